// What the page knows of one camera's lines and zones, and its requests for them.
// A rule is the JSON of rules.Rule. It is copied, never changed, so fields that the page does not know are kept.

const pollInterval = 1000, shortestLight = 600;

const nothingSelected = {
  selected: null, // the name of a stored rule
  draft: null, // a rule that is drawn but not saved yet
  point: null, // the chosen point of either, as { path, index }
  dragged: null, // either, as it would be if it were let go now
  drawing: null, // { rule, points, cursor } while a shape is being drawn
  error: "",
};
const nothingKnown = { list: null, states: new Map(), ...nothingSelected };

// list is the ruleList of rules.go, and states holds each rules.State by name.
export const model = { camera: null, ...nothingKnown };

const listeners = [];
export const onUpdate = listener => listeners.push(listener);

export function update(changes) {
  Object.assign(model, changes);
  for (const listener of listeners) listener();
}

export const select = changes => update({ ...nothingSelected, ...changes });
export const stored = () => model.list?.stored ?? [];
export const configured = () => model.list?.configured ?? [];
export const canEdit = () => Boolean(model.list) && !model.list.read_only;
export const selectedRule = () => model.draft ?? stored().find(rule => rule.name === model.selected);
export const counts = rule => rule.type === "LineCounting" || rule.type === "OccupancyCounting";

// A page that was opened with credentials in its URL may not fetch relative to that.
const urlOf = camera => new URL("rules/" + encodeURIComponent(camera), location.origin + location.pathname);

// Changes are sent one after another. A list that was asked for before the last of them ended is out of date.
let changes = Promise.resolve(), unanswered = 0, lastRequest = 0;

async function refresh(alongWith = {}) {
  const { camera } = model, request = ++lastRequest;
  const list = camera === null ? null : await fetch(urlOf(camera)).then(response => response.json()).catch(() => null);
  if (camera !== model.camera) return;
  update(list && request === lastRequest && !unanswered ? { list, ...alongWith } : alongWith);
}

async function poll() {
  await changes;
  await refresh();
  setTimeout(poll, pollInterval);
}
setTimeout(poll, pollInterval);

export function showRulesOf(camera) {
  if (camera === model.camera) return;
  update({ camera, ...nothingKnown });
  refresh();
}

// post returns what went wrong, in words.
async function post(camera, change) {
  try {
    const response = await fetch(urlOf(camera), { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(change) });
    return response.ok ? "" : (await response.text()).trim() || `the bridge answered ${response.status}`;
  } catch {
    return "the bridge does not answer";
  }
}

// save adds a rule if before is null, and deletes one if after is. Its promise is kept when the page shows the outcome.
export function save(before, after, { thenDeselect = false } = {}) {
  const { camera, selected } = model;
  unanswered++;
  lastRequest++;
  changes = changes.then(async () => {
    const error = await post(camera, { before, after });
    unanswered--;
    const hasMovedOn = model.selected !== selected || model.drawing;
    if (camera === model.camera) await refresh(thenDeselect && !error && !hasMovedOn ? nothingSelected : { error });
  });
  return changes;
}

// reshape shows the new shape at once, so that the next drag can start from it.
export function reshape(before, after, point = null) {
  if (model.draft) {
    update({ draft: after, dragged: null, point });
    return;
  }
  save(before, after);
  update({ list: { ...model.list, stored: stored().map(rule => rule.name === before.name ? after : rule) }, dragged: null, drawing: null, point });
}

export function deleteSelected() {
  const rule = selectedRule();
  if (!model.draft) save(rule, null);
  select();
}

const litUntil = new Map();
export const isLit = name => model.states.get(name)?.on || litUntil.get(name) > performance.now();

// takeStates holds a light on for long enough to be seen.
export function takeStates(camera, states) {
  if (camera !== model.camera) return;
  for (const [name, until] of litUntil) {
    if (until < performance.now()) litUntil.delete(name);
  }
  for (const { name, on, crossings } of states) {
    if (on || crossings > model.states.get(name)?.crossings) litUntil.set(name, performance.now() + shortestLight);
  }
  update({ states: new Map(states.map(state => [state.name, state])) });
  setTimeout(update, shortestLight + 20);
}
