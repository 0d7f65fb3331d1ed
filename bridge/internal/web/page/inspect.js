// The event log, and the vendor's record beside the XML made from it.

import { byId, clock, element } from "./dom.js";

const keptEvents = 100, recordInterval = 500;
let latest = null;

function entry(notification) {
  const topic = notification.querySelector("Topic").textContent, message = notification.querySelector("[UtcTime]");
  const items = group => [...message.querySelectorAll(group + " > SimpleItem")].map(item => [item.getAttribute("Name"), item.getAttribute("Value")]);
  const rule = items("Source").find(([name]) => /^(Rule|Input|Relay)/.test(name))?.[1];
  const value = message.getAttribute("PropertyOperation") === "Deleted" ? "ended" : items("Data").map(([, text]) => text).join(" ") || "none";
  const path = topic.replace(/^\w+:(RuleEngine\/|VideoSource\/)?/, "");
  return element("li", { title: [topic, ...[...items("Source"), ...items("Data")].map(item => item.join(" = "))].join("\n") },
    element("time", {}, clock(message.getAttribute("UtcTime"))),
    element("span", {}, rule ? `${rule} · ${path}` : path),
    element("b", { className: value === "true" ? "degraded" : "" }, value));
}

export function logEvents(xml) {
  const log = byId("events");
  log.prepend(...[...xml.querySelectorAll("NotificationMessage")].slice(-keptEvents).map(entry).reverse());
  while (log.children.length > keptEvents) log.lastChild.remove();
}

// indent lays out XML without parsing it, since a vendor's may be damaged or cut short.
function indent(xml) {
  let depth = 0;
  return xml.trim().replace(/>\s*</g, ">\n<").split("\n").map(line => {
    if (line.startsWith("</")) depth = Math.max(depth - 1, 0);
    const indented = "  ".repeat(depth) + line;
    if (/^<[^/?!][^<]*[^/]>$/.test(line)) depth = Math.min(depth + 1, 20);
    return indented;
  }).join("\n");
}

function hexDump(bytes) {
  const lines = [];
  for (let at = 0; at < Math.min(bytes.length, 2048); at += 12) {
    const row = [...bytes.subarray(at, at + 12)];
    lines.push(`${at.toString(16).padStart(4, "0")}  ${row.map(b => b.toString(16).padStart(2, "0")).join(" ").padEnd(35)}  ` +
      row.map(b => b >= 32 && b < 127 ? String.fromCharCode(b) : "·").join(""));
  }
  return lines.join("\n");
}

function readable(bytes) {
  const text = new TextDecoder().decode(bytes), binary = /[\0-\x08\x0e-\x1f\ufffd]/;
  const xml = text.slice(text.search(/<[?a-z]/i)); // Some cameras put a binary header first.
  if (xml.length > 20 && !binary.test(xml)) return indent(xml);
  if (binary.test(text)) return hexDump(bytes);
  try {
    return JSON.stringify(JSON.parse(text), null, 2);
  } catch {
    return text;
  }
}

// showRecord shows the latest, at a pace that can be read. With nothing, it clears both sides.
export function showRecord(record, xml) {
  latest = { record, xml };
}

setInterval(() => {
  if (!latest || latest.record && byId("hold").ariaPressed === "true") return;
  byId("record").textContent = latest.record ? readable(latest.record) : "";
  byId("document").textContent = indent(latest.xml ?? "");
  latest = null;
}, recordInterval);
