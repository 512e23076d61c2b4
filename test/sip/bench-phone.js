import { Phone } from "#firmware/ue/phone.js";
import { DEFAULT_SETTINGS } from "#host-sim/lab/files/settings.js";
import { linkSettings } from "#host-sim/lab/backends/virtual/virtual-lab.js";
import { VirtualNetwork } from "#host-sim/platform/virtual/network.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";

export const PHONE = { address: "192.0.2.10", port: 5060 };
export const PHONE_URI = "sip:door@192.0.2.10:5060";
export const PEER = "192.0.2.20";

export const newNetwork = () => new VirtualNetwork(1, linkSettings(DEFAULT_SETTINGS));

/** A phone and a scripted peer, a millisecond apart. Unless the account says otherwise, it does not register. */
export function phoneAndPeer({ account, peer: peerOptions, ...options } = {}) {
  const network = newNetwork();
  const host = network.addHost({ name: "phone", address: PHONE.address });
  const peer = new ScriptedPeer(network, PEER, peerOptions);
  const events = [];
  const rtp = [];
  network.tap = (event) => event.kind === "datagram" && event.bytes[0] === 0x80 && rtp.push(event);
  const phone = new Phone(host, { account: { uri: `sip:door@${PEER}`, register: false, ...account }, ...options });
  phone.watch({ onEvent: (event) => events.push(event) });

  /** Where the phone sends voice now. */
  function voicePort() {
    peer.wait(10);
    rtp.length = 0;
    peer.wait(60);
    return rtp.at(-1)?.destination.port;
  }

  /** The peer calls, and the phone answers. */
  function connect() {
    peer.send(peer.write("INVITE", PHONE_URI, { body: audio(PEER) }), PHONE);
    peer.expect(180);
    phone.calls.at(-1).answer();
    const dialog = peer.dialogOf(peer.expect(200));
    const send = (method, more) => peer.send(peer.write(method, PHONE_URI, { dialog, ...more }), PHONE);
    send("ACK", { cseq: 1 });
    peer.wait(5);
    return { call: phone.calls.at(-1), send };
  }

  const failures = () => events.flatMap(({ event, reason }) => (event === "failed" ? reason : []));
  return { network, host, phone, peer, events, rtp, failures, voicePort, connect };
}
