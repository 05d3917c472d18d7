// What a proposal would do, shown before anything is saved.

import { element, hint, list, scrollingTable } from "web/dom.js";
import { counted, durationText, money, number, parseTime, spanText, withPlainTimes } from "web/format.js";

const KINDS = ["failed", "dropped", "cut", "moved", "added"]; // The gravest first.

/** @type {(place: FreeSpan | null) => string} */
export const placeText = (place) =>
  place ? `${place.antenna}, ${spanText(parseTime(place.start), parseTime(place.end))}` : "";

/** @param {LossOut} loss */
export function lossText({ kind, lost_s }) {
  if (kind === "not served") return "is no longer served";
  return kind === "unmet" ? `is unmet for ${durationText(lost_s)} more` : `is shortened by ${durationText(lost_s)}`;
}

/** @param {BookingChangeOut[]} changes */
const byKind = (changes) => KINDS.map((kind) => changes.filter((one) => one.change === kind));

/** @param {BookingChangeOut[]} changes */
export const tallyText = (changes) =>
  byKind(changes)
    .flatMap((own) => (own.length ? `${number(own.length)} ${own[0].change}` : []))
    .join(", ");

/** @param {BookingChangeOut[]} changes */
export function changesContent(changes) {
  if (!changes.length) return [hint("No booking changes.")];
  const rows = byKind(changes)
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
    element("h3", {}, `Bookings: ${tallyText(changes)}`),
    scrollingTable("Bookings that change", ["Change", "Booking", "Request", "Was", "Becomes", "Why"], rows),
  ];
}

/** @param {Consequences} consequences */
export function consequencesContent({ losses, bookings, rows, agreements_lost, cost_change, warnings }) {
  const lossRows = losses.map((loss) => [loss.request, String(loss.priority), loss.customer, lossText(loss)]);
  return [
    list([...warnings, ...rows], withPlainTimes),
    agreements_lost.length > 0 &&
      element("p", { className: "wanting" }, `This takes away the agreement of ${agreements_lost.join(", ")}.`),
    losses.length
      ? element("h3", { className: "wanting" }, `${counted(losses.length, "request")} would fare worse`)
      : element("p", {}, "No request or need would fare worse."),
    losses.length > 0 && scrollingTable("Losses", ["Request", "Priority", "Customer", "Loss"], lossRows),
    cost_change !== 0 &&
      element("p", {}, `This would ${cost_change > 0 ? "cost" : "save"} ${money(Math.abs(cost_change))}.`),
    ...changesContent(bookings),
  ];
}
