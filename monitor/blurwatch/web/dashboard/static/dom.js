// Builds elements. Strings become text nodes, so nothing that a user named is ever parsed as markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat().filter(Boolean));
  return node;
}

/** Makes an element. `kind` is a tag with classes, as in "p.muted.small". */
export function el(kind, attributes = {}, ...children) {
  const [tag, ...classes] = kind.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.className = classes.join(" ");
  return fill(node, attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Sets text only if it has changed, which keeps a selection and spares screen readers. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** A row of buttons of which one is pressed. `options` are [value, label] pairs. */
export function choice(label, options, initial, onChoose) {
  const buttons = options.map(([value, text]) => el("button", { type: "button", onclick: () => choose(value) }, text));
  const group = el("div.choice", { role: "group", "aria-label": label }, buttons);
  group.mark = (chosen) => buttons.forEach((each, at) => each.setAttribute("aria-pressed", options[at][0] === chosen));
  function choose(value) {
    group.mark(value);
    onChoose(value);
  }
  group.mark(initial);
  return group;
}

export function card(title, controls, ...content) {
  return el("section.card.stack", {}, el("div.row.spread", {}, el("h2", {}, title), controls), ...content);
}

export function heading(title, beside, subtitle, controls) {
  const top = el("div.row", {}, el("h1", {}, title), beside);
  return el("div.row.spread", {}, el("div.stack.heading", {}, top, subtitle), controls);
}

/** A control with its label above, and perhaps a line of help below. */
export function field(label, control, help) {
  return el("div.field", {}, el("label", {}, el("span", {}, label), control), help && el("span.muted.small", {}, help));
}

/** An SVG path through [x, y] points, broken wherever one is null. */
export function pathThrough(points) {
  const step = (point, at) => `${points[at - 1] ? "L" : "M"}${point[0].toFixed(1)} ${point[1].toFixed(1)}h0`;
  return points.map((point, at) => (point ? step(point, at) : "")).join("");
}
