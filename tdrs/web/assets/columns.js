// The columns of each table, for the screen and for paper.

import { needStrip } from "web/charts.js";
import { element } from "web/dom.js";
import { ALWAYS_UNTIL_S, amount, durationText, endClockText, minuteText, money, NO_END, timeText } from "web/format.js";
import { metText, servedText } from "web/panel.js";
import { byStart, isWanting, priceOf, stateOf } from "web/plan.js";
import { state } from "web/store.js";

/**
 * A column sorts by its `value`, and shows that unless it has a `text`. A phone has no room for a "minor" one.
 * @template Row
 * @typedef {{name: string, value: (row: Row) => string | number, text?: (row: Row) => string | Node, kind?: string}} Column
 */

/** @type {(text: string, isBad: boolean) => HTMLElement} */
const flagged = (text, isBad) => element("span", { className: isBad ? "wanting" : "" }, text);

/** @type {(time_s: number) => string} */
const endText = (time_s) => (time_s < ALWAYS_UNTIL_S ? minuteText(time_s) : NO_END);

/** @type {(name: string) => Column<RequestData>[]} */
const firstColumns = (name) => [
  { name, value: (one) => one.id, kind: "text" },
  { name: "Spacecraft", value: (one) => one.spacecraft, kind: "text minor" },
  { name: "Priority", value: (one) => one.priority, kind: "number" },
];

/** @type {() => Column<RequestData>[]} */
export const requestColumns = () => [
  ...firstColumns("Request"),
  { name: "Earliest", value: (one) => minuteText(one.earliest), kind: "minor" },
  { name: "Latest", value: (one) => endText(one.latest), kind: "minor" },
  { name: "Service", value: (one) => one.served, text: servedText, kind: "number minor" },
  { name: "Outcome", value: (one) => one.outcome, text: (one) => flagged(one.outcome, isWanting(one)) },
];

/** @type {() => Column<RequestData>[]} */
export const recordingColumns = () => [
  ...firstColumns("Recording"),
  { name: "Customer", value: (one) => one.customer, kind: "text minor" },
  {
    name: "Volume",
    value: (one) => one.recording?.volume_gbit ?? 0,
    text: (one) => `${amount(one.recording?.volume_gbit ?? 0, 1)} Gbit`,
    kind: "number minor",
  },
  { name: "Made", value: (one) => minuteText(one.earliest), kind: "minor" },
  { name: "Deadline", value: (one) => (one.latest < ALWAYS_UNTIL_S ? minuteText(one.latest) : "none"), kind: "minor" },
  { name: "Down", value: ({ recording }) => (recording?.down ? timeText(recording.down) : ""), kind: "minor" },
  { name: "Outcome", value: (one) => one.outcome, text: (one) => flagged(one.outcome, isWanting(one)) },
];

/** @type {() => Column<RequestData>[]} */
export function needColumns() {
  /** @type {(name: string, value: (need: NeedData) => number | null, text: (value: number) => string) => Column<RequestData>} */
  const figure = (name, value, text) => {
    const of = (/** @type {RequestData} */ { need }) => (need && value(need)) ?? -1;
    return { name, value: of, text: (one) => (of(one) < 0 ? "" : text(of(one))), kind: "number minor" };
  };
  return [
    ...firstColumns("Need"),
    {
      name: "Met",
      value: ({ need }) => need?.share_met ?? 1,
      text: (one) => flagged(metText(one), isWanting(one)),
      kind: "number",
    },
    figure("Longest gap", (need) => need.longest_gap_s, durationText),
    figure(
      "Data lost",
      (need) => need.lost_gbit,
      (gbit) => `${amount(gbit, 1)} Gbit`,
    ),
    figure("Greatest age", (need) => need.greatest_age_s, durationText),
    figure("Mean age", (need) => need.mean_age_s, durationText),
    { name: "Recorder level or contacts", value: ({ need }) => need?.missed ?? 0, text: needStrip, kind: "strip" },
  ];
}

/** @type {() => Column<PieceData>[]} */
export function bookingColumns() {
  const hasBookings = [state.plan, state.past].some(({ pieces }) => pieces[0]?.state);
  /** @type {Array<Column<PieceData> | false>} */
  const columns = [
    { name: "Start (UTC)", value: (one) => timeText(one.start) },
    { name: "End", value: (one) => one.end, text: (one) => endClockText(one.start, one.end), kind: "minor" },
    {
      name: "Length",
      value: (one) => one.end - one.start,
      text: (one) => durationText(one.end - one.start, true),
      kind: "number minor",
    },
    { name: "Antenna", value: (one) => one.antenna, kind: "text" },
    { name: "Spacecraft", value: (one) => one.spacecraft, kind: "text minor" },
    { name: "Request", value: (one) => one.request, kind: "text" },
    hasBookings && { name: "Booking", value: (one) => one.key, kind: "minor" },
    hasBookings && {
      name: "State",
      value: (one) => stateOf(one, state.now),
      text: (one) => flagged(stateOf(one, state.now), one.state === "failed"),
    },
    state.plan.hasPrices && {
      name: "Price",
      value: (one) => priceOf(state.plan, one),
      text: (one) => money(priceOf(state.plan, one)),
      kind: "number minor",
    },
  ];
  return columns.filter((column) => column !== false);
}

/** @type {Column<OutageData>[]} */
export const OUTAGE_COLUMNS = [
  { name: "Start (UTC)", value: (one) => minuteText(one.start) },
  { name: "End", value: (one) => endText(one.end) },
  { name: "Antenna", value: (one) => one.antenna, kind: "text" },
  { name: "For", value: (one) => one.spacecraft || "all spacecraft", kind: "text minor" },
];

/**
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row} row
 */
export function cellsOf(columns, row) {
  return columns.map(({ kind = "", text, value }) =>
    element("td", { className: kind }, text ? text(row) : String(value(row))),
  );
}

/** @type {<Row extends {start: number, end: number}>(rows: Row[]) => Row[]} */
export const inRange = (rows) => rows.filter((one) => one.start < state.range[1] && one.end > state.range[0]);

/** @type {(outages: OutageData[]) => OutageData[]} */
export const outagesInRange = (outages) => inRange(outages).sort(byStart);

/** A booking that is searched for by its id is listed wherever it lies. */
export function bookingsInRange() {
  const { listed, found } = state.shown;
  const rows = inRange(listed);
  return found && !rows.includes(found) ? [found, ...rows] : rows;
}
