import { copy } from "./clipboard.js";
import { byId, clock, element, replace } from "./dom.js";
import { watch } from "./live.js";
import "./rule_panel.js";
import { showRulesOf } from "./rules.js";

let cameras = [];
let watched = { name: null, stop() {} };

const labels = { source: "Source", substream: "Sub stream", metadata: "Metadata", device: "Device", events: "Subscription", mqtt: "MQTT" };
const plural = (n, noun) => `${n.toLocaleString()} ${noun}${n === 1 ? "" : "s"}`;
const bitRate = bits => bits < 1e6 ? `${Math.round(bits / 1e3)} kbit/s` : `${(bits / 1e6).toFixed(1)} Mbit/s`;
const anchor = camera => "#" + encodeURIComponent(camera.name);
// If the URL names no camera, the page opens on the first one that has boxes.
const current = () => cameras.find(camera => anchor(camera) === location.hash) ?? cameras.find(camera => camera.objects) ?? cameras[0];

function link(camera) {
  const detail = camera.health === "ok" ? plural(camera.readers, "reader") : camera.health;
  const a = element("a", { href: anchor(camera), className: camera.health, title: camera.last_error ?? "" },
    element("strong", {}, camera.name), element("small", {}, `${camera.format} · ${detail}`));
  a.setAttribute("aria-current", camera === current());
  return a;
}

function facts(camera) {
  const { video, counts, device } = camera;
  const rows = [
    ["Video", video ? `${video.codec}, ${video.width}×${video.height}` : "none"],
    ...[...camera.sources ?? [], ...camera.brokers ?? []].map(s => [labels[s.key], s.error ? `${s.address}: ${s.error}` : s.address, s.error && "down"]),
    ...device ? [
      ["Camera", [device.model, device.profile && `profile ${device.profile}`].filter(Boolean).join(", ") || "not known yet"],
      ["Passed on", `${device.offers?.join(", ") ?? "nothing"}; ${plural(device.calls, "call")}, ${device.lost_calls} unanswered`],
    ] : [],
    ["Bit rates", `video ${bitRate(camera.bit_rates.video)}, metadata ${bitRate(camera.bit_rates.metadata)}`],
    ["Clients", `${plural(camera.readers, "reader")}, ${plural(camera.subscribers, "subscriber")}`],
    ["Lost by clients", `${plural(counts.dropped_frames, "frame")}, ${plural(counts.lost_events, "event")}`],
    ["Decoded", `${plural(counts.metadata_frames, "frame")}, ${plural(counts.events, "event")}, ${counts.damaged_records} damaged`],
    ["Last error", camera.last_error ? `${new Date(camera.last_error_time).toLocaleDateString()} ${clock(camera.last_error_time)}: ${camera.last_error}` : "none"],
  ];
  return rows.flatMap(([name, text, state]) => [element("dt", {}, name), element("dd", { className: state || "" }, text)]);
}

function advice(camera) {
  const unmapped = (key, names) => names ? [`Not mapped yet, under ${key}: ${names.join(", ")}`] : [];
  const unused = camera.unused_rules ? [`Under rules, nothing has matched so far: ${camera.unused_rules.join(", ")}`] : [];
  return [...unmapped("classes", camera.unmapped_classes), ...unmapped("rules", camera.unmapped_rules), ...unused, ...camera.notices ?? []]
    .map(text => element("li", {}, text));
}

function render() {
  const camera = current();
  replace(byId("cameras"), cameras.map(link));
  byId("summary").textContent = `${cameras.filter(c => c.health === "ok").length} of ${plural(cameras.length, "camera")} ok`;
  byId("camera").hidden = !camera;
  if (!camera) return;

  byId("name").textContent = camera.name;
  Object.assign(byId("health"), { textContent: camera.health, className: "badge " + camera.health });
  for (const id of ["onvif", "rtsp"]) {
    if (byId(id).value !== camera[id]) byId(id).value = camera[id];
  }
  replace(byId("facts"), facts(camera));
  replace(byId("advice"), advice(camera));

  const { video } = camera;
  byId("stage").style.aspectRatio = video?.width ? `${video.width} / ${video.height}` : "";
  const playable = video?.codec === "JPEG" || video?.codec === "H264" && (window.MediaSource || window.ManagedMediaSource);
  byId("caption").textContent = camera.health === "down" ? "The source is lost" : playable ? ""
    : video ? `${video.codec} is passed on, but not shown here` : "Metadata only";

  showRulesOf(camera.objects ? camera.name : null);

  // Browsers allow few connections to one server, so only one camera is live.
  if (camera.name !== watched.name) {
    watched.stop();
    watched = { name: camera.name, stop: watch(camera.name) };
  }
}

function warn(text) {
  Object.assign(byId("alert"), { textContent: text, hidden: !text });
}

async function poll() {
  try {
    // A page that was opened with credentials in its URL may not fetch relative to that.
    const status = await (await fetch(new URL("status.json", location.origin + location.pathname))).json();
    cameras = status.cameras ?? [];
    byId("version").textContent = status.version;
    warn(status.reload_error ? "The configuration was not reloaded:\n" + status.reload_error : "");
    render();
  } catch {
    warn("The bridge does not answer.");
  }
  setTimeout(poll, 1000);
}

for (const button of document.querySelectorAll("[data-copy]")) button.onclick = () => copy(button, byId(button.dataset.copy));
byId("hold").onclick = ({ target }) => target.ariaPressed = target.ariaPressed !== "true";
onhashchange = render;
poll();
