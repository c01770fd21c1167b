// Who is looking: the role, and logging out.

import { get, reason, send } from "./api.js";
import { el } from "./dom.js";
import { live } from "./live.js";

/** Marks the document with the role, which hides `.needs-admin` from a reader, and fills `holder` with "Log out". */
export function showSession(holder) {
  const failure = el("span.error.small", { role: "alert" });
  const logOut = () =>
    send("logout", "POST").then(
      () => location.reload(),
      (error) => (failure.textContent = `Still logged in: ${reason(error)}.`),
    );

  async function update() {
    const session = await get("session");
    if (!session) return;
    document.documentElement.dataset.role = session.role;
    const mark = session.role === "reader" ? [el("span.muted.small", {}, "Read-only")] : [];
    holder.replaceChildren(...mark, failure, el("button.quiet", { onclick: logOut }, "Log out"));
    holder.hidden = !session.logged_in;
  }

  update();
  live.on("connection", undefined, () => live.connection === "live" && update()); // a restart may bring other tokens
}
