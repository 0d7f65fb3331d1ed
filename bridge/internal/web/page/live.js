import { byId } from "./dom.js";
import { logEvents, showRecord } from "./inspect.js";
import { draw, readScene } from "./overlay.js";
import { behind, Fragments, Pictures } from "./players.js";
import { takeStates } from "./rules.js";

const headSize = 13;
const text = bytes => new TextDecoder().decode(bytes);

// messages cuts the stream that live.go describes.
async function* messages(response) {
  const reader = response.body.getReader();
  let buffer = new Uint8Array();
  for (let read; !(read = await reader.read()).done;) {
    const joined = new Uint8Array(buffer.length + read.value.length);
    joined.set(buffer);
    joined.set(read.value, buffer.length);
    for (buffer = joined; buffer.length >= headSize;) {
      const head = new DataView(buffer.buffer, buffer.byteOffset);
      const end = headSize + head.getUint32(9);
      if (buffer.length < end) break;
      yield { kind: String.fromCharCode(buffer[0]), time: head.getFloat64(1), content: buffer.subarray(headSize, end) };
      buffer = buffer.subarray(end);
    }
  }
}

// A View keeps the last scenes, and draws the one that belongs to the picture on show.
class View {
  scenes = [];
  player = null;
  record = null;
  lastShown = -Infinity;

  constructor(camera) {
    this.camera = camera;
  }

  // shown is called by the player, with the time of each picture.
  shown = time => {
    const slack = 0.005;
    this.lastShown = performance.now();
    draw(this.scenes.findLast(scene => scene.time <= time + slack));
  };

  play(player) {
    this.player?.close();
    this.player = player;
  }

  take({ kind, time, content }) {
    if (kind === "C") this.play(Fragments.for(text(content), this.shown));
    if (kind === "J" && !(this.player instanceof Pictures)) this.play(new Pictures(this.shown));
    if (kind === "V" || kind === "J") this.player?.append(content, time);
    if (kind === "R") this.record = content;
    if (kind === "D") this.takeDocument(text(content), time);
    // A line lights up when the picture shows the crossing.
    if (kind === "S") setTimeout(takeStates, behind * 1000, this.camera, JSON.parse(text(content)) ?? []);
  }

  takeDocument(xml, time) {
    const parsed = new DOMParser().parseFromString(xml, "application/xml");
    logEvents(parsed);
    if (this.record) showRecord(this.record, xml);
    this.record = null;

    const scene = readScene(parsed);
    if (!scene) return;
    this.scenes = [...this.scenes.slice(-200), { ...scene, time }];
    if (performance.now() - this.lastShown > 2000) draw(scene);
  }
}

// watch shows a camera until the function that it returns is called.
export function watch(name) {
  const abort = new AbortController();
  const url = new URL("live/" + encodeURIComponent(name), location.origin + location.pathname);
  let view;
  showRecord();
  (async () => {
    while (!abort.signal.aborted) {
      view?.play(null);
      view = new View(name);
      draw(null);
      takeStates(name, []);
      byId("events").replaceChildren();
      try {
        const response = await fetch(url, { signal: abort.signal });
        if (response.ok) for await (const message of messages(response)) view.take(message);
      } catch (error) {
        if (!abort.signal.aborted) console.warn(error);
      }
      await new Promise(resume => setTimeout(resume, 1000));
    }
  })();
  return () => {
    abort.abort();
    view.play(null);
  };
}
