// Draws lanes on a canvas, for the screen and for paper.

const TICK_STEPS_S = [
  1,
  5,
  15,
  60,
  300,
  900,
  1800,
  HOUR_S,
  3 * HOUR_S,
  6 * HOUR_S,
  12 * HOUR_S,
  DAY_S,
  2 * DAY_S,
  3 * DAY_S,
  7 * DAY_S,
  28 * DAY_S,
  91 * DAY_S,
  364 * DAY_S,
];
const LEAST_TICK_PX = 78;
const LEAST_NAMED_PX = 34;
const FONT = "11px system-ui, sans-serif";

// A frame is the part of the lanes that one canvas shows.
function frameOf(width, height, from, until, scroll = 0) {
  const left = width < 600 ? 92 : 150;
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
    if (right >= left) pen.fillRect(left, top - frame.scroll, Math.max(0.6, right - left), height);
  };
  const ticks = ticksOf(frame);
  if (plan.now) fill("#f0f2f5", frame.from, plan.now, frame.scroll, frame.height);
  for (const time_s of ticks) {
    fill(time_s % DAY_S ? COLOURS.line : "#b9c3ce", time_s, time_s, frame.scroll, frame.height);
  }
  for (const lane of lanes) {
    if (lane.top + lane.height > frame.scroll && lane.top < frame.scroll + frame.height) {
      paintLane(pen, fill, frame, lane, marks);
    }
  }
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
  for (const bar of bars) {
    const { piece } = bar;
    const colour = colourOf(piece, marks);
    const top = barTop(bar);
    const isWide = (piece.end - piece.start) * frame.perSecond > 6; // Then a hairline parts it from the next.
    pen.globalAlpha = !isFiltered() || plan.shownIds.has(piece.request) || colour === COLOURS.blocker ? 1 : 0.16;
    fill(colour, piece.start, piece.end - (isWide ? 1 / frame.perSecond : 0), top, BAR_PX);
    if (piece.locked) fill(COLOURS.ink, piece.start, piece.end, top - 3, 2);
    label(
      pen,
      frame,
      lane.request ? piece.antenna : piece.request,
      piece.start,
      piece.end,
      top + BAR_PX / 2,
      colour === COLOURS.blocker ? COLOURS.ink : "white",
    );
  }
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
  pen.fillText(fitted(pen, lane.name, frame.left - 6, 0.75), 0, lane.top + lane.height / 2 - frame.scroll);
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
  pen.fillText("UTC", 0, 24);
  pen.fillRect(frame.left, AXIS_PX - 1, frame.width, 1);
  let lastDay = "";
  for (const time_s of ticks.filter((one) => frame.x(one) < frame.width - 36)) {
    const [day, clock] = minuteText(time_s).split(" ");
    if (day !== lastDay) pen.fillText((lastDay = day), Math.min(frame.x(time_s) + 2, frame.width - 68), 9);
    pen.fillText(clock, frame.x(time_s) + 2, 24);
  }
  if (plan.now && plan.now >= frame.from && plan.now <= frame.until) {
    pen.fillStyle = COLOURS.unmet;
    pen.fillRect(frame.x(plan.now) - 1, AXIS_PX - 4, 2, frame.height);
  }
}

function legendItems() {
  const names = {
    service: "service",
    contact: "need's contact",
    overhead: "alignment, reset",
    outage: "outage",
    unmet: "unmet",
    past: "past",
    chosen: "chosen",
    blocker: "in its way",
    visible: "where it is visible",
  };
  return Object.entries(names).map(([key, name]) => {
    const swatch = element("i");
    swatch.style.background = COLOURS[key];
    return element("li", {}, swatch, name);
  });
}
