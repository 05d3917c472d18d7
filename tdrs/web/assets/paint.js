// Draws lanes on a canvas, for the screen and for paper.

const TICK_STEPS_S = [
  ...[1, 5, 15],
  ...[1, 5, 15, 30].map((minutes) => minutes * MINUTE_S),
  ...[1, 3, 6, 12].map((hours) => hours * HOUR_S),
  ...[1, 2, 3, 7, 28, 91, 364].map((days) => days * DAY_S),
];
const LEAST_TICK_PX = 78;
const LEAST_NAMED_PX = 34;
const LEAST_PARTED_PX = 6; // A hairline parts a bar this wide from the next.
const THINNEST_PX = 0.6;
const PHONE_PX = 600;
const NAMES_PX = { phone: 92, wider: 150 };
const AXIS_TEXT_PX = { dayY: 9, clockY: 24, dayWidth: 68, clockWidth: 36 };
const FADED_ALPHA = 0.16; // Of a service that the filters leave out.
const NAME_TAIL_SHARE = 0.75;
const FONT = "11px system-ui, sans-serif";

// A frame is the part of the lanes that one canvas shows.
function frameOf(width, height, from, until, scroll = 0) {
  const left = width < PHONE_PX ? NAMES_PX.phone : NAMES_PX.wider;
  const perSecond = (width - left) / (until - from);
  return {
    width,
    height,
    from,
    until,
    scroll,
    left,
    perSecond,
    x: (time_s) => left + (time_s - from) * perSecond,
    time: (x) => from + (x - left) / perSecond,
  };
}

function paint(canvas, frame, lanes, marks = {}, density = devicePixelRatio) {
  const [width, height] = [frame.width, frame.height].map((size) => Math.round(size * density));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(density, 0, 0, density, 0, 0);
  Object.assign(pen, { font: FONT, textBaseline: "middle", fillStyle: "white" });
  pen.fillRect(0, 0, frame.width, frame.height);
  const fill = (colour, start_s, end_s, top, height) => {
    const left = Math.max(frame.left, frame.x(start_s));
    const right = Math.min(frame.width, frame.x(end_s));
    pen.fillStyle = colour;
    if (right >= left) pen.fillRect(left, top - frame.scroll, Math.max(THINNEST_PX, right - left), height);
  };
  const ticks = ticksOf(frame);
  if (plan.now) fill(COLOURS.history, frame.from, plan.now, frame.scroll, frame.height);
  for (const time_s of ticks) {
    fill(time_s % DAY_S ? COLOURS.line : COLOURS.midnight, time_s, time_s, frame.scroll, frame.height);
  }
  for (const lane of lanes) if (isInView(lane, frame)) paintLane(pen, fill, frame, lane, marks);
  if (marks.ghost) {
    const { lane, start, end, fits } = marks.ghost;
    fill(`${fits ? COLOURS.chosen : COLOURS.unmet}b0`, start, end, lane.top + 2, lane.height - 4);
  }
  paintAxis(pen, frame, ticks);
}

function paintLane(pen, fill, frame, lane, marks) {
  for (const [colour, spans] of marks.behind?.(lane) ?? []) {
    for (const span of spans) fill(colour, ...span, lane.top + 1, lane.height - 2);
  }
  for (const outage of lane.outages) {
    fill(COLOURS.outage, outage.start_s, outage.end_s, lane.top + 1, lane.height - 2);
    label(pen, frame, "outage", outage.start_s, outage.end_s, lane.top + lane.height / 2, COLOURS.ink);
  }
  const bars = barsBetween(lane, frame.from, frame.until);
  if (lane.antenna) for (const bar of bars) fill(COLOURS.overhead, ...bar.piece.held, barTop(bar) + 5, BAR_PX - 10);
  for (const bar of bars) paintBar(pen, fill, frame, bar, colourOf(bar.piece, marks));
  pen.globalAlpha = 1;
  if (lane.level) paintLevel(pen, frame, lane);
  for (const { need } of lane.needs) {
    for (const [start_s, end_s] of need.unmet) {
      fill(COLOURS.unmet, start_s, Math.max(end_s, start_s + 2 / frame.perSecond), lane.top + 1, lane.height - 2);
    }
  }
  pen.fillStyle = COLOURS.line;
  pen.fillRect(0, lane.top + lane.height - frame.scroll, frame.width, 1);
  pen.fillStyle = COLOURS.ink;
  pen.fillText(fitted(pen, lane.name, frame.left - 6, NAME_TAIL_SHARE), 0, lane.top + lane.height / 2 - frame.scroll);
}

