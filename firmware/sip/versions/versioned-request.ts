// A request with a versioned body: the highest version that the peer is known to read, and one more try after a 415.
import { formatEndpoint } from "../../bytes/address.js";
import { setParts, type Part } from "../message/body.js";
import type { Draft } from "../message/draft.js";
import type { SipMessage } from "../message/message.js";
import type { ResponseListener } from "../transaction/client.js";
import type { TransactionLayer } from "../transaction/layer.js";
import { nextHopOf } from "../transport/hop.js";
import { acceptedVersions } from "./accept.js";
import { commonSchema, writePart, type BodyType, type Schema, type Versions } from "./body-type.js";
import type { PeerVersions } from "./peer-versions.js";

export interface VersionedContent<Value> {
  readonly type: BodyType<Value>;
  readonly value: Value;
  /** Sent beside it, and alone if the peer reads no version of ours. */
  readonly others: readonly Part[];
  /** The peer's, as `ife` names it. */
  readonly role: string;
}

export class VersionedRequest<Value> implements ResponseListener {
  private peer = "";
  private sent: Schema<Value> | undefined;
  private hasRetried = false;

  /** `newRequest` gives the request without its body, each time with the next CSeq. */
  constructor(
    private readonly layer: TransactionLayer,
    private readonly table: PeerVersions,
    private readonly content: VersionedContent<Value>,
    private readonly newRequest: () => Draft,
    private readonly watch?: (response: SipMessage) => void,
  ) {
    const request = newRequest();
    const hop = nextHopOf(request);
    if (hop) this.peer = formatEndpoint(hop);
    const known = table.get(this.peer);
    this.send(request, known ? commonSchema(content.type, known) : content.type.schemas.at(-1));
  }

  onResponse(response: SipMessage): void {
    const { table, peer, content } = this;
    this.watch?.(response);
    if (response.status !== 415) return table.learn(peer, response, content.role);
    const versions = acceptedVersions(response.list("Accept"), content.type, content.role);
    const offered = commonSchema(content.type, versions);
    // A peer that refuses the very version which its Accept implies does not read the type.
    const schema = offered === this.sent || this.hasRetried ? undefined : offered;
    const learnt: Versions = schema ? versions : [];
    table.set(peer, learnt);
    if (this.hasRetried || !this.sent) return;
    this.hasRetried = true;
    const next = schema ? `in version ${schema.version}` : "without that body";
    this.layer.platform.log("decision", `${peer} does not read version ${this.sent.version}: sending again ${next}`);
    this.send(this.newRequest(), schema);
  }

  private send(request: Draft, schema: Schema<Value> | undefined): void {
    const { type, value, others } = this.content;
    this.sent = schema;
    this.layer.request(setParts(request, schema ? others.concat(writePart(type, schema, value)) : others), this);
  }
}
