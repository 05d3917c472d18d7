// A form's fields, from the declarations of the tables' columns.

import { get, Refusal } from "desk/api.js";
import { field, fields } from "desk/forms.js";
import { element } from "web/dom.js";
import { durationText, withPlainTimes } from "web/format.js";
import { grouped } from "web/plan.js";

/** @typedef {Record<string, string | number | null>} Cells */

/** By the end of a column's name. A duration is typed with its unit. @type {Record<string, string>} */
const UNITS = { gbit: "Gbit", mbps: "Mb/s" };
const TIME_HINT = "2019-05-15 08:30";

/** @type {Promise<{requests: ColumnData[], outages: ColumnData[]}> | undefined} */
let declarations;

/** @type {() => NonNullable<typeof declarations>} */
export const declaredColumns = () => (declarations ??= get("page/columns"));

/** @type {(column: ColumnData) => boolean} */
const isDuration = ({ kind }) => kind === "duration" || kind === "period";

/** @type {(column: ColumnData, cell: Cells[string] | undefined) => string} */
export function cellText(column, cell) {
  return isDuration(column) && typeof cell === "number" ? durationText(cell, true) : withPlainTimes(String(cell ?? ""));
}

/**
 * The columns that have no group come first. Each group folds away unless it is filled in, or is one of the `open`.
 * @param {ColumnData[]} columns
 * @param {Cells} cells
 * @param {Record<string, Parameters<typeof field>[3]>} options For some columns, by name.
 * @param {string[]} open
 */
export function declaredFields(columns, cells, options, open = []) {
  const fieldOf = (/** @type {ColumnData} */ column) => {
    const isTime = column.kind.startsWith("time");
    const unit = isTime ? "UTC" : UNITS[column.name.split("_").at(-1) ?? ""];
    const hint = column.hint || (isTime ? TIME_HINT : "");
    return field(column.name, unit ? `${column.label} (${unit})` : column.label, cellText(column, cells[column.name]), {
      hint,
      help: column.help,
      ...options[column.name],
    });
  };
  const groups = [...grouped(columns, (column) => [column.group])];
  return groups.map(([group, own]) => {
    const isOpen = open.includes(group) || own.some(({ name }) => name in cells);
    return group
      ? element("details", { open: isOpen }, element("summary", {}, group), fields(own.map(fieldOf)))
      : fields(own.map(fieldOf));
  });
}

/**
 * A table's heading tells what a bare number means, but a form's label does not.
 * @param {ColumnData[]} columns
 * @param {Record<string, string>} values
 */
export function requireUnits(columns, values) {
  const bare = columns.filter((column) => isDuration(column) && Number(values[column.name]) > 0);
  const objection = (/** @type {ColumnData} */ { name }) => ({
    field: name,
    message: `Add a unit, as in ${values[name]} min or ${values[name]} h.`,
  });
  if (bare.length) throw new Refusal(bare.map(objection));
}
