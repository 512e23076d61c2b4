import type { Draft } from "../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";

/** May change a response before it goes upstream. */
export type ResponseEditor = (draft: Draft, response: SipMessage) => void;
