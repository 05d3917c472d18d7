// Dragging the chosen booking, and drawing an outage.

import { get } from "desk/api.js";
import { complain, tell } from "desk/messages.js";
import { antennaIn, dragTo, isSamePlace } from "desk/moving.js";
import { newOutage } from "desk/outages.js";
import { find } from "web/dom.js";
import { clamp, durationText, MINUTE_S, spanText, timeText } from "web/format.js";
import { editing } from "web/gestures.js";
import { hasBegun } from "web/plan.js";
import { navigate, state } from "web/store.js";
import { redraw, timeline } from "web/timeline.js";

/** @typedef {import("web/gestures.js").Point} Point */
/** @typedef {import("web/gestures.js").Drag} Drag */
/** @typedef {import("desk/moving.js").Place} Place */
/** @typedef {{start: number, end: number, fits: boolean}} Fit */
/** @typedef {"start" | "end" | undefined} Edge */

const PX = { snap: 8, edge: 6, leastStretched: 30, widestStep: 3, home: 4 };
const ROUND_STEPS_S = [MINUTE_S, 5 * MINUTE_S];
const drawButton = find("#draw-outage");

/** Only the booking that is chosen already can be dragged, so that panning never moves one. @param {Point} point */
function grabbed({ bar, isMouse, isOnGrip }) {
  return bar?.piece.key === state.choice.piece && !hasBegun(bar.piece, state.now) && (isMouse || isOnGrip)
    ? bar
    : undefined;
}

/** @type {(piece: PieceData, x: number) => Edge} */
function edgeAt(piece, x) {
  const [left, right] = [piece.start, piece.end].map(timeline.frame.x);
  if (piece.is_whole_pass || right - left < PX.leastStretched) return undefined;
  return x < left + PX.edge ? "start" : x > right - PX.edge ? "end" : undefined;
}

/** Whole minutes, and rounder still if the eye would see no jump. @param {number} time_s */
function roundly(time_s) {
  const step_s = ROUND_STEPS_S.findLast((one) => one * timeline.frame.perSecond <= PX.widestStep) ?? MINUTE_S;
  return Math.round(time_s / step_s) * step_s;
}

/** @type {(piece: PieceData, edge: Edge, shift_s: number, room: RoomData) => Fit} */
function stretched({ antenna, start, end }, edge, shift_s, { places, least_s, most_s }) {
  const place = places.find(([name, first, last]) => name === antenna && first <= start && end <= last);
  const [first, last] = place ? [place[1], place[2]] : [-Infinity, Infinity];
  if (edge === "start") start = clamp(start + shift_s, Math.max(first, end - most_s), end - least_s);
  else end = clamp(end + shift_s, start + least_s, Math.min(last, start + most_s));
  return { start, end, fits: Boolean(place) };
}

/**
 * It stays whole minutes, unless the place is too tight for any.
 * @type {(shift_s: number, least_s: number, most_s: number) => number}
 */
function shiftWithin(shift_s, least_s, most_s) {
  const [low_s, high_s] = [Math.ceil(least_s / MINUTE_S) * MINUTE_S, Math.floor(most_s / MINUTE_S) * MINUTE_S];
  return low_s <= high_s ? clamp(shift_s, low_s, high_s) : clamp(shift_s, least_s, most_s);
}

/** @type {(piece: PieceData, edge: Edge, place: Place) => string} */
function shiftText(piece, edge, place) {
  const shift_s = place[edge ?? "start"] - piece[edge ?? "start"];
  if (!shift_s) return "same time";
  const amount = `${durationText(Math.abs(shift_s), true)} ${shift_s > 0 ? "later" : "earlier"}`;
  return edge ? `${edge}s ${amount}` : amount;
}

/**
 * It slides into the free place under the pointer, or else into the nearest within reach.
 * @type {(piece: PieceData, antenna: string, shift_s: number, pointer_s: number, room: RoomData) => Fit}
 */
