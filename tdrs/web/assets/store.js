// All that the page shows follows from this one state. The filters, the range and the choice live in the address too.

import { ALWAYS_UNTIL_S, clamp, DAY_S, HOUR_S, minuteText, parseTime } from "web/format.js";
import {
  filtered,
  FILTERS,
  indexed,
  isCancelled,
  NO_PAST,
  piecesInTheWay,
  piecesOf,
  requestOf,
  windowOf,
} from "web/plan.js";

/**
 * @typedef {object} State
 * @property {import("web/plan.js").Plan} plan
 * @property {PastData} past As much of the ledger as has been fetched.
 * @property {import("web/plan.js").Shown} shown
 * @property {import("web/plan.js").Filters} filters
 * @property {number | null} now
 * @property {string} rows What the timeline's lanes are: antenna, spacecraft or need.
 * @property {[number, number]} range
 * @property {{request: string, piece: string}} choice The piece is held by its key, which is its booking's id.
 * @property {LookUpData | null} known What has been found out about the choice.
 * @property {PieceData[]} inTheWay
 */

const SHORTEST_RANGE_S = 60;
const MOST_PAST_S = 14 * DAY_S; // By how much a range may be longer than the horizon.
const ADDRESS_DELAY_MS = 150; // Browsers limit how often the address may change.
const NO_FILTERS = /** @type {State["filters"]} */ (Object.fromEntries(FILTERS.map((name) => [name, ""])));

export const state = /** @type {State} */ (
  /** @type {unknown} */ ({
    past: NO_PAST,
    filters: NO_FILTERS,
    choice: { request: "", piece: "" },
    known: null,
    inTheWay: [],
  })
);

/** What differs between the report and the desk. */
export const host = {
  /** @type {(request: import("web/plan.js").Named, piece: string) => Promise<LookUpData> | LookUpData} */
  lookUp: () => ({ views: [], answer: null, history: [], refused: [] }),
  /** @type {Record<string, string>} */
  firstAddress: {},
};

/** @type {Array<{parts: Array<keyof State>, show: () => void}>} */
const watchers = [];
let addressTimer = 0;

/** @type {(parts: Array<keyof State>, show: () => void) => void} */
export const watch = (parts, show) => void watchers.push({ parts, show });
export const chosenRequest = () => state.plan.requestById.get(state.choice.request);

/** It may be of the past, but is not cancelled. */
export function chosenPiece() {
  const piece = state.shown.pieceWith(state.choice.piece);
  return piece && !isCancelled(piece) ? piece : undefined;
}

/** A cancelled booking is shown only to someone who searches for it. */
export const chosenBooking = () => (state.shown.found?.key === state.choice.piece ? state.shown.found : chosenPiece());

/** @param {Partial<State>} changes */
export function update(changes) {
  if (changes.plan || changes.filters || changes.past) {
    const { plan, filters, past } = { ...state, ...changes };
    changes.shown = filtered(plan, filters, past);
  }
  Object.assign(changes, forgotten(changes));
  Object.assign(state, changes);
  for (const { parts, show } of watchers) if (parts.some((part) => part in changes)) show();
  if (changes.plan || changes.choice || (changes.past && !state.known)) lookUp();
}

/**
 * What was found out is not left beside another choice, or beside newer figures.
 * @type {(changes: Partial<State>) => Partial<State>}
 */
function forgotten({ plan = state.plan, choice = state.choice }) {
  if (choice.request !== state.choice.request) return { known: null, inTheWay: [] };
  if (!state.known) return {};
  if (choice.piece !== state.choice.piece) return { known: { ...state.known, history: [] } };
  const isAsItWas =
    plan === state.plan || JSON.stringify(plan.requestById.get(choice.request)) === JSON.stringify(chosenRequest());
  return isAsItWas ? {} : { known: { ...state.known, answer: null } };
}

async function lookUp() {
  const { plan, choice } = state;
  const [request, piece] = [chosenRequest(), chosenBooking()];
  const named = request ?? (piece && requestOf(plan, piece));
  if (!named) return;
  const known = await host.lookUp(named, choice.piece);
  if (state.plan !== plan || state.choice !== choice) return;
  update({ known, inTheWay: request ? piecesInTheWay(plan, request, known.answer?.blockers ?? [], known.views) : [] });
}

/** @param {PlanData} data */
export function showPlan(data) {
  const plan = indexed(data);
  const now = Math.max(data.now ?? 0, state.plan?.now === data.now ? (state.now ?? 0) : 0) || null;
  if (!state.plan) update({ plan, now, ...fromAddress(plan) });
  else if (String(plan.horizon) === String(state.plan.horizon)) update({ plan, now });
  else update({ plan, now, range: within(plan, ...state.range, isLookingBack() ? state.past.first : Infinity) });
  document.body.dataset.ready = String(plan.version);
}

const isLookingBack = () => state.range[0] < state.plan.horizon[0];

/** @param {PastData} past */
export function showPast(past) {
  const isEmpty = [past, state.past].every(({ pieces, outages }) => !pieces.length && !outages.length);
  if (isEmpty)
    state.past = past; // Nothing has to be drawn again.
  else update({ past });
  if (!state.plan) return;
  if (isLookingBack() && state.range[0] < past.first) update({ range: within(state.plan, ...state.range) });
  const piece = chosenBooking(); // The address may have named it alone.
  if (piece && !state.choice.request) update({ choice: { request: piece.request, piece: piece.key } });
}

