// Repairing and improving: progress, then a proposal to accept or discard.

const CHANGES_LISTED = 300;
const SEARCH_WORDS = {
  plan: ["Plan", "This plans the whole horizon."],
  repair: ["Repair", "This mends what is broken and fills free time, moving as little as it can."],
  improve: ["Improve", "This searches for a better plan. Locked and past services stay."],
};
let shownSearch = "";

function searchForm(kind, force = []) {
  const clock_s = Date.now() / 1000;
  const isLive = clock_s > plan.horizon[0] && clock_s < plan.horizon[1];
  const now_s = isLive ? Math.max(Math.floor(clock_s), plan.now ?? 0) : plan.now;
  const [name, purpose] = SEARCH_WORDS[kind];
  const fields = [
    kind !== "plan" &&
      field("now", "Service before this is past (UTC)", now_s ? timeText(now_s) : "", { hint: "nothing is past" }),
    field("seconds", "Seconds of search", "", { hint: kind === "repair" ? "none" : "as the project says" }),
  ];
  const submit = async ({ now, seconds }) =>
    showSearch(await post("search", { kind, force, now: now || null, seconds: seconds || null }));
  showDialog(
    force.length ? `Force in ${force[0]}` : name,
    remark(`${purpose} You see the changes before anything is saved.`),
    form(fields, "Start", submit, [closer()]),
  );
}

function changesTable(changes) {
  const places = (pieces) =>
    pieces
      .slice(0, 4)
      .map((one) => `${one.antenna}  ${spanText(parseTime(one.start), parseTime(one.end))}`)
      .concat(pieces.length > 4 ? [`and ${count(pieces.length - 4)} more`] : [])
      .join("\n");
  const order = ["dropped", "cut", "moved", "added"];
  const sorted = [...changes].sort((one, other) => order.indexOf(one.change) - order.indexOf(other.change));
  const row = (tag, cells) =>
    element(
      "tr",
      {},
      cells.map((cell) => element(tag, {}, cell)),
    );
  const tally = order.map((kind) => `${count(changes.filter((one) => one.change === kind).length)} ${kind}`).join(", ");
  if (!changes.length) return [remark("No service changes.")];
  return [
    remark(`Requests: ${tally}.${changes.length > CHANGES_LISTED ? ` The first ${CHANGES_LISTED} are listed.` : ""}`),
    element(
      "div",
      { className: "changes" },
      element(
        "table",
        {},
        row("th", ["Change", "Request", "Was", "Becomes"]),
        sorted
          .slice(0, CHANGES_LISTED)
          .map((one) => row("td", [one.change, one.request, places(one.before), places(one.after)])),
      ),
    ),
  ];
}

function showSearch(search) {
  const panel = $("#searching");
  const key = search ? `${search.number} ${search.state}` : "";
  panel.hidden = !search;
  if (search && key !== shownSearch) panel.replaceChildren(...searchContent(search));
  shownSearch = key;
  if (search?.state !== "running") return;
  panel.querySelector("progress").value = search.done;
  panel.querySelector(".hint").textContent = [search.stage, search.remark].filter(Boolean).join(": ");
}

function searchContent({ state, kind, remark: cause, proposal }) {
  const bar = (...items) => element("div", { className: "bar" }, items);
  const [name] = SEARCH_WORDS[kind];
  const discard = button("Discard", () => post("search/discard").then(() => showSearch(null), complain));
  if (state === "running") {
    return [
      bar(
        element("b", {}, name),
        element("progress"),
        button("Stop", () => post("search/stop").catch(complain)),
      ),
      remark(""),
    ];
  }
  if (state === "failed") {
    return [bar(element("b", { className: "wanting" }, `${name} failed`), discard), element("p", {}, cause)];
  }
  const accept = () =>
    post("search/accept")
      .then(() => {
        showSearch(null);
        toast("The new plan is saved.");
        return refresh();
      })
      .catch(complain);
  const [before, after] = proposal.missed.map((one) => count(one, 2));
  return [
    bar(
      element("b", {}, `${name}: missed goes from ${before} to ${after}`),
      button("Accept", accept, { className: "primary" }),
      discard,
    ),
    ...changesTable(proposal.changes),
  ];
}

$("#repair").onclick = () => searchForm("repair");
$("#improve").onclick = () => searchForm("improve");
