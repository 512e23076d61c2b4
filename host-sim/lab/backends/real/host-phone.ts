// The firmware's phone on real sockets, with files for its sound and, given a bus, remote control and a radio.
import type { Bus, Platform } from "../../../../firmware/platform.js";
import { RemoteControl } from "../../../../firmware/ue/control/remote-control.js";
import { Phone, type PhoneOptions } from "../../../../firmware/ue/phone.js";
import { profile, type PhoneSettings } from "../../../../firmware/ue/profile.js";
import { SetupError, type RealNetwork } from "../../../platform/real/network.js";
import { PhoneHost, type Reach } from "../../../platform/real/phone-host.js";
import type { Storage } from "../../../platform/real/storage.js";
import { Microphone, WavRecorder } from "../../../platform/real/wav.js";

export interface HostPhoneOptions extends Omit<PhoneSettings, "device"> {
  readonly name: string;
  readonly address: string;
  readonly bus: Bus | undefined;

  /** Another phone has its card's radio. */
  readonly isSecondDevice?: boolean;
  readonly reach?: Reach;
  readonly storage?: Storage | undefined;
  /** Of the sound and of the recording. */
  readonly sampleRate?: Platform["sampleRate"];
  /** Repeated, from the start of each call. */
  readonly sound: Int16Array | undefined;
  readonly record: string | undefined;
  readonly autoAnswer: boolean;
}

/** Nodes and phones throw a plain Error when a port is taken. */
export function startOnPorts<Node>(title: string, start: () => Node): Node {
  try {
    return start();
  } catch (error) {
    const isAboutPort = error instanceof SetupError || (error instanceof Error && error.message.endsWith("in use"));
    throw isAboutPort ? new SetupError(`cannot start ${title}: ${error.message}`) : error;
  }
}

export class HostPhone {
  readonly phone: Phone;
  readonly control: RemoteControl | undefined;
  private speaker: WavRecorder | undefined;

  constructor(
    network: RealNetwork,
    private readonly options: HostPhoneOptions,
  ) {
    const {
      name,
      address,
      bus,
      storage,
      sound,
      sampleRate,
      account,
      transfer = {},
      emergency = {},
      autoAnswer,
    } = options;
    const microphone = sound && new Microphone(sound);
    const speaker = { play: (frame: Int16Array) => this.speaker?.play(frame) };
    const host = new PhoneHost(
      network,
      { name, address, bus, storage, microphone, speaker, sampleRate },
      options.reach,
    );
    const hasRadio = bus && account.imsi !== undefined && !options.isSecondDevice;
    const radio = hasRadio ? (options.radio ?? {}) : undefined;
    const onIncoming: PhoneOptions["onIncoming"] = (call) => {
      // A second caller waits, and does not put the first on hold.
      if (autoAnswer && this.phone.calls.length === 1) call.answer();
    };
    const made = profile({ ...options, device: name, radio, transfer, emergency });
    this.phone = startOnPorts("the phone", () => new Phone(host, { ...made, onIncoming }));
    this.phone.watch({ onEvent: ({ event }) => (event === "connected" ? microphone?.rewind() : undefined) });
    this.control = host.bus && new RemoteControl(host.bus, name, this.phone);
  }

  /** Apart from the constructor, so that a start that fails does not replace an earlier recording. */
  startRecording(): void {
    const { record } = this.options;
    if (record !== undefined) this.speaker = new WavRecorder(record, this.options.sampleRate);
  }

  /** Hangs up and deregisters. */
  async close(): Promise<void> {
    await new Promise<void>((resolve) => this.phone.close(resolve));
    this.control?.close();
    this.speaker?.close();
  }
}
