// Adds, edits or removes one camera.

import { cameraLink, reason, request, streamLink } from "./api.js";
import { carriedNotice, carry, pasteCard, readCameras, readOnlyNotice } from "./camera-file.js";
import { cameraForm } from "./camera-form.js";
import { el, field, heading, setText } from "./dom.js";
import { sentence } from "./format.js";
import { live } from "./live.js";
import { regionEditor } from "./region-editor.js";
import { STATES, badge } from "./states.js";

const CHANGED_MEANWHILE = 412;
const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** The region editor, with a `read` that gives only what differs from the file. */
function regions(site, camera, draft, signal, onChange) {
  const usual = site.defaults.settings;
  const inForce = ({ roi, masks }) => ({ roi: (roi ?? usual.roi) || null, masks: masks ?? usual.masks ?? [] });
  const stored = inForce(camera.settings);
  const editor = regionEditor(camera.name, inForce({ ...camera.settings, ...draft }), signal, onChange);
  const flags = [site.flags.masks, site.flags.roi].filter(Boolean);
  editor.node.append(...flags.map((flag) => el("p.notice", {}, `${flag} on the command line overrides what is drawn here.`)));

  function read() {
    const { roi, masks } = editor.read();
    // Without its key, a camera would take the default again.
    return {
      ...(same(roi, stored.roi) ? {} : { roi: roi ?? (usual.roi ? false : null) }),
      ...(same(masks, stored.masks) ? {} : { masks: masks.length || usual.masks?.length ? masks : null }),
    };
  }
  return { node: editor.node, read };
}

/** A heading that says whether the camera answers, which is what one wants to know after a change. */
function liveHeading(name, signal, controls) {
  const [mark, message] = [el("span.row"), el("p.muted")];
  function update() {
    const stream = live.streams.get(name);
    const state = stream && STATES[stream.state];
    if (mark.textContent !== (state?.label ?? "")) mark.replaceChildren(state ? badge(state) : "");
    setText(message, stream?.message ? `${sentence(stream.message, name)}.` : "");
  }
  live.on("streams", signal, update);
  update();
  return heading(name, mark, message, controls);
}

function removeButton(name, onConfirm) {
  const question = `Remove ${name}?`;
  const confirm = () => {
    dialog.close();
    onConfirm();
  };
  const answers = [el("button", { onclick: () => dialog.close() }, "Cancel"), el("button.danger", { onclick: confirm }, "Remove")];
  const consequence = "Its lines leave the configuration file, with any password in them, and it is no longer watched. Its alerts stay in the history.";
  const content = el("div.stack", {}, el("h2", {}, question), el("p.muted", {}, consequence), el("div.actions", {}, answers));
  const dialog = el("dialog.card", { "aria-label": question }, content);
  return [el("button.danger", { onclick: () => dialog.showModal() }, "Remove camera"), dialog];
}

/** For a stream that the file does not hold: draws on its picture, and gives the flags. */
async function flagsEditor(name, signal) {
  const found = await request("regions", { stream: name }).then((response) => response.json(), () => null);
  if (!found) return [];
  const lines = el("pre");
  function update() {
    const { roi, masks } = editor.read();
    lines.textContent = [...(roi ? [`--roi ${roi}`] : []), ...masks.map((mask) => `--mask ${mask}`)].join(" ") || "None yet.";
  }
  const editor = regionEditor(name, found, signal, update);
  update();
  editor.node.append(el("p.muted", {}, "Nothing is saved. Start blurwatch with these flags, which hold for all its streams:"), lines);
  return [el("div.editor", {}, editor.node)];
}

