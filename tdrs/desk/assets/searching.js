// Planning, repairing, improving and rolling, in the background: progress, and then an offer to accept or discard.
// The offer takes a line or two above the timeline. Its tables open in a dialog.

import { post } from "desk/api.js";
import { consequencesContent, lossText, tallyText } from "desk/consequences.js";
import { field, fields, form } from "desk/forms.js";
import { closer, complain, openDialog } from "desk/messages.js";
import { afterFacts } from "desk/outcome.js";
import { project } from "desk/project.js";
import { save } from "desk/queue.js";
import { bar, button, element, fill, find, hint, once } from "web/dom.js";
import { counted, number, withPlainTimes } from "web/format.js";

/** @typedef {{kind: string, force?: string[], seconds?: string | number}} Order */

/** @type {Record<string, string>} */
const NAMES = { plan: "First plan", repair: "Repair", improve: "Improve", roll: "Roll" };
const panel = find("#searching");
/** What this tab has ordered, by the searches' numbers. @type {Map<number, {order: Order, atRisk?: string[]}>} */
const own = new Map();
const closed = new Set();
let [shown, firstPlan] = ["", 0];

/** @type {(order: Order, atRisk?: string[]) => Promise<void>} */
export async function startSearch(order, atRisk) {
  /** @type {SearchOut} */
  const search = await post("search", order);
  own.set(search.number, { order, atRisk });
  if (order.kind === "plan") firstPlan = search.number;
  shown = "";
  showSearch(search);
  panel.scrollIntoView({ block: "nearest" });
}

/** The plain plan needs no compiled search, so it is saved at once. The search then looks for a better one. */
export const makeFirstPlan = () => startSearch({ kind: "plan", seconds: 0 }).catch(complain);
export const repair = () => startSearch({ kind: "repair" }).catch(complain);

/** @param {SearchOut} search */
function close(search) {
  closed.add(search.number);
  showSearch(null);
}

/** @type {(search: SearchOut) => unknown} */
const discard = (search) => post("search/discard").then(() => close(search), complain);

/** @param {SearchOut} search */
async function accept(search) {
  if (closed.has(search.number)) return;
  close(search);
  try {
    await save({ path: "search/accept", body: () => ({}), title: "" });
    if (search.number === firstPlan) await startSearch({ kind: "improve" });
  } catch (error) {
    closed.delete(search.number);
    firstPlan = 0;
    complain(error);
  }
}

/** @param {SearchOut} search */
function nameOf(search) {
  const force = own.get(search.number)?.order.force;
  return force ? `Force in ${force.join(", ")}` : NAMES[search.kind];
}

/** @type {(search: SearchOut, found: Consequences) => void} */
function showChanges(search, found) {
  const acceptIt = () => {
    dialog.close();
    accept(search);
  };
  const buttons = bar(closer("Close"), button("Accept", acceptIt, { className: "primary" }));
  const dialog = openDialog(nameOf(search), consequencesContent(found), buttons);
  dialog.classList.add("proposal");
}

/** @param {Consequences} found */
function gistOf({ bookings, losses, agreements_lost, warnings }) {
  const [gravest] = losses;
  const others = losses.length > 1 ? `, and ${counted(losses.length - 1, "other")} fare worse` : "";
  return [
    bookings.length ? `Bookings: ${tallyText(bookings)}.` : "No booking changes.",
    gravest && `${gravest.request} ${lossText(gravest)}${others}.`,
    agreements_lost.length > 0 && `This takes away ${counted(agreements_lost.length, "agreement")}.`,
    ...warnings.slice(0, 2).map(withPlainTimes),
  ].filter(Boolean);
}

/** @type {(search: SearchOut, found: Consequences) => HTMLElement[]} */
function offer(search, found) {
  const [before, after] = (search.proposal?.missed ?? []).map((/** @type {number} */ missed) => number(missed, 2));
  if (search.kind !== "roll" && !found.bookings.length) {
    const idle = element("b", {}, `${nameOf(search)} finds nothing to change.`);
    return [
      bar(
        idle,
        button("Close", () => discard(search)),
      ),
    ];
  }
  return [
    bar(
      element("b", {}, `${nameOf(search)}: missed ${before === after ? "stays" : `goes from ${before} to`} ${after}`),
      button("Show the changes", () => showChanges(search, found)),
      button("Discard", () => discard(search)),
      button("Accept", () => accept(search), { className: "primary" }),
    ),
    hint(gistOf(found).join(" ")),
  ];
}

/** @param {SearchOut} search */
function contentOf(search) {
  const name = nameOf(search);
  if (search.state === "running") {
    const stop = button("Stop", () => post("search/stop").catch(complain));
    return [bar(element("b", {}, name), element("progress", { "aria-label": "Progress" }), stop), hint()];
  }
  if (search.consequences) return offer(search, search.consequences);
  const dismiss = button("Close", () => discard(search));
  if (search.state === "failed")
    return [
      bar(element("b", { className: "wanting" }, `${name} failed`), dismiss),
      hint(withPlainTimes(search.remark)),
    ];
  const order = own.get(search.number)?.order ?? { kind: search.kind };
  const again = button("Work it out again", () => startSearch(order).catch(complain));
  return [bar(`The offer of ${name} is withdrawn: ${search.remark}.`, again, dismiss)];
}

/** @param {SearchOut | null} found */
export function showSearch(found) {
  const search = found && closed.has(found.number) ? null : found;
  if (search?.state === "done" && search.number === firstPlan) return void accept(search);
  const key = search ? `${search.number} ${search.state}` : "";
  const atRisk = search?.state === "outdated" ? [] : (own.get(search?.number ?? 0)?.atRisk ?? []);
  panel.hidden = !search;
  if (search && key !== shown)
    fill(
      panel,
      atRisk.length > 0 && element("p", { id: "at-risk" }, `As the plan stands, ${atRisk.join(" ")}`),
      contentOf(search),
    );
  shown = key;
  if (search?.state !== "running") return;
  find("progress", panel).setAttribute("value", String(search.done));
  find(".hint", panel).textContent = [search.stage, search.remark].filter(Boolean).join(": ");
}

function askHowLong() {
  const seconds = field("seconds", "Length of the search (s)", "", { hint: "as the project says" });
  const submit = (/** @type {Record<string, string>} */ values) =>
    startSearch({ kind: "improve", seconds: values.seconds || undefined });
  const purpose =
    "This searches for a better plan. What is past, locked or agreed stays, and you see the changes first.";
  openDialog("Improve", hint(purpose), form(fields(seconds), "Start", submit, closer()));
}

afterFacts.offerRepair = async (atRisk) => {
  // A long search has begun from a plan without the new fact, so its offer could never be accepted.
  await post("search/discard").catch(complain);
  if (!project.news?.faults.length) await startSearch({ kind: "repair" }, atRisk).catch(complain);
};
find("#repair").onclick = once(repair);
find("#roll").onclick = once(() => startSearch({ kind: "roll" }).catch(complain));
find("#improve").onclick = once(askHowLong);
