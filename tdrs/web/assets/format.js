// Numbers and times as text. Every time on the page is UTC, whatever the browser's zone.

export const MINUTE_S = 60;
export const HOUR_S = 3600;
export const DAY_S = 86400;
/** The end of a span that has none, as in model/time.py. */
export const ALWAYS_UNTIL_S = Date.UTC(2201, 0) / 1000 - 1;
export const NO_END = "until further notice";

// Making a format takes far longer than using one.
const NUMBERS = [0, 1, 2, 3].map((digits) => new Intl.NumberFormat("en", { maximumFractionDigits: digits }));
const PRICES = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });

export const naturally = new Intl.Collator("en", { numeric: true }).compare;
/** @type {(value: number, low: number, high: number) => number} */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
/** @type {(value: number, digits?: number) => string} */
export const number = (value, digits = 0) => NUMBERS[digits].format(value);
/** An amount that is too small to show is not called zero. @type {(value: number, digits: number) => string} */
export const amount = (value, digits) =>
  value > 0 && number(value, digits) === "0" ? `under ${number(10 ** -digits, digits)}` : number(value, digits);
/** @type {(share: number) => string} */
export const percent = (share) => `${number(100 * share, 1)}%`;
/** @type {(price: number) => string} */
export const money = (price) => PRICES.format(price).replace(/\.00$/, "");
/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
/** @type {(word: string) => string} */
export const capitalised = (word) => word[0].toUpperCase() + word.slice(1);
/** @type {(names: Iterable<string>) => string[]} */
export const distinct = (names) => [...new Set(names)].filter(Boolean).sort(naturally);

/** @type {(time_s: number) => string} */
export const timeText = (time_s) => new Date(time_s * 1000).toISOString().slice(0, 19).replace("T", " ");
/** @type {(time_s: number) => string} */
export const clockText = (time_s) => timeText(time_s).split(" ")[1];
/** @type {(time_s: number) => string} */
export const minuteText = (time_s) => timeText(time_s).replace(/:00$/, "");
/** @type {(text: string) => string} */
export const withPlainTimes = (text) => text.replace(/(\d{4}-\d\d-\d\d)T(\d\d:\d\d)(?::00|(:\d\d))Z/g, "$1 $2$3");

/** @type {(start_s: number, end_s: number) => string} */
export function spanText(start_s, end_s) {
  if (end_s >= ALWAYS_UNTIL_S) return `${timeText(start_s)} ${NO_END}`;
  const [start, end] = [timeText(start_s), timeText(end_s)];
  const [endDay, endClock] = end.split(" ");
  return `${start} to ${start.startsWith(endDay) ? endClock : end}`;
}

/** The clock at a span's end, with the days that have passed. @type {(start_s: number, end_s: number) => string} */
export function endClockText(start_s, end_s) {
  const days = Math.floor(end_s / DAY_S) - Math.floor(start_s / DAY_S);
  return `${clockText(end_s)}${days ? ` +${days}` : ""}`;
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
 * From an hour on, the seconds are left out unless it is to be `exact`. The server's sentences do the same.
 * @param {number} duration_s
 */
export function durationText(duration_s, exact = false) {
  const all_s = Math.ceil(duration_s);
  const whole_s = exact || all_s < HOUR_S ? all_s : all_s - (all_s % MINUTE_S);
  const counts = { h: whole_s / HOUR_S, min: (whole_s % HOUR_S) / MINUTE_S, s: whole_s % MINUTE_S };
  const parts = Object.entries(counts).filter(([, count]) => count >= 1);
  return parts.map(([unit, count]) => `${number(Math.floor(count))} ${unit}`).join(" ") || "0 s";
}
