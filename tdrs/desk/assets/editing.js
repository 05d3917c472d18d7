// Changing services on the timeline and in the panel. The server decides what is allowed; this only shows its answer.

const SNAP_PX = 8;
const KEY_STEP_S = MINUTE_S;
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
const roundly = (time_s) => {
  const step_s = [1, 10, MINUTE_S, 5 * MINUTE_S].findLast((one) => one === 1 || one * timeline.frame.perSecond <= 3);
  return Math.round(time_s / step_s) * step_s;
};

function dragService(press) {
  const { piece } = press.bar;
  const edge = edgeAt(press);
  const { version } = plan;
  const length_s = piece.end - piece.start;
  let places = [];
  const placesOn = (antenna) => places.filter((one) => one.antenna === antenna).map((one) => one.span);
  const drag = {
    places: (lane) => (lane.antenna || lane === press.bar.lane ? placesOn(antennaFor(lane, piece)) : []),
    follow(point) {
      const lane = !edge && point.lane?.antenna ? point.lane : press.bar.lane;
      const antenna = antennaFor(lane, piece);
      const shift_s = point.time - press.time;
      let start = edge === "end" ? piece.start : roundly(piece.start + shift_s);
      let end = edge === "start" ? piece.end : edge ? roundly(piece.end + shift_s) : start + length_s;
      const slack_s = SNAP_PX / timeline.frame.perSecond;
      const home = placesOn(antenna).find(
        ([first_s, last_s]) =>
          start >= first_s - slack_s && end <= last_s + slack_s && (edge || last_s - first_s >= length_s),
      );
      if (home && edge) [start, end] = [Math.max(start, home[0]), Math.min(end, home[1])];
      else if (home) end = (start = clamp(start, home[0], home[1] - length_s)) + length_s;
      if (start < end) drag.ghost = { lane, antenna, start, end, fits: Boolean(home) };
      return `${antenna}\n${spanText(start, end)}`;
    },
    finish() {
      if (drag.ghost) {
        moveTo(piece, drag.ghost.antenna, timeText(drag.ghost.start), timeText(drag.ghost.end), version).catch(
          complain,
        );
      }
    },
  };
  choose(piece.request, piece.number);
  get("places", named(piece)).then((found) => {
    places = found
      .map((one) => ({ antenna: one.antenna, span: [parseTime(one.start), parseTime(one.end)] }))
      .filter(({ span }) => edge || span[1] - span[0] >= length_s);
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

const toggleLock = (piece) =>
  act(
    "lock",
    { ...named(piece), locked: !piece.locked },
    `${piece.request} is ${piece.locked ? "unlocked" : "locked"}.`,
  );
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
  return form(
    fields,
    "Move",
    (values) =>
      moveTo(piece, values.antenna, values.start, values.end === timeText(piece.end) ? null : values.end, version),
    others,
  );
}

host.actions = (request, piece) => [
  element(
    "div",
    { className: "bar" },
    button("Edit", () => editRequest(request.id)),
    request.series !== request.id && button("Edit series", () => editRequest(request.series)),
    request.outcome === "not served" && button("Force in", () => searchForm("repair", [request.id])),
  ),
  ...(piece && !hasBegun(piece)
    ? [element("h3", {}, `Piece ${piece.number}${piece.locked ? ", locked" : ""}`), pieceForm(piece)]
    : []),
];
host.remedy = (request, index) =>
  button("Apply", () => act("remedy", { id: request.id, remedy: index }, `The remedy for ${request.id} is applied.`));
$("#draw-outage").onclick = () => setDrawing(!isDrawing());
