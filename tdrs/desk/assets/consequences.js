// What a proposal would do, shown before anything is saved.

import { element, hint, list, scrollingTable } from "web/dom.js";
import { counted, durationText, money, number, parseTime, spanText, withPlainTimes } from "web/format.js";

const KINDS = ["dropped", "cut", "moved", "added"]; // The gravest first.

/** @type {(place: FreeSpan | null) => string} */
export const placeText = (place) =>
  place ? `${place.antenna}, ${spanText(parseTime(place.start), parseTime(place.end))}` : "";

/** @param {LossOut} loss */
function lossText({ kind, lost_s }) {
  if (kind === "not served") return "is no longer served";
  return kind === "unmet" ? `is unmet for ${durationText(lost_s)} more` : `is shortened by ${durationText(lost_s)}`;
}

/** @param {BookingChangeOut[]} changes */
export function changesContent(changes) {
  if (!changes.length) return [hint("No booking changes.")];
  const byKind = KINDS.map((kind) => changes.filter((one) => one.change === kind));
  const tally = KINDS.flatMap((kind, place) => (byKind[place].length ? `${number(byKind[place].length)} ${kind}` : []));
  const rows = byKind
    .flat()
    .map((one) => [
      one.change,
      one.booking,
      one.request,
      placeText(one.before),
      placeText(one.after),
      withPlainTimes(one.reason),
    ]);
  return [
    element("h3", {}, `Bookings: ${tally.join(", ")}`),
    scrollingTable("Bookings that change", ["Change", "Booking", "Request", "Was", "Becomes", "Why"], rows),
  ];
}

/** @param {Consequences} consequences */
export function consequencesContent({ losses, bookings, rows, cost_change, warnings }) {
  const lossRows = losses.map((loss) => [loss.request, String(loss.priority), loss.customer, lossText(loss)]);
  return [
    list([...warnings, ...rows], withPlainTimes),
    losses.length
      ? element("h3", { className: "wanting" }, `${counted(losses.length, "request")} would fare worse`)
      : element("p", {}, "No request or need would fare worse."),
    losses.length > 0 && scrollingTable("Losses", ["Request", "Priority", "Customer", "Loss"], lossRows),
    cost_change !== 0 &&
      element("p", {}, `This would ${cost_change > 0 ? "cost" : "save"} ${money(Math.abs(cost_change))}.`),
    ...changesContent(bookings),
  ];
}
