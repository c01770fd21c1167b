// Draws pictures the right way up. Pictures, regions and maps all arrive as coded.

import { el } from "./dom.js";

/** A dark frame with a canvas, and words for when there is nothing to show. */
export function screen(label, kind = "div.screen") {
  const canvas = el("canvas", { role: "img", "aria-label": label });
  const words = el("span");
  return { node: el(kind, {}, canvas, words), canvas, words };
}

/** Draws the picture with a point of it, in fractions, in the middle. The context is left in its pixels. */
export function drawAround(canvas, bitmap, rotation, [x, y], zoom) {
  const context = canvas.getContext("2d");
  context.translate(Math.round(canvas.width / 2), Math.round(canvas.height / 2));
  context.rotate((-rotation * Math.PI) / 180);
  context.scale(zoom, zoom);
  context.translate(-Math.round(x * bitmap.width), -Math.round(y * bitmap.height));
  context.imageSmoothingEnabled = false;
  context.drawImage(bitmap, 0, 0);
  canvas.dataset.drawn = "";
  return context;
}

export const turned = (width, height, rotation) => (rotation % 180 === 90 ? [height, width] : [width, height]);

export function drawWhole(canvas, bitmap, rotation) {
  [canvas.width, canvas.height] = turned(bitmap.width, bitmap.height, rotation);
  return drawAround(canvas, bitmap, rotation, [0.5, 0.5], 1);
}

export function inPixels({ x, y, width, height }, bitmap) {
  return [x * bitmap.width, y * bitmap.height, width * bitmap.width, height * bitmap.height];
}
