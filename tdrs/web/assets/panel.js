// The panel of the chosen request and booking.

import { button, element, fill, find, hint, link, list } from "web/dom.js";
import { counted, durationText, money, number, spanText, withPlainTimes } from "web/format.js";
import { grouped, isWanting, piecesOf, priceOf, stateOf } from "web/plan.js";
import { choose, chosenBooking, chosenRequest, filterBy, goTo, state, watch } from "web/store.js";
import { keepClearOfPanel } from "web/timeline.js";

/** @typedef {import("web/dom.js").Content} Content */

/** What the desk adds. */
export const actions = {
  /** @type {(request: RequestData) => Content} */
  forRequest: () => null,
  /** @type {(request: RequestData, place: number, text: string) => HTMLElement | null} */
  forRemedy: () => null,
};

/** Only a need that is never unmet shows 100%. @type {(need: NeedData) => string} */
export const metText = (need) => `${number(Math.floor(need.share_met * 10000) / 100, 2)}%`;

/** @param {RequestData} request */
export function servedText({ need, served, duration }) {
  if (need) return counted(need.contacts, "contact");
  const asked = durationText(duration, true);
  return served === duration ? asked : `${served ? durationText(served, true) : "none"} of ${asked}`;
}

/** A group of alternatives counts once, as it does in the figures. @param {RequestData[]} wanting */
const wantingCount = (wanting) => number(wanting.filter((one) => one.counts).length || wanting.length);

/** It claims no more than is so of the whole plan, whatever the filters hide. @param {RequestData[]} wanting */
function headline(wanting) {
  const { plan } = state;
  const all = plan.requests.filter(isWanting);
  if (all.length > wanting.length) {
    return `Not served or unmet: ${wantingCount(all)}, of which the filters show ${wantingCount(wanting)}`;
  }
  if (all.length) return `Not served or unmet: ${wantingCount(all)}`;
  if (plan.violations.length) return "The plan breaks rules, so some of it cannot be flown";
  if (!plan.requests.some((one) => one.counts)) return "Nothing is asked for in the horizon";
  const isInFull = plan.requests.every((one) => one.outcome !== "shortened");
  return `Everything in the horizon is served${isInFull ? "" : ", though some is shortened"}`;
}

function aboutPlan() {
  const { requests, found } = state.shown;
  const wanting = requests.filter(isWanting).sort((one, other) => other.priority - one.priority);
  return [
    element("h2", {}, headline(wanting)),
    found &&
      element(
        "p",
        {},
        link(`Show ${found.key} of ${found.request}`, () => goTo(found.request, found)),
      ),
    hint("Choose a request or a booking to see more. Drag the timeline to pan, and scroll or pinch to zoom."),
    list(wanting, ({ id, priority, counts }) => [
      link(id, () => goTo(id)),
      element("span", { className: "hint" }, ` priority ${priority}${counts ? "" : ", an alternative"}`),
    ]),
  ];
}

/** @param {RequestData} request */
function aboutRequest(request) {
  const { need } = request;
  const owner = request.customer === request.spacecraft ? "" : ` · ${request.customer}`;
  const age = need?.greatest_age_s ? ` Its data is at most ${durationText(need.greatest_age_s)} old.` : "";
  return [
    element("h2", {}, request.id),
    hint(`${request.spacecraft}${owner} · priority ${request.priority}`),
    element(
      "p",
      {},
      element("b", { className: isWanting(request) ? "wanting" : "" }, request.outcome),
      `, ${servedText(request)}`,
    ),
    need
      ? hint(`Met ${metText(need)} of the time. Its longest gap is ${durationText(need.longest_gap_s)}.${age}`)
      : hint(`Window ${spanText(request.earliest, request.latest)}`),
    request.series !== request.id &&
      element(
        "p",
        {},
        link("Show the whole series", () => filterBy({ search: request.series })),
      ),
    (request.links ?? []).map(({ text, requests }) =>
      element("p", {}, text, ...requests.map((id, place) => [place ? ", " : " ", link(id, () => goTo(id))])),
    ),
    actions.forRequest(request),
  ];
}

