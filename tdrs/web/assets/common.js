"use strict";
// What every part of the page shares. Users' text reaches the page only through textContent or label().

const data = JSON.parse(document.getElementById("content").textContent);
const byId = (id) => document.getElementById(id);
const requestById = new Map(data.requests.map((request) => [request.id, request]));
const narrow = () => window.innerWidth < 600;

// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOUR = {
  whole: "#0072b2", split: "#e69f00", alignment: "#9fd3f2", reset: "#b8bfc7", outage: "#d55e00",
  window: "rgba(240, 228, 66, 0.22)", visible: "rgba(0, 158, 115, 0.35)", ink: "#1c2733", grid: "#e8ecf0",
};
const PLOT_CONFIG = { displayModeBar: false, responsive: true, showTips: false, doubleClick: false };

// Plotly shows a date without a zone as it is, so the browser's own zone never enters.
const plotTime = (seconds) => new Date(seconds * 1000).toISOString().slice(0, 23).replace("T", " ");
const timeText = (seconds) => plotTime(seconds).slice(0, 19);
const spanText = (start, end) => `${timeText(start)} to ${timeText(end)} UTC`;
const numberText = (value, digits = 0) => value.toLocaleString("en-US", { maximumFractionDigits: digits });

function plotSeconds(text) {
  const [year, month = 1, day = 1, hour = 0, minute = 0, second = 0] = text.split(/[- :T]/).map(Number);
  return Date.UTC(year, month - 1, day, hour, minute) / 1000 + second;
}

// Plotly reads some HTML in labels, so names are escaped for it. A long name loses its middle.
function label(name) {
  const letters = [...name], most = narrow() ? 13 : 28;
  const shown = letters.length > most ? `${letters.slice(0, most - 8).join("")}…${letters.slice(-7).join("")}` : name;
  return shown.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

function element(tag, text, parent) {
  const node = parent.appendChild(document.createElement(tag));
  node.textContent = text;
  return node;
}

function grouped(items, key) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(key(item))) groups.set(key(item), []);
    groups.get(key(item)).push(item);
  }
  return groups;
}

function plotLayout(height, more) {
  return { height, margin: { l: 10, r: 10, t: 10, b: 10 }, font: { family: "system-ui, sans-serif", size: 12, color: COLOUR.ink }, ...more };
}

function rowAxis(names) {
  return {
    tickvals: names.map((_, row) => row), ticktext: names.map(label), range: [names.length - 0.5, -0.5],
    fixedrange: true, automargin: true, showgrid: false, zeroline: false, ticklabelstandoff: 6,
  };
}
