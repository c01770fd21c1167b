// The states of streams and alerts. Each has a word and a shape as well as a colour.

import { el, svg } from "./dom.js";
import { live } from "./live.js";
import { STAGES } from "./words.js";

const RING = "M7 1.5a5.5 5.5 0 1 0 0 11a5.5 5.5 0 1 0 0-11";
const TICK = "M2.5 7.5l3 3l6-7";

// Worst first.
export const STATES = {
  failed: { label: "Failed", tone: "bad", shape: "M3 3l8 8M11 3l-8 8", still: "Cannot be read" },
  down: { label: "Down", tone: "bad", shape: `${RING}M3.2 10.8l7.6-7.6`, still: "No signal" },
  black: { label: "Black", tone: "bad", shape: "M2 2h10v10H2zM2 7l5-5M2 12L12 2M7 12l5-5" },
  covered: { label: "Covered", tone: "bad", shape: "M1.5 7Q7 .5 12.5 7Q7 13.5 1.5 7M2.5 12l9-10" },
  moved: { label: "Moved", tone: "bad", shape: "M1.5 7h11M4 4.5L1.5 7L4 9.5M10 4.5L12.5 7L10 9.5" },
  frozen: { label: "Frozen", tone: "bad", shape: "M4.5 2.5v9M9.5 2.5v9" },
  blur: { label: "Blurred", tone: "warn", shape: "M7 1.5l6 10.5H1zM7 6v2M7 10v.1" },
  waiting: { label: "Waiting", tone: "warn", shape: "M3.5 2h7L3.5 12h7z", still: "Waiting for room" },
  connecting: { label: "Connecting", tone: "quiet", shape: "M2.5 7h.1M7 7h.1M11.5 7h.1", still: "Connecting" },
  learning: { label: "Learning", tone: "quiet", shape: `${RING}M7 4v3l2 1.5` },
  ok: { label: "Sharp", tone: "good", shape: TICK },
  ended: { label: "Ended", tone: "quiet", shape: "M3 3h8v8H3z", still: "Ended" },
};
const ALERT_ENDS = {
  resolved: { label: "Resolved", tone: "quiet", shape: TICK },
  interrupted: { ...STATES.ended, label: "Interrupted" },
};

export const rank = (stream) => Object.keys(STATES).indexOf(stream.state);
const isStuck = ({ name }) => live.troubles.some(({ kind, subject }) => kind === "learning" && subject === name);
export const needsAttention = (stream) => isStuck(stream) || ["warn", "bad"].includes(STATES[stream.state].tone);
export const faultOf = (alert) => STATES[alert.kind === "stream_down" ? "down" : alert.kind];
// These are judged against the baseline, so accepting the picture as the new normal ends them.
export const canBeAccepted = (alert) => ["blur", "covered", "moved"].includes(alert.kind);
export const losesDetail = (alert) => ["blur", "covered"].includes(alert.kind);
export const alertBadge = (alert) => badge(ALERT_ENDS[alert.state] ?? { ...faultOf(alert), label: "Ongoing" });

const tag = (label) => el("span.tag", {}, label);

/** An alert's severity, its incident's stage, and its marks. */
export function alertTags({ severity, incident, silenced, acknowledged, not_a_fault }) {
  const marks = [STAGES[incident?.stage], silenced && "Silenced", acknowledged && "Acknowledged", not_a_fault && "Not a fault"].filter(Boolean);
  return [severity === "critical" ? el("span.tag.critical", {}, "Critical") : tag("Warning"), ...marks.map(tag)];
}

/** How a stream's alerts are being dealt with, in words. */
export const handling = (stream) => [stream.silenced_until && "Silenced", stream.acknowledged && "Acknowledged"].filter(Boolean);

export function badge({ label, tone, shape }) {
  const icon = svg("svg", { viewBox: "0 0 14 14", "aria-hidden": true }, svg("path", { d: shape }));
  return el(`span.badge.${tone}`, {}, icon, label);
}
