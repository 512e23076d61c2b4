import type { EmergencyNumbers } from "../../../sip/emergency/services.js";
import type { BodyPolicy } from "../../../sip/versions/dispatch.js";

export interface EmergencyOptions {
  /** Besides 112, 911 and those that the network sends at attach. */
  readonly numbers?: EmergencyNumbers | undefined;
  /** `HOST:PORT` of the P-CSCFs of other networks, in the order to try them. */
  readonly networks?: readonly string[] | undefined;
  /** It is told only in emergency calls. Without it, one from an unregistered phone cannot be handed over. */
  readonly imei?: string | undefined;
  /** Seconds of emergency registration to ask for. */
  readonly expires?: number | undefined;
  /** The Accept of every INVITE, or "" for none. By default only an emergency INVITE has one. */
  readonly accept?: string | undefined;
  /** For a 3gpp-ims body that the phone cannot read. By default `reject`. */
  readonly policy?: BodyPolicy | undefined;
}
