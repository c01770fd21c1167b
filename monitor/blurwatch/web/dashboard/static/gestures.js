// Turns pointers, the wheel and keys into zooming and panning. Places are fractions of the plot's width.

import { LEFT } from "./chart.js";

const DRAG_FROM = 4; // pixels

export function handleGestures(node, { zoom, pan, follow, hover }) {
  const pointers = new Map();
  let pressed = null;
  const place = (clientX) => {
    const { left, width } = node.getBoundingClientRect();
    return (clientX - left - LEFT) / (width - LEFT);
  };
  const keys = {
    "+": () => zoom(0.5),
    "=": () => zoom(0.5),
    "-": () => zoom(2),
    ArrowLeft: () => pan(-0.2),
    ArrowRight: () => pan(0.2),
    End: follow,
  };

  node.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  node.addEventListener("wheel", (event) => {
    // A plain wheel scrolls the page, unless the chart has been given the focus.
    if (!(event.ctrlKey || event.metaKey || document.activeElement === node)) return;
    event.preventDefault();
    zoom(Math.exp(Math.max(-0.4, Math.min(0.4, event.deltaY / 200))), place(event.clientX));
  }, { passive: false });
  node.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    pointers.set(event.pointerId, event.clientX);
    pressed = { x: event.clientX, link: event.target.dataset.link };
    node.setPointerCapture(event.pointerId);
  });
  node.addEventListener("pointermove", ({ pointerId, clientX }) => {
    if (!pointers.has(pointerId)) return hover(place(clientX));
    if (pressed && Math.abs(clientX - pressed.x) < DRAG_FROM) return;
    pressed = null;
    const before = pointers.get(pointerId);
    const [, other] = [...pointers].find(([id]) => id !== pointerId) ?? [];
    pointers.set(pointerId, clientX);
    if (other === undefined) pan(place(before) - place(clientX));
    else zoom(Math.max(20, Math.abs(before - other)) / Math.max(20, Math.abs(clientX - other)), place(other));
  });
  node.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && pressed?.link) location.hash = pressed.link;
  });
  node.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  node.addEventListener("pointerleave", () => hover(null));
}
