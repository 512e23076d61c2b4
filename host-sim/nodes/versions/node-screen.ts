// A network node's dealings with 3gpp-ims bodies: its versions, its policy and its capability table.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import { decodeText, encodeText } from "../../../firmware/bytes/text.js";
import type { Platform } from "../../../firmware/platform.js";
import {
  ALTERNATIVE_SERVICE,
  IMS_TYPE,
  SERVICE_INFO,
  type AlternativeService,
  type ImsBody,
} from "../../../firmware/sip/emergency/ims-body.js";
import { ImsScreen } from "../../../firmware/sip/emergency/ims-screen.js";
import { setParts } from "../../../firmware/sip/message/body.js";
import type { Draft } from "../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { sentByOf } from "../../../firmware/sip/transport/hop.js";
import { listedVersions } from "../../../firmware/sip/versions/accept.js";
import type { Versions } from "../../../firmware/sip/versions/body-type.js";
import type { BodyPolicy } from "../../../firmware/sip/versions/dispatch.js";
import { imsBodyWith } from "./sample-schema.js";
import { SharedTable, type Sharing } from "./shared-table.js";

const REMEMBERED_PEERS = 20_000;

export interface ScreenOptions {
  /** As `ife` and directives name the node. */
  readonly role: string;
  readonly versions: Versions;
  readonly policy: BodyPolicy;
  readonly memoryMs: number;
  /** The capability table's first entries, by `address:port`. */
  readonly given: ReadonlyMap<string, Versions>;
  readonly sharing?: Sharing | undefined;
  /** Whether the table also answers for a caller whose Accept does not list the type. */
  readonly looksUp: boolean;
  /** A P-CSCF's own address, with which it vouches for a 380. */
  readonly identity?: string | undefined;
}

const peerOf = ({ message, source }: Incoming) => formatEndpoint(sentByOf(message, source));

export class NodeScreen extends ImsScreen {
  readonly table: SharedTable;

  constructor(
    private readonly platform: Platform,
    private readonly options: ScreenOptions,
  ) {
    const { role, policy, versions, memoryMs, given } = options;
    const type = imsBodyWith(versions);
    let lastInfo: string | undefined;
    const handle = ({ serviceInfo }: ImsBody) => {
      if (serviceInfo !== undefined && serviceInfo !== lastInfo) platform.log("state", `service-info: ${serviceInfo}`);
      lastInfo = serviceInfo ?? lastInfo;
    };
    super({ role, policy, handlers: [{ type, dispositions: [ALTERNATIVE_SERVICE, SERVICE_INFO], handle }] }, type);
    this.table = new SharedTable(
      platform,
      { type: IMS_TYPE, memoryMs, given, size: REMEMBERED_PEERS },
      options.sharing,
    );
  }

  override admits(incoming: Incoming): boolean {
    // An Accept that has passed a proxy is not that proxy's.
    if (this.options.looksUp && incoming.message.list("Via").length === 1) {
      this.table.followLink(peerOf(incoming), incoming.message);
      this.table.learn(peerOf(incoming), incoming.message, "ue");
    }
    return super.admits(incoming);
  }

  override offer(response: Draft, incoming: Incoming, given: Omit<AlternativeService, "type">): Draft {
    this.platform.log("decision", `turning the emergency call away: ${given.reason}`);
    return super.offer(response, incoming, given).set("P-Asserted-Identity", this.options.identity);
  }

  /** Takes out of a message that is passed on the parts that its directives tell this node to remove. */
  prune(draft: Draft, message: SipMessage): Draft {
    const { rest } = this.dispatch(message);
    if (!rest) return draft;
    const isText = Buffer.from(encodeText(decodeText(message.body))).equals(message.body);
    if (isText) this.platform.log("decision", "removed a body, as its directive says");
    else this.platform.log("warning", "a body stays against its directive: the message has a binary part");
    return isText ? setParts(draft, rest) : draft;
  }

  protected override versionsFor(incoming: Incoming): Versions {
    const isSilent = listedVersions(incoming.message.list("Accept"), IMS_TYPE, "ue") === undefined;
    const known = isSilent && this.options.looksUp ? this.table.get(peerOf(incoming)) : undefined;
    // Only the INVITE itself can refuse the type.
    return known?.length ? known : super.versionsFor(incoming);
  }
}

/** For a proxy that has no table, and passes on what it does not understand. */
export function plainScreen(platform: Platform, role: string, versions: Versions = ["1"]): NodeScreen {
  return new NodeScreen(platform, {
    role,
    versions,
    policy: "ignore",
    memoryMs: 0,
    given: new Map(),
    looksUp: false,
  });
}
