// What is shown: the plan, and the filters and the choice, which live in the address so that Back and reloading work.

const FILTERS = ["search", "spacecraft", "customer", "outcome"];
const WANTING = ["not served", "unmet"];
let plan = null;
const view = {
  search: "",
  spacecraft: "",
  customer: "",
  outcome: "",
  rows: "antenna",
  chosen: "",
  piece: 1,
  from: 0,
  until: 0,
};
// What is known of the chosen request: where it is visible, and why it is not served.
let chosen = { views: [], answer: null };
// The report and the desk each say how that is found. The desk adds the rest.
const host = {
  lookUp: null,
  actions: () => [],
  remedy: () => null,
  startDrag: () => null,
  onOutage: null,
  onKey: () => false,
};

const chosenRequest = () => plan.byId.get(view.chosen);
const piecesOf = (id) => plan.piecesById.get(id) ?? [];
const chosenPiece = () => piecesOf(view.chosen)[view.piece - 1] ?? piecesOf(view.chosen)[0];
const isFiltered = () => FILTERS.some((name) => view[name]);

function passes(request) {
  const wanted = view.search.trim().toLowerCase();
  const names = plan.series.has(wanted) ? [] : [request.id, request.spacecraft, request.customer];
  return (
    ["spacecraft", "customer", "outcome"].every((name) => !view[name] || view[name] === request[name]) &&
    (!wanted || request.series.toLowerCase() === wanted || names.some((name) => name.toLowerCase().includes(wanted)))
  );
}

function showPlan(content) {
  const isNewHorizon = String(plan?.horizon) !== String(content.horizon);
  plan = content;
  plan.byId = new Map(plan.requests.map((request) => [request.id, request]));
  plan.piecesById = grouped(plan.pieces, (piece) => [piece.request]);
  plan.series = new Set(plan.requests.filter((one) => one.series !== one.id).map((one) => one.series.toLowerCase()));
  document.title = $("#title").textContent = plan.title;
  $("#horizon").textContent =
    `${plan.horizon.map(minuteText).join(" to ")} UTC${plan.version ? ` · version ${plan.version}` : ""}`;
  $("#violations").hidden = !plan.violations.length;
  $("#violations ul").replaceChildren(...plan.violations.map((text) => element("li", {}, text)));
  $("#state").hidden = true;
  $("main").hidden = false;
  $("[data-rows=need]").hidden = !plan.requests.some((request) => request.need);
  for (const name of ["spacecraft", "customer", "outcome"]) {
    const values = distinct(plan.requests.map((request) => request[name]));
    $(`#${name}`).replaceChildren(
      new Option(`${name[0].toUpperCase()}${name.slice(1)}: all`, ""),
      ...values.map((value) => new Option(value, value)),
    );
  }
  $("#customer").hidden = plan.requests.every((request) => request.customer === request.spacecraft);
  if (isNewHorizon) [view.from, view.until] = plan.horizon;
  showFigures();
  showCharts();
  readAddress();
  document.body.dataset.ready = plan.version ?? "";
}

function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  for (const name of [...FILTERS, "chosen"]) view[name] = given.get(name) ?? "";
  view.rows = ["spacecraft", "need"].includes(given.get("rows")) ? given.get("rows") : "antenna";
  for (const name of FILTERS) {
    $(`#${name}`).value = view[name];
    view[name] = $(`#${name}`).value; // A name that is no longer on offer filters nothing.
  }
  showFiltered();
  showChosen();
}

function writeAddress(isNewStep) {
  const entries = [...FILTERS, "chosen", "rows"].filter(
    (name) => view[name] && !(name === "rows" && view.rows === "antenna"),
  );
  const hash = `#${new URLSearchParams(entries.map((name) => [name, view[name]]))}`;
  if (hash !== (location.hash || "#")) history[isNewStep ? "pushState" : "replaceState"](null, "", hash);
}

function change(values, isNewStep = true) {
  Object.assign(view, values);
  for (const name of FILTERS) if ($(`#${name}`).value !== view[name]) $(`#${name}`).value = view[name];
  requestTable.page = 0;
  writeAddress(isNewStep);
  showFiltered();
}

function showFiltered() {
  plan.shown = plan.requests.filter(passes);
  plan.shownIds = new Set(plan.shown.map((request) => request.id));
  $("#clear").hidden = !isFiltered();
  for (const one of document.querySelectorAll("[data-rows]")) {
    one.setAttribute("aria-pressed", one.dataset.rows === view.rows);
  }
  layOut();
  showTables();
}

// With `reveal`, the timeline moves to the request.
function choose(id, piece = 1, reveal = false) {
  const isSame = id === view.chosen;
  Object.assign(view, { chosen: id, piece });
  writeAddress(false);
  if (isSame) showChoice();
  else showChosen();
  const request = chosenRequest();
  const own = chosenPiece();
  if (reveal && request) {
    const span = !request.need
      ? [request.earliest, request.latest]
      : reveal === "piece"
        ? own.held
        : request.need.unmet[0];
    if (span) showAround(...span);
    revealLane(own);
  }
  // On a phone the panel covers the lower part of the screen.
  const isSheet = getComputedStyle($("#details")).position === "fixed";
  if (request && !timeline.drag && (reveal || (isSheet && !isSame))) {
    $(isSheet ? "#timeline" : "#plan").scrollIntoView({ block: isSheet ? "start" : "nearest" });
  }
}

async function showChosen() {
  const request = chosenRequest();
  chosen = { views: [], answer: null };
  showChoice();
  if (!request) return;
  const found = await host.lookUp(request);
  if (chosenRequest() !== request) return;
  chosen = found;
  if (found.answer) showDetails();
  redraw();
}

function showChoice() {
  showDetails();
  markChosenRow();
  redraw();
}

function showFigures() {
  const summary = plan.summary;
  const needs = plan.requests.filter((request) => request.need);
  const figures = [
    ["Requests completed", `${count(summary.completed)} of ${count(summary.requests)}`],
    ...(needs.length
      ? [["Needs met throughout", `${needs.filter((one) => one.outcome === "met").length} of ${needs.length}`]]
      : []),
    ["Missed", count(summary.missed, 2)],
    ["Pieces", count(summary.pieces)],
    ["Service", `${count(summary.service_s / HOUR_S, 1)} h`],
    ["In service", percent(summary.utilisation)],
    ["Held", percent(summary.held)],
  ];
  $("#figures").replaceChildren(
    ...figures.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value))),
  );
}

for (const name of FILTERS) {
  $(`#${name}`).addEventListener("input", (event) => change({ [name]: event.target.value }, name !== "search"));
}
$("#clear").onclick = () => change(Object.fromEntries(FILTERS.map((name) => [name, ""])));
$("#rows").onclick = (event) => event.target.dataset.rows && change({ rows: event.target.dataset.rows });
addEventListener("popstate", () => plan && readAddress());
// Coming back from another page, the browser refills the fields after the scripts have run.
addEventListener("pageshow", () => setTimeout(() => plan && readAddress()));
