// The chosen pass in its station's sky. North is up, east is to the right, and the zenith is in the middle.

import { element, hint, shape } from "web/dom.js";
import { clamp, number, timeText } from "web/format.js";
import { piecesOf } from "web/plan.js";
import { state } from "web/store.js";

/** @typedef {SkyData["tracks"][0][1][0]} Track */
/** @typedef {{azimuth_deg: number, elevation_deg: number}} Direction */

const HORIZON = 100; // Its radius, in the plot's own units.
const MARGIN = 16;
const RINGS_DEG = [30, 60];
const STEPS = 600; // Along a track. Overhead, a low orbit moves by about a degree in each.
const NEIGHBOURS = 5; // The positions that a polynomial is laid through.
const DEGREE = Math.PI / 180;

/** @type {(count: number) => number[]} */
const upTo = (count) => [...Array(count).keys()];

/** By Lagrange's interpolation of the position. @type {(track: Track, time_s: number) => Direction} */
function directionAt([start, end, positions_km], time_s) {
  const count = positions_km.length / 3;
  const place = ((count - 1) * (time_s - start)) / (end - start);
  const first = clamp(Math.round(place - (NEIGHBOURS - 1) / 2), 0, count - NEIGHBOURS);
  const near = upTo(NEIGHBOURS).map((step) => first + step);
  const weightOf = (/** @type {number} */ one) =>
    near.reduce((weight, other) => (other === one ? weight : (weight * (place - other)) / (one - other)), 1);
  const [east, north, up] = upTo(3).map((axis) =>
    near.reduce((sum, one) => sum + weightOf(one) * positions_km[3 * one + axis], 0),
  );
  return {
    azimuth_deg: (Math.atan2(east, north) / DEGREE + 360) % 360,
    elevation_deg: Math.atan2(up, Math.hypot(east, north)) / DEGREE,
  };
}

/** @type {(track: Track, from_s: number, until_s: number) => Direction[]} */
const directionsAlong = (track, from_s, until_s) =>
  upTo(STEPS + 1).map((step) => directionAt(track, from_s + ((until_s - from_s) * step) / STEPS));

/** @type {(direction: Direction) => {x: number, y: number}} */
function pointOf({ azimuth_deg, elevation_deg }) {
  const radius = HORIZON * (1 - elevation_deg / 90);
  return { x: radius * Math.sin(azimuth_deg * DEGREE), y: -radius * Math.cos(azimuth_deg * DEGREE) };
}

/** @type {(directions: Direction[]) => string} */
const lineThrough = (directions) =>
  `M${directions
    .map(pointOf)
    .map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`)
    .join("L")}`;

/** The lowest direction that has a link, all the way round. @type {(sky: SkyData) => Direction[]} */
function skyline({ mask_deg, min_elevation_deg }) {
  const corners = mask_deg.length ? mask_deg : [[0, min_elevation_deg]];
  const ring = [...corners, [corners[0][0] + 360, corners[0][1]]];
  return corners.flatMap(([from_deg, low_deg], place) => {
    const [until_deg, next_deg] = ring[place + 1];
    const steps = Math.ceil(until_deg - from_deg);
    return upTo(steps).map((step) => ({
      azimuth_deg: from_deg + ((until_deg - from_deg) * step) / steps,
      elevation_deg: Math.max(0, min_elevation_deg, low_deg + ((next_deg - low_deg) * step) / steps),
    }));
  });
}

/** @type {(text: string, direction: Direction) => Element} */
const label = (text, direction) => shape("text", pointOf(direction), text);

/** @param {SkyData} sky */
function background(sky) {
  const horizon = upTo(360).map((azimuth_deg) => ({ azimuth_deg, elevation_deg: 0 }));
  return [
    shape("circle", { r: HORIZON, class: "ground" }),
    shape("path", { d: `${lineThrough(horizon)}z${lineThrough(skyline(sky))}z`, class: "mask" }),
    shape("path", { d: `M${-HORIZON} 0H${HORIZON}M0 ${-HORIZON}V${HORIZON}`, class: "grid" }),
    ...RINGS_DEG.flatMap((elevation_deg) => [
      shape("circle", { r: HORIZON * (1 - elevation_deg / 90), class: "grid" }),
      label(`${elevation_deg}°`, { azimuth_deg: 45, elevation_deg: elevation_deg + 8 }),
    ]),
    ...[..."NESW"].map((name, quarter) => label(name, { azimuth_deg: 90 * quarter, elevation_deg: -8 })),
  ];
}

/** A dot at the rise, and an arrowhead at the set. @param {Direction[]} directions */
function ends(directions) {
  const [first, before, last] = [0, STEPS - 1, STEPS].map((step) => pointOf(directions[step]));
  const heading_deg = Math.atan2(last.y - before.y, last.x - before.x) / DEGREE;
  const transform = `translate(${last.x} ${last.y}) rotate(${heading_deg})`;
  return [
    shape("circle", { cx: first.x, cy: first.y, r: 4, class: "end" }),
    shape("path", { d: "M2 0L-9 5V-5z", transform, class: "end" }),
  ];
}

/** @type {(piece: PieceData) => string | undefined} */
const siteOf = (piece) => state.plan.antennas.find((one) => one.name === piece.members[0])?.site;

/**
 * The pass of a piece, or else the one that a request stands for. There is none unless the orbits are known.
 * @param {RequestData | undefined} request
 * @param {PieceData | undefined} piece
 */
export function skyPlot(request, piece) {
  const chosen = piece ?? (request && { ...request, start: request.earliest, end: request.latest });
  const sky = state.known?.skies?.find((one) => one.station === (piece ? siteOf(piece) : request?.station));
  const tracks = sky?.tracks.find(([spacecraft]) => spacecraft === chosen?.spacecraft)?.[1];
  const track = chosen && tracks?.find(([start, end]) => start < chosen.end && chosen.start < end);
  if (!sky || !track) return null;

  const [start, end] = track;
  const directions = directionsAlong(track, start, end);
  const booked = (piece ? [piece] : piecesOf(state.plan, request?.id ?? "")).map((one) =>
    lineThrough(directionsAlong(track, Math.max(start, one.start), Math.min(end, one.end))),
  );
  const [rises, sets] = [0, STEPS].map((step) => Math.round(directions[step].azimuth_deg) % 360);
  const peak_deg = Math.max(...directions.map((one) => one.elevation_deg));
  const text =
    `From azimuth ${rises}° at ${timeText(start)}, up to ${number(peak_deg)}° of elevation, ` +
    `to azimuth ${sets}° at ${timeText(end)}.`;
  const reach = HORIZON + MARGIN;
  return [
    element("h3", {}, `The pass over ${sky.station}`),
    shape(
      "svg",
      { viewBox: `${-reach} ${-reach} ${2 * reach} ${2 * reach}`, role: "img", "aria-label": "Sky plot" },
      background(sky),
      shape("path", { d: lineThrough(directions), class: "track" }),
      booked.map((d) => shape("path", { d, class: "booked" })),
      ends(directions),
    ),
    hint(`${text} The shaded sky is masked${booked.length ? ", and the solid line is booked" : ""}.`),
  ];
}
