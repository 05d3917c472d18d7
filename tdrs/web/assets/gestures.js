// Mouse, touch and keyboard on the timeline. A drag pans, unless the desk takes it for an edit.

import { find } from "web/dom.js";
import { clamp } from "web/format.js";
import { AXIS_PX, barsBetween } from "web/lanes.js";
import { choose, chosenPiece, navigate, pan, state, watch, zoom } from "web/store.js";
import { barAt, barOf, describe, laneAt, missedAt, redraw, revealLane, timeline } from "web/timeline.js";

/** @typedef {import("web/lanes.js").Bar} Bar */
/** @typedef {ReturnType<typeof pointOf>} Point */
/** @typedef {{follow: (point: Point) => string, finish: () => void}} Drag `follow` returns the tip to show. */

const TAP_PX = 5;
const SLACK_PX = { mouse: 3, finger: 12 };
const WHEEL_ZOOM = 0.002;

/** What the desk adds. */
export const editing = {
  /** @type {(press: Point) => Drag | undefined} */
  startDrag: () => undefined,
  /** @type {(point: Point) => string} */
  cursorAt: () => "",
  /** @type {(outage: OutageData) => void} */
  onOutage: () => {},
  /** @type {(event: KeyboardEvent, piece: PieceData) => boolean} */
  onKey: () => false,
};

const surface = find("#lanes");
/** @type {Map<number, number>} The x of each pointer that is down. */
const pointers = new Map();
/** @type {{at: Point, hasMoved: boolean, drag?: Drag} | undefined} */
let press;
/**
 * Where the chosen piece was last seen, so that the arrows go on from there once it is dropped.
 * @type {Bar | undefined}
 */
let lastSeen;

export const isDragging = () => Boolean(press?.drag);

/** @param {PointerEvent | WheelEvent} event */
function pointOf(event) {
  const box = surface.getBoundingClientRect();
  const [x, y] = [event.clientX - box.left, event.clientY - box.top];
  const isMouse = !(event instanceof PointerEvent) || event.pointerType === "mouse";
  const isOnAxis = y - find("#timeline").scrollTop < AXIS_PX;
  const isOnGrip = event.target === find("#grip") && !isMouse;
  const bar = isOnGrip ? barOf(chosenPiece()) : barAt(x, y, isMouse ? SLACK_PX.mouse : SLACK_PX.finger);
  const missed = isOnAxis || bar ? undefined : missedAt(x, y, isMouse ? SLACK_PX.mouse : SLACK_PX.finger);
  const place = { x, y, time: timeline.frame.time(x), lane: laneAt(y) };
  return { ...place, isMouse, isOnGrip, bar: isOnAxis ? undefined : bar, missed };
}

/** @type {(text: string, event?: PointerEvent) => void} */
function showTip(text, event) {
  const tip = Object.assign(find("#tip"), { hidden: !text, textContent: text });
  if (!event) return;
  tip.style.left = `${clamp(event.clientX + 12, 0, innerWidth - tip.offsetWidth - 4)}px`;
  tip.style.top = `${Math.max(0, event.clientY - tip.offsetHeight - 18)}px`;
}

/** @param {PointerEvent} event */
function onPointerMove(event) {
  const point = pointOf(event);
  const before = pointers.get(event.pointerId);
  if (before === undefined || !press) {
    surface.style.cursor = editing.cursorAt(point) || (point.bar || point.missed ? "pointer" : "grab");
    const tip = point.bar ? describe(point.bar.piece) : point.missed && `${point.missed.id}, ${point.missed.outcome}`;
    return showTip((point.isMouse && tip) || "", event);
  }
  pointers.set(event.pointerId, point.x);
  const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
  if (other !== undefined) {
    // The time under the other finger stays where it is.
    const apart = (/** @type {number} */ x) => Math.max(TAP_PX, Math.abs(x - other));
    return zoom(apart(before) / apart(point.x), timeline.frame.time(other));
  }
  if (!press.hasMoved && Math.hypot(point.x - press.at.x, point.y - press.at.y) > TAP_PX) {
    Object.assign(press, { hasMoved: true, drag: editing.startDrag(press.at) });
  }
  showTip(press.drag?.follow(point) ?? "", event);
  if (press.drag) redraw();
  else if (press.hasMoved) pan((before - point.x) / timeline.frame.perSecond);
}

