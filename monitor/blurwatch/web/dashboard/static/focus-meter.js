// Fine detail as a share of the most that has been seen, for someone turning a lens.

import { card, el, setText } from "./dom.js";
import { sparkline } from "./sparkline.js";

const READINGS = 75;
const PEAK_AT = 90; // per cent along the bar
const NEAR_PEAK = 0.95;

export function focusMeter() {
  const figure = el("span.figure", {}, "–");
  const words = el("span.muted");
  const level = el("div.meter-level");
  const bar = el("div.meter", { role: "meter", "aria-label": "Focus, as a share of the peak" }, level, el("div.meter-peak"));
  const trace = sparkline(READINGS);
  let readings = [];
  let peak = 0;

  function take(detail) {
    readings = [...readings, detail].slice(-READINGS);
    // The lesser of two readings, so that one keyframe does not set a peak that the lens cannot reach.
    peak = Math.max(peak, Math.min(...readings.slice(-2).map((each) => each ?? 0)));
    const share = detail === null || !peak ? null : Math.min(1, detail / peak);
    const percent = Math.round(100 * share);
    setText(figure, share === null ? "–" : `${percent}%`);
    setText(words, share === null ? "No reading" : share >= NEAR_PEAK ? "At the peak" : "Below the peak");
    bar.ariaValueNow = percent;
    level.style.width = `${PEAK_AT * share}%`;
    trace.draw(readings, 0, Math.max(peak, ...readings) || 1, peak);
  }

  function reset() {
    readings = [];
    peak = 0;
  }

  const hint = el("p.muted.small", {}, "Turn the lens past its sharpest point, then back until the bar meets the mark.");
  const button = el("button", { onclick: reset }, "Reset peak");
  const node = card("Focus", button, el("div.row.spread", {}, figure, words), bar, trace.node, hint);
  node.classList.add("focus");
  return { node, take };
}
