// Small charts, as SVG. Each shape's class is the name of its colour.

import { element, fill, find, shape } from "web/dom.js";
import { clamp, minuteText, number } from "web/format.js";
import { ticksOf } from "web/paint.js";
import { deliveredEnd, onePerContact, piecesOf, rateSteps } from "web/plan.js";
import { state } from "web/store.js";

const STRIP_WIDTH = 1000; // In a strip's own units, in which it is 1 high.
const THINNEST = { contact: 1.5, unmet: 4 };
const LOAD = { steps: 96, height: 170, left: 30, top: 8, foot: 20, tickShare: 0.6 };

/** @type {(width: number, ...shapes: Element[]) => Element} */
const stretched = (width, ...shapes) =>
  shape(
    "svg",
    { viewBox: `0 0 ${width} 1`, preserveAspectRatio: "none", "aria-hidden": true },
    shape("rect", { width, height: 1, class: "ground" }),
    shapes,
  );

/** @type {(name: string, text: string, share: number, lighterShare?: number) => Element[]} */
export function meter(name, text, share, lighterShare = 0) {
  const bars = Object.entries({ held: lighterShare, service: share }).map(([colour, width]) =>
    shape("rect", { width, height: 1, class: colour }),
  );
  return [element("span", { title: name }, name), stretched(1, ...bars), element("span", {}, text)];
}

/**
 * A recorder's level, or else the contacts, over the whole horizon, with the unmet spans.
 * @param {RequestData} request
 */
export function needStrip({ id, need }) {
  if (!need) return "";
  const [first, last] = state.plan.horizon;
  const x = (/** @type {number} */ time_s) => Number(((STRIP_WIDTH * (time_s - first)) / (last - first)).toFixed(2));
  /** @type {(spans: number[][], thinnest: number) => string} */
  const boxes = (spans, thinnest) =>
    spans.map(([start, end]) => `M${x(start)} 0h${Math.max(thinnest, x(end) - x(start))}v1H${x(start)}z`).join("");
  const { size_gbit, levels } = need;
  const path = size_gbit
    ? `M${x(levels[0][0])} 1${levels.map(([time_s, gbit]) => `L${x(time_s)} ${(1 - gbit / size_gbit).toFixed(3)}`).join("")}V1z`
    : boxes(
        piecesOf(state.plan, id).map((piece) => [piece.start, deliveredEnd(piece)]),
        THINNEST.contact,
      );
  return stretched(
    STRIP_WIDTH,
    shape("path", { d: path, class: "contact" }),
    shape("path", { d: boxes(need.unmet, THINNEST.unmet), class: "unmet" }),
  );
}

/** The rate through a piece, on the scale of the plan's fastest. @param {PieceData} piece */
export function rateStrip(piece) {
  const steps = rateSteps(piece).map(
    ([start, end, mbps]) =>
      `M${start - piece.start} 1V${1 - mbps / (state.plan.fastest_mbps || 1)}H${end - piece.start}V1z`,
  );
  return stretched(piece.end - piece.start, shape("path", { d: steps.join(""), class: "contact" }));
}

/**
 * The mean number of channels in each of some even steps of the horizon.
 * @param {Array<[number, number, number]>} loads Each a start, an end and a number of channels.
 */
function meansOf(loads) {
  const [first, last] = state.plan.horizon;
  const stepOf = (/** @type {number} */ time_s) =>
    clamp((LOAD.steps * (time_s - first)) / (last - first), 0, LOAD.steps);
  const means = new Array(LOAD.steps).fill(0);
  for (const [start, end, channels] of loads) {
    const [from, until] = [stepOf(start), stepOf(end)];
    for (let step = Math.floor(from); step < until; step++)
      means[step] += channels * (Math.min(until, step + 1) - Math.max(from, step));
  }
  return means;
}

/** The channels that are asked for, booked and in working order. @param {number} width */
export function showLoad(width) {
  const { height, left, top, foot } = LOAD;
  const { antennas, requests, pieces, outages } = state.shown;
  const channelsOf = new Map(antennas.map((one) => [one.name, one.channels]));
  const all = antennas.reduce((sum, one) => sum + one.channels, 0);
  const demand = meansOf(requests.filter((one) => one.counts).map((one) => [one.earliest, one.latest, one.channels]));
  const booked = meansOf(onePerContact(pieces).map(({ held, members }) => [held[0], held[1], members.length]));
  const down = meansOf(
    outages.filter((one) => !one.spacecraft).map((one) => [one.start, one.end, channelsOf.get(one.antenna) ?? 0]),
  );
  const working = down.map((channels) => Math.max(0, all - channels));

  const [from, until] = state.plan.horizon;
  const most = Math.ceil(Math.max(1, ...demand, ...booked, ...working));
  const x = (/** @type {number} */ share) => left + (width - left) * share;
  const y = (/** @type {number} */ channels) => height - foot - ((height - foot - top) * channels) / most;
  const steps = (/** @type {number[]} */ values) =>
    `M${left} ${y(values[0])}${values.map((value, step) => `V${y(value)}H${x((step + 1) / LOAD.steps)}`).join("")}`;
  const ticks = ticksOf({ from, until, perSecond: (LOAD.tickShare * width) / (until - from) });
  const shapes = [
    shape("path", { d: `${steps(booked)}V${y(0)}H${left}z`, class: "held" }),
    shape("path", { d: steps(demand), class: "demand" }),
    shape("path", { d: steps(working), class: "working" }),
    ...[0, most].map((value) => shape("text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, number(value))),
    ...ticks.map((time_s) =>
      shape(
        "text",
        { x: x((time_s - from) / (until - from)), y: height - 4 },
        minuteText(time_s).slice("2019-".length),
      ),
    ),
  ];
  fill(
    find("#load"),
    shape(
      "svg",
      { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Demand and capacity over time" },
      shapes,
    ),
  );
}
