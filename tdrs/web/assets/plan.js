// The plan with its indexes, and the part of it that passes the filters.

import { HOUR_S } from "web/format.js";

/** @typedef {ReturnType<typeof indexed>} Plan */
/** @typedef {ReturnType<typeof filtered>} Shown */
/** @typedef {Record<(typeof FILTERS)[number], string>} Filters */

export const FILTERS = /** @type {const} */ ([
  "search",
  "spacecraft",
  "customer",
  "antenna",
  "site",
  "provider",
  "outcome",
]);
/** @type {PastData} */
export const NO_PAST = { first: Infinity, pieces: [], outages: [] };
const WANTING = ["not served", "unmet", "late", "lost"];
const BEFORE_A_LOSS_S = 6 * HOUR_S; // A lost recording is shown with the passes that could have made room for it.
const OVERHEAD_REACH_S = HOUR_S / 6; // A piece is in the way this far beyond a window, for the overheads.

/**
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => string[]} keysOf
 */
export function grouped(items, keysOf) {
  /** @type {Map<string, Item[]>} */
  const groups = new Map();
  for (const item of items) {
    for (const key of keysOf(item)) {
      const group = groups.get(key);
      if (group) group.push(item);
      else groups.set(key, [item]);
    }
  }
  return groups;
}

/** @type {(one: {start: number}, other: {start: number}) => number} */
export const byStart = (one, other) => one.start - other.start;

/** @type {(piece: PieceData) => boolean} */
const canShare = (piece) => Boolean(piece.band && piece.is_whole_pass) && piece.failed_from !== piece.start;
/** @type {(piece: PieceData) => string} */
const passKey = ({ spacecraft, antenna, start }) => JSON.stringify([spacecraft, antenna, start]);

/** @param {PlanData} data */
export function indexed(data) {
  const pieces = data.pieces.toSorted(byStart);
  const piecesByRequest = grouped(pieces, (piece) => [piece.request]);
  for (const { id, recording } of data.requests) {
    if (!recording) continue;
    const contacts = piecesByRequest.get(recording.need) ?? [];
    piecesByRequest.set(
      id,
      contacts.filter((piece) => recording.contacts.includes(piece.start)),
    );
  }
  return {
    ...data,
    pieces,
    pieceByKey: new Map(pieces.map((piece) => [piece.key, piece])),
    piecesByRequest, // A recording has the contacts that carry it.
    piecesByPass: grouped(pieces, (piece) => (canShare(piece) ? [passKey(piece)] : [])),
    fastest_mbps: pieces.flatMap((piece) => piece.rates ?? []).reduce((most, [, mbps]) => Math.max(most, mbps), 0),
    requestById: new Map(data.requests.map((request) => [request.id, request])),
    hasPrices: pieces.some((piece) => piece.prices),
  };
}

/** @type {(request: {outcome: string}) => boolean} */
export const isWanting = (request) => WANTING.includes(request.outcome);
/** @type {(request: RequestData) => boolean} */
export const isSingle = (request) => !request.need && !request.recording;
/** @type {(plan: Plan, id: string) => PieceData[]} */
export const piecesOf = (plan, id) => plan.piecesByRequest.get(id) ?? [];
/** @type {(piece: PieceData) => number} */
export const deliveredEnd = (piece) => piece.failed_from ?? piece.end;
/** @type {(piece: PieceData) => number} */
export const wholePriceOf = (piece) => (piece.prices ?? []).reduce((sum, price) => sum + price, 0);
/** Pieces that share a pass split its price evenly. @type {(plan: Plan, piece: PieceData) => number} */
export const shareOf = (plan, piece) => 1 / (1 + sharersOf(plan, piece).length);
/** @type {(plan: Plan, piece: PieceData) => number} */
export const priceOf = (plan, piece) => wholePriceOf(piece) * shareOf(plan, piece);
/** @type {(piece: PieceData, now: number | null) => boolean} */
export const hasBegun = (piece, now) => now !== null && piece.start < now;

/** @type {(piece: PieceData) => boolean} */
export const isCancelled = (piece) => piece.state === "cancelled" || piece.state === "refused";
/** @type {(outage: OutageData) => string} */
export const outageKey = ({ antenna, start, end, spacecraft }) => JSON.stringify([antenna, start, end, spacecraft]);
/** Empty if the text is no booking's id. @type {(text: string) => string} */
export const bookingIdIn = (text) => /^B\d{1,15}$/.exec(text.trim().toUpperCase())?.[0] ?? "";
/** Its leader, its followers and its alternatives. @type {(request: RequestData | undefined) => Set<string>} */
export const linkedTo = (request) => new Set(request?.links?.flatMap((one) => one.requests));

