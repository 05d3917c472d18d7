// The timeline on the screen. The canvas is only as tall as the view, so its cost does not grow with the lanes.

const SHORTEST_VIEW_S = 60;
const MOST_FOCUSABLE = 250;
const SETTLE_MS = 120;
const LEAST_COVER_PX = { grip: 28, button: 3 };
const RECORDER_REACH_S = 6 * HOUR_S; // Blockers are marked this long before a recorder overflows.
const NEAR_S = 10 * MINUTE_S; // A blocker's pieces are marked this far beyond a window, for the overheads.
const timeline = { lanes: [], frame: null, drag: null, isDue: false, settling: 0 };

function layOut() {
  timeline.lanes = lanesFor(view.rows);
  const last = timeline.lanes.at(-1);
  $("#lanes").style.height = `${last ? last.top + last.height + 1 : 2 * AXIS_PX}px`;
  draw();
  showBars();
}

function redraw() {
  if (!timeline.isDue) requestAnimationFrame(draw);
  timeline.isDue = true;
  clearTimeout(timeline.settling);
  timeline.settling = setTimeout(showBars, SETTLE_MS);
}

function draw() {
  const box = $("#timeline");
  const canvas = $("#lanes canvas");
  timeline.isDue = false;
  if (!plan || !box.clientWidth) return;
  const frame = frameOf(box.clientWidth, box.clientHeight, view.from, view.until, box.scrollTop);
  timeline.frame = frame;
  Object.assign(canvas.style, { width: `${frame.width}px`, height: `${frame.height}px` });
  paint(canvas, frame, timeline.lanes, marksOf(chosenRequest()));
  const bar = barOf(chosenPiece());
  $("#grip").hidden = !bar || !layOver($("#grip"), bar, LEAST_COVER_PX.grip);
  for (const name of ["from", "until"]) {
    if (document.activeElement !== $(`#${name}`)) $(`#${name}`).value = minuteText(Math.round(view[name]));
  }
}

// What is drawn on top of the plan, for the chosen request and for a drag.
function marksOf(request) {
  return {
    chosen: view.chosen,
    ghost: timeline.drag?.ghost,
    blockers: new Set(chosen.answer?.blockers),
    isInTheWay: (piece) => request && isInTheWay(piece, request),
    behind(lane) {
      if (timeline.drag?.places) return [[COLOURS.place, timeline.drag.places(lane)]];
      return request ? [[COLOURS.visible, visibleIn(lane, request)]] : [];
    },
  };
}

// A need's contact was wanted some time before the need became unmet.
function isInTheWay(piece, { need, earliest, latest }) {
  const [from_s, until_s] = piece.held;
  const meets = (start_s, end_s) => from_s < end_s + NEAR_S && until_s > start_s - NEAR_S;
  if (!need) return meets(earliest, latest);
  return need.unmet.some(([start_s, end_s]) => meets(start_s - (need.max_gap ?? RECORDER_REACH_S), end_s));
}

function visibleIn(lane, request) {
  const isOwn = lane.spacecraft === request.spacecraft || lane.request === request.id;
  return chosen.views
    .filter((one) => (isOwn || one.members.includes(lane.antenna)) && (request.allowed?.includes(one.antenna) ?? true))
    .flatMap((one) => one.spans)
    .map(([start_s, end_s]) => [Math.max(start_s, request.earliest), Math.min(end_s, request.latest)])
    .filter(([start_s, end_s]) => start_s < end_s);
}

function showSpan(from_s, until_s) {
  const [first_s, last_s] = plan.horizon;
  const length_s = clamp(until_s - from_s, Math.min(SHORTEST_VIEW_S, last_s - first_s), last_s - first_s);
  view.from = clamp(from_s, first_s, last_s - length_s);
  view.until = view.from + length_s;
  redraw();
}

function showAround(start_s, end_s) {
  const margin_s = Math.max(HOUR_S / 2, (end_s - start_s) / 4);
  showSpan(start_s - margin_s, end_s + margin_s);
}

function zoom(factor, about_s = (view.from + view.until) / 2) {
  const least = Math.max(factor, SHORTEST_VIEW_S / (view.until - view.from));
  showSpan(about_s - (about_s - view.from) * least, about_s + (view.until - about_s) * least);
}

