// Shows the lines and zones over the picture. drawing.js reads the data- attributes of what is touched.

import { byId, replace, svgElement } from "./dom.js";
import { between, clamp, distance, edgesOf, isLine, pathsOf } from "./geometry.js";
import { canEdit, configured, counts, isLit, model, onUpdate, selectedRule, stored } from "./rules.js";

const svg = byId("shapes");
const arrowLength = 24, longestLabel = 28, labelHeight = 16, shortestEdgeToHalve = 36;

export const toPixels = ([x, y]) => [x * svg.clientWidth, y * svg.clientHeight];
const circle = (kind, [cx, cy], r) => svgElement("circle", { class: kind, cx, cy, r });

// A dark edge keeps a stroke visible on any picture.
const stroke = (name, attributes) => ["edge", "stroke"].map(kind => svgElement(name, { class: kind, ...attributes }));

function outline(points, isClosed) {
  const name = isClosed ? "polygon" : "polyline", attributes = { points: points.join(" ") };
  return [...stroke(name, attributes), svgElement(name, { class: "target", ...attributes })];
}

// arrows point the way of the crossings that count. Occupancy adds those to the right.
function arrows(rule, points) {
  const [a, b] = edgesOf(points, false).reduce((longest, edge) => distance(...edge) > distance(...longest) ? edge : longest);
  const length = distance(a, b) || 1, along = [(b[0] - a[0]) / length, (b[1] - a[1]) / length], [x, y] = between(a, b, 0.3);
  const at = (right, ahead) => [x - along[1] * right + along[0] * ahead, y + along[0] * right + along[1] * ahead];
  const direction = rule.type === "OccupancyCounting" ? "right" : rule.direction;
  return ({ left: [-1], right: [1] }[direction] ?? [-1, 1]).flatMap(side => {
    const tip = at(side * arrowLength, 0), barb = side * (arrowLength - 7);
    return stroke("path", { d: `M${at(0, 0)} L${tip} M${at(barb, -6)} L${tip} L${at(barb, 6)}` });
  });
}

// The label stands above the middle of the shape's highest points, inside the picture, and clear of the labels so far.
function label(rule, points, labels) {
  const letters = [...rule.name], state = model.states.get(rule.name);
  const name = letters.length > longestLabel ? letters.slice(0, longestLabel).join("") + "…" : rule.name;
  const text = [name, counts(rule) && String(state?.count ?? 0), state?.loitering && "loitering"].filter(Boolean).join(" · ");
  const top = Math.min(...points.map(([, y]) => y)), highest = points.filter(([, y]) => y < top + 12).map(([x]) => x);
  const half = text.length * 4.2 + 4, middle = (Math.min(...highest) + Math.max(...highest)) / 2;
  const x = clamp(middle, half, svg.clientWidth - half), best = top < 26 ? top + 24 : top - 11;
  const isFree = y => labels.every(other => Math.abs(other.y - y) >= labelHeight || Math.abs(other.x - x) >= other.half + half);
  const y = [0, -1, 1, 2].map(rows => best + rows * labelHeight).find(y => y > 12 && y < svg.clientHeight && isFree(y)) ?? best;
  labels.push({ x, y, half });
  return svgElement("text", { x, y }, text);
}

// lookOf gives the classes that rules.css colours.
export function lookOf(rule) {
  const looks = { configured: configured().includes(rule), ignore: rule.type === "Ignore", disarmed: rule.disarmed, lit: isLit(rule.name) };
  return Object.keys(looks).filter(look => looks[look]).join(" ");
}

function shape(rule, labels) {
  const isSelected = rule === selectedRule(), shown = isSelected && model.dragged || rule;
  const paths = pathsOf(shown).map(points => points.map(toPixels));
  const isMovable = canEdit() && !configured().includes(rule);
  return svgElement("g", { class: `${lookOf(rule)} ${isMovable ? "movable" : ""}`, "data-name": rule.name, "data-selected": isSelected },
    ...paths.flatMap(points => [...outline(points, !isLine(rule)), ...isLine(rule) ? arrows(rule, points) : []]), label(rule, paths.flat(), labels));
}

function handle(kind, path, index, point, ...marks) {
  const reach = matchMedia("(any-pointer: coarse)").matches ? 22 : 12;
  return svgElement("g", { class: "handle", "data-handle": kind, "data-path": path, "data-index": index }, circle("target", point, reach), ...marks);
}

function handles(rule) {
  return pathsOf(rule).flatMap((fractions, path) => {
    const points = fractions.map(toPixels);
    const adders = edgesOf(points, !isLine(rule)).flatMap((edge, index) => {
      const middle = between(...edge, 0.5), plus = svgElement("path", { class: "plus", d: `M${middle} m-3.5,0 h7 m-3.5,-3.5 v7` });
      return distance(...edge) < shortestEdgeToHalve ? [] : [handle("add", path, index, middle, circle("add", middle, 6.5), plus)];
    });
    const isChosen = index => model.point?.path === path && model.point.index === index;
    return [...adders, ...points.map((point, index) => handle("point", path, index, point, circle(isChosen(index) ? "point chosen" : "point", point, 6)))];
  });
}

function sketch({ rule, points, cursor }) {
  const placed = points.map(toPixels), all = cursor ? [...placed, toPixels(cursor)] : placed;
  return svgElement("g", {}, ...outline(all, !isLine(rule)), ...placed.map(point => circle("point", point, 6)));
}

function render() {
  // Lines lie above zones, or one inside a zone could not be taken hold of.
  const all = [...configured(), ...stored(), ...model.draft ? [model.draft] : []].filter(rule => pathsOf(rule).length);
  const selected = canEdit() && selectedRule(), labels = [];
  svg.classList.toggle("editing", Boolean(selected || model.drawing));
  svg.classList.toggle("drawing", Boolean(model.drawing));
  replace(svg, [
    ...all.toSorted((a, b) => isLine(a) - isLine(b)).map(rule => shape(rule, labels)),
    ...selected ? handles(model.dragged ?? selected) : [],
    ...model.drawing ? [sketch(model.drawing)] : [],
  ]);
}

onUpdate(render);
new ResizeObserver(render).observe(byId("stage"));
