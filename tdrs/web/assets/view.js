// What is shown: the plan, and the filters and the choice, which live in the address so that Back and reloading work.

const MENUS = ["spacecraft", "customer", "outcome"];
const FILTERS = ["search", ...MENUS];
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
  canEdit: false,
  lookUp: null,
  actions: () => [],
  remedy: () => null,
  startDrag: () => null,
  onOutage: null,
  onKey: () => false,
};

const isWanting = (request) => ["not served", "unmet"].includes(request.outcome);
const chosenRequest = () => plan.byId.get(view.chosen);
const piecesOf = (id) => plan.piecesById.get(id) ?? [];
const chosenPiece = () => piecesOf(view.chosen)[view.piece - 1] ?? piecesOf(view.chosen)[0];
const isFiltered = () => FILTERS.some((name) => view[name]);
const isShown = (piece) => !isFiltered() || plan.shownIds.has(piece.request);

// A search for the very name of a series finds that series alone.
function passes(request) {
  if (MENUS.some((name) => view[name] && view[name] !== request[name])) return false;
  const wanted = view.search.trim().toLowerCase();
  if (plan.series.has(wanted)) return request.series.toLowerCase() === wanted;
  return [request.id, request.spacecraft, request.customer].some((name) => name.toLowerCase().includes(wanted));
}

function showPlan(content) {
  const isNewHorizon = String(plan?.horizon) !== String(content.horizon);
  plan = content;
  plan.byId = new Map(plan.requests.map((request) => [request.id, request]));
  plan.piecesById = grouped(plan.pieces, (piece) => [piece.request]);
  plan.series = new Set(plan.requests.filter((one) => one.series !== one.id).map((one) => one.series.toLowerCase()));
  if (isNewHorizon) [view.from, view.until] = plan.horizon;
  showHeading();
  showMenus();
  showFigures();
  showCharts();
  readAddress();
  document.body.dataset.ready = plan.version ?? "";
}

function showHeading() {
  const version = plan.version ? ` · version ${plan.version}` : "";
  document.title = $("#title").textContent = plan.title;
  $("#horizon").textContent = `${plan.horizon.map(minuteText).join(" to ")} UTC${version}`;
  $("#violations").hidden = !plan.violations.length;
  $("#violations ul").replaceChildren(...plan.violations.map((text) => listItem(text)));
  $("#state").hidden = true;
  $("main").hidden = false;
}

function showMenus() {
  for (const name of MENUS) {
    const options = distinct(plan.requests.map((request) => request[name])).map((value) => new Option(value, value));
    $(`#${name}`).replaceChildren(new Option(`${capitalised(name)}: all`, ""), ...options);
  }
  $("#customer").hidden = plan.requests.every((request) => request.customer === request.spacecraft);
  $("[data-rows=need]").hidden = !plan.requests.some((request) => request.need);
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
  const given = new URLSearchParams();
  for (const name of [...FILTERS, "chosen"]) if (view[name]) given.set(name, view[name]);
  if (view.rows !== "antenna") given.set("rows", view.rows);
  const hash = `#${given}`;
  if (hash === (location.hash || "#")) return;
  if (isNewStep) history.pushState(null, "", hash);
  else history.replaceState(null, "", hash);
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

// With `reveal`, the timeline moves to the "request" or to the "piece".
function choose(id, piece = 1, reveal = null) {
  const isSame = id === view.chosen;
  Object.assign(view, { chosen: id, piece });
  writeAddress(false);
  if (isSame) showChoice();
  else showChosen();
  const request = chosenRequest();
  if (!request) return;
  if (reveal) {
    const span = spanToReveal(request, reveal);
    if (span) showAround(...span);
    revealLane(chosenPiece());
  }
  if (timeline.drag) return;
  // On a phone the panel is a sheet, which covers the lower part of the screen.
  const isSheet = getComputedStyle($("#details")).position === "fixed";
  if (isSheet && (reveal || !isSame)) $("#timeline").scrollIntoView({ block: "start" });
  else if (reveal) $("#plan").scrollIntoView({ block: "nearest" });
}

const goTo = (id) => choose(id, 1, "request");

// A need's window is the whole horizon, so its first unmet span stands for it.
function spanToReveal(request, reveal) {
  if (!request.need) return [request.earliest, request.latest];
  return reveal === "piece" ? chosenPiece().held : request.need.unmet[0];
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
  const met = needs.filter((need) => need.outcome === "met");
  const figure = (name, value) => element("div", {}, element("dt", {}, name), element("dd", {}, value));
  $("#figures").replaceChildren(
    figure("Requests completed", `${count(summary.completed)} of ${count(summary.requests)}`),
    needs.length ? figure("Needs met throughout", `${met.length} of ${needs.length}`) : "",
    figure("Missed", count(summary.missed, 2)),
    figure("Pieces", count(summary.pieces)),
    figure("Service", `${count(summary.service_s / HOUR_S, 1)} h`),
    figure("In service", percent(summary.utilisation)),
    figure("Held", percent(summary.held)),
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
