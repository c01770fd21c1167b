// Requests to the JSON API, and the addresses of pages.

const PATIENCE_MS = 15000;

export const streamLink = (name) => `#/stream?${new URLSearchParams({ name })}`;
export const alertLink = (id) => `#/alert?${new URLSearchParams({ id })}`;

export async function request(path, query = {}, method = "GET") {
  const address = `api/v1/${path}?${new URLSearchParams(query)}`;
  const response = await fetch(address, { method, signal: AbortSignal.timeout(PATIENCE_MS) });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({ error: response.statusText }));
  throw Object.assign(new Error(error), { status: response.status });
}

/** Fetches JSON, or gives null on failure. The event stream reports an outage, and pages ask again after one. */
export function get(path, query) {
  return request(path, query).then((response) => response.json()).catch(() => null);
}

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
