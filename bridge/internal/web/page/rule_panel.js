// The buttons, the notes and the list of lines and zones below the picture.

import { copy } from "./clipboard.js";
import { byId, element } from "./dom.js";
import { canFinish, drawLine, drawZone, finishDrawing } from "./drawing.js";
import { isLine, pathsOf } from "./geometry.js";
import "./rule_form.js";
import { canEdit, configured, counts, isLit, model, onUpdate, select, selectedRule, stored } from "./rules.js";
import { lookOf } from "./shapes.js";

const kinds = {
  LineDetector: "line", LineCounting: "counting line", OccupancyCounting: "occupancy", FieldDetector: "zone",
  LoiteringDetector: "loitering zone", ObjectDetection: "object detection", Ignore: "ignored zone",
};

const sentence = text => text && text[0].toUpperCase() + text.slice(1) + ".";

function describe(rule) {
  const withoutShape = ["LoiteringDetector", "ObjectDetection"].includes(rule.type) ? "whole picture" : "no shape yet";
  return [
    kinds[rule.type], !pathsOf(rule).length && withoutShape, rule.classes?.join(", "), rule.after && `after ${rule.after}`,
    rule.loitering && `loitering ${rule.loitering}`, rule.motion && "motion", rule.disarmed && "disarmed",
    configured().includes(rule) && "from the configuration, read-only",
  ].filter(Boolean).join(" · ");
}

function row(rule) {
  const parts = [element("strong", {}, rule.name), element("small", {}, describe(rule)), element("output", {})];
  const isEditable = canEdit() && stored().includes(rule);
  return element("li", {}, isEditable ? element("button", { onclick: () => select({ selected: rule.name }) }, ...parts) : element("div", {}, ...parts));
}

function stateOf(rule) {
  const state = model.states.get(rule.name);
  if (counts(rule)) return String(state?.count ?? "");
  if (state?.loitering) return "loitering";
  if (!isLit(rule.name)) return "";
  return isLine(rule) ? "crossed" : "on";
}

const setText = (node, text) => {
  if (node.textContent !== text) node.textContent = text;
};

// The rows stay while only their states change, so that a click or a focus on one survives.
let listed = "";

function renderList() {
  const all = [...configured(), ...stored()], content = JSON.stringify([canEdit(), configured(), stored()]);
  if (content !== listed) byId("ruleList").replaceChildren(...all.map(row));
  listed = content;
  all.forEach((rule, i) => {
    const item = byId("ruleList").children[i];
    item.className = lookOf(rule);
    item.ariaCurrent = String(rule === selectedRule());
    setText(item.querySelector("output"), stateOf(rule));
  });
}

function hint() {
  const { drawing, draft, list } = model;
  if (!canEdit()) return sentence(list.read_only);
  if (drawing && isLine(drawing.rule)) return "Drag across the picture, or click the line’s two ends.";
  if (drawing) return "Click each corner. Then click the first again, or press Done.";
  if (draft) return "It takes effect when you save it.";
  if (selectedRule()) return "Drag a point or the whole shape. Click + to add a point, or a point to choose it.";
  return list.has_state_file ? "" : "The bridge has no state file, so what you draw is lost when it stops.";
}

function render() {
  const { list, drawing, states } = model;
  byId("rules").hidden = !list;
  byId("resting").hidden = ![...states.values()].some(state => state.resting);
  byId("stage").classList.toggle("resting", !byId("resting").hidden);
  if (!list?.yaml || drawing || selectedRule()) byId("yaml").hidden = true;
  if (!list) return;

  byId("drawLine").hidden = byId("drawZone").hidden = !canEdit() || Boolean(drawing);
  byId("finishDrawing").hidden = !drawing || isLine(drawing.rule);
  byId("finishDrawing").disabled = !canFinish();
  byId("cancelDrawing").hidden = !drawing;
  byId("copyYAML").hidden = !list.yaml || Boolean(drawing);
  if (byId("yaml").value !== list.yaml) byId("yaml").value = list.yaml;
  setText(byId("ruleHint"), hint());
  setText(byId("ruleError"), sentence(model.error));
  renderList();
}

byId("drawLine").onclick = drawLine;
byId("drawZone").onclick = drawZone;
byId("finishDrawing").onclick = finishDrawing;
byId("cancelDrawing").onclick = () => select();
byId("copyYAML").onclick = ({ target }) => {
  byId("yaml").hidden = false;
  copy(target, byId("yaml"));
};
onUpdate(render);
