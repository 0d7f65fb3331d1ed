// The form of the selected rule. Only the fields that the user has changed are written back.

import { byId, element, replace } from "./dom.js";
import { drawShape, removeChosenPoint } from "./drawing.js";
import { pathsOf } from "./geometry.js";
import { canEdit, deleteSelected, model, onUpdate, save, select, selectedRule, update } from "./rules.js";

const form = byId("ruleForm");
const fields = [...form.querySelectorAll("[name]")];
const valueKey = field => field.type === "checkbox" ? "checked" : "value";

// The types that take a field, if not all do.
const takenBy = {
  direction: ["LineDetector", "LineCounting"],
  count: ["LineDetector", "LineCounting"],
  after: ["FieldDetector", "ObjectDetection"],
  loitering: ["FieldDetector", "LoiteringDetector"],
  ignore: ["FieldDetector", "Ignore"],
  motion: ["LineDetector", "LineCounting", "OccupancyCounting", "FieldDetector", "LoiteringDetector", "ObjectDetection"],
};

const duration = text => /^[\d.]+$/.test(text.trim()) ? text.trim() + "s" : text.replaceAll(" ", "") || undefined;

// What each field's value means for the rule.
const meanings = {
  name: text => ({ name: text.trim() }),
  classes: text => ({ classes: text.split(",").map(name => name.trim()).filter(Boolean) }),
  direction: direction => ({ direction }),
  after: text => ({ after: duration(text) }),
  loitering: text => ({ loitering: duration(text) }),
  anchor: anchor => ({ anchor }),
  confidence: text => ({ confidence: Number(text) }),
  count: isOn => ({ type: isOn ? "LineCounting" : "LineDetector", send_crossings: isOn }),
  motion: motion => ({ motion }),
  ignore: isOn => isOn ? { type: "Ignore", after: undefined, loitering: undefined, motion: false } : { type: "FieldDetector" },
};

function valuesOf(rule) {
  const { name, classes = [], direction = "", after = "", loitering = "", anchor = "", confidence = "", motion = false } = rule;
  return { name, classes: classes.join(", "), direction, after, loitering, anchor, confidence, motion, count: rule.type === "LineCounting", ignore: rule.type === "Ignore" };
}

// changed holds the fields that the user has changed since the form was opened for the rule named by openFor.
const changed = new Set();
let openFor = null;

// Ignore is the last field, so it overrules those that it hides.
function edited(rule) {
  return Object.assign({}, rule, ...fields.filter(field => changed.has(field)).map(field => meanings[field.name](field[valueKey(field)])));
}

function render() {
  const rule = canEdit() && !model.drawing && selectedRule();
  const isNew = rule && rule.name !== openFor;
  form.hidden = !rule;
  openFor = rule ? rule.name : null;
  if (!rule) return;
  if (isNew) changed.clear();

  const values = valuesOf(rule), { type } = edited(rule);
  for (const field of fields) {
    const key = valueKey(field);
    if (!changed.has(field) && String(field[key]) !== String(values[field.name])) field[key] = values[field.name];
    field.parentElement.hidden = takenBy[field.name]?.includes(type) === false;
  }
  // A line that did not count would lose these, which an ONVIF client has set.
  form.elements.count.disabled = Boolean(pathsOf(rule).length > 1 || rule.report_time_interval || rule.reset_times || rule.pass_all_polylines);
  byId("closeRule").textContent = model.draft || changed.size ? "Cancel" : "Close";
  byId("drawShape").hidden = pathsOf(rule).length > 0;
  byId("removePoint").hidden = !model.point;
  byId("deleteRule").hidden = Boolean(model.draft);
  replace(byId("classNames"), model.list.classes.map(value => element("option", { value })));
}

form.oninput = ({ target }) => {
  changed.add(target);
  update({ error: "" });
};

form.onsubmit = async event => {
  event.preventDefault();
  const rule = selectedRule();
  if (!model.draft && !changed.size) return select();
  byId("saveRule").disabled = true; // A second press would add it twice.
  await save(model.draft ? null : rule, edited(rule), { thenDeselect: true });
  byId("saveRule").disabled = false;
};

byId("closeRule").onclick = () => select();
byId("drawShape").onclick = drawShape;
byId("removePoint").onclick = removeChosenPoint;
byId("deleteRule").onclick = deleteSelected;
onUpdate(render);
