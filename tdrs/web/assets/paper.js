// What is printed: the range in view, under the filters, with its outages and what is not served in it.

import {
  bookingColumns,
  bookingsInRange,
  cellsOf,
  OUTAGE_COLUMNS,
  outagesInRange,
  recordingColumns,
  requestColumns,
} from "web/columns.js";
import { element, fill, find } from "web/dom.js";
import { clockText, DAY_S, distinct, endClockText, minuteText, money, number, spanText, timeText } from "web/format.js";
import { AXIS_PX } from "web/lanes.js";
import { legend } from "web/legend.js";
import { frameOf, Painter } from "web/paint.js";
import { grouped, isWanting, priceOf, requestOf, stateOf } from "web/plan.js";
import { state } from "web/store.js";
import { timeline } from "web/timeline.js";

const PAPER_PX = { width: 1040, height: 620 };
const SMALL = { scale: 1.6, font: "13px system-ui, sans-serif" }; // Several strips are drawn so much smaller.
const MOST_IN_FULL = 50; // Bookings. More than that are set small, in columns.
const MOST_STRIPS = 14;
const DENSITY = 2;

/** The lanes in groups, each of which fits the height of a page. @param {number} height_px */
function lanesByPage(height_px) {
  /** @type {import("web/lanes.js").Lane[][]} */
  const pages = [];
  for (const whole of timeline.lanes) {
    const lane = { ...whole, bars: whole.bars.filter((bar) => state.shown.has(bar.piece)) };
    const page = pages.at(-1);
    if (page && lane.top + lane.height - page[0].top + AXIS_PX <= height_px) page.push(lane);
    else pages.push([lane]);
  }
  return pages;
}

/** A strip shows one day, or more if the range is long. @param {HTMLElement} paper */
function addStrips(paper) {
  const [first, last] = state.range;
  const step_s = DAY_S * Math.ceil((last - first) / DAY_S / MOST_STRIPS);
  const isSmall = last - first > step_s;
  const scale = isSmall ? SMALL.scale : 1;
  const pages = lanesByPage(scale * PAPER_PX.height);
  for (let from = first; from < last; from += step_s) {
    for (const lanes of pages) {
      const [scroll, lowest] = [lanes[0].top - AXIS_PX, lanes[lanes.length - 1]];
      const frame = frameOf(
        scale * PAPER_PX.width,
        lowest.top + lowest.height + 1 - scroll,
        [from, Math.min(last, from + step_s)],
        scroll,
      );
      const painter = new Painter(paper.appendChild(element("canvas")), frame, {}, DENSITY);
      if (isSmall) painter.pen.font = SMALL.font;
      painter.paint(lanes);
    }
  }
}

/** @type {<Row>(title: string, columns: import("web/columns.js").Column<Row>[], rows: Row[]) => HTMLElement[]} */
const table = (title, columns, rows) => {
  const body = element("tbody");
  for (const row of rows) body.append(element("tr", {}, cellsOf(columns, row)));
  const head = element(
    "thead",
    {},
    element(
      "tr",
      {},
      columns.map(({ name, kind = "" }) => element("th", { className: kind }, name)),
    ),
  );
  return rows.length ? [element("h2", {}, `${title}: ${number(rows.length)}`), element("table", {}, head, body)] : [];
};

/** @param {PieceData} piece */
function lineOf(piece) {
  const cells = [
    `${clockText(piece.start)}–${endClockText(piece.start, piece.end)}`,
    piece.antenna,
    piece.request,
    piece.state ? piece.key : "",
    piece.state ? stateOf(piece, state.now) : "",
    piece.prices ? money(priceOf(state.plan, piece)) : "",
  ];
  return element(
    "li",
    {},
    cells.filter(Boolean).map((cell) => element("span", {}, cell)),
  );
}

/**
 * A line for each booking, under its day. The spacecraft of each request is told once, above them.
 * @param {PieceData[]} pieces
 */
function schedule(pieces) {
  const fleet = grouped(pieces, (piece) => [piece.spacecraft]);
  const requestsOf = (/** @type {string} */ name) =>
    distinct((fleet.get(name) ?? []).map((piece) => requestOf(state.plan, piece).series)).join(", ");
  const key = distinct(fleet.keys()).map((name) => [element("b", {}, name), `: ${requestsOf(name)}. `]);
  const days = [...grouped(pieces, (piece) => [timeText(piece.start).split(" ")[0]])].map(([day, own]) => [
    element("h3", {}, `${day}, UTC`),
    element("ol", {}, own.map(lineOf)),
  ]);
  return [
    element("h2", {}, `Bookings: ${number(pieces.length)}`),
    element("p", {}, key),
    element("div", { className: "schedule" }, days),
  ];
}

function showPaper() {
  const { shown, range, now } = state;
  const filters = Object.entries(state.filters).flatMap(([name, value]) => (value ? `${name} ${value}` : []));
  const facts = [
    `${spanText(Math.round(range[0]), Math.round(range[1]))} UTC`,
    filters.length && `only ${filters.join(", ")}`,
    now && `the plan's now is ${minuteText(now)}`,
    `printed ${minuteText(Math.floor(Date.now() / 1000))} UTC`,
  ];
  const isInRange = (/** @type {RequestData} */ one) =>
    (one.need?.unmet ?? [[one.earliest, one.latest]]).some(([start, end]) => start < range[1] && end > range[0]);
  const wanting = shown.requests.filter((one) => isWanting(one) && isInRange(one));
  const [paper, pieces] = [find("#paper"), bookingsInRange()];
  fill(paper, element("h2", {}, facts.filter(Boolean).join(" · ")), legend(false));
  paper.classList.toggle("dense", pieces.length > MOST_IN_FULL);
  addStrips(paper);
  paper.append(
    ...table("Outages", OUTAGE_COLUMNS, outagesInRange(shown.outages)),
    ...table("Refused passes", OUTAGE_COLUMNS, outagesInRange(shown.refusals)),
    ...(pieces.length > MOST_IN_FULL ? schedule(pieces) : table("Bookings", bookingColumns(), pieces)),
    ...table(
      "Not served or unmet",
      requestColumns(),
      wanting.filter((one) => !one.recording),
    ),
    ...table(
      "Late or lost recordings",
      recordingColumns(),
      wanting.filter((one) => one.recording),
    ),
  );
}

addEventListener("beforeprint", () => state.plan && showPaper());
addEventListener("afterprint", () => fill(find("#paper")));