/** Only the lanes of needs and of spacecraft show recordings. @param {PlanData} plan */
function usualRows({ requests }) {
  if (requests.some((one) => one.recording?.need)) return "need";
  return requests.some((one) => one.recording) ? "spacecraft" : "antenna";
}

/** @param {import("web/plan.js").Plan} plan */
function fromAddress(plan) {
  const given = new URLSearchParams(location.hash.slice(1) || host.firstAddress);
  const [from, until] = ["from", "until"].map((name, end) => parseTime(given.get(name) ?? "") || plan.horizon[end]);
  const rows = given.get("rows") ?? "";
  const piece = given.get("booking") ?? "";
  return {
    filters: /** @type {State["filters"]} */ (Object.fromEntries(FILTERS.map((name) => [name, given.get(name) ?? ""]))),
    rows: ["antenna", "spacecraft", "need"].includes(rows) ? rows : usualRows(plan),
    range: within(plan, from, until),
    choice: { request: plan.pieceByKey.get(piece)?.request ?? given.get("chosen") ?? "", piece },
  };
}

/** @param {boolean} isNewStep Whether Back should return to what was shown before. */
function writeAddress(isNewStep) {
  const { filters, rows, range, choice } = state;
  const [from, until] = range.map((time_s) => minuteText(Math.round(time_s)));
  const entries = Object.entries({ ...filters, rows, from, until, chosen: choice.request, booking: choice.piece });
  const hash = `#${new URLSearchParams(entries.filter(([, value]) => value))}`;
  clearTimeout(addressTimer);
  if (hash !== location.hash) history[isNewStep ? "pushState" : "replaceState"](null, "", hash);
}

/**
 * A change that the user made.
 * @param {Partial<State>} changes
 */
export function navigate(changes, isNewStep = true) {
  if (isNewStep) writeAddress(false);
  update(changes);
  clearTimeout(addressTimer);
  if (isNewStep) writeAddress(true);
  else addressTimer = setTimeout(() => writeAddress(false), ADDRESS_DELAY_MS);
}

/** @type {(plan: PlanData, from: number, until: number, pastFrom?: number) => [number, number]} */
function within({ horizon: [opening, last] }, from, until, pastFrom = state.past.first) {
  const first = Math.min(opening, pastFrom);
  const longest_s = last - Math.max(first, opening - MOST_PAST_S);
  const length_s = clamp(until - from, Math.min(SHORTEST_RANGE_S, longest_s), longest_s);
  const start = clamp(from, first, last - length_s);
  return [start, start + length_s];
}

/** @type {(from: number, until: number) => void} */
export const showRange = (from, until) => navigate({ range: within(state.plan, from, until) }, false);
/** @type {(shift_s: number) => void} */
export const pan = (shift_s) => showRange(state.range[0] + shift_s, state.range[1] + shift_s);
/** @type {(changes: Partial<State["filters"]>, isNewStep?: boolean) => void} */
export const filterBy = (changes, isNewStep) => navigate({ filters: { ...state.filters, ...changes } }, isNewStep);
export const clearFilters = () => filterBy(NO_FILTERS);

/** @param {number} factor */
export function zoom(factor, about_s = (state.range[0] + state.range[1]) / 2) {
  const [from, until] = state.range;
  const least = Math.max(factor, SHORTEST_RANGE_S / (until - from));
  showRange(about_s - (about_s - from) * least, about_s + (until - about_s) * least);
}

/** @param {PieceData | undefined} piece None clears the choice. */
export function choose(piece, isNewStep = true) {
  const choice = { request: piece?.request ?? "", piece: piece?.key ?? "" };
  if (choice.request !== state.choice.request || choice.piece !== state.choice.piece) navigate({ choice }, isNewStep);
}

/** A recording is shown until it is down or due, whichever is later. @param {RequestData} request */
function spanShown(request) {
  const [[start, end], down] = [windowOf(request), request.recording?.down];
  return [start, down ? Math.max(down, end < ALWAYS_UNTIL_S ? end : down) : end];
}

/**
 * Choose a request, or one of its pieces, and bring it into view. A need is shown where it is first unmet.
 * @param {string} id
 * @param {PieceData} [piece]
 */
export function goTo(id, piece) {
  const request = state.plan.requestById.get(id);
  const own = request?.recording ? [] : piecesOf(state.plan, id);
  const span = piece?.held ?? (request?.need ? request.need.unmet[0] : request && spanShown(request));
  const [start, end] = span ?? state.range;
  const margin_s = span ? Math.max(HOUR_S / 2, (end - start) / 4) : 0;
  const chosen = piece ?? own.find((one) => one.end > start && one.start < end);
  navigate({
    choice: { request: id, piece: chosen?.key ?? "" },
    range: within(state.plan, start - margin_s, end + margin_s),
  });
  dispatchEvent(new Event("reveal"));
}

addEventListener("popstate", () => state.plan && update(fromAddress(state.plan)));
