// Fine detail as a share of the sharpest that is known, for someone turning a lens.

import { card, el, setText } from "./dom.js";
import { sparkline } from "./sparkline.js";

const READINGS = 75;
const PEAK_AT = 90; // per cent along the bar
const NEAR_PEAK = 0.95;
const PLAINLY_BELOW = 0.85;

export function focusMeter() {
  const figure = el("span.figure", {}, "–");
  const words = el("span.muted");
  const level = el("div.meter-level");
  const bar = el("div.meter", { role: "meter", "aria-label": "Focus, as a share of the peak" }, level, el("div.meter-peak"));
  const trace = sparkline(READINGS);
  let readings = [];
  let seen = 0; // the most since the page was opened, or the peak reset
  let least = Infinity;
  let isReset = false;

  /** `reference` is the baseline's detail, or null. `isSoft` says that an alert has found detail lost. */
  function take(detail, reference, isSoft) {
    readings = [...readings, detail].slice(-READINGS);
    // It takes two readings, so that one keyframe does not set a peak that the lens cannot reach.
    const pair = readings.slice(-2).map((each) => each ?? 0);
    seen = Math.max(seen, Math.min(...pair));
    least = Math.min(least, Math.max(...pair) || Infinity);
    const normal = isReset ? 0 : (reference ?? 0);
    const peak = Math.max(seen, normal);
    // A camera that has only ever been seen soft would otherwise be at its peak.
    const hasPeak = peak > 0 && (isReset || !isSoft || least < PLAINLY_BELOW * peak);
    const share = detail === null || !hasPeak ? null : Math.min(1, detail / peak);
    const percent = Math.round(100 * share);
    setText(figure, share === null ? "–" : `${percent}%`);
    setText(words, detail === null ? "No reading" : describe(share, normal >= NEAR_PEAK * peak));
    bar.ariaValueNow = percent;
    level.style.width = `${PEAK_AT * share}%`;
    trace.draw(readings, 0, Math.max(peak, ...readings) || 1, peak);
  }

  function reset() {
    [readings, seen, isReset] = [[], 0, true];
  }

  const hint = el("p.muted.small", {}, "Turn the lens past its sharpest point, then back until the bar meets the mark.");
  const button = el("button", { onclick: reset }, "Reset peak");
  const node = card("Focus", button, el("div.row.spread", {}, figure, words), bar, trace.node, hint);
  node.classList.add("focus");
  return { node, take };
}

function describe(share, isOfNormal) {
  if (share === null) return "No sharper picture is known";
  if (isOfNormal) return share >= NEAR_PEAK ? "As sharp as normal" : "Of its normal detail";
  return share >= NEAR_PEAK ? "At the peak" : "Below the peak";
}
