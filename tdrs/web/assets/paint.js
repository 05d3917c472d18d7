// Draws lanes on a canvas, for the screen and for paper. The colours are those that the style sheet names.

import { ALWAYS_UNTIL_S, DAY_S, HOUR_S, MINUTE_S, minuteText, NO_END } from "web/format.js";
import { AXIS_PX, BAR_PX, barsBetween, LEVEL_PX, MARK_PX, markTime } from "web/lanes.js";
import { rateSteps, stateOf } from "web/plan.js";
import { state } from "web/store.js";

/** @typedef {import("web/lanes.js").Lane} Lane */
/** @typedef {ReturnType<typeof frameOf>} Frame */
/** @typedef {{lane: Lane, start: number, end: number, fits: boolean}} Ghost */
/**
 * What is drawn beside the plan itself.
 * @typedef {object} Marks
 * @property {{request: string, piece: string}} [choice]
 * @property {Set<PieceData>} [inTheWay]
 * @property {Set<PieceData>} [carriers] The contacts of the chosen recording.
 * @property {Set<string>} [linked] The ids of the requests that are linked to the chosen one.
 * @property {(lane: Lane) => Array<{start: number, end: number, colour: string}>} [behind]
 * @property {Ghost} [ghost]
 */

const TICK_STEPS_S = [
  ...[1, 5, 15],
  ...[1, 5, 15, 30].map((minutes) => minutes * MINUTE_S),
  ...[1, 3, 6, 12].map((hours) => hours * HOUR_S),
  ...[1, 2, 3, 7, 28, 91, 364].map((days) => days * DAY_S),
];
const LEAST_PX = { tick: 78, named: 34, parted: 6, drawn: 0.6, unmet: 2 };
const NAMES_PX = { phone: 92, wider: 150, phoneBelow: 600 };
const AXIS_TEXT_PX = { dayY: 9, clockY: 24, dayWidth: 68, clockWidth: 36 };
const ALPHA = { filteredOut: 0.16, ghost: 0.7, level: 0.3, aboveRate: 0.55 };
const NAME_TAIL_SHARE = 0.75; // Names often differ only at their ends.

/**
 * The part of the lanes that one canvas shows.
 * @param {number} width
 * @param {number} height
 * @param {[number, number]} range
 */
export function frameOf(width, height, [from, until], scroll = 0) {
  const left = width < NAMES_PX.phoneBelow ? NAMES_PX.phone : NAMES_PX.wider;
  const perSecond = (width - left) / (until - from);
  return {
    ...{ width, height, from, until, scroll, left, perSecond },
    x: (/** @type {number} */ time_s) => left + (time_s - from) * perSecond,
    time: (/** @type {number} */ x) => from + (x - left) / perSecond,
    shows: (/** @type {Lane} */ lane) => lane.top + lane.height > scroll && lane.top < scroll + height,
  };
}

/** @param {{from: number, until: number, perSecond: number}} frame */
export function ticksOf({ from, until, perSecond }) {
  const step_s = TICK_STEPS_S.find((one) => one * perSecond >= LEAST_PX.tick) ?? Math.max(...TICK_STEPS_S);
  const first = Math.ceil(from / step_s);
  return Array.from({ length: Math.ceil(until / step_s) - first }, (_, place) => (first + place) * step_s);
}

export class Painter {
  /** @type {Map<string, string>} */
  #colours = new Map();

  /**
   * @param {HTMLCanvasElement} canvas It must be in the page, whose styles give it its colours.
   * @param {Frame} frame
   * @param {Marks} marks
   */
  constructor(canvas, frame, marks = {}, density = devicePixelRatio) {
    const [width, height] = [frame.width, frame.height].map((size) => Math.round(size * density));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    this.frame = frame;
    this.marks = marks;
    this.style = getComputedStyle(canvas);
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.pen.setTransform(density, 0, 0, density, 0, -frame.scroll * density);
    Object.assign(this.pen, { font: "11px system-ui, sans-serif", textBaseline: "middle" });
  }