/** The pieces in other bands on the same pass. @type {(plan: Plan, piece: PieceData) => PieceData[]} */
export const sharersOf = (plan, piece) =>
  canShare(piece) ? (plan.piecesByPass.get(passKey(piece)) ?? []).filter((one) => one.band !== piece.band) : [];

/** Pieces that share a pass hold one channel, so only the first is kept. @param {PieceData[]} pieces */
export function onePerContact(pieces) {
  const passes = grouped(pieces.filter(canShare), (piece) => [passKey(piece)]);
  return pieces.filter((piece) => {
    const first = canShare(piece) && passes.get(passKey(piece))?.[0];
    return !first || first.band === piece.band;
  });
}

/** Each step of a piece's rate, as its start, its end and its Mb/s. @param {PieceData} piece */
export const rateSteps = ({ start, end, rates = [] }) =>
  rates.map(([after_s, mbps], place) => [start + after_s, start + (rates[place + 1]?.[0] ?? end - start), mbps]);

/** When service is of use to a request. @type {(request: RequestData) => [number, number]} */
export const windowOf = ({ earliest, latest, outcome }) =>
  outcome === "lost" ? [earliest - BEFORE_A_LOSS_S, earliest] : [earliest, latest];

/** @type {(piece: PieceData, now: number | null) => string} */
export function stateOf(piece, now) {
  const isFlown = piece.state !== "failed" && !isCancelled(piece) && now !== null && piece.end <= now;
  return isFlown ? "flown" : (piece.state ?? "planned");
}

/**
 * What the ledger adds to the plan. Where both have a booking, the plan's is the newer.
 * @param {Plan} plan
 * @param {PastData} past
 */
function beyond(plan, past) {
  const others = past.pieces.filter((piece) => !plan.pieceByKey.has(piece.key));
  const pieceByKey = new Map(others.map((piece) => [piece.key, piece]));
  const known = new Set(past.outages.length ? plan.outages.map(outageKey) : []);
  return {
    pieceByKey,
    pieces: [...pieceByKey.values()].filter((piece) => !isCancelled(piece) && piece.start < plan.horizon[0]),
    outages: past.outages.filter((one) => !known.has(outageKey(one))),
  };
}

/**
 * A request passes a filter of antennas if it has a piece there, or is not served and could be. The figures are of
 * `pieces`, which are the plan's own. With the past, the tables have `listed`, and the timeline has `drawn`.
 * @param {Plan} plan
 * @param {Filters} filters
 */
export function filtered(plan, filters, past = NO_PAST) {
  const { antenna, site, provider } = filters;
  const antennas = plan.antennas.filter(
    (one) =>
      (!antenna || one.name === antenna) && (!site || one.site === site) && (!provider || one.provider === provider),
  );
  const names = new Set(antennas.map((one) => one.name));
  const isOfAntennas = Boolean(antenna || site || provider);
  const isThere = (/** @type {PieceData} */ piece) => !isOfAntennas || piece.members.some((name) => names.has(name));
  const mayBeThere = (/** @type {RequestData} */ one) =>
    piecesOf(plan, one.id).some(isThere) || (isWanting(one) && (one.allowed?.some((name) => names.has(name)) ?? true));

  const earlier = beyond(plan, past);
  const pieceWith = (/** @type {string} */ key) => plan.pieceByKey.get(key) ?? earlier.pieceByKey.get(key);
  const found = pieceWith(bookingIdIn(filters.search) || filters.search.trim());
  const isOfRequests = Boolean(filters.search || filters.spacecraft || filters.customer || filters.outcome);
  const passes = requestFilter(plan, filters);
  const passing = plan.requests.filter((one) => passes(one) && (!isOfAntennas || mayBeThere(one)));
  const ids = new Set(passing.map((one) => one.id));
  const requests = found ? plan.requests.filter((one) => ids.has(one.id) || one.id === found.request) : passing;
  const isAskedFor = (/** @type {PieceData} */ piece) =>
    piece.customer === undefined ? ids.has(piece.request) : passes(requestOf(plan, piece));
  const has = (/** @type {PieceData} */ piece) =>
    piece === found || (isThere(piece) && (!isOfRequests || isAskedFor(piece)));

  const spacecraft = new Set(requests.map((one) => one.spacecraft));
  const customers = new Set(requests.map((one) => one.customer));
  const quotas = plan.quotas.filter(
    (one) =>
      (!isOfRequests ||
        ((!one.customer || customers.has(one.customer)) && (!one.spacecraft || spacecraft.has(one.spacecraft)))) &&
      (one.antennas?.some((name) => names.has(name)) ?? true),
  );
  const pieces = plan.pieces.filter(has);
  const drawn = earlier.pieces.length ? [...earlier.pieces, ...plan.pieces].sort(byStart) : plan.pieces;
  return {
    ...{ antennas, names, requests, quotas, pieces, drawn, found, pieceWith, has },
    listed: earlier.pieces.length ? drawn.filter(has) : pieces,
    earlier: earlier.pieces.filter(has),
    outages: [...earlier.outages, ...plan.outages].filter((one) => names.has(one.antenna)),
    refusals: plan.refusals.filter((one) => names.has(one.antenna)),
    isAll: !isOfAntennas && !isOfRequests,
  };
}

