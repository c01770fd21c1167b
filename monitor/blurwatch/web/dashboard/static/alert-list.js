// Alerts, newest first: one stream's, or everyone's.

import { alertLink, get, oneAtATime } from "./api.js";
import { el, heading } from "./dom.js";
import { duration, moment, position, sentence } from "./format.js";
import { live } from "./live.js";
import { alertBadge } from "./states.js";

const [FIRST, MOST] = [25, 1000];

export function when(alert) {
  const onset = alert.live ? moment(alert.began) : `${position(alert.start)} in the file`;
  return alert.ended === null ? `Since ${onset}` : `${onset}, for ${duration(alert.ended - alert.began)}`;
}

function row(alert, named) {
  const message = el(named ? "p.muted.small" : "p", {}, sentence(alert.message, alert.stream));
  const what = el("div.what", {}, named && el("strong", {}, alert.stream), message);
  return el("li", {}, el("a", { href: alertLink(alert.id) }, alertBadge(alert), what, el("span.when.muted.small", {}, when(alert))));
}

export function alertList(stream, signal) {
  let limit = FIRST;
  const list = el("ul.alerts");
  const nothing = el("p.empty", { hidden: "" }, "No alerts so far.");
  const more = el("button", { hidden: "" }, "Show older alerts");
  const load = oneAtATime(async () => {
    const answer = await get("alerts", { limit, ...(stream && { stream }) });
    if (!answer) return;
    const focused = list.contains(document.activeElement) && document.activeElement.href;
    list.replaceChildren(...answer.alerts.map((alert) => row(alert, !stream)));
    [...list.querySelectorAll("a")].find((link) => link.href === focused)?.focus({ preventScroll: true });
    nothing.hidden = answer.alerts.length > 0;
    more.hidden = answer.alerts.length < limit || limit === MOST;
  });
  more.addEventListener("click", () => {
    limit = Math.min(MOST, 4 * limit);
    load();
  });
  live.on("alert", signal, (alert) => (!stream || alert.stream === stream) && load());
  live.on("resync", signal, load);
  load();
  return el("div", {}, list, nothing, more);
}

export function alertsPage(main, _, signal) {
  document.title = "Alerts · blurwatch";
  main.append(heading("Alerts", null, el("p.muted", {}, "Newest first")), el("section.card", {}, alertList(null, signal)));
}
