// What needs a person, as the command of that name lists it.

import { get } from "desk/api.js";
import { closer, complain, openDialog } from "desk/messages.js";
import { bar, find, hint, list, once } from "web/dom.js";
import { withPlainTimes } from "web/format.js";

async function showStatus() {
  /** @type {ConcernOut[]} */
  const concerns = await get("concerns");
  const content = list(concerns, ({ text }) => withPlainTimes(text)) ?? hint("Nothing needs you.");
  openDialog("Status", content, bar(closer("Close")));
}

find("#status").onclick = once(() => showStatus().catch(complain));
