// What a scenario can expect of a roaming phone's serving node.
import { about, choice } from "../../files/shape.js";
import { count, equals, ofPhone } from "./check.js";

const transferNumber = ofPhone(choice("a kind of transfer number", ["home", "visited"]), (phone, wanted) =>
  equals(`${phone}'s transfer number`, wanted, { kind: "radio", phone }, (lab) => {
    const ask = lab.inquiry(lab.servingNodeOf(phone), { command: "transfer-numbers", phone: lab.deviceOf(phone) });
    return () => {
      const { error, visited } = ask();
      return error ?? (visited ? "visited" : "home");
    };
  }),
);

const alarms = ofPhone(count("alarms"), (phone, wanted) =>
  equals(`alarms about ${phone} so far`, wanted, { kind: "radio", phone }, (lab) => () => {
    const events = lab.remote.eventsOf(lab.servingNodeOf(phone));
    return String(events.filter((each) => each.event === "alarm" && each.phone === lab.deviceOf(phone)).length);
  }),
);

export const ROAMING_CHECKS = {
  "transfer-number": about("Whose transfer number its serving node would use", transferNumber),
  alarms: about("How many alarms its serving node has raised about it", alarms),
};
