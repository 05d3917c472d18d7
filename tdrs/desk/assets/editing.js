// Changing services on the timeline and in the panel. The server decides what is allowed; this only shows its answer.

const SNAP_PX = 8;
const KEY_STEP_S = MINUTE_S;
const ROUND_STEPS_S = [10, MINUTE_S, 5 * MINUTE_S];
const WIDEST_STEP_PX = 3;
const hasBegun = (piece) => plan.now !== null && piece.start < plan.now;
const named = (piece) => ({ request: piece.request, piece: piece.number });
const isDrawing = () => $("#draw-outage").getAttribute("aria-pressed") === "true";

async function moveTo(piece, antenna, start, end, version) {
  await save("move", { ...named(piece), antenna, start, end }, `${piece.request} is moved and locked.`, version);
  const moved = piecesOf(piece.request).find((one) => one.start === parseTime(start));
  choose(piece.request, moved?.number ?? 1);
  showBars();
}

const antennaFor = (lane, piece) =>
  !lane.antenna || piece.members.includes(lane.antenna) ? piece.antenna : lane.antenna;

// A dragged time is as round as it can be without a jump that the eye would see.
function roundly(time_s) {
  const step_s = ROUND_STEPS_S.findLast((one) => one * timeline.frame.perSecond <= WIDEST_STEP_PX) ?? 1;
  return Math.round(time_s / step_s) * step_s;
}

// The span of a piece when it is dragged by its "start", by its "end", or whole.
function dragged({ start, end }, edge, shift_s) {
  if (edge === "start") return [roundly(start + shift_s), end];
  if (edge === "end") return [start, roundly(end + shift_s)];
  const new_s = roundly(start + shift_s);
  return [new_s, new_s + end - start];
}

// A span that lies nearly inside a free place is cut to it if it is being stretched, and otherwise slid into it.
function snapped([start, end], places, edge) {
  const slack_s = SNAP_PX / timeline.frame.perSecond;
  const place = places.find(([first_s, last_s]) => start >= first_s - slack_s && end <= last_s + slack_s);
  if (!place) return { start, end, fits: false };
  const [first_s, last_s] = place;
  if (edge) return { start: Math.max(start, first_s), end: Math.min(end, last_s), fits: true };
  const shift_s = clamp(0, first_s - start, last_s - end);
  return { start: start + shift_s, end: end + shift_s, fits: true };
}

function dragService(press) {
  const { piece } = press.bar;
  const edge = edgeAt(press);
  const { version } = plan;
  let places = [];
  const placesOn = (antenna) => places.filter((one) => one.antenna === antenna).map((one) => one.span);
  const drag = {
    places: (lane) => (lane.antenna || lane === press.bar.lane ? placesOn(antennaFor(lane, piece)) : []),
    follow(point) {
      const lane = !edge && point.lane?.antenna ? point.lane : press.bar.lane;
      const antenna = antennaFor(lane, piece);
      const { start, end, fits } = snapped(dragged(piece, edge, point.time - press.time), placesOn(antenna), edge);
      if (start < end) drag.ghost = { lane, antenna, start, end, fits };
      return `${antenna}\n${spanText(start, end)}`;
    },
    finish() {
      if (!drag.ghost) return;
      const { antenna, start, end } = drag.ghost;
      moveTo(piece, antenna, timeText(start), timeText(end), version).catch(complain);
    },
  };
  choose(piece.request, piece.number);
  get("places", named(piece)).then((found) => {
    places = found
      .map((one) => ({ antenna: one.antenna, span: [parseTime(one.start), parseTime(one.end)] }))
      .filter(({ span: [first_s, last_s] }) => edge || last_s - first_s >= piece.end - piece.start);
    redraw();
  }, complain);
  return drag;
}

function dragOutage(press) {
  const drag = {
    follow(point) {
      const [start, end] = [press.time, point.time].map(roundly).sort((one, other) => one - other);
      drag.ghost = { lane: press.lane, start, end, fits: false };
      return `Outage of ${press.lane.antenna}\n${spanText(start, end)}`;
    },
    finish() {
      setDrawing(false);
      outageForm({ antenna: press.lane.antenna, start: timeText(drag.ghost.start), end: timeText(drag.ghost.end) });
    },
  };
  return drag;
}

function setDrawing(isOn) {
  $("#draw-outage").setAttribute("aria-pressed", isOn);
  if (!isOn) return;
  change({ rows: "antenna" });
  toast("Drag along an antenna's row to mark the outage.");
}

host.startDrag = (press) => {
  if (isDrawing()) return press.lane?.antenna ? dragOutage(press) : null;
  // A finger pans, unless it is on the chosen service.
  return press.bar && !hasBegun(press.bar.piece) && (press.isMouse || press.isOnGrip) ? dragService(press) : null;
};

function toggleLock(piece) {
  const locked = !piece.locked;
  return act("lock", { ...named(piece), locked }, `${piece.request} is ${locked ? "locked" : "unlocked"}.`);
}

const drop = (piece) =>
  act("drop", named(piece), `${piece.request} is dropped. Its request stays, so a repair may serve it again.`);

host.onKey = (event, { piece, lane }) => {
  const shift_s = { ArrowLeft: -KEY_STEP_S, ArrowRight: KEY_STEP_S }[event.key] ?? 0;
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key] ?? 0;
  if (event.shiftKey && (shift_s || step)) {
    const antenna = antennaFor(timeline.lanes[timeline.lanes.indexOf(lane) + step] ?? lane, piece);
    moveTo(piece, antenna, timeText(piece.start + shift_s), null).catch(complain);
  } else if (event.key === "l" && !event.ctrlKey && !event.metaKey) toggleLock(piece);
  else if (event.key === "Delete" || event.key === "Backspace") drop(piece);
  else return false;
  return true;
};

function pieceForm(piece) {
  const { version } = plan;
  const antennas = distinct([piece.antenna, ...plan.antennas.map((one) => one.name)]);
  const fields = [
    field("antenna", "Antenna", piece.antenna, { choices: antennas }),
    field("start", "Start (UTC)", timeText(piece.start)),
    field("end", "End (UTC)", timeText(piece.end)),
  ];
  const others = [button(piece.locked ? "Unlock" : "Lock", () => toggleLock(piece)), button("Drop", () => drop(piece))];
  // If only the start is changed, the length stays.
  const submit = ({ antenna, start, end }) =>
    moveTo(piece, antenna, start, end === timeText(piece.end) ? null : end, version);
  return form(fields, "Move", submit, others);
}

host.actions = (request, piece) => {
  const buttons = buttonBar(
    button("Edit", () => editRequest(request.id)),
    request.series !== request.id && button("Edit series", () => editRequest(request.series)),
    request.outcome === "not served" && button("Force in", () => searchForm("repair", [request.id])),
  );
  if (!piece || hasBegun(piece)) return [buttons];
  return [buttons, element("h3", {}, `Piece ${piece.number}${piece.locked ? ", locked" : ""}`), pieceForm(piece)];
};
host.remedy = (request, index) =>
  button("Apply", () => act("remedy", { id: request.id, remedy: index }, `The remedy for ${request.id} is applied.`));
$("#draw-outage").onclick = () => setDrawing(!isDrawing());
