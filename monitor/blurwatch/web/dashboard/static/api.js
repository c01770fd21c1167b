// Requests to the JSON API, and the addresses of pages.

const PATIENCE_MS = 15000;

export const streamLink = (name) => `#/stream?${new URLSearchParams({ name })}`;
export const alertLink = (id) => `#/alert?${new URLSearchParams({ id })}`;
export const cameraLink = (name) => `#/camera?${new URLSearchParams({ name })}`;

/** Fetches a relative address, and throws a refusal as an Error with its `status` and `answer`. `body` is sent as JSON. */
export async function send(address, method, body) {
  // No other site's page can send this header, so it vouches for a change behind any proxy.
  const headers = { "X-Requested-With": "blurwatch", ...(body && { "Content-Type": "application/json" }) };
  const options = { method, headers, body: JSON.stringify(body), signal: AbortSignal.timeout(PATIENCE_MS) };
  const response = await fetch(address, options);
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  throw Object.assign(new Error(answer.error), { status: response.status, answer });
}

export const request = (path, query = {}, method = "GET", body = undefined) =>
  send(`api/v1/${path}?${new URLSearchParams(query)}`, method, body);

/** Fetches JSON, or gives null on failure. The event stream reports an outage, and pages ask again after one. */
export function get(path, query) {
  return request(path, query).then((response) => response.json()).catch(() => null);
}

/** Says why a request failed, as a clause. */
export const reason = (error) => (error.status ? error.message || `status ${error.status}` : "blurwatch did not answer");

/** Wraps a task so that one runs at a time, and calls made meanwhile become one more run. */
export function oneAtATime(task) {
  let running = false;
  let again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    try {
      while (again) {
        again = false;
        await task();
      }
    } finally {
      running = false;
    }
  };
}
