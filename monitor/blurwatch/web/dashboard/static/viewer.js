// A stream's live picture, with a map over it.

import { card, choice, el, setText } from "./dom.js";
import { drawWhole, inPixels, screen } from "./picture.js";
import { regionLayer } from "./regions.js";

// Worse is both brighter and more opaque, so the maps read without colour.
const MAPS = {
  softness: { low: 1.2, high: 2.5, ends: ["Normal", "Edges 2.5× wider"], absent: "There is no baseline for this view yet." },
  qp: { low: 20, high: 46, ends: ["QP 20", "QP 46"], absent: "This codec gives no QP block by block, so there is no map." },
};
const STEADY_OVER = 3; // pictures
const colour = (share) => `rgb(255 ${90 + 70 * share} 40 / ${0.62 * share ** 0.8})`;
const hasValues = (map) => map?.cells.some((row) => row.some((value) => value !== null));

function drawMap(context, bitmap, { region, cells }, { low, high }) {
  const [left, top, width, height] = inPixels(region, bitmap);
  const x = (column) => Math.round(left + (column * width) / cells[0].length);
  const y = (row) => Math.round(top + (row * height) / cells.length);
  context.fillStyle = "rgb(20 20 20 / 0.8)";
  for (const blend of ["saturation", "soft-light"]) {
    context.globalCompositeOperation = blend; // greys and dims the picture, so that all colour is the map's
    context.fillRect(0, 0, bitmap.width, bitmap.height);
  }
  context.globalCompositeOperation = "source-over";
  cells.forEach((values, row) =>
    values.forEach((value, column) => {
      if (value === null || value <= low) return;
      context.fillStyle = colour(Math.min(1, (value - low) / (high - low)));
      context.fillRect(x(column), y(row), x(column + 1) - x(column) - 1, y(row + 1) - y(row) - 1);
    }),
  );
}

/** Takes each cell's least value over the maps, which leaves out the trail of whatever is passing. */
function steadiest(maps) {
  const newest = maps.at(-1);
  const least = (value, row, column) => Math.min(...maps.map((map) => map?.cells[row]?.[column] ?? value));
  const cells = newest?.cells.map((values, row) => values.map((value, column) => value && least(value, row, column)));
  return newest && { ...newest, cells };
}

function ramp() {
  const canvas = el("canvas", { width: 64, height: 1, "aria-hidden": true });
  const context = canvas.getContext("2d");
  for (let x = 0; x < canvas.width; x++) {
    context.fillStyle = colour(x / canvas.width);
    context.fillRect(x, 0, 1, 1);
  }
  return canvas;
}

export function viewer(name, signal) {
  const frame = screen("Live picture");
  const [from, scale, to] = [el("span"), ramp(), el("span")];
  const unjudged = el("p.muted.small", { hidden: "" }, "Shaded parts are masked or outside the region, and are not judged.");
  const regions = regionLayer(name, signal, (any) => (unjudged.hidden = !any));
  frame.node.append(regions.node);
  let overlay = null;
  let latest = null;
  let recent = [];

  function draw() {
    const [style, map] = [MAPS[overlay], latest?.[overlay]];
    const mapped = hasValues(map);
    scale.hidden = to.hidden = !mapped;
    setText(from, mapped ? style.ends[0] : (style?.absent ?? "A reduced preview. Alerts keep their pictures at full size."));
    setText(to, mapped ? style.ends[1] : "");
    if (!latest) return;
    const context = drawWhole(frame.canvas, latest.bitmap, latest.rotation);
    regions.fit(frame.canvas);
    if (mapped) drawMap(context, latest.bitmap, map, style);
  }

  function show(picture) {
    latest?.bitmap.close();
    recent = [...recent, picture.softness].slice(-STEADY_OVER);
    latest = { ...picture, softness: steadiest(recent) };
    draw();
  }

  const overlays = choice("Overlay", [[null, "Plain"], ["softness", "Blur map"], ["qp", "QP map"]], null, (chosen) => {
    overlay = chosen;
    draw();
  });
  draw();
  const legend = el("div.legend.muted.small", {}, from, scale, to);
  return { node: card("Picture", overlays, frame.node, legend, unjudged), frame, show };
}
