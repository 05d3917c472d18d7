// Adding and editing requests and needs, their remedies, and recorders' readings.

import { CONFLICT, get, Refusal } from "desk/api.js";
import { cellText, declaredColumns, declaredFields, requireUnits } from "desk/declared.js";
import { field, fields, form, inputOf } from "desk/forms.js";
import { closer, complain, openDialog } from "desk/messages.js";
import { project } from "desk/project.js";
import { act, save } from "desk/queue.js";
import { startSearch } from "desk/searching.js";
import { bar, button, element, find, hint } from "web/dom.js";
import { distinct, MINUTE_S, minuteText } from "web/format.js";
import { actions } from "web/panel.js";
import { isWanting } from "web/plan.js";
import { goTo, state } from "web/store.js";

/** @typedef {import("desk/declared.js").Cells} Cells */

const KEPT_APART = "This is kept in the project's edits.json. Your own tables are not changed.";
const USUAL_PRIORITY = 5;

/** @type {(cells: Cells, isNeed: boolean, isNew: boolean) => Promise<{columns: ColumnData[], content: HTMLElement[]}>} */
async function rowFields(cells, isNeed, isNew) {
  const columns = (await declaredColumns()).requests.filter((one) => one.rows !== (isNeed ? "requests" : "needs"));
  const choices = distinct([...(project.news?.fleet ?? []), String(cells.spacecraft ?? "")]);
  const always = isNeed ? { hint: "always" } : {};
  const options = { id: { readOnly: !isNew }, spacecraft: { choices }, earliest: always, latest: always };
  return { columns, content: declaredFields(columns, cells, options, isNeed ? ["Gaps", "Recorder"] : []) };
}

/** The customer follows the spacecraft, until one is typed. @param {HTMLFormElement} made */
function offerCustomer(made) {
  const [spacecraft, customer] = [inputOf(made, "spacecraft"), inputOf(made, "customer")];
  let offered = "";
  const offer = () => {
    const known = distinct(
      state.plan.requests
        .filter((one) => one.spacecraft === spacecraft.value && !one.recording)
        .map((one) => one.customer),
    );
    if (customer.value === offered)
      customer.value = offered = known.length === 1 && known[0] !== spacecraft.value ? known[0] : "";
  };
  spacecraft.addEventListener("change", offer);
  offer();
}

/** @param {boolean} isNeed */
async function addRow(isNeed) {
  const [from, until] = [Math.max(state.range[0], state.now ?? 0), state.range[1]].map(
    (time_s) => Math.ceil(time_s / MINUTE_S) * MINUTE_S,
  );
  /** @type {Cells} */
  const window = isNeed || from >= until ? {} : { earliest: minuteText(from), latest: minuteText(until) };
  const { columns, content } = await rowFields(
    { ...window, priority: USUAL_PRIORITY, spacecraft: state.filters.spacecraft },
    isNeed,
    true,
  );
  const submit = async (/** @type {Record<string, string>} */ values) => {
    requireUnits(columns, values);
    if (isNeed && !values.max_gap_s && !values.recorder_gbit)
      throw new Refusal([{ field: "max_gap_s", message: "Give a gap, a recorder, or both." }]);
    const isSaved = await save({
      path: "requests",
      body: () => values,
      title: `Add ${values.id}`,
    });
    if (isSaved) goTo(state.plan.requests.find((one) => one.series === values.id)?.id ?? values.id);
    return isSaved;
  };
  const made = form(content, "Save", submit, closer());
  offerCustomer(made);
  openDialog(isNeed ? "New standing need" : "New request", hint(KEPT_APART), made);
}

/** Only the fields that are changed are sent, each with the value that it was seen to have. @param {string} id */
async function editRow(id) {
  /** @type {Cells} */
  const shown = await get("request", { id });
  let seen = shown;
  const { columns, content } = await rowFields(shown, "max_gap_s" in shown || "recorder_gbit" in shown, false);
  const submit = async (/** @type {Record<string, string>} */ values) => {
    const changed = columns.filter((column) => values[column.name] !== cellText(column, shown[column.name]));
    requireUnits(changed, values);
    /** @type {(value: (name: string) => unknown) => object} */
    const each = (value) => Object.fromEntries(changed.map(({ name }) => [name, value(name) ?? null]));
    const body = () => ({ id, cells: each((name) => values[name]), seen: each((name) => seen[name]) });
    try {
      return !changed.length || (await save({ path: "requests/change", body, title: `Change ${id}` }));
    } catch (error) {
      if (error instanceof Refusal && error.status === CONFLICT) seen = await get("request", { id }).catch(() => seen);
      throw error;
    }
  };
  const withdraw = async () => {
    const isSaved = await act({
      path: "withdraw",
      body: () => ({ id }),
      title: `Withdraw ${id}`,
    });
    if (isSaved !== false) dialog.close();
  };
  const dialog = openDialog(
    `Edit ${id}`,
    hint(KEPT_APART),
    form(content, "Save", submit, button("Withdraw", withdraw), closer()),
  );
}

/** @param {RequestData} request */
function enterReading({ id }) {
  const inputs = fields(
    field("stored_gbit", "Level (Gbit)"),
    field("at", "At (UTC)", state.now ? minuteText(state.now) : "", { hint: "2019-05-15 08:30" }),
  );
  const submit = async (/** @type {Record<string, string>} */ { stored_gbit, at }) => {
    if (!stored_gbit || Number.isNaN(Number(stored_gbit)))
      throw new Refusal([{ field: "stored_gbit", message: "Give a number of gigabits." }]);
    return save({ path: "reading", body: () => ({ need: id, stored_gbit, at }), title: `A reading of ${id}` });
  };
  const ofClock = !project.news?.real_now_s && hint("A reading that is later than now moves the clock on to its time.");
  openDialog(`What the recorder of ${id} held`, ofClock, form(inputs, "Record", submit, closer()));
}

actions.forRequest = (request) =>
  bar(
    !request.recording && button("Edit", () => editRow(request.id).catch(complain)),
    !request.recording &&
      request.series !== request.id &&
      button("Edit series", () => editRow(request.series).catch(complain)),
    Boolean(request.need?.size_gbit) && button("Enter a reading", () => enterReading(request)),
    isWanting(request) &&
      button("Force in", () => startSearch({ kind: "repair", force: [request.id] }).catch(complain)),
  );
actions.forRemedy = ({ id }, remedy, seen) =>
  state.known?.answer?.in_the_tables?.includes(remedy)
    ? element("b", {}, "In the quotas table: ")
    : button(
        "Apply",
        () =>
          act({
            path: "remedy",
            body: () => ({ id, remedy, seen }),
            title: `A remedy for ${id}`,
          }),
        {
          "data-key": `remedy ${remedy}`,
        },
      );
find("#add-request").onclick = () => addRow(false).catch(complain);
find("#add-need").onclick = () => addRow(true).catch(complain);
