// What is printed: the timeline, every service in time order, and what is not served. The filters apply.

const PAPER_PX = { width: 1040, height: 620 };
const MOST_STRIPS = 14;
const PRINT_DENSITY = 2;

const SERVICE_COLUMNS = [
  { name: "Start (UTC)", text: (piece) => timeText(piece.start) },
  { name: "End (UTC)", text: (piece) => timeText(piece.end) },
  { name: "Antenna", text: (piece) => piece.antenna, kind: "text" },
  { name: "Spacecraft", text: (piece) => piece.spacecraft, kind: "text" },
  { name: "Request", text: (piece) => piece.request, kind: "text" },
  { name: "Piece", text: (piece) => String(piece.number), kind: "number" },
  { name: "Seconds", text: (piece) => count(piece.end - piece.start), kind: "number" },
];

// The lanes in groups, each of which fits the height of a page.
function lanesByPage() {
  const pages = [];
  for (const lane of timeline.lanes) {
    const page = pages.at(-1);
    if (page && lane.top + lane.height - page[0].top + AXIS_PX <= PAPER_PX.height) page.push(lane);
    else pages.push([lane]);
  }
  return pages;
}

function paperStrip(lanes, from_s, until_s) {
  const scroll = lanes[0].top - AXIS_PX;
  const height = lanes.at(-1).top + lanes.at(-1).height + 1 - scroll;
  const canvas = element("canvas");
  paint(canvas, frameOf(PAPER_PX.width, height, from_s, until_s, scroll), lanes, {}, PRINT_DENSITY);
  return canvas;
}

// A strip shows one day, or more if the horizon is long.
function paperStrips() {
  const [first_s, last_s] = plan.horizon;
  const step_s = DAY_S * Math.ceil((last_s - first_s) / DAY_S / MOST_STRIPS);
  const strips = [];
  for (let from_s = first_s; from_s < last_s; from_s += step_s) {
    for (const lanes of lanesByPage()) strips.push(paperStrip(lanes, from_s, Math.min(last_s, from_s + step_s)));
  }
  return strips;
}

function paperTable(title, columns, rows) {
  if (!rows.length) return [];
  const headings = columns.map((column) => element("th", { className: classOf(column) }, column.name));
  const table = element("table", {}, element("thead", {}, element("tr", {}, headings)));
  const body = table.createTBody();
  for (const row of rows) body.append(element("tr", {}, cellsOf(columns, row)));
  return [element("h2", {}, `${title}: ${count(rows.length)}`), table];
}

function showPaper() {
  const filters = FILTERS.filter((name) => view[name]).map((name) => `${name} ${view[name]}`);
  const notServed = plan.shown.filter((request) => request.outcome === "not served");
  $("#paper").replaceChildren(
    element("h2", {}, filters.length ? `Timeline, only for ${filters.join(", ")}` : "Timeline"),
    element("ul", { id: "legend" }, legendItems(PLAN_LEGEND)),
    ...paperStrips(),
    ...paperTable("Services", SERVICE_COLUMNS, plan.pieces.filter(isShown)),
    ...paperTable("Not served", requestTable.columns, notServed),
  );
}

addEventListener("beforeprint", () => plan && showPaper());
addEventListener("afterprint", () => $("#paper").replaceChildren());