function paintBar(pen, fill, frame, bar, colour) {
  const { piece, lane } = bar;
  const top = barTop(bar);
  const isBlocker = colour === COLOURS.blocker;
  const hairline_s = (piece.end - piece.start) * frame.perSecond > LEAST_PARTED_PX ? 1 / frame.perSecond : 0;
  pen.globalAlpha = isShown(piece) || isBlocker ? 1 : FADED_ALPHA;
  fill(colour, piece.start, piece.end - hairline_s, top, BAR_PX);
  if (piece.locked) fill(COLOURS.ink, piece.start, piece.end, top - 3, 2);
  const name = lane.request ? piece.antenna : piece.request;
  label(pen, frame, name, piece.start, piece.end, top + BAR_PX / 2, isBlocker ? COLOURS.ink : "white");
}

function colourOf(piece, marks) {
  if (piece.request === marks.chosen) return COLOURS.chosen;
  if (marks.blockers?.has(piece.request) && marks.isInTheWay(piece)) return COLOURS.blocker;
  if (plan.now && piece.end <= plan.now) return COLOURS.past;
  return plan.byId.get(piece.request)?.need ? COLOURS.contact : COLOURS.service;
}

function paintLevel(pen, frame, lane) {
  const floor = lane.top + lane.height - 2 - frame.scroll;
  const { levels, size } = lane.level;
  pen.save();
  pen.beginPath();
  pen.rect(frame.left, floor - LEVEL_PX, frame.width, LEVEL_PX);
  pen.clip();
  pen.beginPath();
  pen.moveTo(frame.x(levels[0][0]), floor);
  for (const [time_s, level] of levels) pen.lineTo(frame.x(time_s), floor - (LEVEL_PX * level) / size);
  pen.lineTo(frame.x(levels.at(-1)[0]), floor);
  pen.fillStyle = `${COLOURS.contact}45`;
  pen.fill();
  pen.restore();
}

function label(pen, frame, text, start_s, end_s, middle, colour) {
  const left = Math.max(frame.left, frame.x(start_s));
  const room = Math.min(frame.width, frame.x(end_s)) - left;
  if (room < LEAST_NAMED_PX) return;
  pen.fillStyle = colour;
  pen.fillText(fitted(pen, text, room - 6), left + 3, middle + 0.5 - frame.scroll);
}

// Names often differ only at their ends, so a `tail` share of what fits may be taken from there.
function fitted(pen, text, room, tail = 0) {
  const letters = [...text];
  const width = pen.measureText(text).width;
  if (width <= room) return text;
  const kept = Math.max(1, Math.floor((letters.length * room) / width) - 2);
  const last = Math.floor(kept * tail);
  return `${letters.slice(0, kept - last).join("")}…${letters.slice(letters.length - last).join("")}`;
}

function ticksOf(frame) {
  const step_s = TICK_STEPS_S.find((one) => one * frame.perSecond >= LEAST_TICK_PX) ?? TICK_STEPS_S.at(-1);
  const ticks = [];
  for (let time_s = Math.ceil(frame.from / step_s) * step_s; time_s < frame.until; time_s += step_s) ticks.push(time_s);
  return ticks;
}

function paintAxis(pen, frame, ticks) {
  pen.fillStyle = "white";
  pen.fillRect(0, 0, frame.width, AXIS_PX);
  pen.fillStyle = COLOURS.faint;
  const { dayY, clockY, dayWidth, clockWidth } = AXIS_TEXT_PX;
  pen.fillText("UTC", 0, clockY);
  pen.fillRect(frame.left, AXIS_PX - 1, frame.width, 1);
  let lastDay = "";
  for (const time_s of ticks.filter((one) => frame.x(one) < frame.width - clockWidth)) {
    const [day, clock] = minuteText(time_s).split(" ");
    const x = frame.x(time_s) + 2;
    if (day !== lastDay) pen.fillText(day, Math.min(x, frame.width - dayWidth), dayY);
    pen.fillText(clock, x, clockY);
    lastDay = day;
  }
  if (plan.now && plan.now >= frame.from && plan.now <= frame.until) {
    pen.fillStyle = COLOURS.unmet;
    pen.fillRect(frame.x(plan.now) - 1, AXIS_PX - 4, 2, frame.height);
  }
}

// Each colour's meaning. Nothing is chosen on paper, so that has only the first kind.
const PLAN_LEGEND = {
  service: "service",
  contact: "need's contact",
  overhead: "alignment, reset",
  outage: "outage",
  unmet: "unmet",
  past: "past",
};
const CHOICE_LEGEND = { chosen: "chosen", blocker: "in its way", visible: "where it is visible" };

function legendItems(legend) {
  return Object.entries(legend).map(([colour, meaning]) => {
    const swatch = element("i");
    swatch.style.background = COLOURS[colour];
    return listItem(swatch, meaning);
  });
}
