// The columns and rows of the table of lenses.

import { streamLink } from "./api.js";
import { el } from "./dom.js";
import { number } from "./format.js";
import { sparkline } from "./sparkline.js";
import { STATES, badge } from "./states.js";

const like = (state, label, tone = STATES[state].tone) => ({ ...STATES[state], label, tone });

// Worst first, as the API sorts them.
export const FINDINGS = {
  covered: { ...like("covered", "Covered"), advice: "Something blocks the lens. Clear it." },
  soft_lens: { ...like("blur", "Soft lens", "bad"), advice: "Soft even at the best hours of the day, or under an alert for blur from the source. Clean it, then check its focus." },
  soft_now: { ...like("blur", "Soft now"), advice: "Soft at present, with no whole day yet to tell dirt from night or rain. Look at its picture." },
  softening: { label: "Getting softer", tone: "warn", shape: "M2 11l10-8M7.5 3H12v4.5", advice: "Still fair, but softer week by week. Clean it if you are passing." },
  soft_at_times: { ...like("learning", "Soft at times"), advice: "Sharp for part of the day, so suspect night, rain, dew or low sun rather than dirt." },
  bitrate: { label: "Starved bitrate", tone: "quiet", shape: "M2 2h10v10H2zM7 2v10M2 7h10", advice: "The encoder is what softens it. Cleaning will not help; raise the bitrate." },
  no_view: { ...like("down", "No view", "quiet"), advice: "Down, black, frozen or moved, so the lens cannot be judged." },
  recovered: { ...like("ok", "Sharp again"), advice: "Soft on its last whole day, but sharp at present." },
  unmeasured: { ...like("connecting", "Not measured"), advice: "It has no reference to be compared with yet." },
  sharp: { ...like("ok", "Sharp"), advice: "Nothing to do." },
};

const hours = (value) => (value >= 10 ? number(value, 0, " h") : value >= 1 ? number(value, 1, " h") : `${Math.ceil(value * 60)} min`);

function finding(row) {
  const known = FINDINGS[row.finding];
  return badge(row.finding === "no_view" ? { ...STATES[row.state], tone: known.tone } : known);
}

function trend({ daily, trend: gain }) {
  const line = sparkline(daily.length);
  const measured = daily.filter((value) => value !== null);
  line.draw(daily, 0.95, Math.max(1.3, ...measured), 1);
  const size = Math.abs(gain).toFixed(2);
  const words = gain === null ? "–" : size === "0.00" ? "steady" : `${gain > 0 ? "+" : "−"}${size}`;
  return el("span.lens-trend", {}, measured.length > 0 && line.node, el("span", {}, words));
}

function underAlert(row) {
  if (!row.alert_hours) return "0";
  const parts = [["lens", row.lens_hours], ["bitrate", row.bitrate_hours], ["down", row.down_hours]];
  const [most] = parts.find(([, part]) => part > row.alert_hours / 2) ?? [];
  return [most && el("span.muted.small", {}, `${most} `), hours(row.alert_hours)];
}

function camera({ stream, labels }) {
  const pairs = Object.entries(labels).map((pair) => pair.join("="));
  return [el("a", { href: streamLink(stream) }, stream), " ", el("span.muted.small", {}, pairs.join(" · "))];
}

// By the name that the API sorts on: a heading, a cell's content, and a shorter heading for phones.
export const COLUMNS = {
  stream: ["Camera", camera],
  finding: ["Finding", finding],
  softness: ["Softness", (row) => number(row.softness, 2, "×")],
  softness_now: ["Now", (row) => number(row.softness_now, 2, "×")],
  trend: ["Trend a week", trend, "Trend"],
  alert_hours: ["Under alert", underAlert, "Alerts"],
  qp: ["Usual QP", (row) => number(row.qp), "QP"],
};

export function lensRow(row, at) {
  const cells = Object.entries(COLUMNS).map(([name, [title, content, short = title]]) =>
    name === "stream" ? el("th.stream", { scope: "row" }, content(row)) : el(`td.${name}`, { "data-title": short }, content(row)),
  );
  return el("tr", { "data-tone": FINDINGS[row.finding].tone }, el("td.place", {}, String(at + 1)), cells, el("td.done"));
}
