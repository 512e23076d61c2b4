// A board's app whose flows have neither an IMEI nor a MAC address, so that its instance id is one that it stores.
import { Board, flows, Phone } from "baton/index";

export default function main() {
  const board = new Board({
    wifi: { name: "Stairwell", password: "wifi-secret" },
    onNetwork: () =>
      new Phone(board, { account: { uri: "sip:door@pbx.example", password: "sip-secret" }, flows: flows() }),
  });
}
