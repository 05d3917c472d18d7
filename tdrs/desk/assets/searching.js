// Repairing and improving: progress, then a proposal to accept or discard.

const CHANGES_LISTED = 300;
const PLACES_LISTED = 4;
const KINDS_OF_CHANGE = ["dropped", "cut", "moved", "added"]; // The gravest first.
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

function placesText(pieces) {
  const place = ({ antenna, start, end }) => `${antenna}  ${spanText(parseTime(start), parseTime(end))}`;
  const lines = pieces.slice(0, PLACES_LISTED).map(place);
  if (pieces.length > PLACES_LISTED) lines.push(`and ${count(pieces.length - PLACES_LISTED)} more`);
  return lines.join("\n");
}

function tableRow(tag, contents) {
  const cells = contents.map((content) => element(tag, {}, content));
  return element("tr", {}, cells);
}

const scrollingTable = (...rows) => element("div", { className: "changes" }, element("table", {}, ...rows));

function changesTable(changes) {
  if (!changes.length) return [remark("No service changes.")];
  const ofKind = (kind) => changes.filter((one) => one.change === kind);
  const tally = KINDS_OF_CHANGE.map((kind) => `${count(ofKind(kind).length)} ${kind}`).join(", ");
  const cut = changes.length > CHANGES_LISTED ? ` The first ${CHANGES_LISTED} are listed.` : "";
  const listed = KINDS_OF_CHANGE.flatMap(ofKind).slice(0, CHANGES_LISTED);
  const row = (one) => tableRow("td", [one.change, one.request, placesText(one.before), placesText(one.after)]);
  return [
    remark(`Requests: ${tally}.${cut}`),
    scrollingTable(tableRow("th", ["Change", "Request", "Was", "Becomes"]), listed.map(row)),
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

async function acceptProposal() {
  await post("search/accept");
  showSearch(null);
  toast("The new plan is saved.");
  await refresh();
}

function searchContent({ state, kind, remark: cause, proposal }) {
  const [name] = SEARCH_WORDS[kind];
  const stop = button("Stop", () => post("search/stop").catch(complain));
  const accept = button("Accept", () => acceptProposal().catch(complain), { className: "primary" });
  const discard = button("Discard", () => post("search/discard").then(() => showSearch(null), complain));
  if (state === "running") return [buttonBar(element("b", {}, name), element("progress"), stop), remark("")];
  if (state === "failed") {
    return [buttonBar(element("b", { className: "wanting" }, `${name} failed`), discard), element("p", {}, cause)];
  }
  const [before, after] = proposal.missed.map((one) => count(one, 2));
  const outcome = element("b", {}, `${name}: missed goes from ${before} to ${after}`);
  return [buttonBar(outcome, accept, discard), ...changesTable(proposal.changes)];
}

$("#repair").onclick = () => searchForm("repair");
$("#improve").onclick = () => searchForm("improve");
