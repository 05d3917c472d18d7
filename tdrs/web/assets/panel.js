// The panel of the chosen request and booking.

import { button, element, fill, find, hint, link, list } from "web/dom.js";
import { counted, durationText, money, number, spanText, withPlainTimes } from "web/format.js";
import { grouped, isWanting, piecesOf, priceOf, stateOf } from "web/plan.js";
import { choose, chosenPiece, chosenRequest, filterBy, goTo, state, watch } from "web/store.js";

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
export function servedText({ id, need, served, duration }) {
  if (need) return counted(piecesOf(state.plan, id).length, "contact");
  if (!served) return `none of ${durationText(duration)}`;
  return served === duration ? durationText(duration) : `${durationText(served)} of ${durationText(duration)}`;
}

function aboutPlan() {
  const wanting = state.shown.requests.filter(isWanting).sort((one, other) => other.priority - one.priority);
  return [
    element("h2", {}, wanting.length ? `Not served or unmet: ${number(wanting.length)}` : "Everything is served"),
    hint("Choose a request or a booking to see more. Drag the timeline to pan, and scroll or pinch to zoom."),
    list(wanting, ({ id, priority }) => [
      link(id, () => goTo(id)),
      element("span", { className: "hint" }, ` priority ${priority}`),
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
  const entries = chosenPiece() ? (state.known?.history ?? []) : [];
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
    piece.key === state.choice.piece && " (chosen)",
    hint(spanText(piece.start, piece.end)),
  ];
  if (pieces.length < (chosenPiece() ? 2 : 1)) return null;
  return [
    element("h3", {}, `All its pieces: ${number(pieces.length)}`),
    list([...pieces.slice(first), ...pieces.slice(0, first)], show, 4),
  ];
}

watch(["shown", "choice", "known", "now"], () => {
  const [request, piece] = [chosenRequest(), chosenPiece()];
  const close = button("×", () => choose(undefined), { className: "close", "aria-label": "Close" });
  find("#details").classList.toggle("idle", !request && !piece);
  const ofPastRequest = piece && [
    element("h2", {}, piece.request),
    hint(`${piece.spacecraft}. Its request is no longer in the tables.`),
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
