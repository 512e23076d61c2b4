// What every node does with 3gpp-ims bodies: it refuses those it cannot read, and writes one to turn an emergency call away.
import { SDP_TYPE } from "../../sdp/sdp.js";
import { setParts } from "../message/body.js";
import { Draft } from "../message/draft.js";
import type { SipMessage } from "../message/message.js";
import { textOfWarning } from "../message/status.js";
import { parameter } from "../message/syntax.js";
import type { Screen } from "../transaction/layer.js";
import type { Amender, Incoming } from "../transaction/server.js";
import { acceptedVersions } from "../versions/accept.js";
import { commonSchema, writePart, type BodyType, type Versions } from "../versions/body-type.js";
import { acceptOf, dispatchBodies, type BodyReader, type Dispatched } from "../versions/dispatch.js";
import {
  ALTERNATIVE_SERVICE,
  IMS_1,
  IMS_BODY,
  SERVICE_INFO,
  type AlternativeService,
  type ImsBody,
} from "./ims-body.js";
import { serviceOfInvite, SOS } from "./services.js";

/** Failures that the caller asked for, or can mend by itself. They do not turn the call away. */
const MENDABLE = Object.freeze([401, 407, 415, 420, 421, 422, 430, 487, 491]);

export const IMS_HANDLERS = Object.freeze([
  Object.freeze({ type: IMS_BODY, dispositions: Object.freeze([ALTERNATIVE_SERVICE, SERVICE_INFO]) }),
]);

function reasonIn(response: Draft): string {
  const given = textOfWarning(response.get("Warning")) ?? parameter(response.get("Reason"), "text");
  return given ?? `${response.status} ${response.uri}`;
}

export class ImsScreen implements Screen, Amender {
  constructor(
    readonly reader: BodyReader,
    /** With the versions that this node writes. */
    readonly type: BodyType<ImsBody> = IMS_BODY,
  ) {}

  get accept(): string {
    return acceptOf(this.reader);
  }

  knows(type: string): boolean {
    return this.reader.handlers.some((handler) => handler.type.type === type);
  }

  admits(incoming: Incoming): boolean {
    if (serviceOfInvite(incoming.message)) incoming.amender = this;
    const { refusal } = this.dispatch(incoming.message);
    if (!refusal) return true;
    const response = incoming.draft(refusal.status, refusal.why);
    incoming.send(refusal.status === 415 ? response.add("Accept", `${SDP_TYPE},${this.accept}`) : response);
    return false;
  }

  dispatch(message: SipMessage): Dispatched {
    const isPlain = message.bodyLength === 0 || message.header("Content-Type") === SDP_TYPE;
    return isPlain ? {} : dispatchBodies(this.reader, message);
  }

  /** Whatever the cause, a refusal of an emergency call leaves as a 380, which sends the caller another way. */
  amend(response: Draft, incoming: Incoming, service = serviceOfInvite(incoming.message)): Draft {
    if (response.status < 400 || MENDABLE.includes(response.status)) return response;
    return this.offer(Draft.copyOf(response, 380), incoming, { reason: reasonIn(response), service });
  }

  /** Puts the alternative into a 380. Only an outright refusal of the type leaves the body out. */
  offer(response: Draft, incoming: Incoming, given: Omit<AlternativeService, "type">): Draft {
    const { type } = this;
    const versions = this.versionsFor(incoming);
    const body = { alternative: { ...given, type: "emergency", origin: this.reader.role } };
    response.set("Contact", `<${given.service ?? SOS}>`);
    return setParts(
      response,
      versions.length > 0 ? [writePart(type, commonSchema(type, versions) ?? IMS_1, body)] : [],
    );
  }

  protected versionsFor({ message }: Incoming): Versions {
    return acceptedVersions(message.list("Accept"), this.type, "ue");
  }
}
