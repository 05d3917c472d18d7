// What is printed: the timeline, every service in time order, and what is not served. The filters apply.

const PAPER_PX = { width: 1040, height: 620 };
const MOST_STRIPS = 14;
const PRINT_DENSITY = 2;

function paperTimelines() {
  const [first_s, last_s] = plan.horizon;
  const step_s = DAY_S * Math.ceil((last_s - first_s) / DAY_S / MOST_STRIPS);
  const canvases = [];
  const sheets = [];
  for (const lane of timeline.lanes) {
    const sheet = sheets.at(-1);
    if (sheet && lane.top + lane.height - sheet[0].top + AXIS_PX <= PAPER_PX.height) sheet.push(lane);
    else sheets.push([lane]);
  }
  for (let from_s = first_s; from_s < last_s; from_s += step_s) {
    for (const lanes of sheets) {
      const scroll = lanes[0].top - AXIS_PX;
      const height = lanes.at(-1).top + lanes.at(-1).height + 1 - scroll;
      canvases.push(element("canvas"));
      paint(
        canvases.at(-1),
        frameOf(PAPER_PX.width, height, from_s, Math.min(last_s, from_s + step_s), scroll),
        lanes,
        {},
        PRINT_DENSITY,
      );
    }
  }
  return canvases;
}

function paperTable(title, columns, rows) {
  const table = element(
    "table",
    {},
    element(
      "thead",
      {},
      element(
        "tr",
        {},
        columns.map((one) => element("th", { className: one.className }, one.name)),
      ),
    ),
  );
  const body = table.createTBody();
  for (const row of rows) body.append(element("tr", {}, cellsOf(columns, row)));
  return rows.length ? [element("h2", {}, `${title}: ${count(rows.length)}`), table] : [];
}

function showPaper() {
  const services = [
    column("Start (UTC)", (piece) => timeText(piece.start)),
    column("End (UTC)", (piece) => timeText(piece.end)),
    ...["antenna", "spacecraft", "request"].map((name) =>
      column(name[0].toUpperCase() + name.slice(1), (piece) => piece[name], undefined, "text"),
    ),
    column("Piece", (piece) => String(piece.number), undefined, "number"),
    column("Seconds", (piece) => count(piece.end - piece.start), undefined, "number"),
  ];
  const filters = FILTERS.filter((name) => view[name])
    .map((name) => `${name} ${view[name]}`)
    .join(", ");
  $("#paper").replaceChildren(
    element("h2", {}, filters ? `Timeline, only for ${filters}` : "Timeline"),
    element("ul", { id: "legend" }, legendItems().slice(0, -3)),
    ...paperTimelines(),
    ...paperTable(
      "Services",
      services,
      plan.pieces.filter((piece) => !isFiltered() || plan.shownIds.has(piece.request)),
    ),
    ...paperTable(
      "Not served",
      requestTable.columns,
      plan.shown.filter((one) => one.outcome === "not served"),
    ),
  );
}

addEventListener("beforeprint", () => plan && showPaper());
addEventListener("afterprint", () => $("#paper").replaceChildren());
