// Numbers and times as people read them.

/** Formats a number. With the unit "%", `value` is a share of 1. */
export const number = (value, digits = 0, unit = "") =>
  value == null ? "–" : (unit === "%" ? 100 * value : value).toFixed(digits) + unit;
export const count = (amount, noun) => `${amount} ${noun}${amount === 1 ? "" : "s"}`;
export const bitrate = (kbps) => (kbps >= 1000 ? number(kbps / 1000, 1, " Mbit/s") : number(kbps, 0, " kbit/s"));

const two = (value) => String(Math.floor(value)).padStart(2, "0");

export function timeOfDay(at, seconds = true) {
  const date = new Date(at * 1000);
  return [date.getHours(), date.getMinutes(), ...(seconds ? [date.getSeconds()] : [])].map(two).join(":");
}

export const day = (at) => new Date(at * 1000).toLocaleDateString(undefined, { day: "numeric", month: "short" });

export function moment(at) {
  const today = new Date(at * 1000).toDateString() === new Date().toDateString();
  return today ? timeOfDay(at) : `${day(at)}, ${timeOfDay(at)}`;
}

/** A position in a file. */
export function position(t) {
  const minutes = t < 3600 ? Math.floor(t / 60) : `${Math.floor(t / 3600)}:${two((t / 60) % 60)}`;
  return `${minutes}:${two(t % 60)}`;
}

/** A length of time, in the same words as the alerts' own messages. */
export function duration(length) {
  const seconds = Math.max(0, Math.round(1000 * length) / 1000);
  const inUnits = (amount, each, large, small) =>
    `${Math.floor(amount / each)} ${large}${amount % each ? ` ${amount % each} ${small}` : ""}`;
  if (seconds < 59.95) return `${(Math.round(10 * seconds) / 10).toFixed(1)} s`;
  if (seconds < 3599.5) return inUnits(Math.round(seconds), 60, "min", "s");
  if (seconds < 172800) return inUnits(Math.round(seconds / 60), 60, "h", "min");
  return inUnits(Math.round(seconds / 3600), 24, "d", "h");
}

/** Strips the stream's name from the start of a message, as the page has already given it. */
export function sentence(message, stream) {
  if (!message.startsWith(`${stream}: `)) return message;
  const rest = message.slice(stream.length + 2);
  return rest.charAt(0).toUpperCase() + rest.slice(1);
}
