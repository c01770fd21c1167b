// "Accept as the new normal", and undoing it.

import { actionButton, ask, problemLine } from "./actions.js";
import { request } from "./api.js";
import { el, setText } from "./dom.js";
import { moment } from "./format.js";
import { live } from "./live.js";

export function acceptButton(stream, signal) {
  const consequence = `blurwatch will take the present picture of ${stream} as its baseline, and end any blur, covered or moved alert. A picture like this one will no longer be reported, however soft, blocked or turned it is. You can undo this.`;
  const asked = el("span.muted.small", { role: "status", hidden: "" }, "Asked to relearn the baseline.");
  let shown = null;
  async function accept() {
    const before = shown;
    await request("relearn", { stream }, "POST");
    asked.hidden = shown !== before;
  }
  const onclick = () => ask("Accept as the new normal?", el("p.muted", {}, consequence), "Accept", accept);
  const button = el("button", { onclick }, "Accept as the new normal");
  const [since, problem] = [el("span.muted.small"), problemLine()];
  const undo = actionButton("Undo", () => request("relearn", { stream }, "DELETE"), problem);
  const accepted = el("span.row", { role: "group", "aria-label": "Accepted normal" }, since, undo, problem);

  function update() {
    const at = live.streams.get(stream)?.accepted;
    if (at !== shown) asked.hidden = true;
    shown = at;
    accepted.hidden = !at;
    if (at) setText(since, `New normal since ${moment(at)}`);
  }

  update();
  live.on("streams", signal, update);
  return { node: el("div.row.needs-admin", {}, button, asked, accepted), button };
}
