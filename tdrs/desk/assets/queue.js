// Every edit goes through this queue, one at a time. One that touches more than the thing in hand is shown first.

import { CONFLICT, post, Refusal } from "desk/api.js";
import { consequencesContent } from "desk/consequences.js";
import { closer, complain, openDialog, tell } from "desk/messages.js";
import { tellSaved } from "desk/outcome.js";
import { refresh } from "desk/project.js";
import { bar, button, hint } from "web/dom.js";

/**
 * @typedef {object} Edit
 * @property {string} path
 * @property {() => object | undefined} body It is made when its turn comes, from the plan as it is by then.
 * @property {string} title What it is called if it must be confirmed.
 * @property {string} [remark]
 * @property {string} [booking] The id of the one booking that it is about.
 * @property {import("desk/moving.js").Move} [move] Where it takes that booking.
 */

const PAUSE_MS = 450; // Key presses that follow each other this closely become one edit.

/** The versions that this tab has made. */
export const ownVersions = new Set();
/** In their order. The first is under way. @type {Edit[]} */
export const pendingEdits = [];
/** Called whenever a pending edit comes, grows or goes. @type {Array<() => void>} */
export const queueWatchers = [];
let lastOutcome = Promise.resolve(false);
/** The last edit, while more key presses may join it. @type {{edit: Edit, release: () => void} | undefined} */
let held;
let pauseTimer = 0;

export const isBusy = () => pendingEdits.length > 0;
export const heldEdit = () => held?.edit;

/**
 * Resolves to whether it was saved, and rejects if it was refused.
 * @param {Edit} edit
 * @param {Promise<unknown>} [ready] What it waits for besides its turn. It must not reject.
 */
export function save(edit, ready) {
  endPause();
  return enqueue(edit, ready);
}

/**
 * Like `save`, but it is sent only after a pause, or as soon as another edit comes.
 * @param {Edit} edit
 */
export function hold(edit) {
  endPause();
  pauseTimer = setTimeout(endPause, PAUSE_MS);
  return enqueue(edit, new Promise((resolve) => (held = { edit, release: () => resolve(undefined) })));
}

/** The held edit has grown. */
export function prolongPause() {
  clearTimeout(pauseTimer);
  pauseTimer = setTimeout(endPause, PAUSE_MS);
  showQueue();
}

export function endPause() {
  clearTimeout(pauseTimer);
  held?.release();
  held = undefined;
}

/** @type {(edit: Edit, ready?: Promise<unknown>) => Promise<boolean>} */
function enqueue(edit, ready) {
  // An undo behind a pending edit is meant for that edit, and never for the one before it.
  const undoesPending = edit.path === "undo" && isBusy() && pendingEdits.at(-1)?.path !== "undo";
  const outcome = Promise.all([lastOutcome, ready])
    .then(([wasSaved]) => (undoesPending && !wasSaved ? skipUndo() : send(edit)))
    .finally(() => {
      pendingEdits.shift();
      showQueue();
    });
  lastOutcome = outcome.catch(() => false);
  pendingEdits.push(edit);
  showQueue();
  return outcome;
}

function skipUndo() {
  tell("That edit was not saved, so nothing was undone.");
  return false;
}

function showQueue() {
  document.body.ariaBusy = String(isBusy());
  for (const show of queueWatchers) show();
}

/** Like `save`, where there is no form to show a refusal. @param {Edit} edit */
export const act = (edit) => save(edit).catch(complain);

/** @param {Edit} edit */
async function send(edit) {
  const body = edit.body();
  if (!body) return false;
  /** @type {Saved} */
  let saved;
  try {
    saved = await post(edit.path, { review: "if_needed", ...body });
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
  tellSaved(saved);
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

// The browser asks before it closes a page with an edit that is not saved yet.
addEventListener("beforeunload", (event) => isBusy() && event.preventDefault());
