// Shows the page that the address names, and the state of the connection.

import { alertsPage } from "./alert-list.js";
import { alertPage } from "./alert-page.js";
import { timeOfDay } from "./format.js";
import { connect, live } from "./live.js";
import { streamPage } from "./stream-page.js";
import { showTroubles } from "./troubles.js";
import { wallPage } from "./wall.js";

const PAGES = { "#/stream": streamPage, "#/alerts": alertsPage, "#/alert": alertPage };
const main = document.querySelector("main");
let leaving = new AbortController();

function route() {
  const [path, query] = location.hash.split("?");
  leaving.abort();
  leaving = new AbortController();
  main.replaceChildren();
  const [streams, alerts] = document.querySelectorAll("nav a");
  const inAlerts = path.startsWith("#/alert");
  streams.ariaCurrent = inAlerts ? null : "page";
  alerts.ariaCurrent = inAlerts ? "page" : null;
  (PAGES[path] ?? wallPage)(main, new URLSearchParams(query), leaving.signal);
}

function showConnection() {
  const isLive = live.connection === "live";
  const outage = document.getElementById("outage");
  const age = live.heardAt ? ` This is how things stood at ${timeOfDay(live.heardAt)}.` : "";
  document.body.className = isLive ? "live" : "lost";
  document.getElementById("connection").textContent = isLive ? "Live" : "Offline";
  outage.hidden = isLive;
  outage.textContent =
    live.connection === "refused"
      ? `The token is no longer accepted. Open this page again with ?token=TOKEN.${age}`
      : `The connection to blurwatch is lost.${age} Trying again…`;
}

live.on("connection", undefined, showConnection);
live.on("troubles", undefined, (troubles) => showTroubles(document.getElementById("troubles"), troubles));
live.on("alert", undefined, (alert) => {
  document.getElementById("announcer").textContent = alert.resolution ?? alert.message;
});
addEventListener("hashchange", () => {
  route();
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
});
route();
connect();
