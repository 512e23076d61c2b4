// A REFER that this phone has received: it checks, acts, and reports by NOTIFY (RFC 3515).

import { Dialog } from "../../../sip/dialog/dialog.js";
import { escapeUser } from "../../../sip/message/uri.js";
import type { Incoming } from "../../../sip/transaction/server.js";
import { readReferTo, referralReport } from "../../../sip/transfer/refer-to.js";
import { ReportSender } from "../../../sip/transfer/report-sender.js";
import type { SipLeg } from "../../core/leg.js";
import type { SipLine } from "../../core/line.js";
import type { Mover } from "./mover.js";
import { obstacleTo, take } from "./taking.js";

/** `leg` is the dialog that it came in. Without one, the caller has checked the sender's right. */
export function follow(mover: Mover, line: SipLine, refer: Incoming, leg: SipLeg | undefined): void {
  const { host } = mover;
  const { agent } = line;
  const { message } = refer;
  const { cseq } = message;
  const decline = (status: number, why: string) => {
    agent.platform.log("decision", `the REFER is declined: ${why}`);
    refer.reply(status, why, true);
  };
  const wish = readReferTo(message);
  if (wish !== "pull" && "fault" in wish) return decline(400, wish.fault);
  if (leg && (wish === "pull" || leg.call.emergency || leg.call.state !== "connected"))
    return decline(403, "this call cannot be transferred so");
  // The peer of a call may send this phone elsewhere, but has no say in which of its calls a new dialog joins.
  const parts =
    wish === "pull" ? [] : [{ ...wish, target: escapeUser(wish.target), session: leg ? undefined : wish.session }];
  if (parts.some(({ target }) => line.uriToDial(target) !== target))
    return decline(416, "only a sip or tel URI can be called");
  const obstacle = parts.length > 0 ? obstacleTo(host, parts) : undefined;
  if (obstacle) return decline(obstacle.status, obstacle.why);
  const task = mover.begin(wish === "pull" ? "pull the call" : "follow the referral", !parts[0]?.replaces);
  if (typeof task === "string") return decline(486, task);

  refer.send(refer.draft(202).copy(message, "Record-Route").add("Contact", agent.contact));
  const reporter = leg?.session ?? new ReportSender(agent, Dialog.fromRequest(message, refer.tag));
  task.onOver = (status, why) => void reporter.send(referralReport(cseq, agent.contact, status, why));
  reporter.send(referralReport(cseq, agent.contact, 100));
  if (wish === "pull") mover.pullWith(line, task);
  else take(host, line, task, parts, message.header("Referred-By") ?? (leg && `<${leg.peer ?? leg.call.peer}>`));
}
