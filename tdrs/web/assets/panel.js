// The panel of the chosen request and booking.

import { rateStrip } from "web/charts.js";
import { button, element, fill, find, hint, link, list } from "web/dom.js";
import {
  ALWAYS_UNTIL_S,
  amount,
  counted,
  durationText,
  minuteText,
  money,
  number,
  spanText,
  timeText,
  withPlainTimes,
} from "web/format.js";
import { grouped, isWanting, piecesOf, rateSteps, sharersOf, stateOf, wholePriceOf } from "web/plan.js";
import { skyPlot } from "web/sky.js";
import { choose, chosenBooking, chosenRequest, filterBy, goTo, state, watch } from "web/store.js";
import { keepClearOfPanel } from "web/timeline.js";

/** @typedef {import("web/dom.js").Content} Content */

const MEGABITS_PER_GIGABIT = 1000;

/** What the desk adds. */
export const actions = {
  /** @type {(request: RequestData) => Content} */
  forRequest: () => null,
  /** @type {(request: RequestData, place: number, text: string) => HTMLElement | null} */
  forRemedy: () => null,
};

/** Only a need that misses nothing shows 100%. @param {RequestData} request */
export function metText(request) {
  const { need } = request;
  if (need && !need.unmet.length && isWanting(request)) return "misses recordings";
  return need ? `${number(Math.floor(need.share_met * 10000) / 100, 2)}%` : "";
}

/** @param {RequestData} request */
export function servedText({ need, recording, served, duration }) {
  if (recording) return `${amount(recording.volume_gbit, 1)} Gbit`;
  if (need) return counted(need.contacts, "contact");
  const asked = durationText(duration, true);
  return served === duration ? asked : `${served ? durationText(served, true) : "none"} of ${asked}`;
}

/** A group of alternatives counts once, as it does in the figures. @param {RequestData[]} wanting */
const wantingCount = (wanting) => number(wanting.filter((one) => one.counts).length || wanting.length);

/** A need that only misses recordings is not named beside them. @param {RequestData[]} requests */
function wantingAmong(requests) {
  const wanting = requests.filter(isWanting);
  const told = new Set(wanting.map((one) => one.recording?.need));
  return wanting.filter((one) => !told.has(one.id) || one.need?.unmet.length);
}

/** It claims no more than is so of the whole plan, whatever the filters hide. @param {RequestData[]} wanting */
function headline(wanting) {
  const { plan } = state;
  const all = wantingAmong(plan.requests);
  const kinds = all.some((one) => one.recording) ? "Not served, unmet, late or lost" : "Not served or unmet";
  const heading = `${all.every((one) => one.recording) ? "Late or lost recordings" : kinds}: ${wantingCount(all)}`;
  if (all.length > wanting.length) return `${heading}, of which the filters show ${wantingCount(wanting)}`;
  if (all.length) return heading;
  if (plan.violations.length) return "The plan breaks rules, so some of it cannot be flown";
  if (!plan.requests.some((one) => one.counts)) return "Nothing is asked for in the horizon";
  const isInFull = plan.requests.every((one) => one.outcome !== "shortened");
  return `Everything in the horizon is served${isInFull ? "" : ", though some is shortened"}`;
}

function aboutPlan() {
  const { requests, found } = state.shown;
  const wanting = wantingAmong(requests).sort((one, other) => other.priority - one.priority);
  return [
    element("h2", {}, headline(wanting)),
    found &&
      element(
        "p",
        {},
        link(`Show ${found.key} of ${found.request}`, () => goTo(found.request, found)),
      ),
    hint("Choose a request or a booking to see more. Drag the timeline to pan, and scroll or pinch to zoom."),
    list(wanting, ({ id, priority, counts, recording, outcome }) => [
      link(id, () => goTo(id)),
      element(
        "span",
        { className: "hint" },
        ` ${recording ? `${outcome}, ` : ""}priority ${priority}${counts ? "" : ", an alternative"}`,
      ),
    ]),
  ];
}

