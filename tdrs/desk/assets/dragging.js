// Dragging the chosen booking, and drawing an outage.

import { get } from "desk/api.js";
import { complain, tell } from "desk/messages.js";
import { antennaIn, moveTo } from "desk/moving.js";
import { newOutage } from "desk/outages.js";
import { find } from "web/dom.js";
import { clamp, MINUTE_S, spanText, timeText } from "web/format.js";
import { editing } from "web/gestures.js";
import { hasBegun } from "web/plan.js";
import { navigate, state } from "web/store.js";
import { redraw, timeline } from "web/timeline.js";

/** @typedef {import("web/gestures.js").Point} Point */
/** @typedef {import("web/gestures.js").Drag} Drag */
/** @typedef {"start" | "end" | undefined} Edge */

const PX = { snap: 8, edge: 6, leastStretched: 30, widestStep: 3, home: 4 };
const ROUND_STEPS_S = [10, MINUTE_S, 5 * MINUTE_S];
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

/** A dragged time is as round as it can be without a jump that the eye would see. @param {number} time_s */
function roundly(time_s) {
  const step_s = ROUND_STEPS_S.findLast((one) => one * timeline.frame.perSecond <= PX.widestStep) ?? 1;
  return Math.round(time_s / step_s) * step_s;
}

/** @type {(piece: PieceData, edge: Edge, shift_s: number, room: RoomData) => {start: number, end: number, fits: boolean}} */
function stretched({ antenna, start, end }, edge, shift_s, { places, least_s, most_s }) {
  const place = places.find(([name, first, last]) => name === antenna && first <= start && end <= last);
  const [first, last] = place ? [place[1], place[2]] : [-Infinity, Infinity];
  if (edge === "start") start = clamp(roundly(start + shift_s), Math.max(first, end - most_s), end - least_s);
  else end = clamp(roundly(end + shift_s), start + least_s, Math.min(last, start + most_s));
  return { start, end, fits: Boolean(place) };
}

/**
 * It slides into the free place under the pointer, or else into the nearest within reach.
 * @type {(piece: PieceData, antenna: string, shift_s: number, pointer_s: number, room: RoomData) => {start: number, end: number, fits: boolean}}
 */
function shifted(piece, antenna, shift_s, pointer_s, { places }) {
  const [start, length_s] = [roundly(piece.start + shift_s), piece.end - piece.start];
  const distance_s = (/** @type {RoomData["places"][number]} */ [, first, last]) =>
    Math.max(0, first - pointer_s, pointer_s - last);
  const [place] = places
    .filter(([name, first, last, isWhole]) => name === antenna && (isWhole || last - first >= length_s))
    .filter((one) => distance_s(one) <= PX.snap / timeline.frame.perSecond)
    .sort((one, other) => distance_s(one) - distance_s(other));
  if (!place) return { start, end: start + length_s, fits: false };
  const [, first, last, isWhole] = place;
  const inside = clamp(start, first, last - length_s);
  return isWhole ? { start: first, end: last, fits: true } : { start: inside, end: inside + length_s, fits: true };
}

/** @type {(press: Point, bar: import("web/lanes.js").Bar) => Drag} */
function dragBooking(press, { piece, lane: home }) {
  const edge = edgeAt(piece, press.x);
  /** @type {RoomData} */
  let room = { places: [], least_s: 1, most_s: Infinity };
  let pointer = press;
  const target = () => {
    const lane = !edge && pointer.lane?.kind === "antenna" ? pointer.lane : home;
    const antenna = antennaIn(lane, piece);
    const shift_s = pointer.time - press.time;
    if (antenna === piece.antenna && Math.abs(pointer.x - press.x) <= PX.home)
      return { lane, antenna, start: piece.start, end: piece.end, fits: true };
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
      .flatMap(([, start, end]) => (lane.kind === "antenna" || lane === home ? { start, end, colour: "place" } : []));
  const found = get("page/room", { booking: piece.key }).then((answer) => {
    room = answer;
    redraw();
  });
  found.catch(complain);
  return {
    follow(point) {
      pointer = point;
      const ghost = target();
      timeline.preview = { ghost, behind };
      return `${ghost.antenna}\n${spanText(ghost.start, ghost.end)}`;
    },
    finish() {
      const send = () => {
        const { antenna, start, end } = target();
        const isHome = antenna === piece.antenna && start === piece.start && end === piece.end;
        return isHome || moveTo(piece, { antenna, start: timeText(start), end: timeText(end) });
      };
      found.then(send).catch(complain);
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
