import { extensions } from "#firmware/ue/features/extensions.js";
import { PEER, PHONE, PHONE_URI, phoneAndPeer } from "../sip/bench-phone.js";
import { audio } from "../support/scripted-peer.js";

export { PEER, PHONE, PHONE_URI };

/** A phone with the extensions, and a scripted peer that answers the checks of a silent call. */
export function extendedPhone(settings, options) {
  const bench = phoneAndPeer({ extensions: extensions(settings), ...options });
  const { peer, phone } = bench;

  /** Lets time pass until a message of one of these kinds has come, and returns it. */
  function within(seconds, ...kinds) {
    const find = (wanted) => peer.unread.find(({ method, status }) => wanted.includes(method ?? status));
    const until = peer.network.scheduler.now + 1000 * seconds;
    while (peer.wait(until - peer.network.scheduler.now, () => !!find([...kinds, "OPTIONS"]))) {
      const found = find(kinds);
      if (found) return peer.expect(found.method ?? found.status);
      peer.respond(peer.expect("OPTIONS"), 200);
    }
  }

  function invite(headers, body = audio(PEER)) {
    peer.send(peer.write("INVITE", PHONE_URI, { headers, body }), PHONE);
  }

  /** Sends requests in the dialog that a response has made. */
  function senderFor(response) {
    const dialog = peer.dialogOf(response);
    return (method, more) => peer.send(peer.write(method, PHONE_URI, { dialog, ...more }), PHONE);
  }

  function answered(headers) {
    invite(headers);
    peer.expect(180);
    phone.calls.at(-1).answer();
    const ok = peer.expect(200);
    const send = senderFor(ok);
    send("ACK", { cseq: 1 });
    return { ok, send };
  }

  return { ...bench, within, invite, senderFor, answered };
}