/** @param {boolean} isDone */
function endPress(isDone) {
  const ended = press;
  press = undefined;
  pointers.clear();
  if (ended?.drag) timeline.preview = {};
  showTip("");
  redraw();
  if (isDone && ended?.drag) ended.drag.finish();
  else if (isDone && ended && !ended.hasMoved) tap(ended.at);
}

/** @param {Point} point */
function tap({ bar, missed, lane, time, isMouse }) {
  const outage = lane?.outages.find((one) => one.start <= time && time < one.end);
  if (bar) choose(bar.piece);
  else if (missed) navigate({ choice: { request: missed.id, piece: "" } });
  else if (outage) editing.onOutage(outage);
  else if (isMouse) choose(undefined); // A finger often misses, and that must not lose the choice.
}

/** @type {(bar: Bar | undefined, key: string) => Bar | undefined} */
function neighbour(bar, key) {
  const lane = timeline.lanes.find((one) => one.name === bar?.lane.name);
  if (!bar || !lane) return timeline.lanes.flatMap((one) => barsBetween(one, ...state.range).slice(0, 1))[0];
  const step = key === "ArrowRight" || key === "ArrowDown" ? 1 : -1;
  if (key === "ArrowLeft" || key === "ArrowRight") {
    if (lane === bar.lane) return lane.bars[lane.bars.indexOf(bar) + step];
    const isBefore = (/** @type {Bar} */ other) => other.piece.start < bar.piece.start;
    return step < 0 ? lane.bars.findLast(isBefore) : lane.bars.find((other) => !isBefore(other));
  }
  const lanes = timeline.lanes.filter((one) => one.bars.length || one === lane);
  const distance_s = (/** @type {Bar} */ other) => Math.abs(other.piece.start - bar.piece.start);
  return lanes[lanes.indexOf(lane) + step]?.bars.reduce((best, one) =>
    distance_s(one) < distance_s(best) ? one : best,
  );
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const piece = chosenPiece();
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (piece && editing.onKey(event, piece)) return event.preventDefault();
  if (event.key === "+" || event.key === "-") zoom(event.key === "+" ? 0.5 : 2, piece?.start);
  if (!event.key.startsWith("Arrow")) return;
  event.preventDefault();
  const next = neighbour(lastSeen, event.key)?.piece;
  if (!next) return;
  const [from, until] = state.range;
  choose(next, false);
  if (next.end < from || next.start > until) pan(next.start - (from + until) / 2);
  revealLane(next);
}

/** @param {WheelEvent} event */
function onWheel(event) {
  const point = pointOf(event);
  if (point.x < timeline.frame.left) return; // Over the names, the wheel scrolls.
  event.preventDefault();
  if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX / timeline.frame.perSecond);
  else zoom(Math.exp(event.deltaY * WHEEL_ZOOM), point.time);
}

watch(["shown", "rows", "choice"], () => {
  const piece = chosenPiece();
  if (piece || !state.choice.piece) lastSeen = barOf(piece);
});
surface.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  press = { at: pointOf(event), hasMoved: pointers.size > 0 };
  pointers.set(event.pointerId, press.at.x);
  surface.setPointerCapture(event.pointerId);
  find("#timeline").focus({ preventScroll: true });
});
surface.addEventListener("pointermove", onPointerMove);
surface.addEventListener("pointerup", () => endPress(true));
surface.addEventListener("pointercancel", () => endPress(false));
// A tap may scroll the page, and the click that follows a tap would then land on whatever came under the finger.
surface.addEventListener("touchend", (event) => event.cancelable && event.preventDefault());
surface.addEventListener("pointerleave", () => showTip(""));
surface.addEventListener("wheel", onWheel, { passive: false });
find("#timeline").addEventListener("keydown", onKey);
addEventListener("keydown", (event) => {
  if (event.key !== "Escape" || !state.plan || document.querySelector("dialog[open]")) return;
  if (press) endPress(false);
  else choose(undefined);
});
