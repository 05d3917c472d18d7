"use strict";
// Small helpers. Users' text only ever becomes a text node, never markup.

const MINUTE_S = 60;
const HOUR_S = 3600;
const DAY_S = 86400;
// Okabe and Ito's palette.
const COLOURS = {
  service: "#0072b2",
  contact: "#00876c",
  past: "#8c98a4",
  overhead: "#d3dae2",
  outage: "#f3c4a8",
  unmet: "#d55e00",
  chosen: "#1c2733",
  blocker: "#e69f00",
  visible: "#fdf3c4",
  place: "#bfe8cf",
  ink: "#1c2733",
  faint: "#5b6876",
  line: "#e4e9ee",
  midnight: "#b9c3ce",
  history: "#f0f2f5",
  ground: "#eef1f5",
  held: "#a9cbe2",
};

const $ = (selector) => document.querySelector(selector);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const naturally = new Intl.Collator("en", { numeric: true }).compare;
const count = (number, digits = 0) => number.toLocaleString("en", { maximumFractionDigits: digits });
const percent = (share) => `${count(100 * share, 1)}%`;
const distinct = (names) => [...new Set(names)].sort(naturally);
const capitalised = (word) => word[0].toUpperCase() + word.slice(1);

function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) made.setAttribute(name, value);
    else made[name] = value;
  }
  made.append(...children.flat().filter(Boolean));
  return made;
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const button = (text, onclick, properties = {}) => element("button", { type: "button", onclick, ...properties }, text);
const link = (text, onclick) => button(text, onclick, { className: "link" });
const remark = (text) => element("p", { className: "hint" }, text);
const listItem = (...content) => element("li", {}, ...content);
const list = (items) => element("ul", {}, items);

function grouped(items, keysOf) {
  const groups = new Map();
  for (const item of items) {
    for (const key of keysOf(item)) {
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key).push(item);
    }
  }
  return groups;
}

// Every time on the page is UTC, whatever the browser's zone.
const timeText = (time_s) => new Date(time_s * 1000).toISOString().slice(0, 19).replace("T", " ");
const minuteText = (time_s) => timeText(time_s).replace(/:00$/, "");

function spanText(start_s, end_s) {
  const [startDay, startClock] = timeText(start_s).split(" ");
  const [endDay, endClock] = timeText(end_s).split(" ");
  return `${startDay} ${startClock} to ${startDay === endDay ? "" : `${endDay} `}${endClock}`;
}

function parseTime(text) {
  const found = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d?):(\d\d)(?::(\d\d))?)? ?Z?$/.exec(text.trim());
  if (!found) return NaN;
  const [, day, hour = "0", minute = "00", second = "00"] = found;
  return Date.parse(`${day}T${hour.padStart(2, "0")}:${minute}:${second}Z`) / 1000;
}

function durationText(duration_s) {
  const whole_s = Math.ceil(duration_s);
  const part = (number, unit) => (number ? `${count(number)} ${unit}` : "");
  const hours = part(Math.floor(whole_s / HOUR_S), "h");
  const minutes = part(Math.floor((whole_s % HOUR_S) / MINUTE_S), "min");
  const seconds = hours ? "" : part(whole_s % MINUTE_S, "s");
  return [hours, minutes, seconds].filter(Boolean).join(" ") || "0 s";
}
