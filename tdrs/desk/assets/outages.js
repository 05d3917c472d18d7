// Adding, editing and removing outages. Each is a fact, which is saved at once.

import { get, post } from "desk/api.js";
import { declaredColumns, declaredFields, requireUnits } from "desk/declared.js";
import { form, inputOf, valuesOf } from "desk/forms.js";
import { closer, complain, openDialog } from "desk/messages.js";
import { project } from "desk/project.js";
import { act, save } from "desk/queue.js";
import { bar, button, element, find, hint } from "web/dom.js";
import { counted, distinct, minuteText, parseTime, timeText } from "web/format.js";
import { editing } from "web/gestures.js";
import { state } from "web/store.js";

/** @typedef {import("desk/declared.js").Cells} Cells */
/** @typedef {{antenna: string, start: string, end: string, spacecraft: string, series?: boolean}} Old */

const TYPING_PAUSE_MS = 150;

/** @type {(cells: Cells, old?: Old, ...more: import("web/dom.js").Content[]) => Promise<HTMLDialogElement>} */
async function outageForm(cells, old, ...more) {
  const columns = (await declaredColumns()).outages;
  const names = state.plan.antennas.flatMap((one) => [one.name, one.site]);
  const options = {
    antenna: { choices: [...distinct([...names, String(cells.antenna ?? "")]), ""], hint: "all, for one spacecraft" },
    spacecraft: { choices: ["", ...(project.news?.fleet ?? [])] },
  };
  const submit = (/** @type {Record<string, string>} */ values) => {
    requireUnits(columns, values);
    return save({ path: "outages", body: () => ({ ...values, instead_of: old }), title: "The outage" });
  };
  const remove = async () => {
    if (await act({ path: "lift", body: () => old, title: "Remove the outage" })) dialog.close();
  };
  const title = !old ? "New outage" : old.series ? "Edit the whole outage" : "Edit the outage";
  const content = declaredFields(columns, { antenna: state.filters.antenna || names[0], ...cells }, options);
  const setTime = (/** @type {string} */ name, /** @type {string} */ value) => {
    inputOf(made, name).value = value;
    made.dispatchEvent(new Event("input"));
  };
  const shortcuts = bar(
    state.now !== null && button("Starts now", () => setTime("start", minuteText(state.now ?? 0))),
    old && state.now !== null && button("Ends now", () => setTime("end", minuteText(state.now ?? 0))),
    button("Until further notice", () => setTime("end", "")),
  );
  const failures = element("p", { className: "wanting", role: "status" });
  const made = form(
    [...content, shortcuts, failures],
    "Save",
    submit,
    ...more,
    old && button("Remove", remove),
    closer(),
  );
  foretellFailures(made, failures, old);
  const dialog = openDialog(title, hint("It is saved at once, and you are then offered a repair."), made);
  return dialog;
}

/** @type {(made: HTMLFormElement, line: HTMLElement, old?: Old) => void} */
function foretellFailures(made, line, old) {
  let timer = 0;
  const ask = async () => {
    const asked = timer;
    if (!parseTime(inputOf(made, "start").value)) return void (line.textContent = "");
    // A form that is half filled in is refused, and is judged only when it is saved.
    const count = await post("page/outage/failures", { ...valuesOf(made), instead_of: old }).catch(() => 0);
    if (asked === timer)
      line.textContent = count ? `This reaches into the past, and will fail ${counted(count, "flown booking")}.` : "";
  };
  const askSoon = () => {
    clearTimeout(timer);
    timer = setTimeout(ask, TYPING_PAUSE_MS);
  };
  made.addEventListener("input", askSoon);
  askSoon();
}

/** @type {(cells: Cells) => void} */
export const newOutage = (cells) => void outageForm(cells).catch(complain);

/** @param {OutageData} outage */
async function editOutage({ antenna, start, end, spacecraft }) {
  const old = { antenna, start: timeText(start), end: timeText(end), spacecraft };
  const { part, whole } = await get("page/outage", old);
  const editWhole = () => {
    dialog.close();
    return outageForm(whole, { ...old, series: true });
  };
  const name = whole?.every_s ? "Edit the whole series" : `Edit it for all of ${whole?.antenna || "the antennas"}`;
  const dialog = await outageForm(part, old, whole && button(name, editWhole));
}

editing.onOutage = (outage) => void editOutage(outage).catch(complain);
find("#add-outage").onclick = () => newOutage({});
