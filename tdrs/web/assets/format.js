// Numbers and times as text. Every time on the page is UTC, whatever the browser's zone.

export const MINUTE_S = 60;
export const HOUR_S = 3600;
export const DAY_S = 86400;

export const naturally = new Intl.Collator("en", { numeric: true }).compare;
/** @type {(value: number, low: number, high: number) => number} */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
/** @type {(value: number, digits?: number) => string} */
export const number = (value, digits = 0) => value.toLocaleString("en", { maximumFractionDigits: digits });
/** @type {(share: number) => string} */
export const percent = (share) => `${number(100 * share, 1)}%`;
/** @type {(price: number) => string} */
export const money = (price) =>
  price.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 }).replace(/\.00$/, "");
/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
/** @type {(word: string) => string} */
export const capitalised = (word) => word[0].toUpperCase() + word.slice(1);
/** @type {(names: Iterable<string>) => string[]} */
export const distinct = (names) => [...new Set(names)].filter(Boolean).sort(naturally);

/** @type {(time_s: number) => string} */
export const timeText = (time_s) => new Date(time_s * 1000).toISOString().slice(0, 19).replace("T", " ");
/** @type {(time_s: number) => string} */
export const minuteText = (time_s) => timeText(time_s).replace(/:00$/, "");
/** @type {(text: string) => string} */
export const withPlainTimes = (text) => text.replace(/(\d{4}-\d\d-\d\d)T(\d\d:\d\d)(?::00|(:\d\d))Z/g, "$1 $2$3");

/** @type {(start_s: number, end_s: number) => string} */
export function spanText(start_s, end_s) {
  const [start, end] = [timeText(start_s), timeText(end_s)];
  const [endDay, endClock] = end.split(" ");
  return `${start} to ${start.startsWith(endDay) ? endClock : end}`;
}

/**
 * NaN if it is no time.
 * @param {string} text
 */
export function parseTime(text) {
  const found = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d?):(\d\d)(?::(\d\d))?)? ?Z?$/.exec(text.trim());
  if (!found) return NaN;
  const [, day, hour = "0", minute = "00", second = "00"] = found;
  return Date.parse(`${day}T${hour.padStart(2, "0")}:${minute}:${second}Z`) / 1000;
}

/**
 * From an hour on, it is rounded to minutes unless it is to be `exact`.
 * @param {number} duration_s
 */
export function durationText(duration_s, exact = false) {
  const whole_s = exact || duration_s < HOUR_S ? Math.ceil(duration_s) : Math.round(duration_s / MINUTE_S) * MINUTE_S;
  const amounts = { h: whole_s / HOUR_S, min: (whole_s % HOUR_S) / MINUTE_S, s: whole_s % MINUTE_S };
  const parts = Object.entries(amounts).filter(([, amount]) => amount >= 1);
  return parts.map(([unit, amount]) => `${Math.floor(amount)} ${unit}`).join(" ") || "0 s";
}
