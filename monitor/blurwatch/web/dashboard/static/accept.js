// "Accept as the new normal", which asks first because it cannot be undone.

import { request } from "./api.js";
import { el } from "./dom.js";

export function acceptButton(stream, kind = "button") {
  const outcome = el("span.muted.small", { role: "status" });

  async function accept() {
    dialog.close();
    outcome.textContent = await request("relearn", { stream }, "POST").then(
      () => "Asked to relearn the baseline.",
      (error) => `Not accepted: ${error.status ? error.message : "blurwatch did not answer"}.`,
    );
  }

  const consequence = `blurwatch will take the present picture of ${stream} as its baseline, and end any blur, covered or moved alert. A picture like this one will no longer be reported, however soft, blocked or turned it is.`;
  const answers = [el("button", { onclick: () => dialog.close() }, "Cancel"), el("button.primary", { onclick: accept }, "Accept")];
  const question = "Accept as the new normal?";
  const content = el("div.stack", {}, el("h2", {}, question), el("p.muted", {}, consequence), el("div.row", {}, answers));
  const dialog = el("dialog.card", { "aria-label": question }, content);
  const button = el(kind, { onclick: () => dialog.showModal() }, "Accept as the new normal");
  return { node: el("div.row.accept", {}, outcome, button, dialog), button };
}
