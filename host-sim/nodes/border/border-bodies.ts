// A border's part in versions: it widens the Accept of an INVITE that crosses, and converts the bodies that come back.
import type { Platform } from "../../../firmware/platform.js";
import { partsOf, setParts } from "../../../firmware/sip/message/body.js";
import { parseMessage } from "../../../firmware/sip/message/parse.js";
import { warningFrom } from "../../../firmware/sip/message/status.js";
import { isOfType } from "../../../firmware/sip/versions/body-type.js";
import { NODE_SIP_LIMITS } from "../directory.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";
import { Converter } from "../versions/converter.js";
import type { NodeScreen } from "../versions/node-screen.js";

export function convertBodies(platform: Platform, screen: NodeScreen, invite: ProxiedRequest): void {
  const converter = new Converter(platform, screen, invite.message.list("Accept"));
  const widened = converter.widenedAccept();
  if (widened === undefined) return;
  invite.draft.set("Accept", widened);
  invite.edit((draft, response) => {
    if (!partsOf(response).some((part) => isOfType(screen.type, part))) return;
    // Its SDP has been rewritten by now.
    const parts = partsOf(parseMessage(draft.toBytes(), NODE_SIP_LIMITS));
    const warnings: string[] = [];
    const converted = parts.flatMap((part) => (isOfType(screen.type, part) ? converter.convert(part, warnings) : part));
    if (parts.some((part, at) => part !== converted[at])) setParts(draft, converted);
    for (const warning of warnings) {
      platform.log("warning", warning);
      draft.add("Warning", warningFrom(platform.address, warning));
    }
  });
}
