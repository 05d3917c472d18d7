// The controls of the chosen booking. They are built once for it, so that nothing typed is lost when the plan changes.

import { field, fields, form, inputOf } from "desk/forms.js";
import { closer, openDialog } from "desk/messages.js";
import { drop, isSamePlace, moveTo, placeAsText, setLock } from "desk/moving.js";
import { act, save } from "desk/queue.js";
import { button, element, fill, find, hint, list, once } from "web/dom.js";
import { distinct, parseTime, spanText, timeText } from "web/format.js";
import { hasBegun, stateOf } from "web/plan.js";
import { chosenPiece, state, watch } from "web/store.js";

/** @typedef {{text: string, take: () => unknown}} Choice */

const MOST_BUTTONS = 4;
// They are never rebuilt, so that a save takes neither the focus nor a click that is half made.
const buttons = Array.from({ length: MOST_BUTTONS }, () => element("button", { type: "button" }));
const marks = element("div", { className: "marks", hidden: true }, buttons);
const editor = find("#editor");
const [moving, refusals] = [element("div"), element("div")];

/**
 * The form in hand, and the piece that its untouched fields show.
 * @type {{piece: PieceData, form: HTMLFormElement} | undefined}
 */
let open;

/** @type {(piece: PieceData, markedAs: string, more?: object) => import("desk/queue.js").Edit} */
function marking({ key, request }, markedAs, more = {}) {
  return {
    path: "mark",
    body: () => ({ booking: key, state: markedAs, ...more }),
    title: `Mark ${key} of ${request} as ${markedAs}`,
    booking: key,
  };
}

/** @param {PieceData} piece */
function askWhenItFailed(piece) {
  const from = field("from_time", "It delivered nothing from (UTC)", timeText(piece.start));
  openDialog(
    `${piece.key} of ${piece.request} failed`,
    form(fields(from), "Record", (values) => save(marking(piece, "failed", values)), closer()),
  );
}

/** What the buttons say and do, in the order of their places. @type {(piece: PieceData) => Choice[]} */
function choicesFor(piece) {
  /** @type {(text: string, markedAs: string) => Choice} */
  const mark = (text, markedAs) => ({ text, take: () => act(marking(piece, markedAs)) });
  if (piece.state === "failed") return [mark("It did not fail", "flown")];
  if (hasBegun(piece, state.now)) return [{ text: "Mark failed", take: () => askWhenItFailed(piece) }];
  return [
    stateOf(piece, state.now) === "agreed" ? mark("Not agreed", "planned") : mark("Mark agreed", "agreed"),
    mark("Mark refused", "refused"),
    { text: piece.locked ? "Unlock" : "Lock", take: () => setLock(piece, !piece.locked) },
    { text: "Drop", take: () => drop(piece) },
  ];
}

/** @param {PieceData | undefined} piece */
function showButtons(piece) {
  const choices = piece ? choicesFor(piece) : [];
  marks.hidden = !piece;
  for (const [place, one] of buttons.entries()) {
    const { text = "", take = () => {} } = choices[place] ?? {};
    Object.assign(one, { hidden: !text, onclick: once(take) });
    if (one.textContent !== text) one.textContent = text;
  }
}

/** @param {PieceData} first */
function moveForm(first) {
  const antennas = distinct([first.antenna, ...state.plan.antennas.map((one) => one.name)]);
  const { antenna, start, end } = placeAsText(first);
  const inputs = fields(
    field("antenna", "Antenna", antenna, { choices: antennas }),
    field("start", "Start (UTC)", start),
    field("end", "End (UTC)", end),
  );
  const made = form(inputs, "Move", async (values) => {
    const piece = open?.piece ?? first;
    const isSame = Object.entries(placeAsText(piece)).every(([name, value]) => values[name] === value);
    const place = { antenna: values.antenna, start: values.start, end: piece.is_whole_pass ? undefined : values.end };
    if (!isSame) await moveTo(piece, place);
    // Whether it was saved or refused, the form shows where the booking is.
    if (open?.form === made) showPlace(open.piece, true);
  });
  const [startInput, endInput] = [inputOf(made, "start"), inputOf(made, "end")];
  // The end follows the start, where the planner can see it, until it is typed too.
  startInput.addEventListener("input", () => {
    const [piece, time_s] = [open?.piece ?? first, parseTime(startInput.value)];
    if (time_s && !endInput.dataset.typed) endInput.value = timeText(time_s + piece.end - piece.start);
  });
  endInput.addEventListener("input", () => (endInput.dataset.typed = "yes"));
  return made;
}

/** @type {(piece: PieceData, overTyping: boolean) => void} */
function showPlace(piece, overTyping) {
  if (!open) return;
  /** @type {Record<string, string>} */
  const before = placeAsText(open.piece);
  for (const [name, value] of Object.entries(placeAsText(piece))) {
    const input = inputOf(open.form, name);
    if (overTyping || input.value === before[name]) input.value = value;
    if (overTyping) delete input.dataset.typed;
  }
  open.piece = piece;
}

/** @param {PieceData | undefined} piece */
function showForm(piece) {
  const isRefused = open?.form.querySelector(".error:not(:empty)");
  if (!piece || hasBegun(piece, state.now)) {
    open = undefined;
    fill(moving);
  } else if (open?.piece.key === piece.key && (!isRefused || isSamePlace(open.piece, piece))) {
    showPlace(piece, false);
  } else {
    open = { piece, form: moveForm(piece) };
    fill(moving, open.form);
  }
}

/** If a change takes away the control that has the focus, the timeline gets it. @param {() => void} change */
function keepingFocus(change) {
  const hasFocus = () => editor.contains(document.activeElement) && !document.activeElement?.closest("[hidden]");
  const hadFocus = hasFocus();
  change();
  if (hadFocus && !hasFocus()) find("#timeline").focus({ preventScroll: true });
}

function showRefusals() {
  const refused = state.known?.refused ?? [];
  const show = (/** @type {PieceData} */ piece) => [
    button("Take back", () => act(marking(piece, "planned")), { "data-key": `take back ${piece.key}` }),
    `${piece.key} on ${piece.antenna}`,
    hint(spanText(piece.start, piece.end)),
  ];
  fill(refusals, refused.length > 0 && element("h3", {}, "Refused passes"), list(refused, show, 3));
}

editor.append(marks, moving, refusals);
watch(["shown", "choice", "now"], () =>
  keepingFocus(() => {
    showButtons(chosenPiece());
    showForm(chosenPiece());
  }),
);
watch(["known"], () => keepingFocus(showRefusals));
