// What follows a save: the server's own account of it, and after a fact, the offer of a repair.

import { tell } from "desk/messages.js";

export const afterFacts = {
  /** @type {(atRisk: string[]) => void} */
  offerRepair: () => {},
};

/** @param {Saved} saved */
export function tellSaved({ version, told, at_risk, calls_for_repair }) {
  tell(`Version ${version}. ${told.join(" ")}`);
  if (calls_for_repair) afterFacts.offerRepair(at_risk);
}
