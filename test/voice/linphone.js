// linphone's console client, for direct calls on 127.0.0.1:5080, with files for its sound.
import { mkdirSync } from "node:fs";

const CODECS = ["G722", "PCMA", "PCMU"];

/** It speaks only that codec. With `srtp` it demands SRTP. */
export async function startLinphone(bench, { codec, srtp, sound }) {
  const config = [
    ...["[sip]", "sip_port=5080", "sip_tcp_port=0", "sip_tls_port=0", "use_ipv6=0", "bind_address=127.0.0.1"],
    ...["register_only_when_network_is_up=0", "contact=sip:desk@127.0.0.1", "guess_hostname=0"],
    ...[`media_encryption=${srtp ? "srtp" : "none"}`, `media_encryption_mandatory=${Number(srtp)}`],
    ...["[rtp]", "audio_rtp_port=10000", "bind_address=127.0.0.1", "[sound]", "echocancellation=0"],
    ...CODECS.flatMap((name, at) => [
      `[audio_codec_${at}]`,
      `mime=${name}`,
      "rate=8000",
      "channels=1",
      `enabled=${Number(name === codec)}`,
    ]),
  ];
  mkdirSync(bench.path(".local/share/linphone"), { recursive: true });
  const file = bench.write("linphonerc", `${config.join("\n")}\n`);
  const program = bench.start("linphonec", ["-a", "-c", file], "linphone", { stdio: "pipe" });
  const send = (line) => program.child.stdin.write(`${line}\n`);
  const recording = bench.path("linphone.wav");
  for (const line of ["soundcard use files", `play ${bench.write("linphone-play.wav", sound)}`, `record ${recording}`])
    send(line);
  await program.says(/Using wav files/);
  return { recording, dial: (uri) => send(`call ${uri}`) };
}
