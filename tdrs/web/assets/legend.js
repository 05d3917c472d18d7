// What each colour means. Nothing is chosen on paper, so that has only the plan's own.

import { element } from "web/dom.js";

const OF_PLAN = {
  service: "service",
  contact: "need's contact",
  overhead: "alignment, reset",
  agreed: "agreed (line below)",
  past: "flown",
  failed: "failed",
  outage: "outage",
  refused: "refused pass",
  unmet: "unmet",
  now: "now",
};
const OF_CHOICE = {
  ink: "selected (outline), or locked (line on top)",
  linked: "linked to it",
  blocker: "in its way",
  visible: "where it is visible",
};

/** @param {boolean} withChoice */
export function legend(withChoice) {
  const items = Object.entries({ ...OF_PLAN, ...(withChoice ? OF_CHOICE : {}) }).map(([colour, meaning]) => {
    const swatch = element("i");
    swatch.style.background = `var(--${colour})`;
    return element("li", {}, swatch, meaning);
  });
  return element("ul", { className: "legend", "aria-label": "Colours" }, items);
}
