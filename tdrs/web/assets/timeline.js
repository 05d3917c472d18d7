// The timeline on the screen. The canvas is only as tall as the view, so its cost does not grow with the lanes.

import { element, fill, find } from "web/dom.js";
import { clamp, HOUR_S, minuteText, parseTime, spanText } from "web/format.js";
import { AXIS_PX, BAR_PX, barsBetween, isLaneOf, lanesOf, MARK_PX, markTime, TRACK_PX } from "web/lanes.js";
import { legend } from "web/legend.js";
import { frameOf, Painter } from "web/paint.js";
import { chancesOf, linkedTo, piecesOf, stateOf } from "web/plan.js";
import { chosenPiece, chosenRequest, navigate, pan, showRange, state, watch, zoom } from "web/store.js";

/** @typedef {import("web/lanes.js").Lane} Lane */
/** @typedef {import("web/lanes.js").Bar} Bar */

const LEAST_GRIP_PX = 28;
const SHIFT_S = 11 * HOUR_S; // How far ahead the button Now shows.

export const timeline = {
  /** @type {Lane[]} */
  lanes: [],
  frame: frameOf(1, 1, [0, 1]),
  /** @type {Pick<import("web/paint.js").Marks, "behind" | "ghost">} What an edit under way shows. */
  preview: {},
};
const box = find("#timeline");
let isDue = false;

export function redraw() {
  if (!isDue) requestAnimationFrame(draw);
  isDue = true;
}

function draw() {
  isDue = false;
  if (!state.plan || !box.clientWidth) return;
  const canvas = /** @type {HTMLCanvasElement} */ (find("#lanes canvas"));
  const frame = (timeline.frame = frameOf(box.clientWidth, box.clientHeight, state.range, box.scrollTop));
  Object.assign(canvas.style, { width: `${frame.width}px`, height: `${frame.height}px` });
  const marks = {
    choice: state.choice,
    inTheWay: new Set(state.inTheWay),
    linked: linkedTo(chosenRequest()),
    carriers: new Set(chosenRequest()?.recording ? piecesOf(state.plan, state.choice.request) : []),
    behind: visibility(),
    ...timeline.preview,
  };
  new Painter(canvas, frame, marks).paint(timeline.lanes);
  placeGrip();
}

function visibility() {
  const request = chosenRequest();
  const chances = request ? chancesOf(request, state.known?.views ?? []) : [];
  return (/** @type {Lane} */ { kind, name }) => {
    const isOwn = name === (kind === "need" ? (request?.recording?.need ?? request?.id) : request?.spacecraft);
    const there = chances.filter(({ members }) => (kind === "antenna" ? members.includes(name) : isOwn));
    return there.map(({ start, end }) => ({ start, end, colour: "visible" }));
  };
}

// A finger drags the chosen piece by this, and the page does not scroll under it.
function placeGrip() {
  const { frame } = timeline;
  const bar = barOf(chosenPiece());
  const grip = find("#grip");
  grip.hidden = !bar || bar.piece.end < frame.from || bar.piece.start > frame.until;
  if (!bar) return;
  const [left, right] = [bar.piece.start, bar.piece.end].map((time_s) =>
    clamp(frame.x(time_s), frame.left, frame.width),
  );
  const width = Math.max(LEAST_GRIP_PX, right - left);
  Object.assign(grip.style, {
    left: `${(left + right - width) / 2}px`,
    width: `${width}px`,
    top: `${bar.top}px`,
    height: `${BAR_PX}px`,
  });
}

/** @param {PieceData | undefined} piece */
export function barOf(piece) {
  const lane = piece && timeline.lanes.find((one) => isLaneOf(one, piece));
  return lane && barsBetween(lane, piece.start, piece.end).find((bar) => bar.piece === piece);
}

/** @type {(y: number) => Lane | undefined} */
export const laneAt = (y) => timeline.lanes.find((lane) => y >= lane.top && y < lane.top + lane.height);

/**
 * The chosen piece wins over a neighbour that is as near.
 * @type {(x: number, y: number, slack_px: number) => Bar | undefined}
 */
export function barAt(x, y, slack_px) {
  const { frame } = timeline;
  const [lane, time_s, slack_s] = [laneAt(y), frame.time(x), slack_px / frame.perSecond];
  const distance_s = (/** @type {Bar} */ { piece }) => Math.max(0, piece.start - time_s, time_s - piece.end);
  const isChosen = (/** @type {Bar} */ { piece }) => Number(piece.key === state.choice.piece);
  return (lane && x >= frame.left ? barsBetween(lane, time_s - slack_s, time_s + slack_s) : [])
    .filter((bar) => distance_s(bar) <= slack_s && Math.abs(bar.top + BAR_PX / 2 - y) <= (TRACK_PX + slack_px) / 2)
    .sort((one, other) => distance_s(one) - distance_s(other) || isChosen(other) - isChosen(one))[0];
}

/**
 * The late or lost recording whose mark is nearest.
 * @type {(x: number, y: number, slack_px: number) => RequestData | undefined}
 */
