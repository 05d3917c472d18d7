// Planning, repairing, improving and rolling, in the background: progress, and then a proposal to accept or discard.

import { post } from "desk/api.js";
import { consequencesContent } from "desk/consequences.js";
import { field, fields, form } from "desk/forms.js";
import { closer, complain, openDialog } from "desk/messages.js";
import { save } from "desk/queue.js";
import { bar, button, element, fill, find, hint, once } from "web/dom.js";
import { number } from "web/format.js";

/** @type {Record<string, string>} */
const NAMES = {
  plan: "First plan",
  repair: "Repair",
  improve: "Improve",
  roll: "Roll forward one day, and move the clock to its start",
};
const panel = find("#searching");
/** The search that is shown, and those that this tab has named or closed, by their numbers. */
const known = { shown: "", titles: new Map(), closed: new Set(), firstPlan: 0 };

/** @param {{kind: string, force?: string[], seconds?: string | number}} body */
export async function startSearch(body) {
  /** @type {SearchOut} */
  const search = await post("search", body);
  if (body.force) known.titles.set(search.number, `Force in ${body.force.join(", ")}`);
  if (body.kind === "plan") known.firstPlan = search.number;
  showSearch(search);
  panel.scrollIntoView({ block: "nearest" });
}

/** The plain plan needs no compiled search, so it is saved at once. The search then looks for a better one. */
export const makeFirstPlan = () => startSearch({ kind: "plan", seconds: 0 }).catch(complain);

/** @param {SearchOut} search */
function close(search) {
  known.closed.add(search.number);
  showSearch(null);
}

/** @param {SearchOut} search */
async function accept(search) {
  if (known.closed.has(search.number)) return;
  close(search);
  try {
    await save({ path: "search/accept", body: () => ({}), title: "", done: "The new plan is saved." });
    if (search.number === known.firstPlan) await startSearch({ kind: "improve" });
  } catch (error) {
    known.closed.delete(search.number);
    known.firstPlan = 0;
    complain(error);
  }
}

/** @param {SearchOut} search */
function contentOf(search) {
  const name = known.titles.get(search.number) ?? NAMES[search.kind];
  const discard = button("Discard", () => post("search/discard").then(() => close(search), complain));
  if (search.state === "running") {
    const stop = button("Stop", () => post("search/stop").catch(complain));
    return [bar(element("b", {}, name), element("progress", { "aria-label": "Progress" }), stop), hint()];
  }
  if (!search.consequences)
    return [bar(element("b", { className: "wanting" }, `${name} failed`), discard), element("p", {}, search.remark)];
  const [before, after] = (search.proposal?.missed ?? []).map((/** @type {number} */ missed) => number(missed, 2));
  const outcome = element("b", {}, `${name}: missed goes from ${before} to ${after}`);
  return [
    bar(
      outcome,
      discard,
      button("Accept", () => accept(search), { className: "primary" }),
    ),
    ...consequencesContent(search.consequences),
  ];
}

/** @param {SearchOut | null} found */
export function showSearch(found) {
  const search = found && known.closed.has(found.number) ? null : found;
  if (search?.state === "done" && search.number === known.firstPlan) return void accept(search);
  const key = search ? `${search.number} ${search.state}` : "";
  panel.hidden = !search;
  if (search && key !== known.shown) fill(panel, contentOf(search));
  known.shown = key;
  if (search?.state !== "running") return;
  find("progress", panel).setAttribute("value", String(search.done));
  find(".hint", panel).textContent = [search.stage, search.remark].filter(Boolean).join(": ");
}

function askHowLong() {
  const seconds = field("seconds", "Seconds of search", "", { hint: "as the project says" });
  const submit = (/** @type {Record<string, string>} */ values) =>
    startSearch({ kind: "improve", seconds: values.seconds || undefined });
  const purpose =
    "This searches for a better plan. What is past, locked or agreed stays, and you see the changes first.";
  openDialog("Improve", hint(purpose), form(fields(seconds), "Start", submit, closer()));
}

export const repair = () => startSearch({ kind: "repair" }).catch(complain);
find("#repair").onclick = once(repair);
find("#roll").onclick = once(() => startSearch({ kind: "roll" }).catch(complain));
find("#improve").onclick = once(askHowLong);
