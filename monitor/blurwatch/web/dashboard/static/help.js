// Lines of help on the measures. They open by a click, a tap or the keyboard, as a tooltip would not.

import { el } from "./dom.js";
import { HELP, measure } from "./words.js";

/** A measure's name, which opens its line of help beneath it. One that has no help is plain text. */
export function term(name, label = measure(name)[0]) {
  return HELP[name] ? el("details.term", {}, el("summary", {}, label), el("p.muted.small", {}, HELP[name])) : label;
}

/** The help on several measures under one heading, for where their names cannot be pressed. */
export function glossary(names) {
  const lines = names.map((name) => el("p.muted.small", {}, el("b", {}, `${measure(name)[0]}. `), HELP[name]));
  return el("details.term", {}, el("summary.muted.small", {}, "What the measures mean"), lines);
}