const pan = (shift_s) => showSpan(view.from + shift_s, view.until + shift_s);
const laneAt = (y) => timeline.lanes.find((lane) => y >= lane.top && y < lane.top + lane.height);

function barOf(piece) {
  if (!piece) return undefined;
  const holdsIt = (lane) =>
    piece.members.includes(lane.antenna) || lane.spacecraft === piece.spacecraft || lane.request === piece.request;
  const lane = timeline.lanes.find(holdsIt);
  return lane && barsBetween(lane, piece.start, piece.end).find((bar) => bar.piece === piece);
}

function barAt(x, y, slack_px) {
  const { frame } = timeline;
  const lane = laneAt(y);
  const time_s = frame.time(x);
  const slack_s = slack_px / frame.perSecond;
  const distance_s = ({ piece }) => Math.max(piece.start - time_s, time_s - piece.end);
  const near = lane && x >= frame.left ? barsBetween(lane, time_s - slack_s, time_s + slack_s) : [];
  return near
    .filter((bar) => distance_s(bar) <= slack_s && Math.abs(barTop(bar) + BAR_PX / 2 - y) <= (TRACK_PX + slack_px) / 2)
    .sort((one, other) => distance_s(one) - distance_s(other))[0];
}

function revealLane(piece) {
  const bar = barOf(piece);
  if (!bar) return;
  const box = $("#timeline");
  const top = barTop(bar);
  box.scrollTop = clamp(box.scrollTop, top + TRACK_PX - box.clientHeight, top - AXIS_PX - LANE_GAP_PX);
}

// Lay an element over a bar, and return whether any of it is in view.
function layOver(cover, bar, least_px) {
  const { frame } = timeline;
  const left = Math.max(frame.left, frame.x(bar.piece.start));
  const right = Math.min(frame.width, frame.x(bar.piece.end));
  const width = Math.max(least_px, right - left);
  Object.assign(cover.style, {
    left: `${(left + right - width) / 2}px`,
    width: `${width}px`,
    top: `${barTop(bar)}px`,
    height: `${BAR_PX}px`,
  });
  return right >= left;
}

// A canvas cannot take focus, so the bars in view get transparent buttons. One of them is a stop for the Tab key.
function showBars() {
  const { frame } = timeline;
  const hadFocus = $("#bars").contains(document.activeElement);
  if (!frame) return;
  const current = barOf(chosenPiece());
  const inView = timeline.lanes
    .filter((lane) => isInView(lane, frame))
    .flatMap((lane) => barsBetween(lane, frame.from, frame.until).slice(0, MOST_FOCUSABLE));
  const bars = [...new Set([current, ...inView])].filter(Boolean).slice(0, MOST_FOCUSABLE);
  $("#bars").replaceChildren(
    ...bars.map((bar, index) => {
      const made = button("", () => choose(bar.piece.request, bar.piece.number), {
        tabIndex: index ? -1 : 0,
        "aria-label": describe(bar.piece),
        bar,
      });
      layOver(made, bar, LEAST_COVER_PX.button);
      return made;
    }),
  );
  if (hadFocus) $("#bars button")?.focus({ preventScroll: true });
}

const describe = (piece) =>
  `${piece.request}\n${piece.spacecraft} on ${piece.antenna}\n${spanText(piece.start, piece.end)}`;

$("#legend").append(...legendItems({ ...PLAN_LEGEND, ...CHOICE_LEGEND }));
$("#timeline").addEventListener("scroll", redraw);
new ResizeObserver(redraw).observe($("#timeline"));
$("#zoom-in").onclick = () => zoom(0.5);
$("#zoom-out").onclick = () => zoom(2);
$("#zoom-all").onclick = () => showSpan(...plan.horizon);
$("#earlier").onclick = () => pan((view.from - view.until) / 2);
$("#later").onclick = () => pan((view.until - view.from) / 2);
for (const input of [$("#from"), $("#until")]) {
  input.onchange = () => {
    const time_s = parseTime(input.value);
    const length_s = view.until - view.from;
    input.setAttribute("aria-invalid", Number.isNaN(time_s));
    input.title = Number.isNaN(time_s) ? "Write it like 2019-05-15 08:30." : "";
    if (Number.isNaN(time_s)) return;
    if (input.id === "from") showSpan(time_s, time_s < view.until ? view.until : time_s + length_s);
    else showSpan(time_s > view.from ? view.from : time_s - length_s, time_s);
  };
}