/** @param {RequestData} request */
function aboutTimes(request) {
  const { need, recording, earliest, latest } = request;
  if (recording) {
    const due = latest < ALWAYS_UNTIL_S ? `due ${minuteText(latest)}` : "with no deadline";
    const down = recording.down ? `, down ${timeText(recording.down)}` : "";
    const recorder = recording.need && [
      " It is a recording of ",
      link(recording.need, () => goTo(recording.need)),
      ".",
    ];
    return hint(`Made ${minuteText(earliest)}, ${due}${down}.`, recorder);
  }
  if (!need) return hint(`Window ${spanText(earliest, latest)}`);
  const isOfTime = need.unmet.length || !isWanting(request);
  const age = need.greatest_age_s ? ` Its data is at most ${durationText(need.greatest_age_s)} old.` : "";
  const met = isOfTime ? `Met ${metText(request)} of the time. ` : "";
  return hint(`${met}Its longest gap is ${durationText(need.longest_gap_s)}.${age}`);
}

/** @param {RequestData} request */
function aboutRequest(request) {
  const owner = request.customer === request.spacecraft ? "" : ` · ${request.customer}`;
  return [
    element("h2", {}, request.id),
    hint(`${request.spacecraft}${owner} · priority ${request.priority}`),
    element(
      "p",
      {},
      element("b", { className: isWanting(request) ? "wanting" : "" }, request.outcome),
      `, ${servedText(request)}`,
    ),
    aboutTimes(request),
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
  const missed = state.plan.requests.filter((one) => one.recording?.need === request.id && isWanting(one));
  const told = [
    element("p", {}, plain(answer.text)),
    missed.length > 0 && element("h3", {}, "Late or lost"),
    list(missed, ({ id, outcome }) => [link(id, () => goTo(id)), ` ${outcome}`], 6),
    list(answer.lapses, plain, 4),
  ];
  if (request.need && !request.need.unmet.length) return told; // Each recording has its own remedies.
  return [
    ...told,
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
  const sharers = sharersOf(state.plan, piece);
  const price = piece.prices ? `, price ${money(wholePriceOf(piece))}` : "";
  const isFailedInPart = piece.failed_from !== undefined && piece.failed_from > piece.start;
  return [
    element("h3", {}, piece.state ? `Booking ${piece.key}: ${marks.filter(Boolean).join(", ")}` : "The chosen piece"),
    element(
      "p",
      {},
      `${piece.antenna}${piece.band ? `, ${piece.band} band` : ""}, ${durationText(piece.end - piece.start, true)}${price}`,
    ),
    hint(spanText(piece.start, piece.end)),
    isFailedInPart && hint(`It delivered only ${durationText((piece.failed_from ?? 0) - piece.start, true)}.`),
    sharers.length > 0 &&
      element(
        "p",
        {},
        "The pass is paid for once, and shared with",
        ...sharers.map((one, place) => [place ? ", " : " ", link(one.request, () => goTo(one.request, one))]),
        ".",
      ),
    ...aboutData(piece),
  ];
}

/** Its rate, and the recordings that it carries. @param {PieceData} piece */
function aboutData(piece) {
  const steps = rateSteps(piece);
  const rates_mbps = steps.map(([, , mbps]) => mbps);
  const capacity_gbit = steps.reduce((sum, [start, end, mbps]) => sum + (end - start) * mbps, 0) / MEGABITS_PER_GIGABIT;
  const carried = state.plan.requests.filter((one) => one.recording && piecesOf(state.plan, one.id).includes(piece));
  const range = [...new Set([Math.min(...rates_mbps), Math.max(...rates_mbps)])]
    .map((mbps) => number(mbps))
    .join(" to ");
  return [
    steps.length > 0 && rateStrip(piece),
    steps.length > 0 && hint(`At ${range} Mb/s, it can carry ${amount(capacity_gbit, 1)} Gbit.`),
    carried.length > 0 &&
      element(
        "p",
        {},
        "It carries",
        ...carried.map(({ id }, place) => [place ? ", " : " ", link(id, () => goTo(id))]),
        ".",
      ),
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
    link(`${piece.state ? piece.key : pieces.indexOf(piece) + 1} on ${piece.antenna}`, () =>
      goTo(piece.request, piece),
    ),
    piece.state === "failed" && " (failed)",
    piece.key === state.choice.piece && " (chosen)",
    hint(spanText(piece.start, piece.end)),
  ];
  if (pieces.length < (chosenBooking() ? 2 : 1)) return null;
  return [
    element("h3", {}, request.recording ? "The contacts that carry it" : "All its pieces"),
    list([...pieces.slice(first), ...pieces.slice(0, first)], show, 4),
  ];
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
  fill(find("#sky"), skyPlot(request, piece));
  fill(find("#others"), aboutHistory(), request && aboutOtherPieces(request));
});

watch(["choice"], keepClearOfPanel);
