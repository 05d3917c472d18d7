// Moving, locking and dropping bookings. The server decides what is allowed; this only shows its answer.

import { Refusal } from "desk/api.js";
import { placeText } from "desk/consequences.js";
import { complain } from "desk/messages.js";
import { act, endPause, heldEdit, hold, pendingEdits, prolongPause, queueWatchers, save } from "desk/queue.js";
import { button, element, find } from "web/dom.js";
import { MINUTE_S, parseTime, timeText } from "web/format.js";
import { editing, isDragging } from "web/gestures.js";
import { isLaneOf } from "web/lanes.js";
import { hasBegun } from "web/plan.js";
import { state, update, watch } from "web/store.js";
import { redraw, timeline } from "web/timeline.js";

/** @typedef {import("desk/queue.js").Edit} Edit */
/** @typedef {{antenna: string, start: number, end: number}} Place */
/** @typedef {(place: Place, piece: PieceData) => Place} Step What one key press, or one drag, does. */
/**
 * A move that is not saved yet.
 * @typedef {object} Move
 * @property {Step[]} steps
 * @property {Move} [earlier] The pending move that it goes on from. Without one, it starts from the saved place.
 * @property {Place} [sent]
 */

const KEY_STEP_S = MINUTE_S;

/** @type {(place: Place) => {antenna: string, start: string, end: string}} */
export const placeAsText = ({ antenna, start, end }) => ({ antenna, start: timeText(start), end: timeText(end) });
/** @type {(one: Place, other: Place) => boolean} */
export const isSamePlace = (one, other) =>
  one.antenna === other.antenna && one.start === other.start && one.end === other.end;
/** @type {(lane: import("web/lanes.js").Lane | undefined, piece: PieceData) => string} */
export const antennaIn = (lane, piece) =>
  lane?.kind !== "antenna" || piece.members.includes(lane.name) ? piece.antenna : lane.name;
/** @type {(place: Place, piece: PieceData) => string[]} */
const membersAt = ({ antenna }, piece) => (antenna === piece.antenna ? piece.members : [antenna]);

/**
 * An edit of a booking as it is when its turn comes. It is skipped if an earlier edit has taken that booking out.
 * @type {(key: string, rest: (piece: PieceData) => object | undefined) => Edit["body"]}
 */
const ofBooking = (key, rest) => () => {
  const piece = state.plan.pieceByKey.get(key);
  const more = piece && rest(piece);
  return piece && more && { booking: key, seen: placeAsText(piece), ...more };
};

/** Without `locked`, it is toggled. @type {(piece: PieceData, locked?: boolean) => Promise<unknown>} */
export function setLock({ key, request }, locked) {
  const body = ofBooking(key, (piece) => ({ locked: locked ?? !piece.locked }));
  return act({ path: "lock", body, title: `Change the lock of ${request}`, booking: key });
}

/** @type {(piece: PieceData) => Promise<unknown>} */
export const drop = ({ key, request }) =>
  act({ path: "drop", body: ofBooking(key, () => ({})), title: `Drop ${request}`, booking: key });

/**
 * Resolves to whether it was saved. A place that breaks a rule is told here, and any other refusal is the caller's.
 * @type {(piece: PieceData, place: {antenna: string, start: string, end?: string}) => Promise<boolean>}
 */
export function moveTo(piece, { antenna, start, end }) {
  const body = ofBooking(piece.key, () => ({ antenna, start, end }));
  return save({ path: "move", body, title: `Move ${piece.request}` }).catch((error) => showObjection(piece, error));
}

/** @type {(piece: PieceData, error: unknown) => false} */
function showObjection(piece, error) {
  const objection = error instanceof Refusal ? error.errors[0] : undefined;
  if (!objection?.brief) throw error;
  const { brief, blockers = [], nearest = [], together = [] } = objection;
  /** @type {(one: PieceData, span: FreeSpan) => boolean} */
  const isAt = (one, { antenna, start }) => one.antenna === antenna && one.start === parseTime(start);
  update({ inTheWay: state.plan.pieces.filter((one) => blockers.some((span) => isAt(one, span))) });
  complain(
    brief,
    nearest.map((span) => offer(`Move to ${placeText(span)}`, () => moveTo(piece, span))),
    together.length > 0 && offerTogether(together),
  );
  return false;
}

/** @type {(piece: PieceData, outcome: Promise<boolean>) => void} */
const tellRefusal = (piece, outcome) => void outcome.catch((error) => showObjection(piece, error)).catch(complain);

/**
 * The message goes once an offer is taken, so the focus must leave it.
 * @type {(text: string, take: () => Promise<unknown>) => HTMLElement}
 */
