// One stream: its picture, focus, timeline and alerts.

import { acceptButton } from "./accept.js";
import { alertList } from "./alert-list.js";
import { alertLink, cameraLink } from "./api.js";
import { card, el, heading, setText } from "./dom.js";
import { focusMeter } from "./focus-meter.js";
import { bitrate, number, sentence } from "./format.js";
import { glossary } from "./help.js";
import { live } from "./live.js";
import { followPreviews, markStillness } from "./previews.js";
import { silenceControl } from "./silence.js";
import { STATES, badge, losesDetail } from "./states.js";
import { timeline } from "./timeline.js";
import { viewer } from "./viewer.js";
import { MEASURES, PERCEPTUAL } from "./words.js";

const FACTS = {
  "Edge width": ({ softness }) => number(softness, 2, "× normal"),
  QP: ({ qp, baseline }) => number(qp, 1) + (baseline?.qp == null ? "" : `, normally ${number(baseline.qp, 1)}`),
  Quality: ({ quality }) => number(quality, 0, " of 100"),
  Bitrate: ({ kbps }) => bitrate(kbps),
  "Frame rate": ({ fps }) => number(fps, 1, " fps"),
};

function describe({ video, labels }) {
  const format = video ? [video.codec.toUpperCase().replace(/^H26/, "H.26"), `${video.width}×${video.height}`] : [];
  return [...format, ...Object.entries(labels).map((pair) => pair.join("="))].join(" · ");
}

export function streamPage(main, query, signal) {
  const name = query.get("name") ?? "";
  const [picture, focus, accept] = [viewer(name, signal), focusMeter(), acceptButton(name, signal)];
  const [mark, subtitle, message] = [el("a.row"), el("p.muted"), el("span")];
  const edit = el("a.button.needs-admin", { href: cameraLink(name) }, "Edit camera");
  const controls = el("div.row", {}, edit, silenceControl(name, signal), accept.node);
  const link = el("a", {}, "See the alert");
  const notice = el("p.notice", { hidden: "" }, message, " ", link);
  const values = Object.keys(FACTS).map(() => el("dd"));
  const facts = el("dl.facts", {}, Object.keys(FACTS).flatMap((label, at) => [el("dt", {}, label), values[at]]));
  const readings = PERCEPTUAL.map((key) => [key, el("dt", {}, MEASURES[key][0]), el("dd")]);
  const present = el("div.columns", {}, picture.node, el("div.stack", {}, focus.node, card("Last second", null, facts, glossary(["softness", "qp", "quality"]))));

  function update() {
    const stream = live.streams.get(name);
    present.hidden = controls.hidden = mark.hidden = !stream;
    notice.hidden = !stream?.message;
    setText(subtitle, stream ? describe(stream) : "No stream of this name is being watched.");
    if (!stream) return;
    const state = STATES[stream.state];
    if (mark.textContent !== state.label) mark.replaceChildren(badge(state));
    markStillness(picture.frame, stream);
    accept.button.disabled = Boolean(state.still);
    notice.dataset.tone = state.tone;
    const incident = stream.incident ? ` In ${stream.incident.message}.` : "";
    setText(message, `${sentence(stream.message ?? "", name)}.${incident}`);
    edit.href = cameraLink(stream.declared_as);
    link.hidden = !stream.alert;
    link.href = alertLink(stream.alert);
    if (stream.alert) mark.href = link.href;
    else mark.removeAttribute("href");
    Object.values(FACTS).forEach((read, at) => setText(values[at], read((!state.still && stream.latest) || {})));
    for (const [key, term, value] of readings) {
      if (!stream.perceptual.includes(key)) [term, value].forEach((node) => node.remove());
      else if (!term.parentNode) facts.append(term, value);
      setText(value, number(state.still ? null : stream.latest?.[key], MEASURES[key][1]));
    }
  }

  document.title = `${name} · blurwatch`;
  main.append(
    heading(name, mark, subtitle, controls),
    present,
    timeline(name, Number(query.get("at")) || null, query.get("measure"), signal),
    card("Alerts", null, alertList(name, signal)),
  );
  // Below the picture, so that nothing moves under the eyes of someone turning a lens.
  present.after(notice);
  if (live.heardAt) update();
  live.on("streams", signal, update);
  followPreviews("large", () => (live.streams.has(name) ? [name] : []), signal, (preview) => {
    if (preview.picture) picture.show(preview.picture);
    focus.take(preview.focus, preview.focus_reference, losesDetail({ kind: live.streams.get(name)?.state }));
  });
}
