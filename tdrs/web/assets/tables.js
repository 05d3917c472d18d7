// The tables of bookings, outages, needs, recordings and requests. Each can be sorted, and is shown a page at a time.

import {
  bookingColumns,
  bookingsInRange,
  cellsOf,
  needColumns,
  OUTAGE_COLUMNS,
  outagesInRange,
  recordingColumns,
  requestColumns,
} from "web/columns.js";
import { button, element, fill, find, hint, link } from "web/dom.js";
import { clamp, HOUR_S, naturally, number } from "web/format.js";
import { editing } from "web/gestures.js";
import { isSingle, isWanting, linkedTo, outageKey } from "web/plan.js";
import { chosenRequest, goTo, showRange, state, watch } from "web/store.js";

const ROWS_ON_A_PAGE = 25;
const RANGE_DELAY_MS = 120; // The tables wait until panning or zooming has paused.

/**
 * @template Row
 * @typedef {object} Source
 * @property {() => import("web/columns.js").Column<Row>[]} columns
 * @property {() => Row[]} rows
 * @property {(row: Row) => string} key
 * @property {(row: Row) => void} open
 * @property {string} [whenEmpty] Without this, an empty table is hidden.
 */

/** @template Row */
class Table {
  page = 0;
  #sortedBy = "";
  #sign = 1;

  /**
   * @param {string} id
   * @param {Source<Row>} source
   */
  constructor(id, source) {
    this.section = find(`#${id}`);
    this.source = source;
  }

  show() {
    const { key, open, whenEmpty } = this.source;
    const [columns, rows] = [this.source.columns(), this.#sorted()];
    this.page = clamp(this.page, 0, Math.max(0, Math.ceil(rows.length / ROWS_ON_A_PAGE) - 1));
    const first = this.page * ROWS_ON_A_PAGE;
    const shown = rows.slice(first, first + ROWS_ON_A_PAGE);
    const rowOf = (/** @type {Row} */ row) => {
      const cells = cellsOf(columns, row);
      // The row's first cell is its control for the keyboard, and a click on that reaches the row.
      fill(cells[0], element("button", { className: "link", "data-key": `row ${key(row)}` }, [...cells[0].childNodes]));
      return element("tr", { onclick: () => open(row), "data-row": key(row) }, cells);
    };
    const head = element(
      "thead",
      {},
      element(
        "tr",
        {},
        columns.map((column) => this.#heading(column)),
      ),
    );
    const table = element(
      "div",
      { className: "wide" },
      element("table", {}, head, element("tbody", {}, shown.map(rowOf))),
    );
    const whyNone = state.shown.isAll ? whenEmpty : "Nothing here passes the filters.";
    fill(
      find(".content", this.section),
      rows.length ? table : hint(whyNone),
      this.#pages(first, shown.length, rows.length),
    );
    const isHidden = !rows.length && !whenEmpty;
    if (isHidden && this.section.contains(document.activeElement)) find("#timeline").focus({ preventScroll: true });
    this.section.hidden = isHidden;
    markChoice();
  }

  #sorted() {
    const value = this.source.columns().find((column) => column.name === this.#sortedBy)?.value;
    if (!value) return this.source.rows();
    /** @type {(one: string | number, other: string | number) => number} */
    const compare = (one, other) => (typeof one === "string" ? naturally(one, String(other)) : one - Number(other));
    return this.source.rows().toSorted((one, other) => this.#sign * compare(value(one), value(other)));
  }

  /** @param {import("web/columns.js").Column<Row>} column */
  #heading({ name, kind = "" }) {
    const order = name !== this.#sortedBy ? "none" : this.#sign > 0 ? "ascending" : "descending";
    const sort = () => {
      [this.#sign, this.#sortedBy, this.page] = [order === "ascending" ? -1 : 1, name, 0];
      this.show();
    };
    return element("th", { className: kind, "aria-sort": order }, Object.assign(link(name, sort), { onclick: sort }));
  }

  /** @type {(first: number, count: number, all: number) => HTMLElement | false} */
  #pages = (first, count, all) => {
    /** @type {(text: string, step: number, disabled: boolean) => HTMLElement} */
    const turner = (text, step, disabled) => {
      const turn = () => {
        this.page += step;
        this.show();
      };
      return button(text, turn, { disabled, onclick: turn });
    };
    const buttons = element(
      "div",
      { className: "group" },
      turner("Previous", -1, !first),
      turner("Next", 1, first + count === all),
    );
    return (
      all > count &&
      element(
        "div",
        { className: "bar pages" },
        hint(`${number(first + 1)} to ${number(first + count)} of ${number(all)}`),
        buttons,
      )
    );
  };
}

function markChoice() {
  const linked = linkedTo(chosenRequest());
  for (const row of document.querySelectorAll("tr[data-row]")) {
    const [key, isOfPieces] = [row.getAttribute("data-row") ?? "", Boolean(row.closest("#bookings"))];
    row.classList.toggle("chosen", key === (isOfPieces ? state.choice.piece : state.choice.request));
    row.classList.toggle("linked", linked.has(isOfPieces ? (state.shown.pieceWith(key)?.request ?? "") : key));
  }
}

const ofRequests = {
  key: (/** @type {RequestData} */ one) => one.id,
  open: (/** @type {RequestData} */ one) => goTo(one.id),
};
const ofRange = [
  new Table("bookings", {
    columns: bookingColumns,
    rows: bookingsInRange,
    key: (piece) => piece.key,
    open: (piece) => goTo(piece.request, piece),
    whenEmpty: "Nothing is booked in this range.",
  }),
  new Table("outages", {
    columns: () => OUTAGE_COLUMNS,
    rows: () => outagesInRange(state.shown.outages),
    key: outageKey,
    open: (outage) => editing.onOutage(outage),
  }),
  new Table("refusals", {
    columns: () => OUTAGE_COLUMNS,
    rows: () => outagesInRange(state.shown.refusals),
    key: outageKey,
    open: ({ start, end }) => {
      showRange(start - HOUR_S, end + HOUR_S);
      dispatchEvent(new Event("reveal"));
    },
  }),
];
const tables = [
  ...ofRange,
  new Table("needs", {
    ...ofRequests,
    columns: needColumns,
    rows: () => state.shown.requests.filter((one) => one.need),
  }),
  new Table("recordings", {
    ...ofRequests,
    columns: recordingColumns,
    rows: () =>
      state.shown.requests
        .filter((one) => one.recording)
        .sort((one, other) => Number(isWanting(other)) - Number(isWanting(one)) || one.earliest - other.earliest),
  }),
  new Table("requests", {
    ...ofRequests,
    columns: requestColumns,
    rows: () => state.shown.requests.filter(isSingle),
    whenEmpty: "There are no single requests.",
  }),
];

let rangeTimer = 0;
watch(["filters"], () => tables.forEach((table) => (table.page = 0)));
watch(["shown"], () => tables.forEach((table) => table.show()));
watch(["choice"], markChoice);
watch(["range"], () => ofRange.forEach((table) => (table.page = 0)));
watch(["range", "now"], () => {
  clearTimeout(rangeTimer);
  rangeTimer = setTimeout(() => ofRange.forEach((table) => table.show()), RANGE_DELAY_MS);
});