/** @param {RequestData} request */
function aboutAnswer(request) {
  const answer = state.known?.answer;
  if (!answer) return hint("Finding out why…");
  const inTheWay = grouped(state.inTheWay, (piece) => [piece.request]);
  // A sentence cuts a long list of names short, but here all are listed.
  const plain = (/** @type {string} */ text) => withPlainTimes(text).replace(/ and [\d,]+ more/, " and others");
  const remedies = answer.remedies?.map((text, place) => ({ text, place }));
  return [
    element("p", {}, plain(answer.text)),
    list(answer.lapses, plain, 4),
    element("h3", {}, "Remedies"),
    list(remedies ?? [], ({ text, place }) => [actions.forRemedy(request, place, text), plain(text)]) ??
      hint(remedies ? "No single change was found to help." : "Run tdrs explain to see remedies."),
    answer.blockers.length > 0 && element("h3", {}, "In its way"),
    list(answer.blockers, (id) => link(id, () => goTo(id, inTheWay.get(id)?.[0])), 6),
  ];
}

/** @param {PieceData} piece */
function aboutPiece(piece) {
  const marks = [stateOf(piece, state.now), piece.locked && "locked", piece.is_whole_pass && "whole pass"];
  const price = piece.prices ? `, price ${money(priceOf(piece))}` : "";
  const isFailedInPart = piece.failed_from !== undefined && piece.failed_from > piece.start;
  return [
    element("h3", {}, piece.state ? `Booking ${piece.key}: ${marks.filter(Boolean).join(", ")}` : "The chosen piece"),
    element("p", {}, `${piece.antenna}, ${durationText(piece.end - piece.start, true)}${price}`),
    hint(spanText(piece.start, piece.end)),
    isFailedInPart && hint(`It delivered only ${durationText((piece.failed_from ?? 0) - piece.start, true)}.`),
  ];
}

function aboutHistory() {
  const entries = chosenBooking() ? (state.known?.history ?? []) : [];
  const show = (/** @type {EntryData} */ { version, time, user, reason }) => [
    `Version ${version}: ${withPlainTimes(reason) || "it changed"}`,
    hint(`${user}, ${withPlainTimes(time)}`),
  ];
  return [entries.length > 0 && element("h3", {}, "Its history"), list(entries.toReversed(), show, 3)];
}

/** The list begins just before the chosen piece, and comes round to the earlier ones. @param {RequestData} request */
function aboutOtherPieces(request) {
  const pieces = piecesOf(state.plan, request.id);
  const first = Math.max(0, pieces.findIndex((piece) => piece.key === state.choice.piece) - 1);
  const show = (/** @type {PieceData} */ piece) => [
    link(`${piece.state ? piece.key : pieces.indexOf(piece) + 1} on ${piece.antenna}`, () => goTo(request.id, piece)),
    piece.state === "failed" && " (failed)",
    piece.key === state.choice.piece && " (chosen)",
    hint(spanText(piece.start, piece.end)),
  ];
  if (pieces.length < (chosenBooking() ? 2 : 1)) return null;
  return [element("h3", {}, "All its pieces"), list([...pieces.slice(first), ...pieces.slice(0, first)], show, 4)];
}

watch(["shown", "choice", "known", "now"], () => {
  const [request, piece] = [chosenRequest(), chosenBooking()];
  const close = button("×", () => choose(undefined), { className: "close", "aria-label": "Close" });
  find("#details").classList.toggle("idle", !request && !piece);
  const ofPastRequest = piece && [
    element("h2", {}, piece.request),
    hint(`${piece.spacecraft}. Its request lies before the horizon, or is no longer in the tables.`),
  ];
  fill(
    find("#about"),
    (request || piece) && close,
    ...(request ? aboutRequest(request) : (ofPastRequest ?? aboutPlan())),
  );
  fill(find("#why"), request && isWanting(request) && aboutAnswer(request));
  fill(find("#booking"), piece && aboutPiece(piece));
  fill(find("#others"), aboutHistory(), request && aboutOtherPieces(request));
});

watch(["choice"], keepClearOfPanel);
