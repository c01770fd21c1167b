// A small line of recent values, beside a level for reference.

import { pathThrough, svg } from "./dom.js";

export function sparkline(length) {
  const [normal, line] = [svg("path", { class: "normal" }), svg("path")];
  const shape = { viewBox: "0 0 100 100", preserveAspectRatio: "none" };
  const node = svg("svg", { class: "sparkline", "aria-hidden": true, ...shape }, normal, line);
  function draw(values, low, high, level) {
    const x = (at) => 100 - ((values.length - 1 - at) * 100) / Math.max(length / 4, values.length - 1);
    const y = (value) => 100 - 100 * Math.max(0, (value - low) / (high - low));
    normal.setAttribute("d", `M0 ${y(level)}H100`);
    line.setAttribute("d", pathThrough(values.map((value, at) => (value === null ? null : [x(at), y(value)]))));
  }
  return { node, draw };
}
