// Building the page. Users' text only ever becomes a text node, never markup.

/** @typedef {Node | string | false | null | undefined} Leaf */
/** @typedef {Leaf | Leaf[] | Array<Leaf | Leaf[]>} Content */

const FIRST_SHOWN = 12;
/** What shows the rest of each long list. @type {WeakMap<Element, () => void>} */
const openers = new WeakMap();

/**
 * An element that the page's markup is known to have.
 * @template {Element} [Found=HTMLElement]
 * @param {string} selector
 * @param {ParentNode} within
 */
export function find(selector, within = document) {
  return /** @type {Found} */ (within.querySelector(selector));
}

/** @param {Content[]} content */
function nodesOf(content) {
  return /** @type {Array<Node | string>} */ (content.flat(3).filter(Boolean));
}

/**
 * Properties whose names have a hyphen, such as aria-label, are set as attributes.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties
 * @param {Content[]} content
 */
export function element(tag, properties = {}, ...content) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) made.setAttribute(name, String(value));
    else Object.assign(made, { [name]: value });
  }
  made.append(...nodesOf(content));
  return made;
}

/**
 * @param {string} tag
 * @param {Record<string, unknown>} attributes
 * @param {Content[]} content
 */
export function shape(tag, attributes, ...content) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...nodesOf(content));
  return made;
}

/**
 * Replace an element's content. Lists that were opened stay open, and the focus stays on its control or goes to the
 * one with the same `data-key`. Failing that it goes to the region around, since another control might do harm.
 * @param {Element} parent
 * @param {Content[]} content
 */
export function fill(parent, ...content) {
  const focused = document.activeElement;
  const hadFocus = focused instanceof HTMLElement && focused !== parent && parent.contains(focused);
  const place = hadFocus ? twinsOf(focused, parent).indexOf(focused) : 0;
  const opened = [...parent.querySelectorAll("ul.opened")].map((one) => one.firstChild?.textContent);
  parent.replaceChildren(...nodesOf(content));
  for (const one of opened.length ? parent.querySelectorAll("ul") : []) {
    if (opened.includes(one.firstChild?.textContent)) openers.get(one)?.();
  }
  if (!hadFocus) return;
  const twins = twinsOf(focused, parent);
  for (const heir of [focused, twins[place], twins[0]]) if (takesFocus(heir)) return;
  const region = parent.closest("section, dialog");
  if (region && !region.hasAttribute("tabindex")) region.setAttribute("tabindex", "-1");
  if (!takesFocus(region)) takesFocus(find("#timeline"));
}

/** @type {(control: HTMLElement, parent: Element) => Element[]} */
const twinsOf = ({ dataset: { key } }, parent) =>
  key ? [...parent.querySelectorAll(`[data-key="${CSS.escape(key)}"]`)] : [];

/** One that is gone, hidden or disabled does not. @param {Element | null | undefined} control */
function takesFocus(control) {
  if (control instanceof HTMLElement) control.focus({ preventScroll: true });
  return document.activeElement === control;
}

/**
 * The second click of a double click does nothing, even if another button has come under the pointer.
 * @param {() => unknown} action
 */
export function once(action) {
  return (/** @type {MouseEvent} */ event) => void (event.detail === 2 || action());
}

/**
 * @param {string} text
 * @param {() => unknown} action
 * @param {Record<string, unknown>} properties
 */
export function button(text, action, properties = {}) {
  return element("button", { type: "button", onclick: once(action), "data-key": text, ...properties }, text);
}

/** @type {(text: string, action: () => unknown) => HTMLButtonElement} */
export const link = (text, action) => button(text, action, { className: "link" });
/** @type {(...content: Content[]) => HTMLElement} */
export const hint = (...content) => element("p", { className: "hint" }, ...content);
/** @type {(...content: Content[]) => HTMLElement} */
export const bar = (...content) => element("div", { className: "bar" }, ...content);

/**
 * A list that shows its first items, with a button for the rest.
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => Content} show
 */
export function list(items, show, wanted = FIRST_SHOWN) {
  const shown = items.length === wanted + 1 ? items.length : wanted; // The button would take the last item's room.
  const itemOf = (/** @type {Item} */ item) => element("li", {}, show(item));
  const made = element("ul", {}, items.slice(0, shown).map(itemOf));
  if (items.length > shown) {
    const more = element("li", { tabIndex: -1, "data-key": "the rest" });
    const open = () => {
      const [first, ...rest] = items.slice(shown).map(itemOf);
      more.replaceChildren(...first.childNodes);
      made.append(...rest);
      made.classList.add("opened");
    };
    const openAndEnter = () => {
      open();
      more.focus();
    };
    openers.set(made, open);
    more.append(link(`Show ${(items.length - shown).toLocaleString("en")} more`, openAndEnter));
    made.append(more);
  }
  return items.length ? made : null;
}

/**
 * A plain table that scrolls if it is long.
 * @param {string} name
 * @param {string[]} headings
 * @param {Content[][]} rows
 */
export function scrollingTable(name, headings, rows) {
  /** @type {(tag: "th" | "td", cells: Content[]) => HTMLElement} */
  const rowOf = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const body = element("tbody");
  for (const cells of rows) body.append(rowOf("td", cells));
  const table = element("table", {}, element("thead", {}, rowOf("th", headings)), body);
  return element("div", { className: "scrolling", tabIndex: 0, role: "group", "aria-label": name }, table);
}
