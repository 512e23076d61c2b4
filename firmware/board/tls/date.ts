// The date by SNTP (RFC 4330), since a board starts in 1970.
import { concat, equalBytes, readUint } from "../../bytes/bytes.js";
import type { Platform } from "../../platform.js";
import type { HostPort } from "../../sip/message/uri.js";
import { Question } from "../platform/question.js";

const NTP_PORT = 123;
/** Version 4, from a client. */
const REQUEST = 0x23;
const FROM_SERVER = 4;
const UNSYNCHRONISED = 3;
const SECONDS_TO_1970 = 2_208_988_800;

function readDate(response: Uint8Array, request: Uint8Array): number | undefined {
  const [flags = 0, stratum] = response;
  const isAnswer = response.length >= request.length && equalBytes(response.subarray(24, 32), request.subarray(40));
  if (!isAnswer || (flags & 7) !== FROM_SERVER || flags >> 6 === UNSYNCHRONISED || stratum === 0) return undefined;
  // The seconds wrap in 2036, and counting from 1970 puts that off until 2106.
  return 1000 * ((readUint(response, 40, 4) - SECONDS_TO_1970) >>> 0);
}

/** `done` gets milliseconds since 1970. */
export function askDate(platform: Platform, server: HostPort, done: (now: number | undefined) => void): void {
  platform.resolve(server.host, (address) => {
    const servers = address ? [{ address, port: server.port ?? NTP_PORT }] : [];
    new Question(platform, servers, concat([REQUEST], new Uint8Array(39), platform.random(8)), readDate, done);
  });
}