/** @typedef {Pick<RequestData, "id" | "series" | "spacecraft" | "customer" | "outcome" | "recording">} Named */

/**
 * As much as a booking from the ledger tells of its request, which the plan may no longer have.
 * @type {(plan: Plan, piece: PieceData) => Named}
 */
export function requestOf(plan, { request, spacecraft, customer = "" }) {
  const outcome = plan.requestById.get(request)?.outcome ?? "outside horizon";
  return { id: request, series: request.replace(/#[\d.]+$/, ""), spacecraft, customer, outcome };
}

/**
 * A search for the very name of a series finds that series alone.
 * @param {Plan} plan
 * @param {Filters} filters
 */
function requestFilter(plan, { search, spacecraft, customer, outcome }) {
  const wanted = search.trim().toLowerCase();
  const isSeries = wanted && plan.requests.some((one) => one.series !== one.id && one.series.toLowerCase() === wanted);
  const isFound = (/** @type {Named} */ one) =>
    isSeries
      ? one.series.toLowerCase() === wanted
      : [one.id, one.spacecraft, one.customer, one.recording?.need].some((name) =>
          name?.toLowerCase().includes(wanted),
        );
  return (/** @type {Named} */ one) =>
    (!spacecraft || one.spacecraft === spacecraft) &&
    (!customer || one.customer === customer) &&
    (!outcome || one.outcome === outcome) &&
    (!wanted || isFound(one));
}

/**
 * The spans, on each antenna that a request allows, in which it could be served.
 * @param {RequestData} request
 * @param {ViewData[]} views
 */
export function chancesOf(request, views) {
  const [earliest, latest] = windowOf(request);
  return views
    .filter((view) => request.allowed?.includes(view.antenna) ?? true)
    .flatMap(({ members, spans }) =>
      spans.map(([start, end]) => ({
        members,
        start: Math.max(start, earliest),
        end: Math.min(end, latest),
      })),
    )
    .filter(({ start, end }) => start < end);
}

/**
 * The pieces of some blockers that hold an antenna, or the spacecraft, when the request could use it.
 * @param {Plan} plan
 * @param {RequestData} request
 * @param {string[]} blockers
 * @param {ViewData[]} views
 */
export function piecesInTheWay(plan, request, blockers, views) {
  /** @type {(piece: PieceData, start: number, end: number) => boolean} */
  const meets = ({ held }, start, end) => held[0] < end + OVERHEAD_REACH_S && held[1] > start - OVERHEAD_REACH_S;
  const { need } = request;
  const chances = chancesOf(request, views);
  const isWantedThen = (/** @type {PieceData} */ piece) =>
    !need || need.unmet.some(([start, end]) => meets(piece, start - need.pause_s, end));
  const takesItsPlace = (/** @type {PieceData} */ piece) =>
    chances.some(
      ({ members, start, end }) =>
        meets(piece, start, end) &&
        (piece.spacecraft === request.spacecraft || piece.members.some((name) => members.includes(name))),
    );
  const holders = blockers.filter((id) => !plan.requestById.get(id)?.recording);
  return holders.flatMap((id) => piecesOf(plan, id)).filter((piece) => isWantedThen(piece) && takesItsPlace(piece));
}
