// Shows a stream's masks and region over its picture. They are in fractions of the picture as shown.

import { get } from "./api.js";
import { svg } from "./dom.js";
import { live } from "./live.js";

const REFRESH_MS = 10000;
const outline = ([x, y, width, height]) => `M${x} ${y}h${width}v${height}h${-width}z`;

/** Dims what lies outside the region. It is for an SVG whose coordinates are fractions. */
export const outside = (roi) => svg("path", { class: "outside", d: outline([0, 0, 1, 1]) + outline(roi) });

/** A layer for a `.screen`. Call `fit` with the canvas after drawing. `onChange` is told whether there is anything to show. */
export function regionLayer(stream, signal, onChange = () => {}) {
  const shapes = svg("g");
  const node = svg("svg", { class: "regions", role: "img", "aria-label": "Masks and region", viewBox: "0 0 0 0" }, shapes);

  async function update() {
    const found = document.hidden ? null : await get("regions", { stream });
    if (!found) return;
    const { roi, masks } = found;
    const shape = (kind, box) => svg("path", { class: kind, d: outline(box) });
    shapes.replaceChildren(...(roi ? [outside(roi), shape("roi", roi)] : []), ...masks.map((mask) => shape("mask", mask)));
    onChange(Boolean(roi || masks.length));
  }

  function fit({ width, height }) {
    node.setAttribute("viewBox", `0 0 ${width} ${height}`);
    shapes.setAttribute("transform", `scale(${width} ${height})`);
  }

  const timer = setInterval(update, REFRESH_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
  live.on("resync", signal, update);
  update();
  return { node, fit };
}
