// A microphone and a speaker made of WAV files.
import { closeSync, openSync, writeSync } from "node:fs";
import wavefile from "wavefile";
import { fileFailure, readBytes } from "./files.js";
import { SetupError } from "./network.js";

const SAMPLE_RATE = 8000;
const HEADER_BYTES = 44;
/** The sizes in a WAV header have 32 bits. This is 74 hours. */
const MOST_DATA_BYTES = 2 ** 32 - 1024;

function decodeWav(bytes: Uint8Array, wantedRate: number): Int16Array {
  const wav = new wavefile.WaveFile(bytes);
  const { numChannels, sampleRate } = wav.fmt as { numChannels: number; sampleRate: number };
  if (!(sampleRate >= 4000 && sampleRate <= 384_000)) throw new Error(`it has ${sampleRate} samples a second`);
  if (wav.bitDepth === "8a") wav.fromALaw();
  else if (wav.bitDepth === "8m") wav.fromMuLaw();
  else if (wav.bitDepth !== "16") wav.toBitDepth("16");
  const interleaved = wav.getSamples(true);
  const mono = new Float64Array(Math.floor(interleaved.length / numChannels));
  for (let at = 0; at < mono.length * numChannels; at++) {
    const frame = Math.floor(at / numChannels);
    mono[frame] = (mono[frame] ?? 0) + (interleaved[at] ?? 0) / numChannels;
  }
  if (mono.length === 0) throw new Error("it holds no sound");
  if (sampleRate === wantedRate) return Int16Array.from(mono);
  wav.fromScratch(1, sampleRate, "64", mono);
  wav.toSampleRate(wantedRate);
  return Int16Array.from(wav.getSamples(true), (sample) => Math.max(-32768, Math.min(32767, sample)));
}

/** The sound of a WAV file, as mono at that rate. */
export function readWav(path: string, sampleRate = SAMPLE_RATE): Int16Array {
  const bytes = readBytes(path);
  try {
    if (bytes.toString("latin1", 8, 12) !== "WAVE") throw new Error("it is not a WAV file");
    const format = bytes.readUInt16LE(bytes.indexOf("fmt ") + 8);
    // Whole numbers, floats, A-law, µ-law, and the header for more bits or channels.
    if (bytes[3] !== 0x58 && ![1, 3, 6, 7, 0xfffe].includes(format))
      throw new Error("it is compressed; save it as PCM");
    return decodeWav(bytes, sampleRate);
  } catch (error) {
    throw new SetupError(`cannot play ${path}: ${(error as Error).message.replace(/\.$/, "")}`);
  }
}

/** Repeats its samples. */
export class Microphone {
  private position = 0;

  constructor(private readonly samples: Int16Array) {}

  rewind(): void {
    this.position = 0;
  }

  capture(frame: Int16Array): void {
    for (let at = 0; at < frame.length; at++) frame[at] = this.samples[this.position++ % this.samples.length] ?? 0;
  }
}

/** The file is whole after every frame, however the process ends. */
export class WavRecorder {
  private file: number | undefined;
  private readonly header: Buffer;
  private dataBytes = 0;

  constructor(
    private readonly path: string,
    sampleRate = SAMPLE_RATE,
  ) {
    const empty = new wavefile.WaveFile();
    empty.fromScratch(1, sampleRate, "16", []);
    this.header = Buffer.from(empty.toBuffer());
    try {
      this.file = openSync(path, "w");
      writeSync(this.file, this.header);
    } catch (error) {
      throw fileFailure("write", path, error);
    }
  }

  /** Throws once if the file takes no more, and then records nothing further. */
  play(frame: Int16Array): void {
    const { file, header } = this;
    if (file === undefined) return;
    const bytes = Buffer.alloc(2 * frame.length);
    frame.forEach((sample, at) => bytes.writeInt16LE(sample, 2 * at));
    try {
      if (this.dataBytes > MOST_DATA_BYTES) throw new Error("a WAV file holds no more");
      this.dataBytes += writeSync(file, bytes, 0, bytes.length, HEADER_BYTES + this.dataBytes);
      header.writeUInt32LE(HEADER_BYTES - 8 + this.dataBytes, 4);
      header.writeUInt32LE(this.dataBytes, HEADER_BYTES - 4);
      writeSync(file, header, 0, HEADER_BYTES, 0);
    } catch (error) {
      this.close();
      throw fileFailure("write", this.path, error);
    }
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
  }
}
