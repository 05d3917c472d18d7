// What each colour means. Nothing is chosen on paper, so that has only the plan's own.

import { element } from "web/dom.js";
import { number } from "web/format.js";
import { state } from "web/store.js";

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

function aboutRecorders() {
  const { requests, fastest_mbps } = state.plan;
  const signs = [
    requests.some((one) => one.recording) && ["▲", "late recording"],
    requests.some((one) => one.recording) && ["✕", "lost recording"],
    fastest_mbps > 0 && ["", `a bar is solid up to its rate, and full at ${number(fastest_mbps)} Mb/s`],
    requests.some((one) => one.need?.reserve) && ["", "a recorder's reserve is above the grey line"],
  ];
  return signs
    .filter((sign) => sign !== false)
    .map(([sign, meaning]) =>
      element("li", {}, sign && element("b", { className: "wanting" }, `${sign}\u00a0`), meaning),
    );
}

/** @param {boolean} withChoice */
export function legend(withChoice) {
  const items = Object.entries({ ...OF_PLAN, ...(withChoice ? OF_CHOICE : {}) }).map(([colour, meaning]) => {
    const swatch = element("i");
    swatch.style.background = `var(--${colour})`;
    return element("li", {}, swatch, meaning);
  });
  return element("ul", { className: "legend", "aria-label": "Colours" }, items, aboutRecorders());
}
