// `embedded:network/interface/wifi` for Linux, which joins its network by itself.
import Net from "net";

export default class WiFi {
  get address(): string | undefined {
    return Net.get("IP");
  }

  get connection(): number {
    return this.address ? 500 : 200;
  }

  connect(): void {}

  disconnect(): void {}

  scan({ onComplete }: { onComplete: () => void }): void {
    onComplete();
  }
}
