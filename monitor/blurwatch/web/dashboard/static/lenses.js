// Which lenses to clean: every camera in one table, worst first. The address holds the filters and the order.

import { oneAtATime, reason, request } from "./api.js";
import { choice, el, heading, setText } from "./dom.js";
import { count, day, timeOfDay } from "./format.js";
import { glossary } from "./help.js";
import { COLUMNS, FINDINGS, lensRow } from "./lens-rows.js";
import { live } from "./live.js";
import { badge } from "./states.js";

const REFRESH_MS = 60000;
const PERIODS = [["7", "Week"], ["28", "4 weeks"], ["91", "13 weeks"]];
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

function lack({ history, history_error: error, lenses }) {
  const instead = "Softness and QP are from the last 15 minutes, so night or rain can pass for dirt.";
  if (error) return `The history cannot be read (${error}). ${instead}`;
  if (!history) return `No history is kept, so there is no trend, and only recent alerts are counted. ${instead} Set history.path or --db to keep one.`;
  const isYoung = lenses.length > 0 && lenses.every((row) => row.daily.every((value) => value === null));
  return isYoung ? `The history has no whole day of these cameras yet, and a trend takes five. ${instead}` : "";
}

function verdict({ findings }, shown) {
  const all = Object.values(findings).reduce((sum, each) => sum + each, 0);
  const [dirty, doubtful] = [["covered", "soft_lens"], ["soft_now", "softening"]].map((names) =>
    names.reduce((sum, name) => sum + (findings[name] ?? 0), 0),
  );
  const parts = [count(all, "camera"), `${dirty || "none"} to clean`, doubtful && `${doubtful} to look at`, shown < all && `${shown} shown`];
  return parts.filter(Boolean).join(" · ");
}

function labelMenu(query, change, signal) {
  const menu = el("select", { "aria-label": "Label", onchange: () => change("label", menu.value) });
  function fill() {
    const pairs = [...live.streams.values()].flatMap(({ labels }) => Object.entries(labels).map((pair) => pair.join("=")));
    const options = [...new Set([...query.getAll("label"), ...pairs])].sort(byName);
    menu.replaceChildren(el("option", { value: "" }, "All labels"), ...options.map((pair) => el("option", { value: pair }, pair)));
    menu.value = query.get("label") ?? "";
    menu.hidden = !options.length;
  }
  fill();
  live.on("resync", signal, fill);
  return menu;
}

function sortingHeads(query, change) {
  const order = () => query.get("sort") ?? "finding";
  const heads = Object.entries(COLUMNS).map(([name, [title]]) => {
    const button = el("button", { onclick: () => change("sort", order() === name ? `-${name}` : name) }, title);
    return [name, el(`th.${name}`, { scope: "col", "data-title": title }, button)];
  });
  function mark() {
    for (const [name, head] of heads) {
      const isRising = (name === "stream") === (order() === name);
      head.ariaSort = order().replace("-", "") === name ? (isRising ? "ascending" : "descending") : null;
    }
  }
  const row = el("tr", {}, el("th.place", { scope: "col" }, "#"), heads.map(([, head]) => head), el("th.done", { scope: "col" }, "Done"));
  return { node: el("thead", {}, row), mark };
}

function legend() {
  const lines = Object.values(FINDINGS).flatMap((each) => [el("dt", {}, badge(each)), el("dd.muted.small", {}, each.advice)]);
  const softness = "Softness is the edge width of the last whole day at its best hours, and Now that of the last seconds. The trend is the softness gained in a week since the last cleaning.";
  return el("details.term", {}, el("summary.muted.small", {}, "What the findings mean"), el("p.muted.small", {}, softness), el("dl.findings", {}, lines));
}

export function lensesPage(main, query, signal) {
  const tally = el("p.muted", {}, "Loading…");
  const [notice, stamp] = [el("p.lens-notice", { role: "status", hidden: "" }), el("p.muted.small.printed")];
  const nothing = el("p.empty", { hidden: "" }, "No camera matches.");
  const [body, heads] = [el("tbody"), sortingHeads(query, change)];
  const save = el("a.button", { download: "" }, "Export CSV");

  const refresh = oneAtATime(async () => {
    heads.mark();
    save.href = `api/v1/lenses.csv?${query}`;
    try {
      show(await (await request("lenses", query)).json());
    } catch (error) {
      tell(`The table could not be brought up to date: ${reason(error)}.`);
    }
  });

  function tell(words) {
    setText(notice, words);
    notice.hidden = !words;
  }

  function show(table) {
    const focused = body.contains(document.activeElement) && document.activeElement.href;
    body.replaceChildren(...table.lenses.map(lensRow));
    if (focused) [...body.querySelectorAll("a")].find((link) => link.href === focused)?.focus({ preventScroll: true });
    nothing.hidden = table.lenses.length > 0;
    setText(tally, verdict(table, table.lenses.length));
    const filters = [...query.getAll("label"), query.get("search")].filter(Boolean);
    setText(stamp, [`${day(table.now)}, ${timeOfDay(table.now, false)}`, `the last ${table.days} days`, ...filters].join(" · "));
    tell(lack(table));
  }

  function change(name, value) {
    if (value) query.set(name, value);
    else query.delete(name);
    history.replaceState(null, "", `#/lenses${query.size ? `?${query}` : ""}`);
    refresh();
  }

  const search = el("input", {
    type: "search",
    value: query.get("search") ?? "",
    placeholder: "Filter",
    "aria-label": "Filter by name or label",
    oninput: () => change("search", search.value),
  });
  const filters = el(
    "div.row.lens-controls",
    {},
    search,
    labelMenu(query, change, signal),
    choice("Period", PERIODS, query.get("days") ?? "28", (days) => change("days", days)),
    choice("Show", [["", "All"], ["10", "First ten"]], query.get("limit") ?? "", (limit) => change("limit", limit)),
  );
  const actions = el("div.row.lens-controls", {}, el("button", { onclick: () => print() }, "Print"), save);
  const help = el("div.stack.lens-controls", {}, legend(), glossary(["softness", "qp"]));
  const table = el("table.lenses", { "aria-label": "Cameras" }, heads.node, body);
  main.append(heading("Lenses", null, [tally, stamp], actions), filters, notice, el("section.card.stack", {}, help, table, nothing));
  document.title = "Lenses · blurwatch";
  const timer = setInterval(() => document.hidden || refresh(), REFRESH_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
  live.on("resync", signal, refresh);
  refresh();
}