function shifted(piece, antenna, shift_s, pointer_s, { places }) {
  const [start, length_s] = [piece.start + shift_s, piece.end - piece.start];
  const distance_s = (/** @type {RoomData["places"][number]} */ [, first, last]) =>
    Math.max(0, first - pointer_s, pointer_s - last);
  const [place] = places
    .filter(([name, first, last, isWhole]) => name === antenna && (isWhole || last - first >= length_s))
    .filter((one) => distance_s(one) <= PX.snap / timeline.frame.perSecond)
    .sort((one, other) => distance_s(one) - distance_s(other));
  if (!place) return { start, end: start + length_s, fits: false };
  const [, first, last, isWhole] = place;
  const inside = piece.start + shiftWithin(shift_s, first - piece.start, last - piece.end);
  return isWhole ? { start: first, end: last, fits: true } : { start: inside, end: inside + length_s, fits: true };
}

/** @type {(press: Point, bar: import("web/lanes.js").Bar) => Drag} */
function dragBooking(press, { piece, lane: home }) {
  const edge = edgeAt(piece, press.x);
  /** @type {RoomData} */
  let room = { places: [], least_s: 1, most_s: Infinity };
  let [pointer, shift_s] = [press, 0];
  const target = () => {
    const lane = !edge && pointer.lane?.kind === "antenna" ? pointer.lane : home;
    const antenna = antennaIn(lane, piece);
    if (antenna === piece.antenna && !shift_s) return { lane, antenna, start: piece.start, end: piece.end, fits: true };
    return {
      lane,
      antenna,
      ...(edge ? stretched(piece, edge, shift_s, room) : shifted(piece, antenna, shift_s, pointer.time, room)),
    };
  };
  const behind = (/** @type {import("web/lanes.js").Lane} */ lane) =>
    room.places
      .filter(
        ([name, first, last, isWhole]) =>
          name === antennaIn(lane, piece) && (edge || isWhole || last - first >= piece.end - piece.start),
      )
      .flatMap(([, start, end]) =>
        lane.kind === "antenna" || lane.name === home.name ? { start, end, colour: "place" } : [],
      );
  const found = get("page/room", { booking: piece.key }).then((answer) => {
    room = answer;
    redraw();
  }, complain);
  return {
    follow(point) {
      pointer = point;
      shift_s = Math.abs(point.x - press.x) <= PX.home ? 0 : roundly(point.time - press.time);
      const ghost = target();
      timeline.preview = { ghost, behind };
      return `${ghost.antenna}, ${shiftText(piece, edge, ghost)}\n${spanText(ghost.start, ghost.end)}`;
    },
    finish() {
      // It takes its turn at once, so that an undo comes after it, though the free places may still be on their way.
      if (!isSamePlace(target(), piece)) dragTo(piece, target, found);
    },
  };
}

/** @type {(press: Point, lane: import("web/lanes.js").Lane) => Drag} */
function drawOutage(press, lane) {
  let [start, end] = [press.time, press.time];
  return {
    follow(point) {
      [start, end] = [press.time, point.time].map(roundly).sort((one, other) => one - other);
      timeline.preview = { ghost: { lane, start, end, fits: false } };
      return `Outage of ${lane.name}\n${spanText(start, end)}`;
    },
    finish() {
      drawButton.ariaPressed = "false";
      newOutage({ antenna: lane.name, start: timeText(start), end: timeText(end) });
    },
  };
}

editing.startDrag = (press) => {
  if (drawButton.ariaPressed === "true")
    return press.lane?.kind === "antenna" ? drawOutage(press, press.lane) : undefined;
  const bar = grabbed(press);
  return bar && dragBooking(press, bar);
};
editing.cursorAt = (point) => {
  const bar = grabbed(point);
  if (drawButton.ariaPressed === "true") return "crosshair";
  return bar ? (edgeAt(bar.piece, point.x) ? "ew-resize" : "move") : "";
};
drawButton.onclick = () => {
  drawButton.ariaPressed = String(drawButton.ariaPressed !== "true");
  if (drawButton.ariaPressed !== "true") return;
  navigate({ rows: "antenna" });
  tell("Drag along an antenna's row to mark the outage.");
};
