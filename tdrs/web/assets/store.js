// All that the page shows follows from this one state. The filters, the range and the choice live in the address too.

import { clamp, HOUR_S, minuteText, parseTime } from "web/format.js";
import { filtered, FILTERS, indexed, piecesInTheWay, piecesOf } from "web/plan.js";

/**
 * @typedef {object} State
 * @property {import("web/plan.js").Plan} plan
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
const ADDRESS_DELAY_MS = 150; // Browsers limit how often the address may change.
const NO_FILTERS = /** @type {State["filters"]} */ (Object.fromEntries(FILTERS.map((name) => [name, ""])));

export const state = /** @type {State} */ (
  /** @type {unknown} */ ({ filters: NO_FILTERS, choice: { request: "", piece: "" }, known: null, inTheWay: [] })
);

/** What differs between the report and the desk. */
export const host = {
  /** @type {(request: RequestData, piece: string) => Promise<LookUpData> | LookUpData} */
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
export const chosenPiece = () => state.plan.pieceByKey.get(state.choice.piece);

/** @param {Partial<State>} changes */
export function update(changes) {
  if (changes.plan || changes.filters) {
    changes.shown = filtered(changes.plan ?? state.plan, changes.filters ?? state.filters);
  }
  const isOtherRequest = changes.choice && changes.choice.request !== state.choice.request;
  if (isOtherRequest) Object.assign(changes, { known: null, inTheWay: [] });
  Object.assign(state, changes);
  for (const { parts, show } of watchers) if (parts.some((part) => part in changes)) show();
  if (changes.plan || changes.choice) lookUp();
}

async function lookUp() {
  const { plan, choice } = state;
  const request = chosenRequest();
  if (!request) return;
  const known = await host.lookUp(request, choice.piece);
  if (state.plan !== plan || state.choice !== choice) return;
  update({ known, inTheWay: piecesInTheWay(plan, request, known.answer?.blockers ?? [], known.views) });
}

/** @param {PlanData} data */
export function showPlan(data) {
  const plan = indexed(data);
  const now = Math.max(data.now ?? 0, state.plan?.now === data.now ? (state.now ?? 0) : 0) || null;
  if (!state.plan) update({ plan, now, ...fromAddress(plan) });
  else if (String(plan.horizon) === String(state.plan.horizon)) update({ plan, now });
  else update({ plan, now, range: within(plan, ...state.range) });
  document.body.dataset.ready = String(plan.version);
}

/** @param {import("web/plan.js").Plan} plan */
function fromAddress(plan) {
  const given = new URLSearchParams(location.hash.slice(1) || host.firstAddress);
  const [from, until] = ["from", "until"].map((name, end) => parseTime(given.get(name) ?? "") || plan.horizon[end]);
  const rows = given.get("rows") ?? "";
  const piece = plan.pieceByKey.get(given.get("booking") ?? "");
  return {
    filters: /** @type {State["filters"]} */ (Object.fromEntries(FILTERS.map((name) => [name, given.get(name) ?? ""]))),
    rows: ["spacecraft", "need"].includes(rows) ? rows : "antenna",
    range: within(plan, from, until),
    choice: { request: piece?.request ?? given.get("chosen") ?? "", piece: piece?.key ?? "" },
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

/** @type {(plan: PlanData, from: number, until: number) => [number, number]} */
function within({ horizon: [first, last] }, from, until) {
  const length_s = clamp(until - from, Math.min(SHORTEST_RANGE_S, last - first), last - first);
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

/**
 * Choose a request, or one of its pieces, and bring it into view. A need is shown where it is first unmet.
 * @param {string} id
 * @param {PieceData} [piece]
 */
export function goTo(id, piece) {
  const request = state.plan.requestById.get(id);
  const own = piecesOf(state.plan, id);
  const span = piece?.held ?? (request?.need ? request.need.unmet[0] : request && [request.earliest, request.latest]);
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
