// Fetches from the ledger what the plan no longer holds, but only as much as is in view, searched for or chosen.

import { get } from "desk/api.js";
import { complain } from "desk/messages.js";
import { DAY_S } from "web/format.js";
import { bookingIdIn, NO_PAST } from "web/plan.js";
import { showPast, state, watch } from "web/store.js";

/** @type {(time_s: number) => number} */
const dayOf = (time_s) => Math.floor(time_s / DAY_S) * DAY_S;

/** A part of the ledger, which is fetched again when its query or the plan changes, one call at a time. */
class Part {
  content = NO_PAST;
  #isFetching = false;
  #asked = { query: "", plan: state.plan };

  /** @param {() => Record<string, string | number> | undefined} queryOf It gives none while nothing is wanted. */
  constructor(queryOf) {
    this.queryOf = queryOf;
  }

  async follow() {
    const query = this.queryOf();
    const wanted = { query: query ? JSON.stringify(query) : "", plan: state.plan };
    const isInHand = wanted.query === this.#asked.query && (!query || wanted.plan === this.#asked.plan);
    if (isInHand || this.#isFetching) return;
    [this.#asked, this.#isFetching] = [wanted, true];
    this.content = await Promise.resolve(query && get("page/past", query))
      .catch(complain)
      .then((found) => found ?? NO_PAST);
    this.#isFetching = false;
    show();
    await this.follow();
  }
}

/** Whole days, so that panning a little asks for nothing. */
const days = new Part(() => {
  const [[from, until], [opening]] = [state.range, state.plan.horizon];
  return from < opening ? { start_s: dayOf(from), end_s: Math.min(opening, dayOf(until) + DAY_S) } : undefined;
});
const named = new Part(() => {
  const ids = [bookingIdIn(state.filters.search), state.choice.piece];
  const missing = ids.filter((id) => id && !state.plan.pieceByKey.has(id));
  return missing.length ? { bookings: missing.join(" ") } : undefined;
});

let first = -Infinity; // Until the server has told, the address may name any time.
let opening_s = NaN;

function show() {
  showPast({ first, pieces: [...days.content.pieces, ...named.content.pieces], outages: days.content.outages });
}

/** How far back the ledger goes matters anew whenever the horizon has moved. */
async function findFirst() {
  if (opening_s === state.plan.horizon[0]) return;
  [opening_s] = state.plan.horizon;
  /** @type {PastData} */
  const found = await get("page/past").catch(() => {
    opening_s = NaN; // The page already says that the desk does not answer, and the next plan asks again.
    return NO_PAST;
  });
  first = dayOf(found.first);
  show();
}

showPast({ ...NO_PAST, first });
watch(["plan"], findFirst);
watch(["plan", "range"], () => days.follow());
watch(["plan", "filters", "choice"], () => named.follow());
