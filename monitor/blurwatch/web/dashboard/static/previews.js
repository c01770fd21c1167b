// Fetches previews while the tab is in view. Asking is what keeps them being made.

import { get } from "./api.js";
import { setText } from "./dom.js";
import { live } from "./live.js";
import { STATES } from "./states.js";

const GAP_MS = { small: 1000, large: 200 };
const FIRST_GAP_MS = 250;
const MOST_STREAMS = 100;
const LONGEST_QUERY = 7000; // what proxies commonly allow

function decode(jpeg) {
  const bytes = Uint8Array.from(atob(jpeg), (character) => character.charCodeAt(0));
  return createImageBitmap(new Blob([bytes], { type: "image/jpeg" })).catch(() => null);
}

function batches(names) {
  const all = [];
  let length = Infinity;
  for (const name of names) {
    const cost = encodeURIComponent(name).length + "&stream=".length;
    if (length + cost > LONGEST_QUERY || all.at(-1).length === MOST_STREAMS) {
      all.push([]);
      length = 0;
    }
    all.at(-1).push(name);
    length += cost;
  }
  return all;
}

/** Polls for the previews of the streams that `wanted()` names, with one request in flight at a time. */
export async function followPreviews(size, wanted, signal, onPreview) {
  const fetchedAt = new Map();
  while (!signal.aborted) {
    const names = document.hidden || live.connection !== "live" ? [] : wanted();
    for (const batch of batches(names)) {
      const after = Math.min(...batch.map((name) => fetchedAt.get(name) ?? 0));
      const answer = await get("previews", [["size", size], ["after", after], ...batch.map((name) => ["stream", name])]);
      for (const preview of answer?.previews ?? []) {
        fetchedAt.set(preview.stream, answer.now);
        const bitmap = preview.picture && (await decode(preview.picture.jpeg));
        onPreview({ ...preview, picture: bitmap && { ...preview.picture, bitmap } });
      }
    }
    await new Promise((resolve) => setTimeout(resolve, names.length ? GAP_MS[size] : FIRST_GAP_MS));
  }
}

/** Dims the last picture of a stream that is giving none, and says why. */
export function markStillness({ node, words }, stream) {
  const reason = STATES[stream.state].still;
  node.classList.toggle("stale", Boolean(reason));
  setText(words, reason ?? "");
}
