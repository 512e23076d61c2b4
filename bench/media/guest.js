// Runs on XS: the voice path of a call, as the phone wires it.
import { ConcealingBuffer } from "#firmware/media/concealing-buffer.js";
import { Reporter } from "#firmware/media/rtcp.js";
import { RtpStream } from "#firmware/media/rtp-stream.js";
import { Voice } from "#firmware/media/voice.js";

export function start(platform, { port, path }) {
  const stream = new RtpStream(platform, port, { onDigit() {} });
  stream.observer = new Reporter(stream, platform.random(8));
  stream.open();
  stream.path = path;
  new Voice(platform, new ConcealingBuffer()).route(stream, true, undefined);
}
