// What the planner is told: a passing note, a complaint that stays, or a dialog.

import { button, element, fill, find } from "web/dom.js";
import { withPlainTimes } from "web/format.js";

/** @typedef {import("web/dom.js").Content} Content */

const NOTE_MS = 3000;
const READING_MS_PER_LETTER = 50;
let noteTimer = 0;

export function hideNote() {
  clearTimeout(noteTimer);
  find("#note").hidden = true;
}

/** @type {(isBad: boolean, ...content: Content[]) => void} */
function show(isBad, ...content) {
  hideNote();
  const note = Object.assign(find("#note"), { hidden: false, className: isBad ? "bad" : "" });
  fill(note, ...content, isBad && button("×", hideNote, { "aria-label": "Close the message" }));
  note.onclick = isBad ? null : hideNote;
  if (!isBad) noteTimer = setTimeout(hideNote, NOTE_MS + READING_MS_PER_LETTER * (note.textContent ?? "").length);
}

/** @type {(text: string) => void} */
export const tell = (text) => show(false, withPlainTimes(text));
/** @type {(error: unknown, ...offers: Content[]) => void} */
export const complain = (error, ...offers) =>
  show(true, element("span", {}, withPlainTimes(error instanceof Error ? error.message : String(error))), ...offers);

/**
 * A dialog of its own, above any other, so that a form under it keeps what was typed.
 * @param {string} title
 * @param {Content[]} content
 */
export function openDialog(title, ...content) {
  const dialog = element("dialog", { "aria-label": title }, element("h2", {}, title), ...content);
  hideNote();
  dialog.addEventListener("close", () => dialog.remove());
  document.body.appendChild(dialog).showModal();
  return dialog;
}

/** A button that closes the dialog that it is in. */
export function closer(text = "Cancel") {
  const made = button(text, () => made.closest("dialog")?.close());
  return made;
}
