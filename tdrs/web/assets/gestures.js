// Mouse, touch and keyboard on the timeline.

const TAP_PX = 5;
const SLACK_PX = { mouse: 3, touch: 12, pen: 6 };
const EDGE_PX = 6;
const LEAST_STRETCHED_PX = 5 * EDGE_PX;
const WHEEL_ZOOM = 0.002;
const pointers = new Map();
let press = null;

function pointOf(event) {
  const box = $("#lanes").getBoundingClientRect();
  const x = event.clientX - box.left;
  const y = event.clientY - box.top;
  const isOnAxis = y - $("#timeline").scrollTop < AXIS_PX;
  const isOnGrip = event.target === $("#grip") && event.pointerType !== "mouse";
  const bar = isOnGrip ? barOf(chosenPiece()) : barAt(x, y, SLACK_PX[event.pointerType] ?? SLACK_PX.mouse);
  return { x, y, time: timeline.frame.time(x), lane: laneAt(y), bar: isOnAxis ? undefined : bar };
}

// Which end of a bar a point would stretch, if it is near one and the bar is wide enough to tell.
function edgeAt({ bar, x }) {
  const [left, right] = [bar.piece.start, bar.piece.end].map(timeline.frame.x);
  if (right - left < LEAST_STRETCHED_PX) return null;
  if (x < left + EDGE_PX) return "start";
  return x > right - EDGE_PX ? "end" : null;
}

function showTip(text, event) {
  const tip = $("#tip");
  Object.assign(tip, { hidden: !text, textContent: text });
  if (!text) return;
  tip.style.left = `${clamp(event.clientX + 12, 0, innerWidth - tip.offsetWidth - 4)}px`;
  tip.style.top = `${Math.max(0, event.clientY - tip.offsetHeight - 18)}px`;
}

function hover(point, event) {
  const overBar = point.bar && host.canEdit && edgeAt(point) ? "ew-resize" : "pointer";
  $("#lanes").style.cursor = point.bar ? overBar : "grab";
  showTip(point.bar && event.pointerType === "mouse" ? describe(point.bar.piece) : "", event);
}

// One finger has moved from `before` to `now`, and the time under the other stays where it is.
function pinch(pointerId, before, now) {
  const [, other] = [...pointers].find(([id]) => id !== pointerId);
  const apart = (x) => Math.max(TAP_PX, Math.abs(x - other));
  zoom(apart(before) / apart(now), timeline.frame.time(other));
}

function onPointerMove(event) {
  const point = pointOf(event);
  const before = pointers.get(event.pointerId);
  if (before === undefined) return hover(point, event);
  pointers.set(event.pointerId, point.x);
  if (pointers.size > 1) return pinch(event.pointerId, before, point.x);
  if (!press.hasMoved && Math.hypot(point.x - press.x, point.y - press.y) > TAP_PX) {
    press.hasMoved = true;
    timeline.drag = host.startDrag(press);
  }
  if (timeline.drag) {
    showTip(timeline.drag.follow(point), event);
    redraw();
  } else if (press.hasMoved) {
    showTip("");
    pan((before - point.x) / timeline.frame.perSecond);
  }
}

function endPress(event) {
  const { drag } = timeline;
  const isDone = event.type === "pointerup";
  if (!pointers.delete(event.pointerId)) return;
  timeline.drag = null;
  showTip("");
  redraw();
  if (isDone && drag) drag.finish();
  else if (isDone && !press.hasMoved) tap(press);
}

function tap({ bar, lane, time, isMouse }) {
  const outage = lane?.outages.find((one) => one.start_s <= time && time < one.end_s);
  if (bar) choose(bar.piece.request, bar.piece.number);
  else if (outage && host.canEdit) host.onOutage(outage);
  else if (isMouse) choose(""); // A finger often misses, and that must not lose the choice.
}

function neighbour(bar, key) {
  const step = key === "ArrowRight" || key === "ArrowDown" ? 1 : -1;
  if (key === "ArrowLeft" || key === "ArrowRight") return bar.lane.bars[bar.lane.bars.indexOf(bar) + step];
  const lanes = timeline.lanes.filter((lane) => lane.bars.length);
  const distance_s = (other) => Math.abs(other.piece.start - bar.piece.start);
  return lanes[lanes.indexOf(bar.lane) + step]?.bars.reduce((best, other) =>
    distance_s(other) < distance_s(best) ? other : best,
  );
}

function onBarKey(event) {
  const { bar } = event.target;
  if (host.onKey(event, bar)) return event.preventDefault();
  if (event.key === "+" || event.key === "-") zoom(event.key === "+" ? 0.5 : 2, bar.piece.start);
  if (!event.key.startsWith("Arrow")) return;
  event.preventDefault();
  const next = neighbour(bar, event.key);
  if (!next) return;
  choose(next.piece.request, next.piece.number);
  if (next.piece.start < view.from || next.piece.end > view.until) pan(next.piece.start - (view.from + view.until) / 2);
  revealLane(next.piece);
  draw();
  showBars();
}

function onWheel(event) {
  const point = pointOf(event);
  if (point.x < timeline.frame.left) return; // Over the names, the wheel scrolls.
  event.preventDefault();
  if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX / timeline.frame.perSecond);
  else zoom(Math.exp(event.deltaY * WHEEL_ZOOM), point.time);
}

$("#lanes").addEventListener("pointerdown", (event) => {
  if (event.button || !timeline.frame) return;
  const point = pointOf(event);
  press = {
    ...point,
    hasMoved: pointers.size > 0,
    isMouse: event.pointerType === "mouse",
    isOnGrip: event.target === $("#grip"),
  };
  timeline.drag = null;
  pointers.set(event.pointerId, point.x);
  $("#lanes").setPointerCapture(event.pointerId);
});
$("#lanes").addEventListener("pointermove", (event) => timeline.frame && onPointerMove(event));
$("#lanes").addEventListener("pointerup", endPress);
$("#lanes").addEventListener("pointercancel", endPress);
// A tap may scroll the page, and the click that follows a tap would then land on whatever came under the finger.
$("#lanes").addEventListener("touchend", (event) => event.cancelable && event.preventDefault());
$("#lanes").addEventListener("pointerleave", () => showTip(""));
$("#lanes").addEventListener("wheel", onWheel, { passive: false });
$("#bars").addEventListener("keydown", onBarKey);
addEventListener("keydown", (event) => {
  if (event.key !== "Escape" || !plan || $("dialog[open]")) return;
  if (timeline.drag) endPress({ type: "pointercancel", pointerId: [...pointers.keys()][0] });
  else choose("");
});
