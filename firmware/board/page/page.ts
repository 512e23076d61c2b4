// The board's own page. `GET /` is the page, and `POST /command` takes the commands of the bus in CBOR, with the
// password by HTTP's Basic scheme. There are no cookies, so no other site's request can carry it.
import { packIpv4 } from "../../bytes/address.js";
import { fromBase64 } from "../../bytes/base64.js";
import { NO_BYTES } from "../../bytes/bytes.js";
import { decodeCbor, encodeCbor } from "../../link/cbor.js";
import type { Outcome } from "../../link/control.js";
import { Frame } from "../../link/frame.js";
import type { Appliance } from "../apps/appliance.js";
import { HTTP_PORT, type PHONE_SCHEMA, type PhoneValues } from "../apps/phone-settings.js";
import { NOT_IN_CALL } from "../update/update-file.js";
import { PAGE_RESPONSE } from "./content.js";
import { Password } from "./password.js";
import type { Request } from "./request.js";
import { HttpServer, plainResponse, response, type Answer, type Site } from "./server.js";

const CBOR = "application/cbor";
const BASIC = /^basic +(\S+)$/i;
const COLON = 0x3a;
const HOLD_BUTTON = "hold the board's set-up button for 5 seconds";

export interface PageOwner {
  /** The board's host names, without `.local`. */
  readonly names: readonly string[];
  /** The page's address on the access point, while that is open. */
  readonly portal: string | undefined;
  /** Someone has just held the set-up button, and so is at the board. */
  readonly isUnlocked: boolean;
  lock(): void;
}

function reply(outcome: Outcome, status = 200): Uint8Array {
  const members = typeof outcome === "string" ? { ok: false, error: outcome } : { ok: true, ...outcome };
  return response(status, CBOR, encodeCbor(members));
}

export class Page implements Site {
  private readonly password: Password;

  constructor(
    private readonly appliance: Appliance<typeof PHONE_SCHEMA.rules>,
    private readonly owner: PageOwner,
  ) {
    this.password = new Password(appliance.board);
    new HttpServer(appliance.board, appliance.values.pagePort ?? HTTP_PORT, this);
  }

  get isInCall(): boolean {
    return this.appliance.app?.isBusy === true;
  }

  respond({ method, path, headers, body }: Request): Answer {
    const host = headers.get("host")?.toLowerCase() ?? "";
    const origin = headers.get("origin")?.toLowerCase();
    const { portal } = this.owner;
    if (!this.isOwn(host)) {
      if (portal && method === "GET") return plainResponse(302, portal, `Location: ${portal}\r\n`);
      return plainResponse(421, "Open this page by the board's address, or by its name in .local.");
    }
    if (origin !== undefined && origin !== `http://${host}`) return plainResponse(403, "Other sites may not ask.");
    if (method === "GET" && path === "/") return PAGE_RESPONSE;
    if (method !== "POST" || path !== "/command") return plainResponse(404, "There is only / and POST /command.");
    if (headers.get("content-type") !== CBOR) return plainResponse(415, `A command is ${CBOR}.`);
    if (!body) return reply(this.isInCall ? NOT_IN_CALL : "the board has no room for that now", 503);
    const members = decodeCbor(body);
    const frame = members instanceof Map ? new Frame(members) : undefined;
    const command = frame?.text("command");
    if (!frame || command === undefined) return reply('a command is a CBOR map with "command"', 400);
    if (command === "hello") return reply(this.greeting());
    const run = () => {
      const outcome = this.obey(command, frame);
      return () => reply(outcome);
    };
    const login = headers.get("authorization");
    return () => (command === "password" && this.mayChoose ? run() : (this.admit(login) ?? run));
  }

  /** For anyone. The names are in multicast DNS too. */
  private greeting(): Outcome {
    const { appliance, owner, password, mayChoose } = this;
    return { device: appliance.device, name: owner.names[0], hasPassword: password.isChosen, mayChoose };
  }

  /** A name that someone else's DNS has led here would make their page the same origin as this one. */
  private isOwn(host: string): boolean {
    const [name = ""] = host.split(":", 1);
    return (
      packIpv4(name) !== undefined || name === "localhost" || this.owner.names.some((own) => name === `${own}.local`)
    );
  }

  /** A board that was set up some other way must not fall to the first stranger who opens its page. */
  private get mayChoose(): boolean {
    const { uri, broker } = this.appliance.values;
    return this.owner.isUnlocked || (!uri && !broker && !this.password.isChosen);
  }

  /** Gives the response that refuses. */
  private admit(authorization = ""): Uint8Array | undefined {
    const { password } = this;
    if (!password.isChosen)
      return reply(this.mayChoose ? "choose a password first" : `to choose a password, ${HOLD_BUTTON}`, 401);
    const login = fromBase64(BASIC.exec(authorization)?.[1] ?? "") ?? NO_BYTES;
    if (!login.includes(COLON)) return reply("the password is needed", 401);
    const verdict = password.judge(login.subarray(login.indexOf(COLON) + 1));
    if (verdict === "right") return undefined;
    if (verdict === "locked")
      return reply(`too many wrong passwords: wait ${Math.ceil(password.waitMs / 1000)} s, or ${HOLD_BUTTON}`, 429);
    this.appliance.board.log("warning", "a wrong password on the page");
    return reply("the password is wrong", 401);
  }

  private obey(command: string, frame: Frame): Outcome {
    // Even reading them all would hold the voice up for three frames.
    if (command === "configure" && this.isInCall) return NOT_IN_CALL;
    if (command === "configure") return this.appliance.configure(frame, "page", (values) => this.objectTo(values));
    if (command !== "password") return this.appliance.obey(command, frame);
    const refusal = this.password.choose(frame.text("password") ?? "");
    if (refusal === undefined) this.appliance.board.log("state", "the page has a new password");
    // On the access point, the network has yet to be set.
    if (refusal === undefined && !this.owner.portal) this.owner.lock();
    return refusal;
  }

  private objectTo({ wifi, ethernet, updateKey }: PhoneValues): string | undefined {
    const { knowsNetwork, values } = this.appliance;
    if (knowsNetwork && !wifi && !ethernet) return "without wifi or ethernet the board could not be reached again";
    // The password crosses the network in the clear, and must not be enough to run any code.
    if (values.updateKey !== undefined && updateKey !== values.updateKey && !this.owner.isUnlocked)
      return `to change updateKey, first ${HOLD_BUTTON}`;
    return undefined;
  }
}
