// The present state of every stream, kept current by the event stream.
// Events: "streams" (detail: those that changed), "alert", "troubles", "connection", and "resync" after any gap
// or a step of the server's clock.

import { request } from "./api.js";

export const TREND_LENGTH = 60;
const SILENCE_MS = 10000;
const RETRY_MS = 2000;
const CLOCK_STEP = 5; // seconds

export const live = Object.assign(new EventTarget(), {
  streams: new Map(),
  troubles: [], // the monitor's own
  connection: "connecting", // or "live", "lost" or "refused"
  heardAt: null,
  now: () => Date.now() / 1000 + skew, // by the server's clock
  on: (name, signal, listener) => live.addEventListener(name, (event) => listener(event.detail), { signal }),
});

export const byName = new Intl.Collator(undefined, { numeric: true }).compare;

/** The labels that any of these streams has, as KEY=VALUE. */
export function labelsOf(streams) {
  return [...new Set(streams.flatMap(({ labels }) => Object.entries(labels).map((pair) => pair.join("="))))].sort(byName);
}

let skew = 0;
let source = null;
let timer = null;

const tell = (name, detail) => live.dispatchEvent(new CustomEvent(name, { detail }));

function setConnection(state) {
  if (live.connection === state) return;
  live.connection = state;
  tell("connection");
}

function schedule(action, delay) {
  clearTimeout(timer);
  timer = setTimeout(action, delay);
}

function takeStreams({ now, complete, streams, troubles }) {
  const stepped = Math.abs(now - live.now()) > CLOCK_STEP;
  skew = now - Date.now() / 1000;
  live.heardAt = now;
  schedule(lose, SILENCE_MS);
  if (complete) live.streams.clear();
  for (const stream of streams) {
    const known = live.streams.get(stream.name);
    stream.trend ??= known.trend;
    if (known && stream.latest && stream.latest.at !== known.latest?.at) {
      stream.trend = [...stream.trend, stream.latest.softness].slice(-TREND_LENGTH);
    }
    live.streams.set(stream.name, stream);
  }
  setConnection("live");
  if (JSON.stringify(troubles) !== JSON.stringify(live.troubles)) tell("troubles", (live.troubles = troubles));
  tell("streams", streams);
  if (complete || stepped) tell("resync");
}

function hangUp() {
  clearTimeout(timer);
  source?.close();
}

function lose() {
  hangUp();
  if (live.connection !== "refused") setConnection("lost");
  // Asks the API why the connection failed, as an EventSource does not say.
  request("alerts", { limit: 1 }).catch((error) => {
    if (live.connection !== "live") setConnection(error.status === 401 ? "refused" : "lost");
  });
  schedule(connect, RETRY_MS);
}

export function connect() {
  hangUp();
  // A hidden tab does not connect, as browsers allow only six connections to a server over all tabs.
  if (document.hidden) return;
  source = new EventSource("api/v1/events");
  source.addEventListener("streams", (event) => takeStreams(JSON.parse(event.data)));
  source.addEventListener("alert", (event) => tell("alert", JSON.parse(event.data)));
  source.addEventListener("error", lose);
  schedule(lose, SILENCE_MS);
}

document.addEventListener("visibilitychange", connect);
