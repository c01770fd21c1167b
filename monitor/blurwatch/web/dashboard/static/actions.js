// Buttons and dialogs that change something, and say so if that fails.

import { reason } from "./api.js";
import { el } from "./dom.js";

/** Runs `action` with `button` disabled meanwhile, and puts the reason for a failure in `problem`. */
async function attempt(action, button, problem) {
  problem.textContent = "";
  button.disabled = true;
  try {
    await action();
  } catch (error) {
    problem.textContent = `Not done: ${reason(error)}.`;
  } finally {
    button.disabled = false;
  }
}

export const problemLine = () => el("span.error.small", { role: "status" });

/** A button that acts at once. `problem` is a `problemLine` somewhere near it. */
export function actionButton(label, action, problem) {
  const button = el("button.needs-admin", { onclick: () => attempt(action, button, problem) }, label);
  return button;
}

/** Opens a form in a dialog, which stays open with its entries until `action` has succeeded. */
export function ask(title, content, verb, action) {
  const [problem, submit] = [problemLine(), el("button.primary", {}, verb)];
  const close = () => dialog.close();
  const answers = el("div.actions", {}, el("button", { type: "button", onclick: close }, "Cancel"), submit);
  function onsubmit(event) {
    event.preventDefault();
    attempt(() => action().then(close), submit, problem);
  }
  const form = el("form.stack", { onsubmit }, el("h2", {}, title), content, problem, answers);
  const dialog = el("dialog.card.question", { "aria-label": title, onclose: () => dialog.remove() }, form);
  document.querySelector("main").append(dialog);
  dialog.showModal();
}

export const noteInput = (value) => el("input", { maxlength: 500, autocomplete: "off", value: value ?? "" });

/** A menu of [value, label] pairs. */
export function menu(options, attributes = {}) {
  return el("select", attributes, options.map(([value, label]) => el("option", { value }, label)));
}
