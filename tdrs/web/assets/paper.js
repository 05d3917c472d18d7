// What is printed: the range in view, under the filters, with its outages and what is not served in it.

import { bookingColumns, cellsOf, inRange, OUTAGE_COLUMNS, requestColumns } from "web/columns.js";
import { element, fill, find } from "web/dom.js";
import { DAY_S, minuteText, number, spanText } from "web/format.js";
import { AXIS_PX } from "web/lanes.js";
import { legend } from "web/legend.js";
import { frameOf, Painter } from "web/paint.js";
import { isWanting } from "web/plan.js";
import { state } from "web/store.js";
import { timeline } from "web/timeline.js";

const PAPER_PX = { width: 1040, height: 620 };
const MOST_STRIPS = 14;
const DENSITY = 2;

/** The lanes in groups, each of which fits the height of a page. */
function lanesByPage() {
  /** @type {import("web/lanes.js").Lane[][]} */
  const pages = [];
  for (const whole of timeline.lanes) {
    const lane = { ...whole, bars: whole.bars.filter((bar) => state.shown.has(bar.piece)) };
    const page = pages.at(-1);
    if (page && lane.top + lane.height - page[0].top + AXIS_PX <= PAPER_PX.height) page.push(lane);
    else pages.push([lane]);
  }
  return pages;
}

/** A strip shows one day, or more if the range is long. @param {HTMLElement} paper */
function addStrips(paper) {
  const [first, last] = state.range;
  const step_s = DAY_S * Math.ceil((last - first) / DAY_S / MOST_STRIPS);
  for (let from = first; from < last; from += step_s) {
    for (const lanes of lanesByPage()) {
      const [scroll, lowest] = [lanes[0].top - AXIS_PX, lanes[lanes.length - 1]];
      const frame = frameOf(
        PAPER_PX.width,
        lowest.top + lowest.height + 1 - scroll,
        [from, Math.min(last, from + step_s)],
        scroll,
      );
      new Painter(paper.appendChild(element("canvas")), frame, {}, DENSITY).paint(lanes);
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
  const paper = find("#paper");
  fill(paper, element("h2", {}, facts.filter(Boolean).join(" · ")), legend(false));
  addStrips(paper);
  paper.append(
    ...table("Outages", OUTAGE_COLUMNS, inRange(shown.outages)),
    ...table("Bookings", bookingColumns(), inRange(shown.pieces)),
    ...table(
      "Not served or unmet",
      requestColumns(),
      shown.requests.filter((one) => isWanting(one) && isInRange(one)),
    ),
  );
}

addEventListener("beforeprint", () => state.plan && showPaper());
addEventListener("afterprint", () => fill(find("#paper")));
