// What a scenario can expect of a roaming phone's serving node.
import { equals, whole, type PhoneReader } from "./check.js";

const transferNumber: PhoneReader = (phone, value) =>
  equals(`${phone}'s transfer number`, value.choice("a kind of transfer number", ["home", "visited"]), (lab) => {
    const reply = lab.command(lab.servingNodeOf(phone), { command: "transfer-numbers", phone });
    return reply.error ?? (reply.visited ? "visited" : "home");
  });

const alarms: PhoneReader = (phone, value) =>
  equals(`alarms about ${phone} so far`, whole(value, "alarms"), (lab) => {
    const events = lab.remote.eventsOf(lab.servingNodeOf(phone));
    return String(events.filter((each) => each.event === "alarm" && each.phone === phone).length);
  });

export const ROAMING_CHECKS = { "transfer-number": transferNumber, alarms };
