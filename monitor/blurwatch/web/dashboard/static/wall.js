// Every stream, worst first.

import { choice, el, heading, setText } from "./dom.js";
import { count } from "./format.js";
import { glossary } from "./help.js";
import { byName, labelsOf, live } from "./live.js";
import { followPreviews } from "./previews.js";
import { STATES, handling, needsAttention, rank } from "./states.js";
import { tile } from "./tile.js";

const filter = { text: "", troubledOnly: false }; // kept while other pages are visited

// Grades the last minute's worst blur in doublings only, so that tiles stay put under the pointer.
const blurGrade = ({ state, trend }) => (state === "blur" ? Math.floor(Math.log2(Math.max(1, ...trend))) : 0);
const worstFirst = (a, b) => rank(a) - rank(b) || blurGrade(b) - blurGrade(a) || byName(a.name, b.name);

function matches(stream) {
  const known = [stream.name, STATES[stream.state].label, ...handling(stream), ...labelsOf([stream])].join(" ").toLowerCase();
  const words = filter.text.toLowerCase().split(/\s+/);
  return (!filter.troubledOnly || needsAttention(stream)) && words.every((word) => known.includes(word));
}

function filters(signal, onChange, onEnter) {
  const change = (values) => {
    Object.assign(filter, values);
    onChange();
  };
  const search = el("input", {
    type: "search",
    value: filter.text,
    placeholder: matchMedia("(hover: hover)").matches ? "Press / to filter" : "Filter",
    "aria-label": "Filter by name, label or state",
    oninput: () => change({ text: search.value }),
    onkeyup: (event) => event.key === "Enter" && onEnter(),
  });
  const shortcut = (event) => {
    if (event.key !== "/" || event.target === search || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    search.focus();
    search.select();
  };
  addEventListener("keydown", shortcut, { signal });
  const options = [[false, "All"], [true, "Faults"]];
  const which = choice("Show", options, filter.troubledOnly, (troubledOnly) => change({ troubledOnly }));
  return el("div.row.filters", {}, search, which);
}

export function wallPage(main, _, signal) {
  const tiles = new Map();
  const names = new WeakMap();
  const onScreen = new Set();
  const wall = el("div.wall");
  const tally = el("p.muted", {}, "Connecting…");
  const nothing = el("p.empty", { hidden: "" }, "No stream matches.");
  const none = el("p.empty", { hidden: "" }, "No cameras yet. ", el("a.needs-admin", { href: "#/camera" }, "Add the first"));
  const watcher = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) onScreen[isIntersecting ? "add" : "delete"](names.get(target));
  });

  function update(changed) {
    for (const [name, { node }] of tiles) {
      if (live.streams.has(name)) continue;
      watcher.unobserve(node);
      node.remove();
      tiles.delete(name);
      onScreen.delete(name);
    }
    for (const stream of changed) {
      if (!tiles.has(stream.name)) {
        const added = tile(stream.name);
        tiles.set(stream.name, added);
        names.set(added.node, stream.name);
        watcher.observe(added.node);
      }
      tiles.get(stream.name).update(stream);
    }
    arrange();
  }

  function arrange() {
    const streams = [...live.streams.values()].sort(worstFirst);
    const focused = document.activeElement;
    let place = wall.firstChild;
    for (const stream of streams) {
      const { node } = tiles.get(stream.name);
      node.hidden = !matches(stream);
      if (node === place) place = node.nextSibling;
      else wall.insertBefore(node, place);
    }
    if (document.activeElement !== focused) focused.focus({ preventScroll: true });
    const [troubled, shown] = [streams.filter(needsAttention).length, streams.filter(matches).length];
    const verdict = troubled ? `${troubled} ${troubled === 1 ? "needs" : "need"} attention` : "no faults";
    setText(tally, `${count(streams.length, "stream")} · ${verdict}${shown < streams.length ? ` · ${shown} shown` : ""}`);
    nothing.hidden = shown > 0 || !streams.length;
    none.hidden = streams.length > 0 || !live.heardAt;
    document.title = `${troubled ? `(${troubled}) ` : ""}Streams · blurwatch`;
  }

  const controls = filters(signal, arrange, () => wall.querySelector(".tile:not([hidden])")?.focus());
  main.append(heading("Streams", null, tally, controls), wall, nothing, none, glossary(["softness", "qp"]));
  if (live.heardAt) update(live.streams.values());
  live.on("streams", signal, update);
  signal.addEventListener("abort", () => watcher.disconnect());
  followPreviews("small", () => [...onScreen], signal, ({ stream, picture }) => picture && tiles.get(stream)?.show(picture));
}
