// A timeline of each heard voice and of each stream, and a button that plays what the listener's speaker played.
import { formatTime } from "#host-sim/trace/ladder/drawing.js";
import { element, svgElement } from "./dom.js";

const SAMPLE_RATE = 8000;
const PAUSE_BETWEEN_CLIPS_S = 0.5;

class Player {
  constructor(sampleTable) {
    this.sampleTable = sampleTable;
  }

  /** `onTime` is given the time in the run that is being heard, and nothing at the end. */
  play({ clips }, onTime) {
    this.stop();
    const context = new AudioContext();
    let end = 0.05;
    const parts = clips.map(({ at, codes }) => {
      const samples = Float32Array.from(atob(codes), (code) => this.sampleTable[code.charCodeAt(0)] / 32768);
      const buffer = new AudioBuffer({ length: samples.length, sampleRate: SAMPLE_RATE });
      buffer.copyToChannel(samples, 0);
      const source = new AudioBufferSourceNode(context, { buffer });
      const start = end;
      source.connect(context.destination);
      source.start(start);
      end += buffer.duration + PAUSE_BETWEEN_CLIPS_S;
      return { at, start };
    });
    const follow = () => {
      const now = context.currentTime;
      const { at, start } = parts.findLast((part) => part.start <= now) ?? parts[0];
      if (now > end - PAUSE_BETWEEN_CLIPS_S) this.stop();
      else onTime(at + (now - start) * 1000);
    };
    this.playing = { context, onTime, timer: setInterval(follow, 30) };
    follow();
  }

  stop() {
    if (!this.playing) return;
    const { context, onTime, timer } = this.playing;
    this.playing = undefined;
    clearInterval(timer);
    context.close();
    onTime(undefined);
  }
}

function playButton(player, sound, onTime) {
  if (!sound) return element("span");
  const idle = `▶ Play what ${sound.listener} heard${sound.cut ? " (the first five minutes)" : ""}`;
  const button = element("button", { type: "button" }, idle);
  button.setAttribute("aria-pressed", false);
  button.onclick = () => {
    if (button.getAttribute("aria-pressed") === "true") return player.stop();
    player.play(sound, (at) => {
      const text = at === undefined ? idle : idle.replace("▶ Play", "■ Stop");
      if (button.textContent !== text) button.textContent = text;
      button.setAttribute("aria-pressed", at !== undefined);
      onTime(at);
    });
  };
  return button;
}

/** `onPick` is given the time that was clicked. */
export function voiceTimelines({ voices, streams, sounds, sampleTable }, onPick) {
  const lanes = [...voices, ...streams];
  // A voice that never came back has a gap that lasts beyond its last stretch.
  const times = lanes.flatMap(({ stretches, gaps = [] }) =>
    [stretches[0] ?? [], stretches.at(-1) ?? [], ...gaps.map((gap) => [gap.start, gap.end])].flat(),
  );
  const [start, end] = [Math.min(...times), Math.max(...times)];
  const percent = (ms) => `${(100 * ms) / (end - start)}%`;
  const bar = (kind, from, to, y, height) => ({
    tag: "rect",
    attributes: { class: kind, x: percent(from - start), width: percent(Math.max(0, to - from)), y, height },
  });
  const player = new Player(sampleTable);

  const cells = lanes.flatMap(({ listener, talker, label: stream, medium, stretches, gaps = [] }) => {
    const pauses = gaps.map(({ gapMs }) => `gap ${Math.round(gapMs)} ms`).join(", ");
    const said = stream ? `${listener} gets the stream “${stream}”` : `${listener} hears ${talker}`;
    const children = [
      ...stretches.map(([from, to]) =>
        bar(stream ? `stream ${medium === "text" ? "Diameter" : "SIP"}` : "heard", from, to, 7, 12),
      ),
      ...gaps.map((gap) => bar("silence", gap.end - gap.gapMs, gap.end, 0, 26)),
      { tag: "rect", attributes: { class: "playhead", x: -9, width: 2, height: 26 } },
    ];
    const timeline = svgElement({
      tag: "svg",
      attributes: { role: "img", "aria-label": `${said} ${pauses}` },
      children,
    });
    timeline.onclick = ({ clientX }) => {
      const { left, width } = timeline.getBoundingClientRect();
      onPick(start + ((clientX - left) / width) * (end - start));
    };
    const movePlayhead = (at) => timeline.lastChild.setAttribute("x", at === undefined ? -9 : percent(at - start));
    const sound = !stream && sounds.find((each) => each.listener === listener);
    const label = element("span", {}, `${said} `, element("b", { className: "Radio" }, pauses));
    return [label, timeline, playButton(player, sound, movePlayhead)];
  });
  const ticks = [0, 0.25, 0.5, 0.75, 1].map((part) =>
    element("span", {}, `${formatTime(start + part * (end - start))} s`),
  );
  const axis = lanes.length > 0 ? [element("div", { className: "axis" }, ...ticks)] : [];
  // Such as a caller who heard only a tone from the network.
  const others = sounds.filter(({ listener }) => !voices.some((voice) => voice.listener === listener));
  const buttons = others.map((sound) => playButton(player, sound, () => undefined));
  return [...cells, ...axis, ...(buttons.length > 0 ? [element("div", { className: "choices" }, ...buttons)] : [])];
}