  /** @param {Lane[]} lanes */
  paint(lanes) {
    const { frame, pen, marks } = this;
    const { scroll, height } = frame;
    const ticks = ticksOf(frame);
    this.#use("sheet").fillRect(0, scroll, frame.width, height);
    if (state.now) this.#span("history", frame.from, state.now, scroll, height);
    for (const time_s of ticks) this.#span(time_s % DAY_S ? "line" : "edge", time_s, time_s, scroll, height);
    for (const lane of lanes.filter(frame.shows)) this.#lane(lane);
    if (marks.ghost) {
      const { lane, start, end, fits } = marks.ghost;
      pen.globalAlpha = ALPHA.ghost;
      this.#span(fits ? "ink" : "unmet", start, end, lane.top + 2, lane.height - 4);
      pen.globalAlpha = 1;
    }
    this.#axis(ticks);
  }

  /** @param {string} name */
  #use(name) {
    if (!this.#colours.has(name)) this.#colours.set(name, this.style.getPropertyValue(`--${name}`));
    this.pen.fillStyle = this.#colours.get(name) ?? "";
    return this.pen;
  }

  /** @type {(colour: string, start: number, end: number, top: number, height: number) => void} */
  #span = (colour, start, end, top, height) => {
    const left = Math.max(this.frame.left, this.frame.x(start));
    const right = Math.min(this.frame.width, this.frame.x(end));
    if (right >= left) this.#use(colour).fillRect(left, top, Math.max(LEAST_PX.drawn, right - left), height);
  };

  /** @param {Lane} lane */
  #lane(lane) {
    const { frame } = this;
    const middle = lane.top + lane.height / 2;
    /** @type {(colour: string, start: number, end: number) => void} */
    const shade = (colour, start, end) => this.#span(colour, start, end, lane.top + 1, lane.height - 2);
    for (const { colour, start, end } of this.marks.behind?.(lane) ?? []) shade(colour, start, end);
    for (const { start, end, spacecraft } of lane.outages) {
      this.#span("outage", start, end, lane.top + 1, spacecraft ? LEAST_PX.parted : lane.height - 2);
      if (!spacecraft) this.#label(end < ALWAYS_UNTIL_S ? "outage" : `outage ${NO_END}`, "ink", start, end, middle);
    }
    for (const { start, end, spacecraft } of lane.refusals) {
      shade("refused", start, Math.max(end, start + LEAST_PX.unmet / frame.perSecond));
      this.#label(`refused for ${spacecraft}`, "ink", start, end, middle);
    }
    const bars = barsBetween(lane, frame.from, frame.until);
    for (const { piece, top } of lane.kind === "antenna" ? bars : []) {
      this.#span("overhead", piece.held[0], piece.held[1], top + 5, BAR_PX - 10);
    }
    for (const bar of bars) this.#bar(bar);
    this.pen.globalAlpha = 1;
    if (lane.recorder) this.#level(lane.recorder, lane.top + lane.height - 2);
    for (const [start, end] of lane.needs.flatMap((need) => need.unmet)) {
      shade("unmet", start, Math.max(end, start + LEAST_PX.unmet / frame.perSecond));
    }
    for (const recording of lane.missed) this.#mark(recording, lane.marksTop);
    this.#use("line").fillRect(0, lane.top + lane.height, frame.width, 1);
    this.#use("ink").fillText(this.#fitted(lane.name, frame.left - 6, NAME_TAIL_SHARE), 0, middle);
  }

  /** @param {import("web/lanes.js").Bar} bar */
  #bar({ piece, lane, top }) {
    const { perSecond } = this.frame;
    const { start, end } = piece;
    const colour = this.#colourOf(piece);
    const hairline_s = (end - start) * perSecond > LEAST_PX.parted ? 1 / perSecond : 0;
    this.pen.globalAlpha =
      state.shown.has(piece) || colour === "blocker" || colour === "linked" ? 1 : ALPHA.filteredOut;
    this.#span(colour, start, end - hairline_s, top, BAR_PX);
    if (piece.failed_from !== undefined) this.#span("failed", piece.failed_from, end - hairline_s, top, BAR_PX);
    if (hairline_s) this.#rates(piece, top);
    if (piece.locked) this.#span("ink", start, end, top - 3, 2);
    if (piece.state === "agreed") this.#span("agreed", start, end - hairline_s, top + BAR_PX + 1, 2);
    if (piece.key === this.marks.choice?.piece) {
      for (const edge of [start, end])
        this.#span("ink", edge - 1 / perSecond, edge + 1 / perSecond, top - 4, BAR_PX + 8);
    }
    const name = lane.kind === "need" ? piece.antenna : piece.request;
    // No text can be read across the steps of a rate.
    if (!piece.rates) this.#label(name, colour === "blocker" ? "on-blocker" : "sheet", start, end, top + BAR_PX / 2);
  }

  /**
   * A bar is solid up to its rate, and the plan's fastest fills it.
   * @type {(piece: PieceData, top: number) => void}
   */
  #rates = (piece, top) => {
    this.pen.save();
    this.pen.globalAlpha = ALPHA.aboveRate;
    for (const [start, end, mbps] of rateSteps(piece)) {
      this.#span("sheet", start, end, top, BAR_PX * (1 - mbps / (state.plan.fastest_mbps || 1)));
    }
    this.pen.restore();
  };

  /**
   * A cross for a lost recording. A late one has a triangle, and a line until it is down.
   * @type {(request: RequestData, top: number) => void}
   */
  #mark = (request, top) => {
    const { frame, pen } = this;
    const [time_s, half] = [markTime(request), MARK_PX / 2];
    const [x, colour] = [frame.x(time_s), request.id === this.marks.choice?.request ? "ink" : "unmet"];
    const isLost = request.outcome === "lost";
    if (!isLost) this.#span(colour, time_s, request.recording?.down ?? state.plan.horizon[1], top + MARK_PX - 1, 1);
    if (x < frame.left || x > frame.width) return;
    const [left, right, bottom] = [x - half, x + half, top + MARK_PX];
    Object.assign(pen, { strokeStyle: this.#use(colour).fillStyle, lineWidth: 2 });
    if (isLost) pen.stroke(new Path2D(`M${left} ${top}L${right} ${bottom}M${right} ${top}L${left} ${bottom}`));
    else pen.fill(new Path2D(`M${x} ${top}L${right} ${bottom}H${left}z`));
  };

  /** @param {PieceData} piece */
  #colourOf(piece) {
    if (this.marks.inTheWay?.has(piece)) return "blocker";
    if (piece.request === this.marks.choice?.request) return "ink";
    if (this.marks.linked?.has(piece.request) || this.marks.carriers?.has(piece)) return "linked";
    if (stateOf(piece, state.now) === "flown") return "past";
    return state.plan.requestById.get(piece.request)?.need ? "contact" : "service";
  }

  /** @type {(recorder: NeedData, floor: number) => void} */
  #level = ({ levels, size_gbit, reserve }, floor) => {
    const { frame, pen } = this;
    pen.save();
    pen.beginPath();
    pen.rect(frame.left, floor - LEVEL_PX, frame.width, LEVEL_PX);
    pen.clip();
    pen.beginPath();
    pen.moveTo(frame.x(levels[0][0]), floor);
    for (const [time_s, gbit] of levels) pen.lineTo(frame.x(time_s), floor - (LEVEL_PX * gbit) / (size_gbit ?? 1));
    pen.lineTo(frame.x(levels[levels.length - 1][0]), floor);
    pen.globalAlpha = ALPHA.level;
    this.#use("contact").fill();
    if (reserve) this.#span("ink", frame.from, frame.until, floor - LEVEL_PX * (1 - reserve), 1);
    pen.restore();
  };

  /** @type {(text: string, colour: string, start: number, end: number, middle: number) => void} */
  #label = (text, colour, start, end, middle) => {
    const left = Math.max(this.frame.left, this.frame.x(start));
    const room = Math.min(this.frame.width, this.frame.x(end)) - left;
    if (room >= LEAST_PX.named) this.#use(colour).fillText(this.#fitted(text, room - 6, 0), left + 3, middle + 0.5);
  };

  /** @type {(text: string, room: number, tailShare: number) => string} */
  #fitted = (text, room, tailShare) => {
    const { width } = this.pen.measureText(text);
    if (width <= room) return text;
    const letters = [...text];
    const kept = Math.max(1, Math.floor((letters.length * room) / width) - 2);
    const tail = Math.floor(kept * tailShare);
    return `${letters.slice(0, kept - tail).join("")}…${letters.slice(letters.length - tail).join("")}`;
  };

  /** @param {number[]} ticks */
  #axis(ticks) {
    const { frame } = this;
    const { dayY, clockY, dayWidth, clockWidth } = AXIS_TEXT_PX;
    this.pen.translate(0, frame.scroll);
    this.#use("sheet").fillRect(0, 0, frame.width, AXIS_PX);
    const pen = this.#use("faint");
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
    if (state.now && state.now >= frame.from && state.now <= frame.until) {
      this.#use("now").fillRect(frame.x(state.now) - 1, AXIS_PX - 5, 2, frame.height);
    }
  }
}
