// Everything that comes from a camera goes into the page through here, as text.

export const byId = id => document.getElementById(id);

export function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

export function svgElement(name, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [attribute, value] of Object.entries(attributes)) made.setAttribute(attribute, value);
  made.append(...children);
  return made;
}

// replace leaves unchanged content alone, so that a selection or a focus survives.
export function replace(parent, children) {
  const same = children.length === parent.children.length && children.every((child, i) => child.isEqualNode(parent.children[i]));
  if (!same) parent.replaceChildren(...children);
}

export const clock = time => new Date(time).toLocaleTimeString([], { hourCycle: "h23" });
