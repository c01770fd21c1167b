// Draws masks and the region on the live picture: by pointer, by keyboard, or as numbers.

import { between, corner, moved, resized } from "./boxes.js";
import { card, choice, el, svg } from "./dom.js";
import { live } from "./live.js";
import { drawWhole, screen } from "./picture.js";
import { followPreviews, markStillness } from "./previews.js";
import { outside } from "./regions.js";

const CORNERS = [[0, 0], [1, 0], [0, 1], [1, 1]];
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const SIDES = ["Left", "Top", "Width", "Height"];
const KEY_STEP = 0.01;
const DRAG_PIXELS = 5; // less is a click
const FIRST = { mask: [0.4, 0.4, 0.2, 0.2], roi: [0.1, 0.1, 0.8, 0.8] };
const percent = (fraction) => Number((100 * fraction).toFixed(2));

/** One mask, or the region: its box on the picture and its row of numbers. */
function area(kind, box, { onChange, onRemove }) {
  const handles = CORNERS.map((each) => el("span.handle", { "data-corner": each.join("") }));
  const [tag, title] = [el("span.area-name"), el("strong")];
  const node = el(`div.area.${kind}`, { tabindex: 0, role: "application", "aria-describedby": "drawing-help", onkeydown }, tag, handles);
  const inputs = SIDES.map((_, at) => el("input", { type: "number", min: 0, max: 100, step: "any", onchange: () => typed(at) }));
  const remove = el("button.quiet", { type: "button", onclick: () => onRemove(self) }, "Remove");
  const numbers = inputs.map((input, at) => el("label", {}, el("span.muted.small", {}, `${SIDES[at]} %`), input));
  const row = el(`div.area-row.${kind}`, { role: "group" }, title, numbers, remove);

  function set(next) {
    self.box = next;
    ["left", "top", "width", "height"].forEach((side, at) => (node.style[side] = `${100 * next[at]}%`));
    inputs.forEach((input, at) => (input.value = percent(next[at])));
  }

  function change(next) {
    set(next);
    onChange();
  }

  function typed(at) {
    const by = [0, 0];
    by[at % 2] = inputs[at].valueAsNumber / 100 - self.box[at] || 0;
    change((at < 2 ? moved : resized)(self.box, by));
  }

  function onkeydown(event) {
    const by = ARROWS[event.key]?.map((sign) => sign * KEY_STEP);
    if (by) change((event.shiftKey ? resized : moved)(self.box, by));
    else if (["Delete", "Backspace"].includes(event.key)) onRemove(self);
    else return;
    event.preventDefault();
  }

  function name(text) {
    tag.textContent = title.textContent = row.ariaLabel = text;
    node.ariaLabel = `${text} on the picture`;
  }

  const self = { kind, box, node, row, change, name };
  set(box);
  return self;
}

/** Shows the stream's picture in a frame of its own shape, so that fractions of one are fractions of the other. */
function liveStage(stream, signal) {
  const frame = screen("Live picture");
  const stage = el("div.stage", {}, frame.node);
  const update = () => live.streams.has(stream) && markStillness(frame, live.streams.get(stream));
  frame.words.textContent = "This camera is not being watched.";
  live.on("streams", signal, update);
  update();
  followPreviews("large", () => (live.streams.has(stream) ? [stream] : []), signal, ({ picture }) => {
    if (!picture) return;
    drawWhole(frame.canvas, picture.bitmap, picture.rotation);
    picture.bitmap.close();
    stage.style.setProperty("--ratio", frame.canvas.width / frame.canvas.height);
  });
  return stage;
}

