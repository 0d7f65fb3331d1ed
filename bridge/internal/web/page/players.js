import { byId } from "./dom.js";

// Both players run a little behind, so that a picture's metadata is there before it is.
export const behind = 0.3;

// Fragments plays fMP4.
export class Fragments {
  static for(type, shown) {
    const Source = window.MediaSource ?? window.ManagedMediaSource;
    return Source?.isTypeSupported(type) ? new Fragments(new Source(), type, shown) : null;
  }

  video = byId("video");
  queue = [];

  constructor(source, type, shown) {
    source.addEventListener("sourceopen", () => {
      URL.revokeObjectURL(this.video.src);
      this.buffer = source.addSourceBuffer(type);
      this.buffer.onupdateend = () => this.feed();
    }, { once: true });
    this.video.disableRemotePlayback = true; // An iPhone plays nothing without this.
    this.video.src = URL.createObjectURL(source);

    const onPicture = (_, picture) => {
      shown(picture.mediaTime);
      this.callback = this.video.requestVideoFrameCallback(onPicture);
    };
    this.callback = this.video.requestVideoFrameCallback(onPicture);
  }

  append(fragment) {
    if (this.video.error) throw new Error(this.video.error.message);
    this.queue.push(fragment);
    this.feed();
  }

  feed() {
    const { buffer, video } = this;
    if (!buffer || buffer.updating) return;
    const ranges = buffer.buffered;
    if (ranges.length) {
      const start = ranges.start(ranges.length - 1), end = ranges.end(ranges.length - 1);
      if (end - start > behind && (video.currentTime < start || end - video.currentTime > 1 + behind)) video.currentTime = end - behind;
      if (video.paused) video.play().catch(() => {}); // The next fragment tries again.
      if (end - ranges.start(0) > 60) return buffer.remove(0, end - 30);
    }
    if (this.queue.length) buffer.appendBuffer(this.queue.shift());
  }

  close() {
    this.buffer = null;
    this.video.cancelVideoFrameCallback(this.callback);
    this.video.removeAttribute("src");
    this.video.load();
  }
}

// Pictures plays M-JPEG.
export class Pictures {
  canvas = byId("picture");

  constructor(shown) {
    this.shown = shown;
  }

  async append(jpeg, time) {
    const due = new Promise(resume => setTimeout(resume, behind * 1000));
    const picture = await createImageBitmap(new Blob([jpeg])).catch(() => null);
    await due;
    if (picture && this.shown) {
      Object.assign(this.canvas, { width: picture.width, height: picture.height }).getContext("2d").drawImage(picture, 0, 0);
      this.shown(time);
    }
    picture?.close();
  }

  close() {
    this.shown = null;
    this.canvas.width = 1; // This clears it.
  }
}
