// A camera's address, login, labels and settings. Each part's `read` gives only what differs from the file.

import { card, el, field } from "./dom.js";

const SETTINGS = {
  sensitivity: ["Sensitivity", "From 0.25 to 4. Above 1, milder blur alerts."],
  min_duration: ["Shortest blur", "Seconds for which blur must last."],
  min_quality: ["Minimum quality", "From 1 to 100. An estimated VMAF below it alerts."],
  content: ["Content", "A fixed camera, or edited video."],
  adaptive: ["Adaptive decoding", "Decodes little while the camera is calm."],
  keyframes_only: ["Keyframes only", "Decodes nothing else."],
  analyse_fps: ["Frames to analyse", "A second, besides keyframes."],
  transport: ["RTSP transport", "How RTSP carries the video."],
  verify_tls: ["Check the certificate", "Off accepts a self-signed one."],
  timeout: ["Timeout", "Seconds of silence that count as lost."],
  down_after: ["Down after", "Seconds until a lost camera alerts."],
  snapshot_interval: ["Snapshot interval", "Seconds, for an address of still pictures."],
  program: ["Programme", "Which video, where there are several: a number, or all."],
};
const VERBATIM = { autocomplete: "off", autocapitalize: "none", spellcheck: "false" };
const word = (value) => ({ true: "on", false: "off" })[value] ?? String(value);

function select(options, chosen) {
  const node = el("select", {}, options.map(([value, text]) => el("option", { value }, text)));
  node.value = chosen;
  return node;
}

function source(camera, draft) {
  const input = el("input", { ...VERBATIM, required: "", inputmode: "url", value: draft.source ?? camera.source, placeholder: "rtsp://192.0.2.7/stream1" });
  const help = camera.source.includes("***") ? "*** stands for a stored secret. To change the address, type that again too." : "The main stream, not the substream.";
  return { node: field("Address", input, help), read: () => (input.value.trim() === camera.source ? {} : { source: input.value }) };
}

function login(camera, draft, defaults) {
  const typed = draft.login?.username ? draft.login : null;
  const options = [
    camera.login === "own" && ["own", `The stored login of ${camera.username}`],
    defaults.has_login && camera.name && ["default", "The default login"],
    ["typed", "Type a login"],
    ["none", "No login"],
  ];
  const mode = select(options.filter(Boolean), typed ? "typed" : (draft.login ?? camera.login));
  const username = el("input", { ...VERBATIM, value: typed?.username ?? "" });
  const password = el("input", { type: "password", autocomplete: "new-password" });
  password.value = typed?.password ?? "";
  const ifEmpty = defaults.has_login && !camera.name && "Leave empty for the default login, if this host already gets it.";
  const inputs = el("div.fields", {}, field("User name", username, ifEmpty), field("Password", password, "Saved as typed. ${NAME} is not expanded."));
  const update = () => (inputs.hidden = mode.value !== "typed");
  mode.addEventListener("change", update);
  update();

  function read() {
    if (mode.value !== "typed") return mode.value === camera.login ? {} : { login: mode.value };
    return username.value || password.value ? { login: { username: username.value, password: password.value } } : {};
  }
  return { node: el("div.stack", {}, field("Login", mode), inputs), read };
}

function labels(camera, draft, defaults) {
  const set = (table) => Object.entries(table ?? {}).filter(([, value]) => value !== false && value !== null);
  const stored = new Map(set(camera.settings.labels).map(([name, value]) => [name, String(value)]));
  const input = el("textarea", { ...VERBATIM, rows: 2, placeholder: "zone = perimeter" });
  input.value = set({ ...camera.settings.labels, ...draft.labels }).map((pair) => pair.join(" = ")).join("\n");
  const inherited = set(defaults.settings.labels).map((pair) => pair.join(" = ")).join(", ");

  function read() {
    const lines = input.value.split("\n").filter((line) => line.trim());
    const pairs = lines.map((line) => line.match(/^\s*([^=]*?)\s*=\s*"?(.*?)"?\s*$/)?.slice(1));
    input.setCustomValidity(pairs.every(Boolean) ? "" : "Write each label as name = value, on a line of its own.");
    const typed = new Map(pairs.filter(Boolean));
    const names = [...new Set([...stored.keys(), ...typed.keys()])].filter((name) => stored.get(name) !== typed.get(name));
    return names.length ? { labels: Object.fromEntries(names.map((name) => [name, typed.get(name) ?? null])) } : {};
  }
  return { node: field("Labels", input, `One a line.${inherited && ` From the defaults: ${inherited}.`}`), read };
}

function setting({ name, choices, default: builtIn }, camera, draft, { defaults, flags }) {
  const asText = (value) => (value == null || (value === false && !choices) ? "" : String(value));
  const [stored, usual] = [asText(camera.settings[name]), asText(defaults.settings[name] ?? builtIn)];
  const value = name in draft ? asText(draft[name]) : stored;
  const kind = name === "program" ? { pattern: "[0-9]+|all" } : { type: "number", step: "any" };
  const control = choices
    ? select([["", `Default (${word(usual)})`], ...choices.map((each) => [each, word(each)])], value)
    : el("input", { ...kind, value, placeholder: usual ? `Default (${usual})` : "Not set" });
  const parse = (text) => (choices ? choices.find((each) => String(each) === text) : text === "all" ? text : Number(text));
  const [label, help] = SETTINGS[name];
  return {
    node: field(label, control, flags[name] ? `${flags[name]} on the command line overrides this.` : help),
    read: () => (control.value === stored ? {} : { [name]: control.value ? parse(control.value) : null }),
  };
}

/** `draft` holds changes that are not saved yet. `first` goes above the address. */
export function cameraForm(site, camera, draft, first) {
  const main = [source, login, labels].map((part) => part(camera, draft, site.defaults));
  const settings = site.fields.map((each) => setting(each, camera, draft, site));
  const own = site.fields.filter(({ name }) => name in camera.settings).length;
  const summary = el("summary", {}, "Settings", own > 0 && el("span.muted.small", {}, ` ${own} of its own`));
  const more = el("details.card", {}, summary, el("div.fields", {}, settings.map((each) => each.node)));
  more.addEventListener("invalid", () => (more.open = true), true);
  return {
    node: el("div.stack", {}, card("Camera", null, first ?? "", ...main.map((each) => each.node)), more),
    read: () => Object.assign({}, ...[...main, ...settings].map((each) => each.read())),
  };
}
