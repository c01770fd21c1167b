// The monitor's own troubles, above every page.

import { streamLink } from "./api.js";
import { el } from "./dom.js";
import { count } from "./format.js";

const SHOWN_AT_ONCE = 3;
const LABELS = { history: "History", output: "Output", target: "Notifications", reload: "Configuration", heartbeat: "Heartbeat" };

function item({ kind, subject, message, serious }) {
  const isStream = kind === "learning";
  const label = isStream ? el("a", { href: streamLink(subject) }, subject) : (LABELS[kind] ?? kind);
  const words = isStream ? message.slice(message.lastIndexOf(": ") + 2) : message;
  return el(serious ? "li.bad" : "li.warn", {}, el("strong", {}, label), " ", words.charAt(0).toUpperCase() + words.slice(1));
}

export function showTroubles(node, troubles) {
  const [first, rest] = [troubles.slice(0, SHOWN_AT_ONCE), troubles.slice(SHOWN_AT_ONCE)];
  const more = el("details", {}, el("summary", {}, count(rest.length, "more trouble")), el("ul", {}, rest.map(item)));
  more.open = node.querySelector("details")?.open ?? false;
  node.replaceChildren(el("ul", {}, first.map(item)), rest.length ? more : "");
  node.hidden = !troubles.length;
}