/** `read` gives `{ roi, masks }`. A box that was not touched keeps its exact numbers. */
export function regionEditor(stream, initial, signal, onChange) {
  const stage = liveStage(stream, signal);
  const shade = svg("svg", { class: "regions", viewBox: "0 0 1 1", preserveAspectRatio: "none", "aria-hidden": true });
  const rows = el("div.area-rows");
  let areas = [];

  const ofKind = (kind) => areas.filter((each) => each.kind === kind);
  const read = () => ({ roi: ofKind("roi")[0]?.box ?? null, masks: ofKind("mask").map((each) => each.box) });

  function show() {
    const { roi } = read();
    ofKind("mask").forEach((each, at) => each.name(`Mask ${at + 1}`));
    ofKind("roi")[0]?.name("Region");
    shade.replaceChildren(...(roi ? [outside(roi)] : []));
    adders.roi.disabled = Boolean(roi);
  }

  function changed() {
    show();
    onChange();
  }

  function add(kind, box) {
    const added = area(kind, box, { onChange: changed, onRemove: remove });
    added.node.addEventListener("focus", () => use(kind));
    areas.push(added);
    stage.append(added.node);
    rows[kind === "roi" ? "prepend" : "append"](added.row);
    return added;
  }

  function remove(gone) {
    areas = areas.filter((each) => each !== gone);
    gone.node.remove();
    gone.row.remove();
    changed();
    adders[gone.kind].focus({ preventScroll: true });
  }

  function use(kind) {
    stage.dataset.tool = kind;
    tools.mark(kind);
  }

  function pointAt({ clientX, clientY }) {
    const { left, top, width, height } = stage.getBoundingClientRect();
    return [(clientX - left) / width, (clientY - top) / height];
  }

  function drag(down) {
    if (down.button || !down.isPrimary) return;
    down.preventDefault();
    const [start, kind] = [pointAt(down), stage.dataset.tool];
    let target = areas.find((each) => each.node.contains(down.target));
    const [grabbed, handle] = [target?.box, down.target.dataset.corner && [...down.target.dataset.corner].map(Number)];
    const dragging = new AbortController();
    let hasMoved = false;

    function boxAt(point) {
      if (!grabbed) return between(start, point);
      const by = [point[0] - start[0], point[1] - start[1]];
      if (!handle) return moved(grabbed, by);
      const opposite = corner(grabbed, handle.map((side) => 1 - side));
      return between(opposite, corner(grabbed, handle).map((place, axis) => place + by[axis]));
    }

    function move(event) {
      hasMoved ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) >= DRAG_PIXELS;
      if (!hasMoved || event.pointerId !== down.pointerId) return;
      const box = boxAt(pointAt(event));
      target ??= (kind === "roi" && ofKind("roi")[0]) || add(kind, box);
      target.change(box);
      target.node.focus({ preventScroll: true });
    }

    target?.node.focus({ preventScroll: true });
    stage.setPointerCapture(down.pointerId);
    stage.addEventListener("pointermove", move, { signal: dragging.signal });
    for (const end of ["pointerup", "pointercancel"]) stage.addEventListener(end, () => dragging.abort(), { signal: dragging.signal });
  }

  function adder(kind, label) {
    function onclick() {
      const added = add(kind, FIRST[kind]);
      changed();
      added.node.focus();
    }
    return el("button", { type: "button", onclick }, label);
  }

  const tools = choice("What dragging draws", [["mask", "Masks"], ["roi", "Region"]], "mask", use);
  const adders = { mask: adder("mask", "Add a mask"), roi: adder("roi", "Add the region") };
  const help = el(
    "p.muted.small",
    { id: "drawing-help" },
    "A mask is ignored, such as a clock. With a region, only that part is judged. Drag on the picture to draw. ",
    el("span.keys", {}, "Arrow keys move the chosen box, Shift and arrows resize it, and Delete removes it."),
  );
  stage.append(shade);
  stage.addEventListener("pointerdown", drag);
  if (initial.roi) add("roi", initial.roi);
  initial.masks.forEach((box) => add("mask", box));
  use("mask");
  show();
  return { node: card("Masks and region", tools, stage, help, rows, el("div.row", {}, adders.mask, adders.roi)), read };
}
