// Adding, editing and removing outages. Each is proposed together with its repair.

import { get } from "desk/api.js";
import { declaredColumns, declaredFields, requireUnits } from "desk/declared.js";
import { form } from "desk/forms.js";
import { closer, complain, openDialog } from "desk/messages.js";
import { project } from "desk/project.js";
import { act, save } from "desk/queue.js";
import { button, find, hint } from "web/dom.js";
import { distinct, timeText } from "web/format.js";
import { editing } from "web/gestures.js";
import { state } from "web/store.js";

/** @typedef {import("desk/declared.js").Cells} Cells */
/** @typedef {{antenna: string, start: string, end: string, spacecraft: string, series?: boolean}} Old */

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
    const body = () => ({ ...values, instead_of: old, repair: true });
    const title = `The outage of ${values.antenna || values.spacecraft}, ${values.start} to ${values.end}, with its repair`;
    return save({ path: "outages", body, title, done: "The outage is saved." });
  };
  const remove = async () => {
    const isSaved = await act({
      path: "lift",
      body: () => old,
      title: "Remove the outage",
      done: "The outage is removed. Use Repair to fill the freed time.",
    });
    if (isSaved !== false) dialog.close();
  };
  const title = !old ? "New outage" : old.series ? "Edit the series of outages" : "Edit the outage";
  const content = declaredFields(columns, { antenna: state.filters.antenna || names[0], ...cells }, options);
  const dialog = openDialog(
    title,
    hint("You will see the affected bookings and the repair before anything is saved."),
    form(content, "Save", submit, ...more, old && button("Remove", remove), closer()),
  );
  return dialog;
}

/** @type {(cells: Cells) => void} */
export const newOutage = (cells) => void outageForm(cells).catch(complain);

/** @param {OutageData} outage */
async function editOutage({ antenna, start, end, spacecraft }) {
  const old = { antenna, start: timeText(start), end: timeText(end), spacecraft };
  const series = await get("page/outage", old);
  const editSeries = () => {
    dialog.close();
    return outageForm(series, { ...old, series: true });
  };
  const dialog = await outageForm(old, old, series && button("Edit the whole series", editSeries));
}

editing.onOutage = (outage) => void editOutage(outage).catch(complain);
find("#add-outage").onclick = () => newOutage({});
