let kept;

export function keepBytes(count) {
  kept = undefined;
  kept = new ArrayBuffer(count);
}

/** A link is three slots: the object and two properties. */
export function keepLinks(count) {
  kept = undefined;
  for (let at = 0; at < count; at++) kept = { next: kept, at };
}

export const keepLiteral = () => void (kept = "a literal stays where the code is, however long it may be");
export const makeKey = (name) => void { [name]: 1 };
export const recurse = (depth) => (depth === 0 ? 0 : 1 + recurse(depth - 1));

export function churn(count) {
  for (let at = 0; at < count; at++) new Uint8Array(1000).fill(at);
}

/** Holds the bytes only while it makes garbage. */
export function holdBriefly(count) {
  const held = new ArrayBuffer(count);
  churn(200);
  return held.byteLength;
}

export function loop(turns) {
  for (let turn = 0; turn < turns; turn++);
}

export function askTime(times, platform) {
  for (let turn = 0; turn < times; turn++) platform.now();
}

const OWNER = Object.freeze({ onTimer() {} });

export function startTimers(count, platform) {
  for (let at = 0; at < count; at++) platform.startTimer(OWNER, "kept", 1);
}

export function openAndClose(count, platform) {
  for (let at = 0; at < count; at++) {
    platform.startTimer({}, "cancelled", 1).cancel();
    platform.openUdp(5060, {}).close();
    platform.connectTcp({ address: "192.0.2.1", port: 5060 }, {}).close();
    platform.bus.subscribe("a", {}).close();
  }
}
