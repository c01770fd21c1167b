// The silences and quiet hours: all of them, or those of one stream.

import { actionButton, problemLine } from "./actions.js";
import { get, oneAtATime, request, streamLink } from "./api.js";
import { card, el, heading } from "./dom.js";
import { count } from "./format.js";
import { live } from "./live.js";
import { SILENCES_LINK, WEEKDAYS, askForQuietHours, askForSilence, endOfSilence } from "./silence.js";

const REFRESH_MS = 5000; // they run out, and others may change them
const UNSAVED = "blurwatch keeps no history, so these are lost when it stops. Give it --db FILE to keep them.";

function scope({ stream, label, streams }) {
  if (stream) return el("a", { href: streamLink(stream) }, stream, !streams && " (not watched)");
  return `${label ?? "All streams"} (${count(streams, "stream")})`;
}

function times({ hours, until }) {
  if (!hours) return `Until ${endOfSilence(until)}`;
  const days = hours.days.length === 7 ? "Every day" : hours.days.map((name) => WEEKDAYS[name]).join(", ");
  const range = `${hours.start} to ${hours.end}${hours.end <= hours.start ? " the next day" : ""}`;
  return `${days}, ${range}, ${hours.zone}${until ? " · quiet now" : ""}`;
}

function rows(silences, nothing, onRemoved) {
  if (!silences.length) return el("p.muted", {}, nothing);
  return el("ul.silences", {}, silences.map((silence) => {
    const problem = problemLine();
    const remove = () => request(`silences/${silence.id}`, {}, "DELETE").then(onRemoved);
    const details = [times(silence), silence.note].filter(Boolean).map((line) => el("p.muted.small", {}, line));
    const what = el("div", {}, el("strong", {}, scope(silence)), details, problem);
    return el("li", {}, what, actionButton(silence.hours ? "Remove" : "End now", remove, problem));
  }));
}

export function silencesPage(main, query, signal) {
  const stream = query.get("stream");
  const [once, recurring, unsaved] = [el("div"), el("div"), el("p.notice", { hidden: "" }, UNSAVED)];
  let shown = null;
  const load = oneAtATime(async () => {
    const answer = await get("silences", stream ? { stream } : {});
    if (!answer || JSON.stringify(answer) === shown) return;
    shown = JSON.stringify(answer);
    unsaved.hidden = answer.saved;
    once.replaceChildren(rows(answer.silences.filter(({ hours }) => !hours), "None. Add one for maintenance, or for a fault that is known.", load));
    recurring.replaceChildren(rows(answer.silences.filter(({ hours }) => hours), "None. Add some for what happens every night or every week.", load));
  });
  const adder = (label, onclick) => el("button.needs-admin", { onclick }, label);
  const about = stream
    ? [`Those that cover ${stream}. `, el("a", { href: SILENCES_LINK }, "Show all")]
    : "They hold notifications back. Alerts are still recorded and shown.";
  document.title = "Silences · blurwatch";
  main.append(
    heading("Silences", null, el("p.muted", {}, about)),
    unsaved,
    card("For a time", adder("Add a silence", () => askForSilence(stream, load)), once),
    card("Quiet hours", adder("Add quiet hours", () => askForQuietHours(stream, load)), recurring),
  );
  const timer = setInterval(load, REFRESH_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
  live.on("resync", signal, load);
  load();
}
