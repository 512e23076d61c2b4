// A simulated PSAP, the centre that answers emergency calls. It answers by itself, and its operator can call back.
import { Cause } from "../../../firmware/cs/causes.js";
import { ControlPort, type CommandHandler, type Outcome } from "../../../firmware/link/control.js";
import { G711 } from "../../../firmware/media/codec.js";
import { RtpStream } from "../../../firmware/media/rtp-stream.js";
import type { Platform } from "../../../firmware/platform.js";
import { OPTIONAL_SRTP } from "../../../firmware/sdp/voice.js";
import { SDP_TYPE } from "../../../firmware/sdp/sdp.js";
import { mergeCapabilities } from "../../../firmware/sip/dialog/capabilities.js";
import { Dialog } from "../../../firmware/sip/dialog/dialog.js";
import { endingOf } from "../../../firmware/sip/dialog/ending.js";
import { UserAgent } from "../../../firmware/sip/dialog/user-agent.js";
import { serviceOfInvite } from "../../../firmware/sip/emergency/services.js";
import { sdpOf } from "../../../firmware/sip/message/body.js";
import { leadingToken, parameter } from "../../../firmware/sip/message/syntax.js";
import { ANONYMOUS_HOST, uriOf } from "../../../firmware/sip/message/uri.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { checkVoiceOffer } from "../../../firmware/sip/voice-call.js";
import { hasKeys } from "../anchor/media/keys.js";
import { isCoreAddress, NODE_SIP_LIMITS, routeTo, type Directory, type NetworkNode } from "../directory.js";
import type { NodeScreen } from "../versions/node-screen.js";
import { whereaboutsOf } from "./location.js";
import { PsapCall, type Desk, type Particulars } from "./psap-call.js";

/** A further caller is turned away. */
const PSAP_CALLS = 64;
const CAPABILITIES = mergeCapabilities([
  {
    methods: ["INVITE", "ACK", "CANCEL", "BYE", "OPTIONS", "PRACK", "UPDATE", "INFO"],
    optionTags: ["100rel"],
    bodyTypes: [SDP_TYPE],
  },
]);

export interface PsapOptions {
  readonly answers: "all" | "circuit" | "none";
  readonly answerMs: number;
}

const CODECS = Object.assign(G711.slice(), { srtp: OPTIONAL_SRTP.srtp });

export class Psap implements NetworkNode, CommandHandler, Desk {
  readonly agent: UserAgent;
  readonly calls = new Set<PsapCall>();
  private readonly port: ControlPort | undefined;
  private last: Particulars | undefined;
  private lastHadKeys = false;
  private nextPort = 0;

  constructor(
    private readonly platform: Platform,
    private readonly directory: Directory,
    screen: NodeScreen,
    private readonly options: PsapOptions,
  ) {
    const agentOptions = {
      port: directory.psap.port,
      limits: NODE_SIP_LIMITS,
      capabilities: CAPABILITIES,
      user: "psap",
      formats: OPTIONAL_SRTP,
    };
    this.agent = new UserAgent(platform, agentOptions, this);
    this.agent.layer.screen = screen;
    this.port = platform.bus && new ControlPort(platform.bus, "psap", this);
  }

  census(): Record<string, number> {
    return { calls: this.calls.size, dialogs: this.agent.dialogCount, transactions: this.agent.layer.size };
  }

  close(): void {
    for (const call of this.calls) call.end(endingOf(Cause.normal, "the network is closing"));
    this.port?.close();
    this.agent.close();
  }

  onRequest(invite: Incoming): void {
    const { message, source } = invite;
    const { answers, answerMs } = this.options;
    const service = serviceOfInvite(message);
    if (!isCoreAddress(this.directory, source.address) && !this.directory.partners?.includes(source.address))
      return invite.reply(403, "phones must go through the P-CSCF");
    if (!service) return invite.reply(404, "that is no emergency service");
    const isOnCircuit = message
      .list("P-Access-Network-Info")
      .some((entry) => leadingToken(entry) === "3gpp-geran" && parameter(entry, "network-provided") !== undefined);
    if (answers === "none") return invite.reply(480, "the PSAP is closed");
    if (answers === "circuit" && !isOnCircuit) return invite.reply(480, "the PSAP takes calls only from the circuit");
    if (!checkVoiceOffer(invite, OPTIONAL_SRTP)) return;
    const caller = uriOf(message.list("P-Asserted-Identity")[0]);
    const whereabouts = whereaboutsOf(message);
    const particulars = {
      ...whereabouts,
      service,
      caller: caller?.endsWith(ANONYMOUS_HOST) ? undefined : caller,
      device: parameter(message.list("Contact")[0], "+sip.instance")?.slice(1, -1),
      via: isOnCircuit ? "circuit" : message.header("P-Visited-Network-ID"),
    };
    const call = this.newCall(particulars);
    if (!call) return invite.reply(486, "every line of the PSAP is taken");
    this.last = particulars;
    this.lastHadKeys = sdpOf(message)?.some(hasKeys) ?? false;
    this.platform.log("state", `call for ${service} from ${particulars.caller ?? "an anonymous caller"}`);
    for (const [name, value] of Object.entries(whereabouts))
      if (value) this.platform.log("decision", `the caller's ${name}: ${value}`);
    call.receive(invite, answerMs);
  }

  onCommand(command: string): Outcome {
    const calls = [...this.calls];
    if (command === "status") return { calls: calls.map(({ particulars, phase }) => ({ ...particulars, phase })) };
    if (command === "callback") return this.callBack();
    if (command !== "hangup") return "no such command";
    calls[0]?.end(endingOf(Cause.normal));
    return calls.length > 0 ? undefined : "the PSAP has no call";
  }

  private callBack(): string | undefined {
    const { last, directory } = this;
    if (!last?.caller) return last ? "the last caller was anonymous" : "no one has called";
    const call = this.newCall({ ...last, via: "callback" });
    const own = `<sip:psap@${directory.domain}>`;
    const dialog = Dialog.start(this.platform, own, `<${last.caller}>`, last.caller, [routeTo(directory.icscf)]);
    if (this.lastHadKeys) call?.secure();
    // RFC 7090
    call?.dial(dialog, { "P-Asserted-Identity": own, Priority: "psap-callback" });
    return call ? undefined : "every line of the PSAP is taken";
  }

  private newCall(particulars: Particulars): PsapCall | undefined {
    const onDigit = (digit: string) => this.platform.log("state", `key ${digit}`);
    for (let tries = 0; tries < PSAP_CALLS; tries++) {
      const stream = new RtpStream(this.platform, this.directory.psapRtp.port + 2 * this.nextPort, { onDigit }, CODECS);
      this.nextPort = (this.nextPort + 1) % PSAP_CALLS;
      if (stream.open()) return new PsapCall(this, stream, particulars);
    }
    return undefined;
  }
}
