// One alert: what it looked like, why it happened, and the evidence.

import { alertActions } from "./alert-actions.js";
import { alertPath, onset, when } from "./alert-list.js";
import { oneAtATime, request, streamLink } from "./api.js";
import { comparison } from "./comparison.js";
import { card, el, heading } from "./dom.js";
import { moment, number, sentence } from "./format.js";
import { term } from "./help.js";
import { live } from "./live.js";
import { alertBadge, alertTags } from "./states.js";
import { EVIDENCE, explain, measure } from "./words.js";

function evidenceTable({ quality_limit: minimum, ...evidence }) {
  const names = [...new Set([...Object.keys(EVIDENCE), ...Object.keys(evidence)])];
  const rows = names.filter((name) => evidence[name]?.current != null).map((name) => {
    const [, ...form] = measure(name);
    const { baseline, current } = evidence[name];
    const normal = name === "quality" && minimum ? `at least ${minimum.baseline}` : number(baseline, ...form);
    const cells = [normal, number(current, ...form)].map((text) => el("td", {}, text));
    return el("tr", {}, el("th", { scope: "row" }, term(name)), cells);
  });
  if (!rows.length) return el("p.muted", {}, "This kind of alert rests on no measurement of the picture.");
  const head = el("tr", {}, ["Measure", "Normal", "At the alert"].map((text) => el("th", { scope: "col" }, text)));
  return el("table", {}, el("thead", {}, head), el("tbody", {}, rows));
}

/** Says when an alert was. The page gives its length once, so not here if its last message does. */
function times(alert) {
  if (!/ after \d/.test(alert.resolution)) return when(alert);
  return alert.live ? `${onset(alert)} to ${moment(alert.ended)}` : onset(alert);
}

/** Says which incident of its group an alert is part of, and links to the streams that it reached. */
function incidentLines({ incident }) {
  if (!incident) return [];
  const links = incident.affected.flatMap((name, at) => [at ? ", " : "It reached ", el("a", { href: streamLink(name) }, name)]);
  return [
    el("h2", {}, `Part of an incident in ${incident.group}`),
    el("p", {}, `${sentence(incident.message, incident.group)}.`),
    el("p.muted.small", {}, links),
  ];
}

/** Builds the page, and gives a function that shows what can change. */
function build(main, alert, signal, reload) {
  const { title, cause, advice } = explain(alert);
  const [mark, time, ending] = [el("span.row"), el("span"), el("p.muted")];
  const incident = el("section.card.stack.incident");
  const actions = alertActions(alert, signal, reload);
  const charted = alert.evidence.quality_limit ? "&measure=quality" : "";
  const stream = el("a", { href: `${streamLink(alert.stream)}&at=${alert.began}${charted}` }, alert.stream);
  const finding = el("p.muted", {}, `${sentence(alert.message, alert.stream)}.`);
  const story = card("What to do", null, el("p.prose", {}, advice), el("h2", {}, "What was seen"), finding, ending);
  document.title = `${title} · ${alert.stream} · blurwatch`;
  main.replaceChildren(
    heading(title, mark, el("p.muted", {}, stream, " · ", time), actions.buttons),
    ...actions.record,
    el("p", {}, cause),
    incident,
    ...comparison(alert, signal),
    el("div.pair.prose-pair", {}, story, card("Evidence", null, evidenceTable(alert.evidence))),
  );
  return (current) => {
    mark.replaceChildren(alertBadge(current), ...alertTags(current));
    incident.hidden = !current.incident;
    incident.replaceChildren(...incidentLines(current));
    time.textContent = times(current);
    ending.textContent = current.resolution ? `${sentence(current.resolution, current.stream)}.` : "";
    actions.update(current);
  };
}

export function alertPage(main, query, signal) {
  const id = query.get("id") ?? "";
  let update = null;
  const load = oneAtATime(async () => {
    const answer = await request(alertPath(id)).then((response) => response.json()).catch((error) => error);
    if (signal.aborted) return;
    if (!(answer instanceof Error)) {
      update ??= build(main, answer, signal, load);
      update(answer);
    } else if (answer.status === 404) {
      const reason = "Without --db, only recent alerts are kept, and none over a restart.";
      update = null;
      main.replaceChildren(heading("No such alert", null, el("p.muted", {}, reason)));
    }
  });
  live.on("alert", signal, (alert) => alert.id === id && load());
  live.on("resync", signal, load);
  load();
}
