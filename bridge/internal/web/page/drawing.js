// Turns the mouse, a finger and the keys into new and changed shapes.

import { byId } from "./dom.js";
import { addPoint, distance, fewestPoints, inPicture, isLine, movePoint, moveShape, pathsOf, removePoint, withPaths } from "./geometry.js";
import { canEdit, configured, deleteSelected, model, reshape, select, selectedRule, stored, update } from "./rules.js";
import { toPixels } from "./shapes.js";

const svg = byId("shapes");

// press is the pointer that is down: { id, start, hasMoved }, and on a shape { rule, handle, canDrag }.
let press = null;

function placeOf(event) {
  const { left, top, width, height } = svg.getBoundingClientRect();
  return [(event.clientX - left) / width, (event.clientY - top) / height];
}

// A finger is less steady than a mouse.
const isNear = (a, b, event) => distance(toPixels(a), toPixels(b)) < (event.pointerType === "touch" ? 12 : 5);

function freeName(noun) {
  const plain = name => name.toLowerCase().replace(/[\s_-]/g, "");
  const taken = [...configured(), ...stored()].map(rule => plain(rule.name));
  let number = 1;
  while (taken.includes(plain(noun + number))) number++;
  return `${noun} ${number}`;
}

export const drawLine = () => select({ drawing: { rule: { name: freeName("Line"), type: "LineCounting", send_crossings: true }, points: [] } });
export const drawZone = () => select({ drawing: { rule: { name: freeName("Zone"), type: "FieldDetector" }, points: [] } });
// drawShape is for a rule that an ONVIF client has made without one.
export const drawShape = () => update({ drawing: { rule: selectedRule(), points: [] } });

export const canFinish = () => Boolean(model.drawing) && model.drawing.points.length >= fewestPoints(model.drawing.rule);

export function finishDrawing() {
  const { rule, points } = model.drawing, drawn = withPaths(rule, [points]);
  if (model.selected === null) select({ draft: drawn });
  else reshape(rule, drawn);
}

// A line ends with its second point, and a zone when its first or last is hit again.
function placePoint(place, event) {
  const { rule, points } = model.drawing;
  const isRepeated = points.length > 0 && [points[0], points.at(-1)].some(point => isNear(point, place, event));
  if (!isRepeated) update({ drawing: { rule, points: [...points, inPicture(place)] } });
  if (canFinish() && (isRepeated || isLine(rule))) finishDrawing();
}

export function removeChosenPoint() {
  const rule = selectedRule(), fewest = fewestPoints(rule);
  if (pathsOf(rule)[model.point.path]?.length > fewest) reshape(rule, removePoint(rule, model.point));
  else update({ point: null, error: `a ${isLine(rule) ? "line" : "zone"} needs at least ${fewest} points` });
}

function takeHold(event) {
  const { handle: kind, path, index } = event.target.closest(".handle")?.dataset ?? {};
  const shape = event.target.closest(".movable")?.dataset;
  if (kind || shape?.selected === "true") {
    return { rule: selectedRule(), handle: kind && { kind, path: Number(path), index: Number(index) }, canDrag: true };
  }
  if (model.draft) return {}; // A stray click must not lose it.
  // A finger that meets a shape may mean to scroll, so it has to select the shape first.
  const rule = stored().find(({ name }) => name === shape?.name), canDrag = Boolean(rule) && event.pointerType !== "touch";
  if (canDrag) select({ selected: rule.name });
  return { rule, canDrag };
}

function tap({ rule, handle }) {
  if (handle?.kind === "add") reshape(rule, addPoint(rule, handle));
  else if (rule && (model.draft || rule.name === model.selected)) update({ point: handle ?? null });
  else if (!model.draft) select({ selected: rule?.name ?? null });
}

svg.onpointerdown = event => {
  if (!canEdit() || !event.isPrimary || event.button !== 0) return;
  svg.setPointerCapture(event.pointerId);
  svg.focus({ preventScroll: true });
  press = { id: event.pointerId, start: placeOf(event), hasMoved: false, ...model.drawing ? {} : takeHold(event) };
  if (model.drawing?.points.length === 0) placePoint(press.start, event); // So a line can be drawn in one stroke.
};

svg.onpointermove = event => {
  const place = placeOf(event);
  if (model.drawing && event.isPrimary) update({ drawing: { ...model.drawing, cursor: inPicture(place) } });
  if (press?.id !== event.pointerId) return;
  press.hasMoved ||= !isNear(press.start, place, event);
  if (!press.hasMoved || !press.canDrag) return;
  const { rule, handle, start } = press, offset = [place[0] - start[0], place[1] - start[1]];
  update({ dragged: handle?.kind === "point" ? movePoint(rule, handle, offset) : moveShape(rule, offset) });
};

svg.onpointerup = event => {
  if (press?.id !== event.pointerId) return;
  const ended = press;
  press = null;
  if (model.drawing) placePoint(placeOf(event), event);
  else if (model.dragged) reshape(ended.rule, model.dragged);
  else if (!ended.hasMoved) tap(ended);
};

function cancelDrag() {
  press = null;
  update({ dragged: null });
}
svg.onpointercancel = cancelDrag;

addEventListener("keydown", event => {
  if (event.key === "Escape") {
    if (model.dragged) cancelDrag();
    else select();
  }
  if (press || !canEdit() || event.repeat || event.target.matches("input, select, textarea")) return;
  if (event.key === "Enter" && canFinish() && !event.target.matches("button")) {
    event.preventDefault();
    finishDrawing();
  }
  // The key that a Mac calls Delete is Backspace.
  if (["Delete", "Backspace"].includes(event.key) && selectedRule() && !model.drawing) {
    if (model.point) removeChosenPoint();
    else deleteSelected();
  }
});
