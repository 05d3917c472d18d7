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
};

const $ = (selector) => document.querySelector(selector);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const naturally = new Intl.Collator("en", { numeric: true }).compare;
const count = (number, digits = 0) => number.toLocaleString("en", { maximumFractionDigits: digits });
const percent = (share) => `${count(100 * share, 1)}%`;
const distinct = (names) => [...new Set(names)].sort(naturally);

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

function grouped(items, keysOf) {
  const groups = new Map();
  for (const item of items) {
    for (const key of keysOf(item)) groups.has(key) ? groups.get(key).push(item) : groups.set(key, [item]);
  }
  return groups;
}

// Every time on the page is UTC, whatever the browser's zone.
const timeText = (time_s) => new Date(time_s * 1000).toISOString().slice(0, 19).replace("T", " ");
const minuteText = (time_s) => timeText(time_s).replace(/:00$/, "");

function spanText(start_s, end_s) {
  const [start, end] = [timeText(start_s), timeText(end_s)];
  return `${start} to ${start.slice(0, 10) === end.slice(0, 10) ? end.slice(11) : end}`;
}

function parseTime(text) {
  const found = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d?):(\d\d)(:\d\d)?)? ?Z?$/.exec(text.trim());
  if (!found) return NaN;
  return (
    Date.parse(`${found[1]}T${(found[2] ?? "0").padStart(2, "0")}:${found[3] ?? "00"}${found[4] ?? ":00"}Z`) / 1000
  );
}

function durationText(duration_s) {
  const whole_s = Math.ceil(duration_s);
  const hours = Math.floor(whole_s / HOUR_S);
  const minutes = Math.floor(whole_s / MINUTE_S) % 60;
  const parts = hours
    ? [
        [hours, "h"],
        [minutes, "min"],
      ]
    : [
        [minutes, "min"],
        [whole_s % 60, "s"],
      ];
  return (
    parts
      .filter(([number]) => number)
      .map(([number, unit]) => `${count(number)} ${unit}`)
      .join(" ") || "0 s"
  );
}