function editor(site, stored, draft, signal, reopen) {
  const isNew = !stored;
  const camera = stored ?? { source: "", login: "typed", settings: {} };
  const nameInput = isNew && el("input", { required: "", maxlength: 100, autocomplete: "off", value: draft.name ?? "" });
  const form = cameraForm(site, camera, draft, isNew && field("Name", nameInput, "It names the camera's history too, so it cannot be changed later."));
  const drawing = !isNew && regions(site, camera, draft, signal, update);
  const [status, outcome] = [el("span.small", { role: "status" }), el("div.stack", { tabindex: -1, hidden: "" })];
  const submit = el("button.primary", {}, site.read_only ? "Show the lines" : isNew ? "Add camera" : "Save");
  let isSending = false;

  const changes = () => ({ ...(isNew && { name: nameInput.value.trim() }), ...form.read(), ...(drawing && drawing.read()) });
  const isChanged = () => Object.values(changes()).some((value) => value !== "");

  function say(words, isError, ...more) {
    status.className = `small ${isError ? "error" : "muted"}`;
    status.replaceChildren(words, ...more);
  }

  function update() {
    submit.disabled = isSending;
    outcome.hidden = true;
    say(isChanged() && !isNew ? "Not saved yet." : "");
  }

  function refused(error) {
    if (error.answer?.paste) {
      outcome.replaceChildren(pasteCard(error.answer, site.file));
      outcome.hidden = false;
      outcome.scrollIntoView({ block: "center" });
      return outcome.focus({ preventScroll: true });
    }
    const again = el("button", { type: "button", onclick: () => reopen(changes()) }, "Read it again, and keep my changes");
    if (error.status === CHANGED_MEANWHILE) say(`Not saved: ${reason(error)}. `, true, again);
    else say(error.status ? `Not saved: ${reason(error)}.` : "blurwatch did not answer, so this may not be saved.", true);
  }

  async function send(method, body, next) {
    isSending = true;
    update();
    const query = { revision: site.revision, ...(stored && { name: stored.name }) };
    const result = await request("cameras", query, method, body).then((response) => response.json()).catch((error) => error);
    isSending = false;
    update();
    if (signal.aborted) return;
    if (result instanceof Error) return refused(result);
    carry(result);
    if (next) location.hash = next;
    else reopen({});
  }

  function onsubmit(event) {
    event.preventDefault();
    if (!isChanged()) return say("Nothing has changed.");
    const body = changes();
    send(isNew ? "POST" : "PATCH", body, isNew && cameraLink(body.name));
  }

  const parts = el(isNew ? "div.prose" : "div.editor", {}, drawing && drawing.node, form.node);
  const bar = el(isNew ? "div.save-bar.prose" : "div.save-bar", {}, status, el("a.button", { href: "#/cameras" }, "Cancel"), submit);
  const node = el("form.stack", { onsubmit, oninput: update }, parts, outcome, bar);
  addEventListener("beforeunload", (event) => isChanged() && !site.read_only && event.preventDefault(), { signal });
  update();
  if (isNew) return [heading("Add a camera"), readOnlyNotice(site), node];
  const remove = removeButton(camera.name, () => send("DELETE", undefined, "#/cameras"));
  const controls = el("div.row", {}, el("a.button", { href: streamLink(camera.name) }, "See the stream"), remove);
  const overridden = site.command_line.includes(camera.name) ? el("p.notice", {}, "The command line gives this camera's address and login, and overrides the file's.") : "";
  return [liveHeading(camera.name, signal, controls), carriedNotice(), readOnlyNotice(site), overridden, node];
}

export function cameraPage(main, query, leaving) {
  const name = query.get("name");
  let shown = null;

  async function open(draft) {
    shown?.abort();
    shown = new AbortController();
    const signal = AbortSignal.any([leaving, shown.signal]);
    const { site, obstacle } = await readCameras();
    const camera = site?.cameras.find((each) => each.name === name);
    let content;
    if (camera || (site && name === null)) content = editor(site, camera, draft, signal, open);
    else {
      const isTyped = site?.command_line.includes(name);
      const absent = el("p.notice", {}, isTyped ? "This stream is given on the command line, not in the file." : "The file has no camera of this name.");
      content = [heading(name ?? "Add a camera"), obstacle ?? absent, ...(name ? await flagsEditor(name, signal) : [])];
    }
    if (signal.aborted) return;
    main.replaceChildren(...content);
    scrollTo(0, 0);
  }

  document.title = `${name === null ? "Add a camera" : `Edit ${name}`} · blurwatch`;
  open({});
}
