// The list of facts, from which a mistaken one is retracted.

import { get } from "desk/api.js";
import { closer, complain, openDialog } from "desk/messages.js";
import { act } from "desk/queue.js";
import { bar, button, element, fill, find, hint, once, scrollingTable } from "web/dom.js";
import { number, withPlainTimes } from "web/format.js";

const KINDS = ["outage", "agreed", "refused", "failed", "reading"];
const FIRST_SHOWN = 200;

async function showFacts() {
  let last = FIRST_SHOWN;
  const found = element("div");
  const kind = element(
    "select",
    { "aria-label": "Kind of fact", onchange: () => load().catch(complain) },
    new Option("all kinds", ""),
    KINDS.map((one) => new Option(one)),
  );
  const retract = async (/** @type {string} */ fact) => {
    await act({ path: "retract", body: () => ({ fact }), title: `Retract ${fact}` });
    await load().catch(complain);
    kind.focus();
  };
  const showOlder = () => {
    last *= 10;
    return load().catch(complain);
  };
  /** @param {FactOut} fact */
  const rowOf = ({ id, text, retracted, time, user }) => [
    id,
    retracted ? "retracted" : button("Retract", () => retract(id), { "data-key": `retract ${id}` }),
    withPlainTimes(text),
    time ? `${withPlainTimes(time)}, ${user}` : "in the outages table",
  ];
  async function load() {
    /** @type {FactOut[]} */
    const facts = await get("facts", kind.value ? { kind: kind.value, last } : { last });
    const table = scrollingTable("Facts", ["Fact", "Action", "What happened", "Recorded"], facts.reverse().map(rowOf));
    const older =
      facts.length === last && bar(`These are the newest ${number(last)}.`, button("Show older", showOlder));
    fill(found, facts.length ? table : hint("There are none."), older);
  }
  await load();
  openDialog(
    "Facts",
    hint("These are what the world did. Retract a mistaken one, and all that followed from it is worked out again."),
    bar(kind),
    found,
    bar(closer("Close")),
  );
}

find("#facts").onclick = once(() => showFacts().catch(complain));