export function missedAt(x, y, slack_px) {
  const [lane, reach_px] = [laneAt(y), (MARK_PX + slack_px) / 2];
  if (!lane || x < timeline.frame.left || Math.abs(lane.marksTop + MARK_PX / 2 - y) > reach_px) return undefined;
  const distance_px = (/** @type {RequestData} */ one) => Math.abs(timeline.frame.x(markTime(one)) - x);
  return lane.missed
    .filter((one) => distance_px(one) <= reach_px)
    .sort((one, other) => distance_px(one) - distance_px(other))[0];
}

/** @param {PieceData | undefined} piece */
export function revealLane(piece) {
  const bar = barOf(piece);
  if (bar)
    box.scrollTop = clamp(box.scrollTop, bar.top + TRACK_PX - box.clientHeight, bar.top - AXIS_PX - TRACK_PX / 2);
}

/** @param {PieceData} piece */
export function describe(piece) {
  const booking = piece.state ? ` (${piece.key}, ${stateOf(piece, state.now)})` : "";
  return `${piece.request}${booking}\n${piece.spacecraft} on ${piece.antenna}\n${spanText(piece.start, piece.end)}`;
}

/** @type {(name: "from" | "until") => HTMLInputElement} */
const timeInput = (name) => find(`#${name}`);

/** @param {"from" | "until"} name */
function onTimeTyped(name) {
  const input = timeInput(name);
  const time_s = parseTime(input.value);
  const [from, until] = state.range;
  input.ariaInvalid = String(Number.isNaN(time_s));
  input.title = Number.isNaN(time_s) ? "Write it like 2019-05-15 08:30." : "";
  if (Number.isNaN(time_s)) return;
  // The other end gives way, so that the time that was typed stands.
  const [first, last] = [Math.min(state.past.first, state.plan.horizon[0]), state.plan.horizon[1]];
  if (name === "from") showRange(time_s, time_s < until ? until : Math.min(last, time_s + until - from));
  else showRange(time_s > from ? from : Math.max(first, time_s - (until - from)), time_s);
}

watch(["plan"], () => fill(find("#legend"), legend(true)));
watch(["shown", "rows"], () => {
  timeline.lanes = lanesOf(state);
  const last = timeline.lanes.at(-1);
  find("#lanes").style.height = `${last ? last.top + last.height + 1 : 2 * AXIS_PX}px`;
  for (const one of find("#rows").children) one.ariaPressed = String(one.getAttribute("data-rows") === state.rows);
  find("[data-rows=need]").hidden = !state.plan.requests.some((one) => one.need);
  redraw();
});
watch(["range", "now"], () => {
  for (const [end, name] of /** @type {const} */ (["from", "until"]).entries()) {
    if (document.activeElement !== timeInput(name)) timeInput(name).value = minuteText(Math.round(state.range[end]));
  }
  timeline.frame = frameOf(box.clientWidth || 1, box.clientHeight, state.range, box.scrollTop);
  find("#zoom-now").hidden = !state.now;
});
watch(["range", "choice", "inTheWay", "now"], redraw);
watch(["choice"], () => {
  const piece = chosenPiece();
  fill(find("#spoken"), piece && element("span", {}, describe(piece)));
});

/** On a phone the panel is a sheet over the lower part of the screen. The chosen piece is kept above it. */
export function keepClearOfPanel() {
  const [panel, bar] = [getComputedStyle(find("#details")), barOf(chosenPiece())];
  if (!bar || panel.position !== "fixed") return;
  revealLane(bar.piece);
  const bottom = find("#lanes").getBoundingClientRect().top + bar.top + TRACK_PX;
  const covered_px = bottom - (innerHeight - parseFloat(panel.maxHeight)); // The sheet grows as its answers come.
  if (covered_px > 0) scrollBy(0, covered_px);
}

addEventListener("reveal", () => {
  const request = chosenRequest();
  revealLane(chosenPiece() ?? (request?.recording && piecesOf(state.plan, request.recording.need)[0]));
  // On a phone the panel is a sheet, which covers the lower part of the screen.
  if (getComputedStyle(find("#details")).position === "fixed") box.scrollIntoView({ block: "start" });
  else find("#plan").scrollIntoView({ block: "nearest" });
});
const shown_s = () => state.range[1] - state.range[0];
find("#zoom-in").onclick = () => zoom(0.5);
find("#zoom-out").onclick = () => zoom(2);
find("#zoom-all").onclick = () => showRange(...state.plan.horizon);
find("#zoom-now").onclick = () => state.now && showRange(state.now - HOUR_S, state.now + SHIFT_S);
find("#earlier").onclick = () => pan(-shown_s() / 2);
find("#later").onclick = () => pan(shown_s() / 2);
for (const one of find("#rows").querySelectorAll("button")) one.onclick = () => navigate({ rows: one.dataset.rows });
for (const name of /** @type {const} */ (["from", "until"])) timeInput(name).onchange = () => onTimeTyped(name);
box.addEventListener("scroll", redraw);
new ResizeObserver(redraw).observe(box);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
