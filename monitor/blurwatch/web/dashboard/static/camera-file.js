// Reads the configuration's cameras, and tells what became of a change to them.

import { reason, request } from "./api.js";
import { el } from "./dom.js";

let carried = null; // an outcome for the next page to show

export const carry = (answer) => (carried = answer);
const asSentence = (clause) => `${clause[0].toUpperCase()}${clause.slice(1)}.`;

function howToUnlock(role) {
  if (role !== "anyone") return [el("p.muted", {}, "Log out, and log in again with the admin token.")];
  return [
    el("p.muted", {}, "This server has no token, so it lets nobody edit. Set one, start blurwatch again, and log in with it:"),
    el("pre", {}, 'export BLURWATCH_TOKEN="$(openssl rand -hex 24)"\necho "$BLURWATCH_TOKEN"'),
    el("p.muted", {}, "Or put it in the configuration file, as ", el("code", {}, 'token = "…"'), " under ", el("code", {}, "[serve]"), "."),
  ];
}

/** Gives `{ site }`, or `{ obstacle }`, a card that says why there is nothing to edit. */
export async function readCameras() {
  const refusal = (title, ...content) => ({ obstacle: el("section.card.stack.prose", {}, el("h2", {}, title), ...content) });
  try {
    const { role } = await (await request("session")).json();
    if (role !== "admin") return refusal("Editing needs the admin token", ...howToUnlock(role));
    return { site: await (await request("cameras")).json() };
  } catch (error) {
    return refusal("The cameras cannot be edited", el("p.muted", {}, asSentence(reason(error))));
  }
}

export function readOnlyNotice({ file, read_only }) {
  const words = `Nothing can be saved from here: ${read_only}. Make the change all the same, and you get the lines to paste into ${file}.`;
  return read_only ? el("p.notice", {}, words) : "";
}

function copyButton(lines) {
  async function onclick() {
    getSelection().selectAllChildren(lines);
    // Over plain HTTP there is no navigator.clipboard.
    const copied = await (navigator.clipboard?.writeText(lines.textContent).then(() => true, () => false) ?? document.execCommand("copy"));
    button.textContent = copied ? "Copied" : "Selected; copy it yourself";
  }
  const button = el("button", { type: "button", onclick }, "Copy");
  return el("div.row", {}, button);
}

export function pasteCard({ error, paste, notes }, file) {
  const lines = el("pre", {}, paste.lines);
  return el(
    "section.card.stack.outcome",
    {},
    el("h2", {}, "Not saved: make this change by hand"),
    el("p.muted", {}, `${asSentence(error)} In ${file}:`),
    paste.steps.map((step) => el("p", {}, step)),
    paste.lines && [lines, copyButton(lines)],
    el("p.muted", {}, "Then reload blurwatch: ", el("code", {}, "systemctl reload blurwatch"), ", or send it SIGHUP."),
    notes.map((note) => el("p", {}, note)),
  );
}

/** The outcome of the change that led to this page, if one did. */
export function carriedNotice() {
  if (!carried) return "";
  const { applied, report, notes } = carried;
  const words = [applied ? `Saved and applied: ${report}.` : `Saved, but ${report}.`, ...notes].join(" ");
  carried = null;
  return el("p.notice", { role: "status", "data-tone": applied && !notes.length ? "good" : "warn" }, words);
}
