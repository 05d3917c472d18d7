// What needs the planner's attention: the next step, rows on which the desk and a table disagree, and the clock.

import { cellText, declaredColumns } from "desk/declared.js";
import { field, fields, form } from "desk/forms.js";
import { closer, openDialog } from "desk/messages.js";
import { project } from "desk/project.js";
import { act, save } from "desk/queue.js";
import { makeFirstPlan, repair } from "desk/searching.js";
import { bar, button, element, fill, find, hint, list, once } from "web/dom.js";
import { counted, minuteText, withPlainTimes } from "web/format.js";
import { state, watch } from "web/store.js";

function nextStep() {
  const { version, violations } = state.plan;
  if (!version)
    return bar("There is no plan yet.", button("Make the first plan", makeFirstPlan, { className: "primary" }));
  return (
    violations.length > 0 &&
    bar("The plan no longer matches its inputs.", button("Repair it", repair, { className: "primary" }))
  );
}

/** @type {(clash: ClashData, columns: ColumnData[]) => HTMLElement} */
function aboutClash(clash, columns) {
  const { id, column: name } = clash;
  const column = columns.find((one) => one.name === name);
  const choice = (/** @type {"desk" | "table"} */ keep) => {
    const value = column ? cellText(column, Number(clash[keep]) || clash[keep]) || "empty" : clash[keep];
    const edit = {
      path: "settle",
      body: () => ({ id, keep, column: name }),
      title: `Settle ${id}`,
    };
    return button(`Keep the ${keep}'s: ${value}`, () => act(edit));
  };
  const what = column ? `the ${column.label.toLowerCase()} of ${id}` : id;
  return bar(
    element("span", { className: "wanting" }, `The desk and the table have both changed ${what}.`),
    choice("desk"),
    choice("table"),
  );
}

/** @param {SetAsideData} request */
function aboutSetAside({ id, cause }) {
  const withdraw = () => act({ path: "withdraw", body: () => ({ id }), title: `Withdraw ${id}` });
  return bar(
    element("span", { className: "wanting" }, `The desk's request ${id} is set aside: ${cause}.`),
    button(`Withdraw ${id}`, withdraw),
  );
}

/** @param {string[]} faults */
function aboutFaults(faults) {
  const lastGood = "This is the last good plan. You can record facts, but not change it until that is corrected.";
  return element(
    "div",
    { role: "alert" },
    element("b", { className: "wanting" }, lastGood),
    list(faults, withPlainTimes, 3),
  );
}

/** @param {DeskData} news */
async function showAdvice({ remarks, clashes, faults, set_aside }) {
  const columns = clashes.length ? (await declaredColumns()).requests : [];
  const wasOpen = Boolean(document.querySelector("#advice details[open]"));
  const summary = element("summary", {}, `${counted(remarks.length, "warning")} about the inputs`);
  const warnings = remarks.length > 0 && element("details", { open: wasOpen }, summary, list(remarks, withPlainTimes));
  fill(
    find("#advice"),
    faults.length ? aboutFaults(faults) : nextStep(),
    set_aside.map(aboutSetAside),
    clashes.map((clash) => aboutClash(clash, columns)),
    warnings,
  );
  find("#advice").classList.toggle("only-repair", !(faults.length || set_aside.length || clashes.length || warnings));
  find("#advice").hidden = !find("#advice").children.length;
  find("header nav").hidden = !state.plan.version;
}

function setClock() {
  const now = field("now", "Now (UTC)", minuteText(state.now ?? state.plan.horizon[0]));
  const submit = (/** @type {Record<string, string>} */ values) =>
    save({ path: "clock", body: () => values, title: "Move the clock on" });
  openDialog(
    "Set the clock",
    hint("This moves the time on. What begins before it is past, and no edit can change that."),
    form(fields(now), "Set", submit, closer()),
  );
}

function showClock() {
  const textContent = state.now ? `Now ${minuteText(state.now)}` : "Set the clock";
  const isReal = Boolean(project.news?.real_now_s);
  Object.assign(find("#clock"), {
    textContent,
    disabled: isReal,
    title: isReal ? "This project follows the real time." : "Set the clock",
  });
}

project.watchers.push(showAdvice, showClock);
watch(["now"], showClock);
find("#clock").onclick = once(setClock);
