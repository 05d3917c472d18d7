// Moving, locking and dropping bookings. The server decides what is allowed; this only shows its answer.

import { Refusal } from "desk/api.js";
import { placeText } from "desk/consequences.js";
import { complain } from "desk/messages.js";
import { act, save } from "desk/queue.js";
import { button } from "web/dom.js";
import { MINUTE_S, parseTime, timeText } from "web/format.js";
import { editing } from "web/gestures.js";
import { hasBegun } from "web/plan.js";
import { state, update } from "web/store.js";
import { barOf, redraw, timeline } from "web/timeline.js";

/** @typedef {{antenna: string, start: string, end?: string}} Place */

const KEY_STEP_S = MINUTE_S;
const KEY_PAUSE_MS = 450; // Key presses that follow each other this closely become one move.

/** The keys that have been pressed, and are not yet sent. @type {{key: string, shift_s: number, antenna: string} | undefined} */
let nudge;
let nudgeTimer = 0;

/** How the server is told which booking is meant, and where it was seen. @param {PieceData} piece */
const named = ({ key, antenna, start, end }) => ({
  booking: key,
  seen: { antenna, start: timeText(start), end: timeText(end) },
});

/**
 * An edit of a booking as it is when its turn comes. It is skipped if an earlier edit has taken that booking out.
 * @type {(key: string, rest: (piece: PieceData) => object) => () => object | undefined}
 */
const ofBooking = (key, rest) => () => {
  const piece = state.plan.pieceByKey.get(key);
  return piece && { ...named(piece), ...rest(piece) };
};

/** @type {(lane: import("web/lanes.js").Lane | undefined, piece: PieceData) => string} */
export const antennaIn = (lane, piece) =>
  lane?.kind !== "antenna" || piece.members.includes(lane.name) ? piece.antenna : lane.name;

/**
 * Resolves to whether it was saved. A place that breaks a rule is told here, and any other refusal is the caller's.
 * @param {PieceData} piece
 * @param {() => object | undefined} body
 */
async function move(piece, body) {
  try {
    return await save({
      path: "move",
      body,
      title: `Move ${piece.request}`,
      done: `${piece.request} is moved and locked.`,
    });
  } catch (error) {
    const objection = error instanceof Refusal ? error.errors[0] : undefined;
    if (!objection?.brief) throw error;
    const isBlocker = (/** @type {PieceData} */ one) =>
      objection.blockers?.some(({ antenna, start }) => one.antenna === antenna && one.start === parseTime(start));
    update({ inTheWay: state.plan.pieces.filter(isBlocker) });
    const isElsewhere = (/** @type {FreeSpan} */ { antenna, start }) =>
      antenna !== piece.antenna || parseTime(start) !== piece.start;
    const offer = (/** @type {FreeSpan} */ place) =>
      button(`Move to ${placeText(place)}`, () => moveTo(piece, place).catch(complain));
    complain(objection.brief, objection.nearest?.filter(isElsewhere).map(offer));
    return false;
  }
}

/** @type {(piece: PieceData, place: Place) => Promise<boolean>} */
export const moveTo = (piece, place) => move(piece, () => ({ ...named(piece), ...place }));

/** @param {PieceData} piece */
export function toggleLock({ key, request }) {
  const body = ofBooking(key, (piece) => ({ locked: !piece.locked }));
  return act({ path: "lock", body, title: `Lock ${request}`, done: `The lock of ${request} is changed.` });
}

/** @param {PieceData} piece */
export function drop({ key, request }) {
  const done = `${request} is dropped. Its request stays, so a repair may serve it again.`;
  return act({ path: "drop", body: ofBooking(key, () => ({})), title: `Drop ${request}`, done });
}

function sendNudge() {
  clearTimeout(nudgeTimer);
  const [sent, piece] = [nudge, state.plan.pieceByKey.get(nudge?.key ?? "")];
  nudge = undefined;
  timeline.preview = {};
  redraw();
  if (!sent || !piece || (!sent.shift_s && sent.antenna === piece.antenna)) return;
  move(
    piece,
    ofBooking(sent.key, ({ start }) => ({ antenna: sent.antenna, start: timeText(start + sent.shift_s) })),
  ).catch(complain);
}

/** @type {(piece: PieceData, key: string) => void} */
function onNudge(piece, key) {
  if (nudge?.key !== piece.key) sendNudge();
  nudge ??= { key: piece.key, shift_s: 0, antenna: piece.antenna };
  const { lanes, preview } = timeline;
  const place = lanes.indexOf(preview.ghost?.lane ?? barOf(piece)?.lane ?? lanes[0]);
  const step = lanes[place].kind === "antenna" ? ({ ArrowUp: -1, ArrowDown: 1 }[key] ?? 0) : 0;
  const lane = lanes[place + step] ?? lanes[place];
  nudge.shift_s += { ArrowLeft: -KEY_STEP_S, ArrowRight: KEY_STEP_S }[key] ?? 0;
  nudge.antenna = antennaIn(lane, piece);
  timeline.preview = {
    ghost: { lane, start: piece.start + nudge.shift_s, end: piece.end + nudge.shift_s, fits: true },
  };
  redraw();
  clearTimeout(nudgeTimer);
  nudgeTimer = setTimeout(sendNudge, KEY_PAUSE_MS);
}

editing.onKey = (event, piece) => {
  if (event.key === "Shift") return false;
  const isNudge = event.shiftKey && event.key.startsWith("Arrow");
  if (!isNudge) sendNudge();
  const action = { l: toggleLock, Delete: drop, Backspace: drop }[event.key];
  if (!isNudge && !action) return false;
  if (hasBegun(piece, state.now)) complain("That booking has begun, and the past cannot be changed.");
  else if (action) void (event.repeat || action(piece));
  else onNudge(piece, event.key);
  return true;
};
