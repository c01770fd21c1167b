// Shows the page that the address names, and the state of the connection.

import { alertsPage } from "./alert-list.js";
import { alertPage } from "./alert-page.js";
import { camerasPage } from "./camera-list.js";
import { cameraPage } from "./camera-page.js";
import { el } from "./dom.js";
import { timeOfDay } from "./format.js";
import { lensesPage } from "./lenses.js";
import { connect, live } from "./live.js";
import { showSession } from "./session.js";
import { silencesPage } from "./silence-page.js";
import { streamPage } from "./stream-page.js";
import { showTroubles } from "./troubles.js";
import { wallPage } from "./wall.js";

// Each page, with the link in the top bar that it comes under.
const PAGES = {
  "#/": [wallPage, "#/"],
  "#/stream": [streamPage, "#/"],
  "#/alerts": [alertsPage, "#/alerts"],
  "#/alert": [alertPage, "#/alerts"],
  "#/alerts/silences": [silencesPage, "#/alerts"],
  "#/lenses": [lensesPage, "#/lenses"],
  "#/cameras": [camerasPage, "#/cameras"],
  "#/camera": [cameraPage, "#/cameras"],
};
const main = document.querySelector("main");
let leaving = new AbortController();

function route() {
  const [path, query] = location.hash.split("?");
  leaving.abort();
  leaving = new AbortController();
  main.replaceChildren();
  const [page, section] = PAGES[path] ?? PAGES["#/"];
  for (const link of document.querySelectorAll(".bar nav a")) link.ariaCurrent = link.hash === section ? "page" : null;
  page(main, new URLSearchParams(query), leaving.signal);
}

function showConnection() {
  const isLive = live.connection === "live";
  const outage = document.getElementById("outage");
  const age = live.heardAt ? ` This is how things stood at ${timeOfDay(live.heardAt)}.` : "";
  document.body.className = isLive ? "live" : "lost";
  document.getElementById("connection").textContent = isLive ? "Live" : "Offline";
  outage.hidden = isLive;
  if (live.connection === "refused") {
    const logIn = el("button", { onclick: () => location.reload() }, "Log in");
    outage.replaceChildren(`You are logged out, or the token is no longer accepted.${age} `, logIn);
  } else outage.textContent = `The connection to blurwatch is lost.${age} Trying again…`;
}

live.on("connection", undefined, showConnection);
live.on("troubles", undefined, (troubles) => showTroubles(document.getElementById("troubles"), troubles));
live.on("alert", undefined, (alert) => {
  if (alert.silenced || (alert.acknowledged && alert.state === "open")) return;
  document.getElementById("announcer").textContent = alert.resolution ?? alert.message;
});
addEventListener("hashchange", () => {
  route();
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
});
route();
connect();
showSession(document.getElementById("session"));
