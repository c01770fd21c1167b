// The search box and filters of the Alerts page. They read and write the API's query parameters.

import { menu } from "./actions.js";
import { el, field } from "./dom.js";
import { byName, labelsOf, live } from "./live.js";
import { faultOf } from "./states.js";

const TYPING_MS = 250;
const KINDS = ["blur", "covered", "moved", "frozen", "black", "stream_down"];
const same = (values) => values.map((value) => [value, value]);

// By parameter: a label, and a function that gives the options.
const MENUS = {
  state: ["State", () => [["open", "Ongoing"], ["resolved", "Resolved"], ["interrupted", "Interrupted"]]],
  severity: ["Severity", () => [["critical", "Critical"], ["warning", "Warning"]]],
  kind: ["Kind", () => KINDS.map((kind) => [kind, faultOf({ kind }).label])],
  cause: ["Cause", () => [["compression", "Compression"], ["source", "Source"], ["unknown", "Unknown"]]],
  stream: ["Stream", () => same([...live.streams.keys()].sort(byName))],
  label: ["Label", () => same(labelsOf([...live.streams.values()]))],
  acknowledged: ["Acknowledged", () => [["true", "Yes"], ["false", "No"]]],
  silenced: ["Silenced", () => [["true", "Yes"], ["false", "No"]]],
  not_a_fault: ["Not a fault", () => [["true", "Only these"], ["false", "Leave out"]]],
};
// By parameter: a label, and the time of day that a date stands for.
const DATES = { since: ["From", "00:00:00"], until: ["To", "23:59:59"] };

function menuFilter(name, query, change, signal) {
  const [label, options] = MENUS[name];
  const select = el("select", { onchange: () => change(name, select.value) });
  function fill() {
    const [chosen, known] = [query.get(name) ?? "", [["", "Any"], ...options()]];
    // The address may name a stream that is no longer watched.
    if (!known.some(([value]) => value === chosen)) known.push([chosen, chosen]);
    select.replaceChildren(...menu(known).options);
    select.value = chosen;
  }
  fill();
  live.on("resync", signal, fill);
  return field(label, select);
}

function dateFilter(name, query, change) {
  const [label, time] = DATES[name];
  const input = el("input", { type: "date", min: "1971-01-01", max: "2999-12-31" });
  input.addEventListener("change", () => input.validity.valid && change(name, input.value && new Date(`${input.value}T${time}`) / 1000));
  const at = new Date(1000 * (query.get(name) || NaN));
  input.valueAsNumber = Date.UTC(at.getFullYear(), at.getMonth(), at.getDate());
  return field(label, input);
}

/** Makes the controls, which change `query` and then call `onChange`. */
export function alertFilters(query, signal, onChange) {
  const summary = el("summary");
  const chosen = () => [...Object.keys(MENUS), ...Object.keys(DATES)].filter((name) => query.get(name)).length;
  const showCount = () => (summary.textContent = chosen() ? `Filters (${chosen()})` : "Filters");
  function change(name, value) {
    if (signal.aborted) return;
    if (value) query.set(name, value);
    else query.delete(name);
    showCount();
    onChange();
  }
  let timer = null;
  const search = el("input", {
    type: "search",
    value: query.get("search") ?? "",
    placeholder: "Name, message, label or note",
    "aria-label": "Search alerts",
    oninput() {
      clearTimeout(timer);
      timer = setTimeout(() => change("search", search.value.trim()), TYPING_MS);
    },
  });
  const menus = Object.keys(MENUS).map((name) => menuFilter(name, query, change, signal));
  const dates = Object.keys(DATES).map((name) => dateFilter(name, query, change));
  const details = el("details", {}, summary, el("div.fields", {}, menus, dates));
  details.open = chosen() > 0 && matchMedia("(min-width: 641px)").matches;
  showCount();
  return el("div.stack.alert-filters", { role: "search" }, search, details);
}
