// The rows of the timeline. A lane has as many tracks as it ever has pieces at once.

import { distinct } from "web/format.js";
import { grouped, isWanting } from "web/plan.js";

/**
 * @typedef {object} Lane
 * @property {string} name
 * @property {string} kind Antenna, spacecraft or need, as the state's rows.
 * @property {Bar[]} bars In the order of their starts.
 * @property {OutageData[]} outages
 * @property {OutageData[]} refusals
 * @property {NeedData[]} needs
 * @property {NeedData} [recorder]
 * @property {RequestData[]} missed The recordings that are late or lost.
 * @property {number} marksTop
 * @property {number} longest_s
 * @property {number} top
 * @property {number} height
 */
/** @typedef {{piece: PieceData, lane: Lane, top: number}} Bar */
/** @typedef {{name: string, pieces: PieceData[], outages?: OutageData[], refusals?: OutageData[], needs?: NeedData[], missed?: RequestData[]}} LaneContent */

export const AXIS_PX = 34;
export const BAR_PX = 18;
export const TRACK_PX = 24;
export const LEVEL_PX = 30;
export const MARK_PX = 10;
const GAP_PX = 8;
const MOST_TRACKS = 64; // Only a broken plan has more.

/** @type {(state: import("web/store.js").State) => LaneContent[]} */
function contentsOf({ rows, shown, plan }) {
  const needsOf = (/** @type {RequestData[]} */ requests) => requests.flatMap((one) => one.need ?? []);
  const missedOf = (/** @type {RequestData[]} */ requests) => requests.filter((one) => one.recording && isWanting(one));
  if (rows === "need") {
    const requests = grouped(shown.requests, (one) => [one.recording?.need ?? one.id]);
    const pieces = grouped(shown.drawn, (piece) => [piece.request]);
    return plan.requests
      .filter((one) => one.need && requests.has(one.id))
      .map((one) => ({
        name: one.id,
        pieces: pieces.get(one.id) ?? [],
        needs: needsOf([one]),
        missed: missedOf(requests.get(one.id) ?? []),
      }));
  }
  if (rows === "spacecraft") {
    const pieces = grouped(shown.drawn, (piece) => [piece.spacecraft]);
    const requests = grouped(shown.requests, (one) => [one.spacecraft]);
    return distinct([...requests.keys(), ...shown.earlier.map((piece) => piece.spacecraft)]).map((name) => ({
      name,
      pieces: pieces.get(name) ?? [],
      needs: needsOf(requests.get(name) ?? []),
      missed: missedOf(requests.get(name) ?? []),
    }));
  }
  const pieces = grouped(shown.drawn, (piece) => piece.members);
  const outages = grouped(shown.outages, (outage) => [outage.antenna]);
  const refusals = grouped(shown.refusals, (refusal) => [refusal.antenna]);
  const former = shown.isAll ? shown.earlier.flatMap((piece) => piece.members) : []; // It may have left the network.
  return distinct([...shown.names, ...former]).map((name) => ({
    name,
    pieces: pieces.get(name) ?? [],
    outages: outages.get(name),
    refusals: refusals.get(name),
  }));
}

/** @param {import("web/store.js").State} state */
export function lanesOf(state) {
  let top = AXIS_PX;
  return contentsOf(state).map(({ name, pieces, outages = [], refusals = [], needs = [], missed = [] }) => {
    const recorder = state.rows === "need" && needs[0].size_gbit ? needs[0] : undefined;
    /** @type {Lane} */
    const lane = {
      ...{ name, kind: state.rows, bars: [], outages, refusals, needs, recorder, missed },
      ...{ longest_s: 0, top, marksTop: 0, height: 0 },
    };
    const bars_px = addBars(lane, pieces) * TRACK_PX + GAP_PX;
    lane.marksTop = top + bars_px - GAP_PX / 4;
    lane.height = bars_px + (missed.length ? MARK_PX : 0) + (recorder ? LEVEL_PX : 0);
    top += lane.height;
    return lane;
  });
}

/**
 * Put each piece on the first track that is free, and return the number of tracks.
 * @param {Lane} lane
 * @param {PieceData[]} pieces
 */
function addBars(lane, pieces) {
  const ends = [-Infinity];
  for (const piece of pieces) {
    const [start, end] = lane.kind === "antenna" ? piece.held : [piece.start, piece.end];
    const free = ends.findIndex((last) => last <= start);
    const track = free < 0 ? Math.min(ends.length, MOST_TRACKS - 1) : free;
    ends[track] = end;
    lane.bars.push({ piece, lane, top: lane.top + track * TRACK_PX + (GAP_PX + TRACK_PX - BAR_PX) / 2 });
    lane.longest_s = Math.max(lane.longest_s, piece.held[1] - piece.held[0]);
  }
  return ends.length;
}

/** A lost recording is marked when it is made, and a late one at its deadline. @param {RequestData} recording */
export const markTime = ({ outcome, earliest, latest }) => (outcome === "lost" ? earliest : latest);

/** @type {(lane: Lane, piece: PieceData) => boolean} */
export function isLaneOf({ kind, name }, piece) {
  return kind === "antenna"
    ? piece.members.includes(name)
    : name === (kind === "need" ? piece.request : piece.spacecraft);
}

/** @type {(lane: Lane, from: number, until: number) => Bar[]} */
export function barsBetween({ bars, longest_s }, from, until) {
  const firstFrom = (/** @type {number} */ time_s) => {
    let [low, high] = [0, bars.length];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (bars[middle].piece.start < time_s) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  const near = bars.slice(firstFrom(from - longest_s), firstFrom(until + longest_s));
  return near.filter(({ piece }) => piece.held[1] > from && piece.held[0] < until);
}
