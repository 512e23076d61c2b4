// Takes an update in pieces, by the command `update`, into the slot that is not running. Nothing is written before the
// signature has been checked, and the bootloader hears of the slot only once all of it is there and is what was signed.
import { Digest } from "crypt";
import { equalBytes } from "../../bytes/bytes.js";
import type { Members, Outcome } from "../../link/control.js";
import type { Frame } from "../../link/frame.js";
import type { Appliance, Service } from "../apps/appliance.js";
import type { PHONE_SCHEMA } from "../apps/phone-settings.js";
import { chipOf } from "../hardware/chips.js";
import { chipId } from "../native/setup.js";
import { ON_TRIAL, openSpareSlot, ROLLED_BACK, slotState, spareSlotBytes } from "../native/slots.js";
import { trySpareSlot, writeSpareSlot } from "../native/slots.js";
import { isSignatureOf } from "./ecdsa.js";
import { decodeHeader, HEADER_BYTES, NOT_IN_CALL, SIGNED_BYTES, type UpdateHeader } from "./update-file.js";

const TRIAL_OBSTACLE = "an update is on trial until the phone has registered, or for two minutes";
const FLASH_FAILURE = "the flash would not take the update";

interface Upload {
  readonly header: UpdateHeader;
  readonly hash: Digest;
  written: number;
}

export class Updater implements Service {
  declare private upload: Upload | undefined;
  /** The size of the file that has been taken, and now waits for the restart. */
  declare private takenBytes: number | undefined;

  constructor(private readonly appliance: Appliance<typeof PHONE_SCHEMA.rules>) {}

  /** A restart would end the trial. And of settings and an update that failed together, none could be blamed. */
  get obstacle(): string | undefined {
    if (this.takenBytes !== undefined) return "the board is about to restart with an update";
    return slotState() === ON_TRIAL ? TRIAL_OBSTACLE : undefined;
  }

  status(): Members {
    if (this.takenBytes !== undefined) return { update: "taken" };
    const state = slotState();
    return { update: state === ON_TRIAL ? "on trial" : state === ROLLED_BACK ? "rolled back" : undefined };
  }

  /** `bytes` are those of the file at `offset`, and none mean its end. The reply has the offset to go on from. */
  onCommand(command: string, frame: Frame): Outcome | false {
    if (command !== "update") return false;
    const { appliance, takenBytes } = this;
    const [offset, bytes] = [frame.count("offset"), frame.bytes("bytes")];
    if (offset === undefined || !bytes) return "update needs offset and bytes";
    if (offset === takenBytes) return appliance.restartWhenIdle();
    if (appliance.app?.isBusy) return NOT_IN_CALL;
    const outcome = this.refusal ?? (offset === 0 ? this.begin(bytes) : this.take(offset, bytes));
    if (typeof outcome !== "string") return outcome;
    this.upload = undefined;
    appliance.board.log("warning", `an update is refused: ${outcome}`);
    return outcome;
  }

  private get refusal(): string | undefined {
    const { settings, isRestarting } = this.appliance;
    return this.obstacle ?? ((settings.trialFrom ?? isRestarting) ? "new settings are being tried" : undefined);
  }

  private begin(bytes: Uint8Array): Outcome {
    const { board, values } = this.appliance;
    if (values.updateKey === undefined) return "this board has no updateKey, so it takes no update";
    const header = decodeHeader(bytes);
    if (typeof header === "string") return header;
    if (header.chipId !== chipId())
      return `the update is for the ${chipOf(header.chipId).name}, and this is the ${chipOf(chipId()).name}`;
    const room = spareSlotBytes();
    if (room === 0) return "this board has no second app slot: flash it by cable once";
    if (header.imageBytes > room) return `the image has ${header.imageBytes} bytes, and a slot holds ${room}`;
    const digest = board.hash("SHA-256", bytes.subarray(0, SIGNED_BYTES));
    if (!isSignatureOf(values.updateKey, digest, bytes.subarray(SIGNED_BYTES, HEADER_BYTES)))
      return "the update is not signed with this board's updateKey";
    if (!openSpareSlot()) return FLASH_FAILURE;
    board.log("state", `taking an update of ${header.imageBytes} bytes`);
    this.upload = { header, hash: new Digest("SHA256"), written: 0 };
    return { offset: HEADER_BYTES };
  }

  private take(offset: number, bytes: Uint8Array): Outcome {
    const { upload } = this;
    if (!upload) return "no update is under way: the board may have restarted, so send it again";
    // A piece that comes twice is written once.
    if (offset !== HEADER_BYTES + upload.written) return { offset: HEADER_BYTES + upload.written };
    if (bytes.length === 0) return this.finish(upload);
    if (upload.written + bytes.length > upload.header.imageBytes) return "the update is longer than what was signed";
    if (!writeSpareSlot(bytes)) return FLASH_FAILURE;
    upload.hash.write(bytes);
    upload.written += bytes.length;
    return { offset: offset + bytes.length };
  }

  private finish({ header, hash, written }: Upload): Outcome {
    if (written < header.imageBytes) return `the update is cut short: it has ${written} of ${header.imageBytes} bytes`;
    if (!equalBytes(new Uint8Array(hash.close()), header.digest)) return "the image is not the one that was signed";
    if (!trySpareSlot()) return "the bootloader would not start that image";
    this.upload = undefined;
    this.takenBytes = HEADER_BYTES + written;
    this.appliance.board.log("state", "the update is taken, and gets its trial at the restart");
    return this.appliance.restartWhenIdle();
  }
}