const offer = (text, take) =>
  button(text, () => {
    find("#timeline").focus({ preventScroll: true });
    take().catch(complain);
  });

/** @param {Objection["together"]} together */
function offerTogether(together) {
  const title = together.length === 2 ? "Move both" : `Move all ${together.length}`;
  const moves = together.map(({ booking, antenna, start }) => ({ booking, antenna, start }));
  const places = together.map(
    (one) => `${state.plan.pieceByKey.get(one.booking)?.request ?? one.booking} to ${placeText(one)}`,
  );
  return element(
    "div",
    { className: "together" },
    offer(title, () => save({ path: "move/together", body: () => ({ moves }), title })),
    places.join("; "),
  );
}

/** @type {(move: Move, piece: PieceData) => Place} */
const targetOf = ({ steps, earlier, sent }, piece) =>
  sent ?? steps.reduce((place, step) => step(place, piece), earlier ? targetOf(earlier, piece) : piece);

/** @type {(piece: PieceData, step: Step, ending: (place: Place) => string | undefined) => Edit} */
function moveEdit({ key, request }, step, ending) {
  // An edit that names no booking, such as an undo, may put this one anywhere.
  const before = pendingEdits.findLast(({ booking, move }) => !booking || (booking === key && move));
  /** @type {Move} */
  const move = { steps: [step], earlier: before?.move };
  const body = ofBooking(key, (piece) => {
    const place = (move.sent = targetOf(move, piece));
    return isSamePlace(place, piece) ? undefined : { ...placeAsText(place), end: ending(place) };
  });
  return { path: "move", body, title: `Move ${request}`, booking: key, move };
}

/** @type {(piece: PieceData, step: Step, ready: Promise<unknown>) => void} */
export function dragTo(piece, step, ready) {
  const edit = moveEdit(piece, step, ({ end }) => timeText(end));
  tellRefusal(piece, save(edit, ready));
}

/** @type {(piece: PieceData, step: Step) => void} */
function nudge(piece, step) {
  const held = heldEdit();
  if (held?.move && held.booking === piece.key) {
    held.move.steps.push(step);
    return prolongPause();
  }
  // No end is sent, so that it fills its pass on an antenna that takes whole passes.
  const edit = moveEdit(piece, step, () => undefined);
  tellRefusal(piece, hold(edit));
}

/** @type {(shift_s: number) => Step} */
const alongTheLane =
  (shift_s) =>
  ({ antenna, start, end }) => ({ antenna, start: start + shift_s, end: end + shift_s });

/** @type {(lanes: import("web/lanes.js").Lane[], sign: 1 | -1) => Step} */
const acrossLanes = (lanes, sign) => (place, piece) => {
  const own = membersAt(place, piece);
  const home = lanes.findIndex(({ name }) => own.includes(name));
  const beyond = sign > 0 ? lanes.slice(home + 1) : lanes.slice(0, home).reverse();
  const lane = home < 0 ? undefined : beyond.find(({ name }) => !own.includes(name));
  return lane?.kind === "antenna" ? { ...place, antenna: antennaIn(lane, piece) } : place;
};

/** @type {(key: string) => Step | undefined} */
const stepOfKey = (key) =>
  ({
    ArrowLeft: alongTheLane(-KEY_STEP_S),
    ArrowRight: alongTheLane(KEY_STEP_S),
    ArrowUp: acrossLanes(timeline.lanes, -1),
    ArrowDown: acrossLanes(timeline.lanes, 1),
  })[key];

editing.onKey = (event, piece) => {
  if (event.key === "Shift") return false;
  const step = event.shiftKey ? stepOfKey(event.key) : undefined;
  const action = { l: setLock, L: setLock, Delete: drop, Backspace: drop }[event.key];
  if (!step) endPause();
  if (!step && !action) return false;
  if (hasBegun(piece, state.now)) complain("That booking has begun, and the past cannot be changed.");
  else if (step) nudge(piece, step);
  else if (!event.repeat) action?.(piece);
  return true;
};

/** The newest pending move is drawn afresh from the queue, since every save rebuilds the lanes. */
function showPendingMove() {
  if (isDragging()) return;
  const { booking = "", move } = pendingEdits.findLast((edit) => edit.move) ?? {};
  const piece = state.plan.pieceByKey.get(booking);
  timeline.preview = {};
  if (move && piece) {
    const place = targetOf(move, piece);
    const lane = timeline.lanes.find((one) => isLaneOf(one, { ...piece, members: membersAt(place, piece) }));
    timeline.preview.ghost = lane && { lane, start: place.start, end: place.end, fits: true };
  }
  redraw();
}

queueWatchers.push(showPendingMove);
watch(["shown", "rows"], showPendingMove);
