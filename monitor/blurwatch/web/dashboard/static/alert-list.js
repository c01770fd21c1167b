// Alerts, newest first: one stream's latest, or the pages of a search.

import { actionButton, problemLine } from "./actions.js";
import { alertFilters } from "./alert-filters.js";
import { alertLink, oneAtATime, request } from "./api.js";
import { el, heading } from "./dom.js";
import { duration, moment, position, sentence } from "./format.js";
import { glossary } from "./help.js";
import { live } from "./live.js";
import { SILENCES_LINK } from "./silence.js";
import { alertBadge, alertTags } from "./states.js";

const [LATEST, PAGE] = [25, 50];
const REST = 9; // times as long as a search took, before it is repeated

export const alertPath = (id) => `alerts/${encodeURIComponent(id)}`;
const alertsLink = (query) => `#/alerts?${new URLSearchParams(query)}`.replace(/\?$/, "");
export const onset = (alert) => (alert.live ? moment(alert.began) : `${position(alert.start)} in the file`);
export const when = (alert) => (alert.ended === null ? `Since ${onset(alert)}` : `${onset(alert)}, for ${duration(alert.duration)}`);

function row(alert, named, onChange) {
  const words = sentence(alert.message, alert.stream);
  const title = el("div.row.tags", {}, named ? el("strong", {}, alert.stream) : el("span", {}, words), alertTags(alert));
  const message = named && el("p.muted.small", {}, words);
  const problem = problemLine();
  const what = el("div.what", {}, title, message, alert.note && el("p.small.note", {}, alert.note), problem);
  const link = el("a", { href: alertLink(alert.id) }, alertBadge(alert), what, el("span.when.muted.small", {}, when(alert)));
  const acknowledge = () => request(`${alertPath(alert.id)}/acknowledgement`, {}, "POST").then(onChange);
  const isWaiting = alert.state === "open" && !alert.acknowledged;
  return el("li", { "data-id": alert.id }, link, isWaiting && actionButton("Acknowledge", acknowledge, problem));
}

/** Keeps a list of the alerts that `query()` finds. `onAnswer` is given each answer, or a refusal's `error`. */
function followAlerts(query, stream, signal, onAnswer) {
  const list = el("ul.alerts");
  let rows = new Map();
  const load = oneAtATime(async () => {
    const answer = await request("alerts", query()).then(
      (response) => response.json(),
      (error) => error.status === 400 && { alerts: [], error: error.message },
    );
    if (!answer || signal.aborted) return;
    // A row that has not changed stays, so that neither the focus nor a click on it is lost.
    const keyed = answer.alerts.map((alert) => [JSON.stringify(alert), alert]);
    rows = new Map(keyed.map(([key, alert]) => [key, rows.get(key) ?? row(alert, !stream, load)]));
    const [wanted, focused] = [[...rows.values()], document.activeElement.closest(".alerts li")];
    [...list.children].filter((item) => !wanted.includes(item)).forEach((item) => item.remove());
    wanted.forEach((item, at) => list.children[at] === item || list.insertBefore(item, list.children[at]));
    if (focused && !focused.isConnected) wanted.find((item) => item.dataset.id === focused.dataset.id)?.firstChild.focus({ preventScroll: true });
    onAnswer(answer);
  });
  // A search through a long history is slow, and at a busy site would otherwise run without a break.
  const refresh = oneAtATime(async () => {
    const began = performance.now();
    await load();
    await new Promise((resume) => setTimeout(resume, REST * (performance.now() - began)));
  });
  live.on("alert", signal, (alert) => (!stream || alert.stream === stream) && refresh());
  live.on("resync", signal, load);
  load();
  return { list, load };
}

export function alertList(stream, signal) {
  const nothing = el("p.empty", { hidden: "" }, "No alerts so far.");
  const all = el("a.button", { href: alertsLink({ stream }), hidden: "" }, "Search and export");
  const { list } = followAlerts(() => ({ stream, limit: LATEST }), stream, signal, ({ alerts, more }) => {
    nothing.hidden = alerts.length > 0;
    all.hidden = !alerts.length;
    all.textContent = more ? "Show older alerts" : "Search and export";
  });
  return el("div.stack", {}, list, nothing, el("div", {}, all));
}

export function alertsPage(main, query, signal) {
  let page = Math.max(1, Math.floor(query.get("page")) || 1);
  query.delete("page");
  const [nothing, range] = [el("p.empty", { hidden: "" }), el("span.muted.small")];
  const [newer, older] = ["Newer", "Older"].map((label) => el("a.button", { hidden: "" }, label));
  const clear = el("a.button", { href: "#/alerts", hidden: "" }, "Clear the search");
  const exports = ["csv", "json"].map((form) => [form, el("a.button", { download: "" }, `Export ${form.toUpperCase()}`)]);
  const offset = () => (page - 1) * PAGE;

  const { list, load } = followAlerts(() => [...query, ["limit", PAGE], ["offset", offset()]], null, signal, ({ alerts, more, error }) => {
    const isSearch = String(query) !== "";
    nothing.hidden = alerts.length > 0;
    nothing.textContent = error ? `Cannot search: ${error}.` : isSearch || page > 1 ? "No alert matches." : "No alerts so far.";
    range.textContent = alerts.length && (more || page > 1) ? `${offset() + 1} to ${offset() + alerts.length}` : "";
    Object.assign(newer, { hidden: page === 1, href: alertsLink([...query, ["page", page - 1]]) });
    Object.assign(older, { hidden: !more, href: alertsLink([...query, ["page", page + 1]]) });
    clear.hidden = !isSearch;
    for (const [form, link] of exports) link.href = `api/v1/alerts.${form}?${query}`;
  });
  const filters = alertFilters(query, signal, () => {
    page = 1;
    history.replaceState(null, "", alertsLink(query));
    load();
  });
  const links = el("div.row", {}, el("a.button", { href: SILENCES_LINK }, "Silences"), exports.map(([, link]) => link));
  document.title = "Alerts · blurwatch";
  main.append(
    heading("Alerts", null, el("p.muted", {}, "Newest first"), links),
    filters,
    el("section.card", {}, list, nothing),
    el("div.row.spread", {}, el("div.row", {}, clear), el("div.row", {}, range, newer, older)),
    glossary(["softness", "qp"]),
  );
}
