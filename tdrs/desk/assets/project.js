// Keeps the page in step with the project. After a small edit, the server sends only what has changed.

import { get } from "desk/api.js";
import { showPlan, state, update } from "web/store.js";

export const project = {
  /** @type {DeskData | undefined} */
  news: undefined,
  /** @type {Array<(news: DeskData) => void>} */
  watchers: [],
};
let lastRefresh = Promise.resolve();

/** One at a time, so that an old answer never overtakes a new one. */
export const refresh = () => (lastRefresh = lastRefresh.then(load, load));

async function load() {
  /** @type {DeskData} */
  const news = await get("page/plan", project.news ? { since: project.news.edition } : {});
  project.news = news;
  showPlan(news.plan ?? patched(state.plan, /** @type {PatchData} */ (news.patch)));
  followClock(news.real_now_s);
  for (const show of project.watchers) show(news);
}

/** @type {(plan: PlanData, patch: PatchData) => PlanData} */
function patched(plan, { version, pieces, gone, requests, quotas }) {
  const replaced = new Set([...gone, ...pieces.map((piece) => piece.key)]);
  const changed = new Map(requests.map((request) => [request.id, request]));
  return {
    ...plan,
    version,
    quotas,
    pieces: plan.pieces.filter((piece) => !replaced.has(piece.key)).concat(pieces),
    requests: plan.requests.map((request) => changed.get(request.id) ?? request),
  };
}

const CLOCK_STEP_S = 10;

/**
 * Under the real clock, the line of now moves by itself. It follows the server's clock, as the browser's may be wrong.
 * @param {number | null} now
 */
export function followClock(now) {
  if (now && state.plan && now >= (state.now ?? 0) + CLOCK_STEP_S) update({ now });
}
