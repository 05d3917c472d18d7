// Every edit goes through this queue, one at a time. One that touches more than the thing in hand is shown first.

import { CONFLICT, post, Refusal } from "desk/api.js";
import { consequencesContent } from "desk/consequences.js";
import { closer, complain, openDialog, tell } from "desk/messages.js";
import { refresh } from "desk/project.js";
import { bar, button, hint } from "web/dom.js";

/**
 * @typedef {object} Edit
 * @property {string} path
 * @property {() => object | undefined} body It is made when its turn comes, from the plan as it is by then.
 * @property {string} title What it is called if it must be confirmed.
 * @property {string} done What is said once it is saved.
 * @property {string} [remark]
 */

/** The versions that this tab has made. */
export const ownVersions = new Set();
let last = Promise.resolve(false);
let waiting = 0;

export const isBusy = () => waiting > 0;

/**
 * Resolves to whether it was saved, and rejects if it was refused.
 * @param {Edit} edit
 */
export function save(edit) {
  waiting += 1;
  document.body.ariaBusy = "true";
  const turn = last.then(() => send(edit)).finally(() => (document.body.ariaBusy = String((waiting -= 1) > 0)));
  last = turn.catch(() => false);
  return turn;
}

/** The same, where there is no form to show a refusal. @param {Edit} edit */
export const act = (edit) => save(edit).catch(complain);

/** @param {Edit} edit */
async function send(edit) {
  const body = edit.body();
  if (!body) return false;
  try {
    /** @type {Saved} */
    let saved = await post(edit.path, { review: "if_needed", ...body });
    if (saved.proposal) {
      if (!(await isAccepted(edit, saved.proposal))) return false;
      saved = await post("proposals/accept", { number: saved.proposal.number });
    }
    ownVersions.add(saved.version);
  } catch (error) {
    if (error instanceof Refusal && error.status === CONFLICT) await refresh();
    throw error;
  }
  await refresh();
  tell(edit.done);
  return true;
}

/** @type {(edit: Edit, proposal: Consequences) => Promise<boolean>} */
function isAccepted({ title, remark }, proposal) {
  const accept = button("Accept", () => dialog.close("accept"), { className: "primary" });
  const discard = Object.assign(closer("Discard"), { autofocus: true });
  const dialog = openDialog(
    title,
    hint(remark ?? "Nothing is saved until you accept it."),
    consequencesContent(proposal),
    bar(discard, accept),
  );
  dialog.classList.add("proposal");
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue === "accept")));
}
