// Runs on XS: the voice path of a call, as the phone wires it.
import { RtpStream } from "#firmware/media/rtp-stream.js";
import { Voice } from "#firmware/media/voice.js";

export function start(platform, { port, path }) {
  const stream = new RtpStream(platform, port, { onDigit() {} });
  stream.open();
  stream.path = path;
  new Voice(platform).route(stream, true, undefined);
}
