export function start(platform, settings) {
  if (settings?.fail) throw new Error("bad settings");
}

export const echo = (value) => value;
export const hashText = (_, platform) => platform.hash("MD5", "text");
export const logSoon = (_, platform) => void Promise.resolve().then(() => platform.log("state", "soon"));
export const reject = () => void Promise.reject(new Error("nobody listens"));

function blow(name) {
  throw new RangeError(`the ${name} blew`);
}

export function throwLater(_, platform) {
  const owner = {
    onTimer(name) {
      platform.log("warning", "about to blow");
      blow(name);
    },
  };
  platform.startTimer(owner, "fuse", 1);
}

export function throwBare() {
  throw Object.create(null);
}

export function spin(_, platform) {
  platform.now();
  for (;;);
}
