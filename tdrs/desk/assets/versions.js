// The history: undo, redo, compare and restore; and publishing a version.

import { get, post } from "desk/api.js";
import { changesContent } from "desk/consequences.js";
import { field, fields, form } from "desk/forms.js";
import { closer, complain, openDialog, tell } from "desk/messages.js";
import { project, refresh } from "desk/project.js";
import { act, ownVersions } from "desk/queue.js";
import { bar, element, fill, find, hint, link, once, scrollingTable } from "web/dom.js";
import { capitalised, counted, withPlainTimes } from "web/format.js";
import { state } from "web/store.js";

const OWN_VERSIONS = `own versions ${location.search}`; // The token tells one run of the desk from another.

/** @type {(step: StepData) => string} */
const stepText = ({ command, note }) => `${command} ${note}`.trim();

/** A change that this tab did not make is never taken back unseen. @param {"undo" | "redo"} way */
function step(way) {
  /** @type {import("desk/queue.js").Edit} */
  const edit = {
    path: way,
    title: "",
    body: () => {
      const found = project.news?.[way];
      if (!found) return void tell(`There is nothing to ${way}. A fact is taken back under Facts.`);
      const isOwn = ownVersions.has(found.version);
      edit.title = `${capitalised(way)} version ${found.version}: ${stepText(found)}`;
      edit.remark = `${found.user} saved that at ${withPlainTimes(found.time)}. The clock and all facts stay as they are.`;
      return { version: state.plan.version, review: isOwn && found.command !== "roll" ? "if_needed" : "always" };
    },
  };
  return act(edit);
}

/** @param {{changes: any[], inputs: Array<{input: string, removed: string[], added: string[]}>}} difference */
function differenceContent({ changes, inputs }) {
  const bookings = changes.flatMap(({ request, pieces }) =>
    pieces.map((/** @type {object} */ one) => ({ request, reason: "", booking: "", ...one })),
  );
  const lines = inputs.flatMap(({ input, removed, added }) => [
    element("h3", {}, input),
    element(
      "pre",
      { className: "lines", tabIndex: 0 },
      [...removed.map((line) => `− ${line}`), ...added.map((line) => `+ ${line}`)].join("\n"),
    ),
  ]);
  return [...changesContent(bookings), ...lines];
}

async function showVersions() {
  /** @type {VersionOut[]} */
  const versions = (await get("versions")).reverse();
  const found = element("div");
  const menu = (/** @type {string} */ name) =>
    element(
      "select",
      { "aria-label": name, onchange: () => compare() },
      versions.map(({ version }) => new Option(String(version))),
    );
  const [older, newer] = [menu("Old version"), menu("New version")];
  const compare = () =>
    get("diff", { old: older.value, new: newer.value }).then(
      (one) => fill(found, differenceContent(one)),
      (error) => fill(found, error.message),
    );
  const look = (/** @type {number} */ version) => {
    [older.value, newer.value] = [String(Math.max(1, version - 1)), String(version)];
    return compare();
  };
  const restore = async (/** @type {number} */ version) => {
    const body = () => ({ version: state.plan.version, restore: version, review: "always" });
    if (await act({ path: "restore", body, title: `Restore version ${version}` })) dialog.close();
  };
  const rows = versions.map(({ version, command, note, time, user }, place) => [
    link(`Version ${version}`, () => look(version)),
    place ? link("Restore", () => restore(version)) : "newest",
    ...[command, note, withPlainTimes(time), user],
  ]);
  const table = scrollingTable("Versions", ["Version", "Action", "Command", "Note", "Time (UTC)", "User"], rows);
  const dialog = openDialog(
    "Versions",
    table,
    element("h3", {}, "Compare"),
    bar("version", older, "with", newer),
    found,
    bar(closer("Close")),
  );
  await look(versions[0].version);
}

/** The version that the dialog names is the one that goes out. If there is a newer one by then, it asks again. */
function publish() {
  if (state.plan.violations.length) return complain("A plan that breaks the rules cannot go out. Use Repair first.");
  let version = 0;
  const named = element("p");
  const nameNewest = () => {
    version = state.plan.version;
    named.textContent = `Version ${version} goes out.`;
  };
  const submit = async (/** @type {Record<string, string>} */ { status }) => {
    const sent = await post("publish", { version, agreed: status === "all agreed" }).catch(async (error) => {
      await refresh();
      nameNewest();
      throw error;
    });
    await refresh();
    const recipients = counted(Object.keys(sent.folders).length, "recipient");
    tell(`Revision ${sent.revision} has version ${sent.version}. It is in the folder published, for ${recipients}.`);
  };
  const status = field("status", "The bookings are", "", { choices: ["as they are marked", "all agreed"] });
  nameNewest();
  openDialog(
    "Publish",
    named,
    hint("Each customer and each provider gets a folder with its own bookings, and what has changed."),
    form(fields(status), "Publish", submit, closer()),
  );
}

for (const version of JSON.parse(sessionStorage.getItem(OWN_VERSIONS) ?? "[]")) ownVersions.add(version);
addEventListener("pagehide", () => sessionStorage.setItem(OWN_VERSIONS, JSON.stringify([...ownVersions])));
project.watchers.push((news) => {
  for (const way of /** @type {const} */ (["undo", "redo"])) {
    const found = news[way];
    const label = found ? `${capitalised(way)} ${found.command}` : capitalised(way);
    Object.assign(find(`#${way}`), {
      disabled: !found,
      textContent: label,
      title: found ? `Version ${found.version}: ${stepText(found)}` : "",
    });
  }
});
find("#undo").onclick = once(() => step("undo"));
find("#redo").onclick = once(() => step("redo"));
find("#versions").onclick = once(() => showVersions().catch(complain));
find("#publish").onclick = once(publish);
addEventListener("keydown", (event) => {
  const isShortcut = event.key.toLowerCase() === "z" && (event.ctrlKey || event.metaKey);
  if (!isShortcut || event.repeat || (event.target instanceof Element && event.target.closest("input, dialog"))) return;
  event.preventDefault();
  step(event.shiftKey ? "redo" : "undo");
});
