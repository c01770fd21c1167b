// Asks for a silence or for quiet hours, and shows whether a stream is silenced.

import { ask, menu, noteInput } from "./actions.js";
import { request } from "./api.js";
import { el, field, setText } from "./dom.js";
import { day, timeOfDay } from "./format.js";
import { byName, labelsOf, live } from "./live.js";

export const SILENCES_LINK = "#/alerts/silences";
export const WEEKDAYS = { mon: "Mon", tue: "Tue", wed: "Wed", thu: "Thu", fri: "Fri", sat: "Sat", sun: "Sun" };
const HOUR = 3600;
const LENGTHS = [
  [HOUR / 2, "30 minutes"], [HOUR, "1 hour"], [4 * HOUR, "4 hours"], [12 * HOUR, "12 hours"],
  [24 * HOUR, "1 day"], [168 * HOUR, "1 week"], ["", "Until a date and time"],
];
const EFFECT = "Alerts are still recorded and shown. Their notifications are held, and go out only for those still open at the end.";

export function endOfSilence(at) {
  const isToday = at - live.now() < 24 * HOUR && day(at) === day(live.now());
  return isToday ? timeOfDay(at, false) : `${day(at)}, ${timeOfDay(at, false)}`;
}

/** A menu of one stream and its labels, or of all that can be silenced. A value is the API's KEY=VALUE. */
function scopeMenu(name) {
  const streams = [...live.streams.values()].filter((stream) => !name || stream.name === name);
  const names = streams.map((stream) => stream.name).sort(byName).map((each) => [`stream=${each}`, each]);
  const labels = labelsOf(streams).map((label) => [`label=${label}`, `Streams with ${label}`]);
  const options = name ? [...names, ...labels] : [["", "Choose…"], ["all=true", "All streams"], ...labels, ...names];
  return menu(options, { required: "" });
}

function add(scope, note, times) {
  const [key, ...value] = scope.value.split("=");
  return request("silences", { [key]: value.join("="), note: note.value, ...times }, "POST");
}

export function askForSilence(stream, onAdded) {
  const [scope, note, until] = [scopeMenu(stream), noteInput(), el("input", { type: "datetime-local" })];
  function onchange() {
    until.required = !length.value;
    ending.hidden = !until.required;
  }
  const length = menu(LENGTHS, { onchange });
  const ending = Object.assign(field("Until", until), { hidden: true });
  length.value = HOUR;
  const times = () => (length.value ? { seconds: length.value } : { until: new Date(until.value) / 1000 });
  const content = [el("p.muted", {}, EFFECT), field("What", scope), field("For", length), ending, field("Note (optional)", note)];
  ask("Silence notifications", content, "Silence", () => add(scope, note, times()).then(onAdded));
}

export function askForQuietHours(stream, onAdded) {
  const [scope, note] = [scopeMenu(stream), noteInput()];
  const boxes = Object.keys(WEEKDAYS).map((value) => el("input", { type: "checkbox", value, checked: "" }));
  const days = el("div.row", { role: "group", "aria-label": "Days" }, boxes.map((box) => el("label.check", {}, box, WEEKDAYS[box.value])));
  const [start, end] = ["22:00", "06:00"].map((value) => el("input", { type: "time", value, required: "" }));
  const here = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zone = menu([...new Set([here, "UTC", ...Intl.supportedValuesOf("timeZone")])].map((name) => [name, name]));
  const times = () => ({
    days: boxes.filter((box) => box.checked).map((box) => box.value).join(),
    start: start.value,
    end: end.value,
    zone: zone.value,
  });
  const content = [
    el("p.muted", {}, EFFECT),
    field("What", scope),
    el("div.pair", {}, field("From", start), field("To", end)),
    el("div.field", {}, days, el("span.muted.small", {}, "The days on which they start. They may run past midnight.")),
    field("Time zone", zone),
    field("Note (optional)", note),
  ];
  ask("Add quiet hours", content, "Add", () => add(scope, note, times()).then(onAdded));
}

/** A button that silences a stream, and while it is silenced a link to the silences. */
export function silenceControl(name, signal) {
  const button = el("button.needs-admin", { onclick: () => askForSilence(name) }, "Silence");
  const status = el("a.button.silenced", { href: `${SILENCES_LINK}?${new URLSearchParams({ stream: name })}` });

  function update() {
    const stream = live.streams.get(name);
    status.hidden = !stream?.silenced_until;
    button.hidden = !stream || !status.hidden;
    if (!status.hidden) setText(status, `Silenced until ${endOfSilence(stream.silenced_until)}`);
  }

  update();
  live.on("streams", signal, update);
  return el("div.row.contents", {}, button, status);
}
