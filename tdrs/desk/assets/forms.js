// Forms. The server checks every field, and its objections are shown beside them.

import { Refusal } from "desk/api.js";
import { complain } from "desk/messages.js";
import { bar, element } from "web/dom.js";
import { withPlainTimes } from "web/format.js";

/** @typedef {import("web/dom.js").Content} Content */
/** @typedef {Record<string, string>} Values */

let fieldCount = 0;

/**
 * @param {string} name
 * @param {string} label
 * @param {string} value
 * @param {{hint?: string, help?: string, choices?: string[], readOnly?: boolean}} options
 */
export function field(name, label, value = "", options = {}) {
  const { hint = "", help = "", choices, readOnly = false } = options;
  const id = `field-${(fieldCount += 1)}`;
  const common = { name, id, title: help, "aria-describedby": `${id}-error` };
  const input = choices
    ? element(
        "select",
        common,
        choices.map((one) => new Option(one || hint, one)),
      )
    : element("input", { ...common, placeholder: hint, readOnly, autocomplete: "off" });
  input.value = choices && !choices.includes(value) ? choices[0] : value;
  return element(
    "div",
    { className: "field" },
    element("label", { htmlFor: id }, label),
    input,
    element("span", { className: "error", id: `${id}-error` }),
  );
}

/** @type {(...content: Content[]) => HTMLElement} */
export const fields = (...content) => element("div", { className: "fields" }, ...content);
/** @type {(form: HTMLFormElement, name: string) => HTMLInputElement} */
export const inputOf = (form, name) =>
  /** @type {HTMLInputElement} */ (form.querySelector(`[name="${CSS.escape(name)}"]`));
/** @type {(form: HTMLFormElement) => Values} */
export const valuesOf = (form) =>
  Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value).trim()]));

/**
 * A dialog that holds the form closes once `submit` has saved, and stays as it is otherwise.
 * @param {Content} content
 * @param {string} action
 * @param {(values: Values) => Promise<unknown>} submit It resolves to false if nothing was saved.
 * @param {Content[]} otherButtons
 */
export function form(content, action, submit, ...otherButtons) {
  const general = element("p", { className: "error", role: "alert" });
  const made = element(
    "form",
    {},
    content,
    general,
    bar(...otherButtons, element("button", { className: "primary" }, action)),
  );
  let isSending = false;
  made.onsubmit = async (event) => {
    event.preventDefault();
    if (isSending) return;
    isSending = true;
    for (const note of made.querySelectorAll(".error")) note.textContent = "";
    for (const input of made.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
    try {
      if ((await submit(valuesOf(made))) !== false) made.closest("dialog")?.close();
    } catch (error) {
      if (error instanceof Refusal && made.isConnected) showObjections(made, general, error);
      else complain(error);
    }
    isSending = false;
  };
  return made;
}

/** @type {(form: HTMLFormElement, general: HTMLElement, refusal: Refusal) => void} */
function showObjections(form, general, { errors }) {
  for (const { field: name, message = "" } of errors.toReversed()) {
    const input = name ? inputOf(form, name) : null;
    (input?.nextElementSibling ?? general).prepend(`${withPlainTimes(message)} `);
    input?.setAttribute("aria-invalid", "true");
    input?.closest("details")?.setAttribute("open", "");
    input?.focus();
  }
}
