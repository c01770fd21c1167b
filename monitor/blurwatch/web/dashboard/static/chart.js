// Draws a blur measure above QP on one time axis.

import { alertLink } from "./api.js";
import { pathThrough, svg } from "./dom.js";
import { day, position, timeOfDay } from "./format.js";
import { faultOf } from "./states.js";
import { MEASURES, explain } from "./words.js";

export const LEFT = 40;
const [TITLE, AXIS] = [28, 24];
const LONGEST_SLEEP = 22; // seconds between the statistics of an adaptive stream
const GAP_PIXELS = 5; // a narrower gap is taken for the spacing of a coarse view
const TIME_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800, 604800, 1209600];
const LEAST_RANGE = { softness: 0.5, qp: 10, quality: 20, reblur: 0.1, bbd: 5, haar: 1, edge_blur: 10, out_of_focus: 0.1 }; // so that noise is not magnified
const TITLES = { softness: "Edge width, over normal", quality: "Quality, an estimate of VMAF" };

export const baselineOf = (point, name) => (name === "softness" ? 1 : (point.baseline[name] ?? null));

function valueTicks(values, name) {
  const most = Math.max(...values);
  const least = Math.min(...values, name === "quality" ? 100 - LEAST_RANGE.quality : Infinity); // its axis ends at 100
  const range = Math.max(most - least, LEAST_RANGE[name]);
  const magnitude = 10 ** Math.floor(Math.log10(range / 3));
  const step = magnitude * [1, 2, 5, 10].find((factor) => factor * magnitude >= range / 3.5);
  const [first, last] = [Math.floor(least / step + 0.1), Math.ceil((least + range) / step)];
  return Array.from({ length: last - first + 1 }, (_, at) => Number(((first + at) * step).toPrecision(6)));
}

/** Puts a null wherever the stream was not watched. */
function withGaps(points, shortest) {
  const gaps = points.slice(1).map((point, at) => point.at - points[at].at);
  const usual = [...gaps].sort((a, b) => a - b)[gaps.length >> 1];
  // Frames keep coming while an adaptive stream sleeps. Across an outage, their rate falls.
  const slept = (at) => gaps[at - 1] <= LONGEST_SLEEP && points[at].fps > 0.8 * (points[at - 1].fps ?? Infinity);
  const isBreak = (at) => gaps[at - 1] > Math.max(3, 3 * usual, shortest) && !slept(at);
  return points.flatMap((point, at) => (isBreak(at) ? [null, point] : [point]));
}

function panel(name, points, x, top, bottom, width) {
  const title = svg("text", { class: "title", x: 0, y: top - 12 }, TITLES[name] ?? MEASURES[name][0]);
  const values = points.flatMap((point) => (point[name] === null ? [] : [point[name], baselineOf(point, name) ?? point[name]]));
  if (!values.length) {
    const words = points.length ? "Not measurable here" : "Nothing is kept for this time";
    return [title, svg("text", { x: (LEFT + width) / 2, y: (top + bottom) / 2, "text-anchor": "middle" }, words)];
  }
  const ticks = valueTicks(values, name);
  const y = (value) => bottom - ((bottom - top) * (value - ticks[0])) / (ticks.at(-1) - ticks[0]);
  const broken = withGaps(points, GAP_PIXELS / (x(1) - x(0)));
  const line = (kind, read) => {
    const d = pathThrough(broken.map((point) => (point && read(point) !== null ? [x(point.at), y(read(point))] : null)));
    return svg("path", { class: kind, d, "clip-path": "url(#plot)" });
  };
  return [
    title,
    ...ticks.flatMap((tick) => [
      svg("path", { class: "grid", d: `M${LEFT} ${Math.round(y(tick)) + 0.5}H${width}` }),
      svg("text", { x: LEFT - 8, y: y(tick) + 4, "text-anchor": "end" }, String(tick)),
    ]),
    line("baseline", (point) => baselineOf(point, name)),
    line(`trace ${name}`, (point) => point[name]),
  ];
}

function timeLabels({ since, until, origin }, x, width, height) {
  const step = TIME_STEPS.find((each) => x(since + each) - LEFT >= 84) ?? TIME_STEPS.at(-1);
  const zero = origin ?? new Date(until * 1000).getTimezoneOffset() * 60;
  const labels = [];
  for (let offset = Math.max(0, Math.ceil((since - zero) / step) * step); x(zero + offset) < width - 26; offset += step) {
    const at = zero + offset;
    const text = origin !== null ? position(offset) : offset % 86400 ? timeOfDay(at, step < 60) : day(at);
    labels.push(svg("text", { x: x(at), y: height - 4, "text-anchor": "middle" }, text));
  }
  return labels;
}

/** Shades an alert's stretch. Its label goes between the two panels, where no trace crosses it. */
function shade(alert, { until, edge }, x, middle, bottom) {
  const left = Math.max(LEFT, x(alert.began));
  const right = x(Math.min(until, alert.ended ?? edge));
  if (right < left) return [];
  const { label, tone } = faultOf(alert);
  const shape = { x: left, y: TITLE, width: Math.max(3, right - left), height: bottom - TITLE };
  return [
    svg("rect", { class: `shade ${tone}`, "data-link": alertLink(alert.id), ...shape }, svg("title", {}, explain(alert).title)),
    right - left > 52 && svg("text", { class: "shade-label", x: left + 5, y: middle + 29 }, label),
  ];
}

/** Draws the chart. `view` has `since`, `until`, the latest time with data (`edge`), and a file's `origin`. */
export function drawChart(node, view, { points, alerts, measure, cursor }) {
  const { width, height } = node.getBoundingClientRect();
  if (width <= LEFT) return;
  const x = (at) => LEFT + ((width - LEFT) * (at - view.since)) / (view.until - view.since);
  const [middle, bottom] = [Math.round(height * 0.52), height - AXIS];
  const margin = (view.until - view.since) / 10;
  const near = points.filter((point) => point.at >= view.since - margin && point.at <= view.until + margin);
  const parts = [
    svg("clipPath", { id: "plot" }, svg("rect", { x: LEFT, y: 0, width: width - LEFT, height })),
    ...alerts.flatMap((alert) => shade(alert, view, x, middle, bottom)),
    ...panel(measure, near, x, TITLE, middle, width),
    ...panel("qp", near, x, middle + TITLE + 22, bottom, width),
    ...timeLabels(view, x, width, height),
    cursor && svg("path", { class: "cursor", d: `M${x(cursor.at)} ${TITLE}V${bottom}`, "pointer-events": "none" }),
  ];
  node.replaceChildren(...parts.filter(Boolean));
}
