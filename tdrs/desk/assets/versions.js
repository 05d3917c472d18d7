// The history: undo, redo, compare and restore.

const LINES_LISTED = 200;

function differenceContent({ changes, inputs }) {
  const lines = ({ removed, added }) => {
    const marked = [...removed.map((line) => `− ${line}`), ...added.map((line) => `+ ${line}`)];
    const more = marked.length > LINES_LISTED ? [`and ${count(marked.length - LINES_LISTED)} more lines`] : [];
    return [...marked.slice(0, LINES_LISTED), ...more].join("\n");
  };
  return [
    ...changesTable(changes),
    ...inputs.flatMap((one) => [element("h3", {}, one.input), element("pre", { className: "lines" }, lines(one))]),
  ];
}

async function showVersions() {
  const versions = (await get("versions")).reverse();
  const { version } = plan;
  const found = element("div");
  const choice = (name, number) =>
    element(
      "select",
      { "aria-label": name, onchange: () => compare() },
      versions.map((one) => new Option(one.version, one.version, false, one.version === number)),
    );
  const old = choice("Old version", Math.max(1, version - 1));
  const recent = choice("New version", version);
  const compare = () =>
    get("diff", { old: old.value, new: recent.value }).then(
      (difference) => found.replaceChildren(...differenceContent(difference)),
      (error) => found.replaceChildren(error.message),
    );
  const restore = (number) =>
    act("restore", { restore: number }, `Version ${number} is restored.`, version).then(closeDialog);
  const look = (number) => {
    [old.value, recent.value] = [Math.max(1, number - 1), number];
    compare();
  };
  const row = (one) =>
    tableRow("td", [
      link(`Version ${one.version}`, () => look(one.version)),
      one.version === version ? "newest" : link("Restore", () => restore(one.version)),
      one.command,
      one.note,
      timeText(parseTime(one.time)),
      one.user,
    ]);
  showDialog(
    "Versions",
    scrollingTable(versions.map(row)),
    element("h3", {}, "Compare"),
    buttonBar("version", old, "with", recent),
    found,
    element("div", { className: "bar pages" }, element("span"), closer("Close")),
  );
  await compare();
}

$("#versions").onclick = () => showVersions().catch(complain);
$("#undo").onclick = () => act("undo", {}, "Undone.");
$("#redo").onclick = () => act("redo", {}, "Redone.");
addEventListener("keydown", (event) => {
  const isShortcut = event.key.toLowerCase() === "z" && (event.ctrlKey || event.metaKey);
  if (!isShortcut || event.target.closest("input, dialog")) return;
  event.preventDefault();
  $(event.shiftKey ? "#redo" : "#undo").click();
});
