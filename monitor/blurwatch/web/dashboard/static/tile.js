// One stream on the wall.

import { streamLink } from "./api.js";
import { el, setText } from "./dom.js";
import { number, sentence } from "./format.js";
import { TREND_LENGTH } from "./live.js";
import { drawWhole, screen } from "./picture.js";
import { markStillness } from "./previews.js";
import { sparkline } from "./sparkline.js";
import { STATES, badge, handling } from "./states.js";

function summary({ state, message, name, latest }) {
  if (STATES[state].still || !latest) return message ? sentence(message, name) : "No pictures";
  const edges = latest.softness !== null && `Edges ${number(latest.softness, 1, "×")}`;
  const qp = latest.qp !== null && `QP ${number(latest.qp)}`;
  return [edges, qp].filter(Boolean).join(" · ");
}

export function tile(name) {
  const picture = screen("Live picture");
  const trend = sparkline(TREND_LENGTH);
  const detail = el("p.muted.small");
  let mark = el("span");
  let state = null;
  const text = el("div.tile-text", {}, el("h2", {}, name), mark, detail, trend.node);
  const handled = el("span.tag.handled");
  const node = el("a.tile", { href: streamLink(name) }, picture.node, handled, el("div.tile-side", {}, text));
  picture.node.ariaHidden = "true";

  function update(stream) {
    if (stream.state !== state) {
      state = stream.state;
      mark.replaceWith((mark = badge(STATES[state])));
      node.dataset.tone = STATES[state].tone;
      markStillness(picture, stream);
    }
    node.title = stream.message ?? name;
    setText(detail, summary(stream));
    setText(handled, handling(stream).join(" · "));
    trend.draw(stream.trend, 0.8, Math.max(2, ...stream.trend), 1);
  }

  function show({ bitmap, rotation }) {
    drawWhole(picture.canvas, bitmap, rotation);
    bitmap.close();
  }

  return { node, update, show };
}
