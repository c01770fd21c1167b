// The stretch of time that a stream's chart shows, and the data for it.

import { get, oneAtATime } from "./api.js";
import { baselineOf, drawChart } from "./chart.js";
import { card, choice, el, setText, svg } from "./dom.js";
import { moment, number, position } from "./format.js";
import { handleGestures } from "./gestures.js";
import { glossary } from "./help.js";
import { live } from "./live.js";
import { MEASURES, PERCEPTUAL } from "./words.js";

const SPANS = [[120, "2 min"], [900, "15 min"], [3600, "1 h"], [86400, "1 day"], [604800, "1 week"]];
const [SHORTEST, LONGEST] = [10, 60 * 86400];
const CHARTED = ["softness", "quality", "reblur", "bbd", "haar"];
const POINTS = 1000;
const HINT = "Dashes are the baseline; shading is an alert. Drag or ← → to pan; + − or Ctrl and the wheel to zoom.";

const optionFor = (key) => el("option", { value: key }, MEASURES[key][0]);

/** Builds a stream's chart. `around` is a Unix time to open at, or null for the present; `first` a measure to open on. */
export function timeline(name, around, first, signal) {
  const data = { points: [], alerts: [], measure: CHARTED.includes(first) ? first : "softness", cursor: null };
  let span = SPANS[0][0];
  let end = around && around + span / 2; // null while it follows the present
  let stale = true;

  function view() {
    const stream = live.streams.get(name);
    const file = stream?.video?.live === false && stream.latest;
    const edge = file ? file.at : live.now();
    const until = Math.min(end ?? edge, edge);
    return { since: until - span, until, edge, origin: file ? file.at - file.t : null };
  }

  function describe(point, origin) {
    const values = [data.measure, "qp"].map((key) => {
      const [label, ...form] = MEASURES[key];
      const normal = baselineOf(point, key);
      return `${label} ${number(point[key], ...form)}${normal === null ? "" : ` (normally ${number(normal, ...form)})`}`;
    });
    return [origin === null ? moment(point.at) : position(point.t), ...values].join(" · ");
  }

  function offerPerceptual() {
    const offered = [...measures.options].map((option) => option.value);
    const missing = PERCEPTUAL.filter((key) => !offered.includes(key));
    measures.append(...missing.filter((key) => data.points.some((point) => point[key] != null)).map(optionFor));
  }

  function draw() {
    const shown = view();
    drawChart(chart, shown, data);
    offerPerceptual();
    spans.mark(span);
    setText(present, end === null ? "Following" : "Back to now");
    setText(readout, data.cursor ? describe(data.cursor, shown.origin) : HINT);
  }

  const load = oneAtATime(async () => {
    const { since, until } = view();
    const whole = stale || data.points.length > 2 * POINTS;
    const range = { stream: name, since: Math.max(0, since - span / 10), until: until + span / 10 };
    stale = false;
    if (!whole) range.since = Math.max(range.since, (data.points.at(-1)?.at ?? 0) + 0.001);
    if (range.since > range.until) return;
    const series = await get("series", { ...range, points: POINTS });
    if (series) data.points = whole ? series.points : [...data.points, ...series.points];
    if (whole) data.alerts = (await get("alerts", { ...range, limit: 1000 }))?.alerts ?? data.alerts;
    draw();
  });

  function reload() {
    stale = true;
    draw();
    load();
  }

  function move(newSpan, newEnd) {
    span = newSpan;
    end = newEnd === null || newEnd >= view().edge ? null : Math.max(newEnd, span);
    data.cursor = null;
    reload();
  }

  function zoom(factor, place = end === null ? 1 : 0.5) {
    const wanted = Math.max(SHORTEST, Math.min(LONGEST, span * factor));
    move(wanted, place === 1 ? end : view().until + (wanted - span) * (1 - place));
  }

  function hover(place) {
    const distance = (point) => Math.abs(point.at - (since + place * span));
    const { since } = view();
    const near = place === null ? [] : data.points.filter((point) => distance(point) < Math.max(1, span / 50));
    data.cursor = near.sort((a, b) => distance(a) - distance(b))[0];
    draw();
  }

  if (end >= view().edge && live.streams.has(name)) end = null;
  const follow = () => move(span, null);
  const chart = svg("svg", { class: "timeline", tabindex: 0, role: "application", "aria-label": `Blur and QP over time. ${HINT}` });
  const readout = el("p.readout.muted.small");
  const present = el("button", { onclick: follow });
  const spans = choice("Span", SPANS, span, (chosen) => move(chosen, end));
  const options = CHARTED.map(optionFor);
  const measures = el("select", { "aria-label": "Blur measure" }, options);
  measures.value = data.measure;
  measures.addEventListener("change", () => {
    data.measure = measures.value;
    draw();
  });
  handleGestures(chart, { zoom, follow, hover, pan: (share) => move(span, view().until + share * span) });

  const resizing = new ResizeObserver(draw);
  resizing.observe(chart);
  signal.addEventListener("abort", () => resizing.disconnect());
  live.on("resync", signal, reload);
  live.on("alert", signal, (alert) => alert.stream === name && reload());
  live.on("streams", signal, (changed) => {
    const { until, edge } = view();
    const lastLoaded = data.points.at(-1)?.at ?? 0;
    const isDue = until === edge && edge - lastLoaded >= span / POINTS;
    if (isDue && changed.some((stream) => stream.name === name)) load();
    else if (until === edge) draw();
  });
  if (live.heardAt) load();
  return card("Blur and QP", el("div.row.ranges", {}, measures, spans, present), chart, readout, glossary([...CHARTED, "qp"]));
}
