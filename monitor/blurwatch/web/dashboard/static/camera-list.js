// The configuration's cameras, each leading to its form.

import { cameraLink } from "./api.js";
import { carriedNotice, readCameras, readOnlyNotice } from "./camera-file.js";
import { el, heading } from "./dom.js";
import { count } from "./format.js";
import { byName } from "./live.js";

function row(name, source, remark) {
  const what = el("span.stack.heading", {}, el("strong", {}, name), el("span.muted.small", {}, source));
  return el("li", {}, el("a", { href: cameraLink(name) }, what, el("span.muted.small", {}, remark)));
}

function cameraRow({ name, source, settings }, defaults) {
  const { masks, roi } = { ...defaults, ...settings };
  const labels = Object.entries({ ...defaults.labels, ...settings.labels }).filter(([, value]) => value !== false);
  const drawn = [masks?.length && count(masks.length, "mask"), roi && "region"].filter(Boolean);
  return row(name, [source, ...labels.map((pair) => pair.join("="))].join(" · "), drawn.join(" · "));
}

export async function camerasPage(main, _, signal) {
  document.title = "Cameras · blurwatch";
  const { site, obstacle } = await readCameras();
  if (signal.aborted) return;
  if (obstacle) return main.append(heading("Cameras"), obstacle);

  const typedOnly = site.command_line.filter((name) => !site.cameras.some((camera) => camera.name === name));
  const rows = [
    ...site.cameras.sort((one, other) => byName(one.name, other.name)).map((each) => cameraRow(each, site.defaults.settings)),
    ...typedOnly.map((name) => row(name, "Given on the command line", "")),
  ];
  const nothing = el("p.empty", {}, rows.length ? "No camera matches." : "No cameras yet.");
  const search = el("input", { type: "search", placeholder: "Filter", "aria-label": "Filter by name, address or label", oninput: filter });

  function filter() {
    for (const each of rows) each.hidden = !each.textContent.toLowerCase().includes(search.value.trim().toLowerCase());
    nothing.hidden = rows.some((each) => !each.hidden);
  }

  const controls = el("div.row.filters", {}, rows.length > 0 && search, el("a.button.primary", { href: "#/camera" }, "Add a camera"));
  const subtitle = el("p.muted", {}, `${count(site.cameras.length, "camera")} in ${site.file}`);
  const list = el("section.card", {}, el("ul.cameras", {}, rows), nothing);
  filter();
  main.append(heading("Cameras", null, subtitle, controls), carriedNotice(), readOnlyNotice(site), list);
}
