// An alert's pictures side by side: whole, and pixel for pixel where the most was lost.

import { get, request } from "./api.js";
import { card, choice, el } from "./dom.js";
import { drawAround, drawWhole, inPixels, screen, turned } from "./picture.js";
import { losesDetail } from "./states.js";

const REFRESH_MS = 3000;
const UNMATCHED =
  "No part shows the same thing in both pictures, only softer, as after a cut or when only what moves is harmed. So this is from during the alert alone.";
const SIDES = {
  before: { caption: "Before", absent: "The stream was not seen well before this" },
  during: { caption: "During", absent: "No picture arrived" },
};

function outline(context, bitmap, region) {
  const pen = Math.max(bitmap.width, bitmap.height) / 260;
  for (const [colour, width] of [["rgb(0 0 0 / 0.6)", 2.4 * pen], ["#ffb43c", pen]]) {
    Object.assign(context, { strokeStyle: colour, lineWidth: width });
    context.strokeRect(...inPixels(region, bitmap));
  }
}

function drawCrop({ node, canvas }, bitmap, { worst, rotation }, zoom) {
  [canvas.width, canvas.height] = [node.clientWidth, node.clientHeight];
  const [width, height] = turned(canvas.width / zoom, canvas.height / zoom, rotation);
  // As near to the middle of the region as keeps the crop within the picture.
  const within = (middle, share) => (share >= 1 ? 0.5 : Math.max(share / 2, Math.min(1 - share / 2, middle)));
  const x = within(worst.x + worst.width / 2, width / bitmap.width);
  const y = within(worst.y + worst.height / 2, height / bitmap.height);
  drawAround(canvas, bitmap, rotation, [x, y], zoom);
}

function side(alert, which) {
  const { caption, absent } = SIDES[which];
  const { pictures } = alert;
  const isCropped = losesDetail(alert) && pictures.worst && (which === "during" || !pictures.unmatched);
  const whole = screen(`${caption} the alert`);
  const crop = screen(`Detail ${which} the alert`, "div.screen.crop");
  const address = `alerts/${encodeURIComponent(alert.id)}/${which}.jpg`;
  const original = pictures[which] && el("a", { href: `api/v1/${address}`, download: `${alert.id}-${which}.jpg` }, "Save");
  const figure = (frame, link) =>
    el("figure.stack", {}, frame.node, el("figcaption.muted.small", {}, el("p.row.spread", {}, caption, link)));
  const say = (words) => [whole, crop].forEach((frame) => (frame.words.textContent = words));

  async function load() {
    if (!pictures[which]) return void say(absent);
    const bitmap = await request(address, { version: pictures.version }).then((response) => response.blob()).then(createImageBitmap).catch(() => null);
    if (!bitmap) return void say("The picture could not be loaded");
    const context = drawWhole(whole.canvas, bitmap, pictures.rotation);
    if (isCropped) outline(context, bitmap, pictures.worst);
    return bitmap;
  }

  const loading = load();
  const width = loading.then((bitmap) => bitmap?.width ?? 0);
  const redraw = (shownWidth) => loading.then((bitmap) => bitmap && isCropped && drawCrop(crop, bitmap, pictures, shownWidth / bitmap.width));
  const fitsWhole = (shownWidth) => shownWidth < 1.3 * crop.node.clientWidth;
  return { whole: figure(whole, original), crop: isCropped && figure(crop), width, redraw, fitsWhole };
}

function cards(alert, signal) {
  if (!alert.pictures) return [card("Pictures", null, el("p.empty", {}, "This alert's pictures are no longer kept."))];
  const sides = Object.keys(SIDES).map((which) => side(alert, which));
  const whole = card("Before and during", null, el("div.pair.whole", {}, sides.map((each) => each.whole)));
  if (!losesDetail(alert) || !alert.pictures.worst) return [whole];
  let zoom = 1;
  // After a change of size the smaller picture is enlarged, as a player would, so that both crops show the same part.
  const widest = Promise.all(sides.map((each) => each.width)).then((widths) => Math.max(...widths));
  const redraw = () => widest.then((width) => sides.forEach((each) => each.redraw(zoom * width)));
  const zooms = choice("Magnification", [[1, "Full size"], [2, "2×"], [4, "4×"]], zoom, magnify);
  function magnify(chosen) {
    zoom = chosen;
    zooms.mark(zoom);
    redraw();
  }
  // Magnifies a small picture, whose crop at full size would only repeat the whole.
  widest.then((width) => width && sides[1].fitsWhole(width) && magnify(2));
  const crops = el("div.pair", {}, sides.map((each) => each.crop));
  const resizing = new ResizeObserver(redraw);
  resizing.observe(crops);
  signal.addEventListener("abort", () => resizing.disconnect());
  const { unmatched } = alert.pictures;
  return [whole, card(unmatched ? "Close up" : "Where the most was lost", zooms, unmatched && el("p.muted", {}, UNMATCHED), crops)];
}

/** The alert's cards. While it is open, they follow its pictures to the fault's worst moment. */
export function comparison(alert, signal) {
  let [version, shown] = [alert.pictures?.version, cards(alert, signal)];
  async function refresh() {
    const current = document.hidden ? null : await get(`alerts/${encodeURIComponent(alert.id)}`);
    if (signal.aborted) return;
    if (current?.pictures && current.pictures.version !== version) {
      const stale = shown;
      [version, shown] = [current.pictures.version, cards(current, signal)];
      stale[0].before(...shown);
      stale.forEach((node) => node.remove());
    }
    if (!current || current.state === "open") setTimeout(refresh, REFRESH_MS);
  }
  if (alert.state === "open" && losesDetail(alert)) setTimeout(refresh, REFRESH_MS);
  return shown;
}
