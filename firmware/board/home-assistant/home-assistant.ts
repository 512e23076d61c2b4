// Announces a door while the setting is on. The flash remembers where, so that after the setting, the prefix or the
// board's name has changed, by `configure` or by flashing, the board can take back what the broker still holds.
import { NO_BYTES } from "../../bytes/bytes.js";
import { WITHDRAWAL_TRIES } from "../../limits.js";
import { encodeCbor } from "../../link/cbor.js";
import { decodeFrame } from "../../link/frame.js";
import type { Bus, Platform, Timer } from "../../platform.js";
import { Announcer, type Door } from "./announcer.js";
import { discoveryTopic, ENTITIES, entityTopic, type Place } from "./entities.js";

/** A CBOR map of `version`, `prefix` and `device`; or null. */
const KEY = "announced";
const FORMAT_VERSION = 1;
/** Nothing is acknowledged at QoS 0, so a withdrawal counts once its connection has outlived it by this long. */
const WITHDRAWN_MS = 2000;

type Host = Platform & { readonly hasBroker: boolean };

function announcedPlace(platform: Platform): Place | undefined {
  const record = decodeFrame(platform.load(KEY) ?? NO_BYTES);
  const prefix = record?.text("prefix");
  const device = record?.text("device");
  return record?.count("version") === FORMAT_VERSION && prefix && device ? { prefix, device } : undefined;
}

class HomeAssistant {
  private readonly announcer: Announcer | undefined;
  private timer: Timer | undefined;
  private tries = 0;

  constructor(
    private readonly platform: Host,
    private readonly bus: Bus,
    private readonly place: Place | undefined,
    door: Door,
  ) {
    this.announcer = place && new Announcer(platform, bus, place, door);
  }

  onBroker(): void {
    const { platform, place } = this;
    const earlier = announcedPlace(platform);
    this.timer?.cancel();
    if (earlier?.prefix === place?.prefix && earlier?.device === place?.device) this.announcer?.start();
    else if (earlier && this.tries++ < WITHDRAWAL_TRIES) this.withdraw(earlier);
    else this.settle();
  }

  onChange(): void {
    this.announcer?.onChange();
  }

  onDoorbell(): void {
    this.announcer?.onDoorbell();
  }

  onTimer(): void {
    if (this.platform.hasBroker) this.settle();
  }

  /** An empty message ends a retained one, and Home Assistant then removes the entity. */
  private withdraw(earlier: Place): void {
    this.platform.log("state", `withdrawing ${earlier.device} from Home Assistant's prefix ${earlier.prefix}`);
    this.timer = this.platform.startTimer(this, "withdrawn", WITHDRAWN_MS);
    for (const entity of ENTITIES) {
      this.bus.publish(discoveryTopic(earlier, entity), NO_BYTES, true);
      if (entity.component.endsWith("sensor")) this.bus.publish(entityTopic(earlier, entity), NO_BYTES, true);
    }
  }

  private settle(): void {
    const { platform, place } = this;
    if (!platform.store(KEY, encodeCbor(place ? { version: FORMAT_VERSION, ...place } : null)))
      platform.log("warning", "the flash would not take where Home Assistant's entities are");
    this.announcer?.start();
  }
}

/** `place` is nothing while the setting is off. Then, once all is withdrawn, there is nothing to run. */
export function homeAssistant(platform: Host, place: Place | undefined, door: Door): HomeAssistant | undefined {
  const { bus } = platform;
  return bus && (place ?? announcedPlace(platform)) && new HomeAssistant(platform, bus, place, door);
}
