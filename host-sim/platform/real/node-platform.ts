import type { Audio, LogKind, Platform } from "../../../firmware/platform.js";
import { RealHost } from "./host.js";
import { RealNetwork } from "./network.js";
import { FileStorage } from "./storage.js";

export interface NodePlatformOptions {
  /** This machine's address, which goes into messages. By default 127.0.0.1. */
  readonly address?: string;
  /** Fills 20 ms of 8 kHz mono. Without it, silence. */
  readonly capture?: Audio["capture"];
  /** The frame is used again once this returns. */
  readonly play?: Audio["play"];
  /** Keeps the AKA sequence number and the instance id. Without it they last as long as the process. */
  readonly stateFolder?: string;
  readonly onLog?: (kind: LogKind, text: string) => void;
}

/** Real sockets and real time. It holds nothing open, so the process can end once its phones are closed. */
export function nodePlatform({
  address = "127.0.0.1",
  capture,
  play,
  stateFolder,
  onLog,
}: NodePlatformOptions = {}): Platform {
  const network = new RealNetwork();
  if (onLog) network.tap = (event) => (event.kind === "log" ? onLog(event.level, event.text) : undefined);
  return new RealHost(network, {
    name: "phone",
    address,
    storage: stateFolder === undefined ? undefined : new FileStorage(stateFolder),
    microphone: capture && { capture },
    speaker: play && { play },
  });
}
