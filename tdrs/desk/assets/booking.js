// The controls of the chosen booking. They are built once for it, so that nothing typed is lost when the plan changes.

import { field, fields, form, inputOf } from "desk/forms.js";
import { closer, openDialog } from "desk/messages.js";
import { drop, moveTo, toggleLock } from "desk/moving.js";
import { act, save } from "desk/queue.js";
import { bar, button, element, fill, find, hint, list } from "web/dom.js";
import { distinct, parseTime, spanText, timeText } from "web/format.js";
import { hasBegun, stateOf } from "web/plan.js";
import { chosenPiece, state, watch } from "web/store.js";

const REPAIR_REMARK = "This includes the repair that follows. Nothing is saved until you accept it.";
const [marks, moving, refusals] = [element("div"), element("div"), element("div")];

/** The form in hand, and the piece that its untouched fields show. @type {{piece: PieceData, form: HTMLFormElement} | undefined} */
let open;

/** @type {(piece: PieceData) => Record<string, string>} */
const placeOf = ({ antenna, start, end }) => ({ antenna, start: timeText(start), end: timeText(end) });

/** @type {(piece: PieceData, markedAs: string, more?: object) => import("desk/queue.js").Edit} */
function marking({ key, request }, markedAs, more = {}) {
  const repair = markedAs === "refused" || markedAs === "failed";
  return {
    path: "mark",
    body: () => ({ booking: key, state: markedAs, repair, ...more }),
    title: `Mark ${key} of ${request} as ${markedAs}`,
    remark: repair ? REPAIR_REMARK : undefined,
    done: `${key} is marked as ${markedAs}.`,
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

/** @param {PieceData} piece */
function markButtons(piece) {
  /** @type {(text: string, markedAs: string) => HTMLElement} */
  const marker = (text, markedAs) => button(text, () => act(marking(piece, markedAs)));
  if (piece.state === "failed") return [marker("It did not fail", "flown")];
  if (hasBegun(piece, state.now)) return [button("Mark failed", () => askWhenItFailed(piece))];
  return [
    stateOf(piece, state.now) === "agreed" ? marker("Not agreed", "planned") : marker("Mark agreed", "agreed"),
    marker("Mark refused", "refused"),
    button(piece.locked ? "Unlock" : "Lock", () => toggleLock(piece)),
    button("Drop", () => drop(piece)),
  ];
}

/** @param {PieceData} first */
function moveForm(first) {
  const antennas = distinct([first.antenna, ...state.plan.antennas.map((one) => one.name)]);
  const { antenna, start, end } = placeOf(first);
  const inputs = fields(
    field("antenna", "Antenna", antenna, { choices: antennas }),
    field("start", "Start (UTC)", start),
    field("end", "End (UTC)", end),
  );
  const made = form(inputs, "Move", async (values) => {
    const piece = open?.piece ?? first;
    const isSame = Object.entries(placeOf(piece)).every(([name, value]) => values[name] === value);
    const place = { antenna: values.antenna, start: values.start, end: piece.is_whole_pass ? undefined : values.end };
    if (!isSame && (await moveTo(piece, place)) && open?.form === made) showPlace(open.piece, true);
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
  const before = placeOf(open.piece);
  for (const [name, value] of Object.entries(placeOf(piece))) {
    const input = inputOf(open.form, name);
    if (overTyping || input.value === before[name]) input.value = value;
    if (overTyping) delete input.dataset.typed;
  }
  open.piece = piece;
}

find("#editor").append(marks, moving, refusals);
watch(["plan", "choice", "now"], () => {
  const piece = chosenPiece();
  fill(marks, piece && bar(markButtons(piece)));
  if (!piece || hasBegun(piece, state.now)) {
    open = undefined;
    fill(moving);
  } else if (open?.piece.key === piece.key) {
    showPlace(piece, false);
  } else {
    open = { piece, form: moveForm(piece) };
    fill(moving, open.form);
  }
});
watch(["known"], () => {
  const refused = state.known?.refused ?? [];
  const show = (/** @type {PieceData} */ piece) => [
    button("Take back", () => act(marking(piece, "planned"))),
    `${piece.key} on ${piece.antenna}`,
    hint(spanText(piece.start, piece.end)),
  ];
  fill(refusals, refused.length > 0 && element("h3", {}, "Refused passes"), list(refused, show, 3));
});
