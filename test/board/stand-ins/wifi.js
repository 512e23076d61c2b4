import { later, report, world } from "./world.js";

const JOIN_MS = 200;

export default class WiFi {
  connection = 200;
  MAC = "02:00:00:ba:70:01";

  constructor({ onChanged }) {
    this.onChanged = onChanged;
    world.wifi = this;
  }

  get address() {
    return this.connection === 500 ? world.host.address : "fe80::1";
  }

  /** It tries once, and nothing joins again after a drop. */
  connect({ SSID, password }) {
    if (this.connection === 300) throw new Error("already connecting");
    report("wifi connect");
    this.connection = 300;
    this.timer = later(JOIN_MS, () => {
      const { accessPoint } = world;
      const isLetIn = accessPoint?.name === SSID && accessPoint.password === password;
      this.change(!isLetIn ? 200 : accessPoint.givesNoAddress ? 400 : 500);
    });
  }

  scan({ onFound, onComplete }) {
    if (this.connection === 300) throw new Error("scan failed");
    later(JOIN_MS, () => {
      const { accessPoint } = world;
      if (accessPoint) onFound({ SSID: accessPoint.name, RSSI: -61, security: "wpa2_psk" });
      onFound({ SSID: "", RSSI: -70, security: "wpa2_psk" });
      onFound({ SSID: "Café", RSSI: -80, security: "none" });
      onComplete();
    });
  }

  disconnect() {
    if (this.connection === 500) report("wifi left");
    this.timer?.cancel();
    this.connection = 200;
  }

  change(connection) {
    this.connection = connection;
    report(`wifi ${connection}`);
    this.onChanged("connection");
  }
}
