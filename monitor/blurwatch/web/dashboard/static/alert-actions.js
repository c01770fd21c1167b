// What an operator can do about one alert, and what has been done.

import { acceptButton } from "./accept.js";
import { actionButton, ask, noteInput, problemLine } from "./actions.js";
import { alertPath } from "./alert-list.js";
import { request } from "./api.js";
import { el, field } from "./dom.js";
import { moment } from "./format.js";
import { live } from "./live.js";
import { silenceControl } from "./silence.js";
import { canBeAccepted } from "./states.js";

const SAME_MOMENT = 10; // seconds between an accept and the end of the alert that it resolved

/** Gives the `buttons`, the `record` of what was done, and `update`, which takes the alert as it is now. */
export function alertActions(first, signal, onChange) {
  let alert = first;
  const { id, stream } = first;
  const change = (what, method, query) => request(`${alertPath(id)}/${what}`, query, method).then(onChange);
  const problem = problemLine();

  function askForNote() {
    const note = noteInput(alert.note);
    const [title, verb] = alert.acknowledged ? ["Edit the note", "Save"] : ["Acknowledge this alert", "Acknowledge"];
    const content = field("Note (optional)", note, "Others will see that it is being dealt with. The alert stays open until the fault ends.");
    ask(title, content, verb, () => change("acknowledgement", "POST", { note: note.value }));
  }

  function askToTeach() {
    const effect = `${stream} will learn that a picture like this one is normal too, and still report other faults. If the alert is open, it ends. You can undo this.`;
    ask("Was this not a fault?", el("p.muted", {}, effect), "Teach the stream", () => change("not-a-fault", "POST"));
  }

  const acknowledge = el("button.needs-admin", { onclick: askForNote }, "Acknowledge");
  const teach = el("button.needs-admin", { onclick: askToTeach }, "This was not a fault");
  const accept = acceptButton(stream, signal);
  const [acknowledged, taught] = [el("p"), el("p")];
  const edit = el("button.needs-admin", { onclick: askForNote }, "Edit note");
  const takeBack = actionButton("Take back", () => change("acknowledgement", "DELETE"), problem);
  const undo = actionButton("Undo", () => change("not-a-fault", "DELETE"), problem);
  const line = (label, text, ...controls) => el("div.row.done", { role: "group", "aria-label": label }, text, el("div.row", {}, controls));
  const lines = [line("Acknowledgement", acknowledged, edit, takeBack), line("Not a fault", taught, undo)];

  function showAccept() {
    const at = live.streams.get(stream)?.accepted;
    const isOpen = alert.state === "open";
    accept.button.hidden = !isOpen;
    // An ended alert offers to undo only the accept that ended it.
    const endedIt = at && (!alert.live || Math.abs(at - alert.ended) < SAME_MOMENT) && /new normal/.test(alert.resolution);
    accept.node.hidden = !canBeAccepted(alert) || !(isOpen || endedIt);
  }

  function update(current) {
    alert = current;
    acknowledge.hidden = Boolean(alert.acknowledged);
    acknowledge.classList.toggle("primary", alert.state === "open");
    lines[0].hidden = !alert.acknowledged;
    lines[1].hidden = !alert.not_a_fault;
    teach.hidden = !alert.teachable || Boolean(alert.not_a_fault);
    acknowledged.replaceChildren(el("strong", {}, "Acknowledged"), ` at ${moment(alert.acknowledged)}`, alert.note ? `: ${alert.note}` : "");
    taught.replaceChildren(el("strong", {}, "Marked as not a fault"), ` at ${moment(alert.not_a_fault)}`);
    showAccept();
  }

  live.on("streams", signal, showAccept);
  const buttons = el("div.row", {}, acknowledge, silenceControl(stream, signal), teach, accept.node);
  return { buttons, record: [...lines, problem], update };
}
