// The tables of needs and of requests.

const ROWS_ON_A_PAGE = 25;
// Only a need that is never unmet shows 100%.
const metText = (need) => `${count(Math.floor(need.share_met * 10000) / 100, 2)}%`;
const flagged = (text, isBad) => element("span", { className: isBad ? "wanting" : "" }, text);

// A column shows its `text` and sorts by its `value`. A phone has no room for a `minor` one, which the panel shows.
const firstColumns = (name) => [
  { name, value: (one) => one.id, kind: "text" },
  { name: "Spacecraft", value: (one) => one.spacecraft, kind: "text", minor: true },
  { name: "Priority", value: (one) => one.priority, text: (one) => String(one.priority), kind: "number" },
];
const REQUEST_COLUMNS = [
  ...firstColumns("Request"),
  { name: "Earliest", value: (one) => one.earliest, text: (one) => minuteText(one.earliest), minor: true },
  { name: "Latest", value: (one) => one.latest, text: (one) => minuteText(one.latest), minor: true },
  { name: "Service", value: (one) => one.served, text: servedText, kind: "number", minor: true },
  { name: "Outcome", value: (one) => one.outcome, text: (one) => flagged(one.outcome, isWanting(one)) },
];
const NEED_COLUMNS = [
  ...firstColumns("Need"),
  {
    name: "Contacts",
    value: ({ need }) => need.contacts,
    text: ({ need }) => count(need.contacts),
    kind: "number",
    minor: true,
  },
  {
    name: "Met",
    value: ({ need }) => need.share_met,
    text: ({ need }) => flagged(metText(need), need.unmet_s),
    kind: "number",
  },
  {
    name: "Longest gap",
    value: ({ need }) => need.longest_gap_s,
    text: ({ need }) => durationText(need.longest_gap_s),
    kind: "number",
    minor: true,
  },
  {
    name: "Data lost",
    value: ({ need }) => need.lost_gbit ?? -1,
    text: ({ need }) => (need.size ? `${count(need.lost_gbit, 1)} Gbit` : ""),
    kind: "number",
  },
  {
    name: "Recorder level or contacts",
    value: ({ need }) => need.unmet_s,
    text: (one) => needStrip(one),
    kind: "strip",
  },
];
const requestTable = { id: "requests", columns: REQUEST_COLUMNS, sorted: null, sign: 1, page: 0 };
const needTable = { id: "needs", columns: NEED_COLUMNS, sorted: null, sign: 1 };

const classOf = ({ kind = "", minor = false }) => (minor ? `${kind} minor` : kind);
const cellsOf = (columns, row) =>
  columns.map((column) => element("td", { className: classOf(column) }, (column.text ?? column.value)(row)));

function sortedRows(table, rows) {
  if (!table.sorted) return rows;
  const { value } = table.sorted;
  const compare = (one, other) => (typeof one === "string" ? naturally(one, other) : one - other);
  return [...rows].sort((one, other) => table.sign * compare(value(one), value(other)));
}

function showTable(table, rows) {
  const head = $(`#${table.id} thead`);
  if (!head.rows.length) head.append(headingRow(table));
  const direction = table.sign > 0 ? "ascending" : "descending";
  for (const [index, column] of table.columns.entries()) {
    head.rows[0].cells[index].setAttribute("aria-sort", column === table.sorted ? direction : "none");
  }
  $(`#${table.id} tbody`).replaceChildren(...rows.map((request) => requestRow(table, request)));
}

function headingRow(table) {
  const sorter = (column) => link(column.name, () => sortBy(table, column));
  const headings = table.columns.map((column) => element("th", { className: classOf(column) }, sorter(column)));
  return element("tr", {}, headings);
}

function requestRow(table, request) {
  const onclick = () => goTo(request.id);
  const onkeydown = (event) => event.key === "Enter" && onclick();
  return element("tr", { tabIndex: 0, requestId: request.id, onclick, onkeydown }, cellsOf(table.columns, request));
}

function sortBy(table, one) {
  Object.assign(table, { sign: table.sorted === one ? -table.sign : 1, sorted: one, page: 0 });
  showTables();
}

function showTables() {
  const needs = plan.shown.filter((one) => one.need);
  const singles = plan.shown.filter((one) => !one.need);
  const rows = sortedRows(requestTable, singles);
  $("#needs").hidden = !needs.length;
  showTable(needTable, sortedRows(needTable, needs));
  requestTable.page = clamp(requestTable.page, 0, Math.max(0, Math.ceil(rows.length / ROWS_ON_A_PAGE) - 1));
  const first = requestTable.page * ROWS_ON_A_PAGE;
  const last = Math.min(rows.length, first + ROWS_ON_A_PAGE);
  showTable(requestTable, rows.slice(first, last));
  const whyNone = isFiltered()
    ? "No request passes the filters. Clear them to see all."
    : "There are no single requests.";
  $("#shown").textContent = rows.length ? `${count(first + 1)} to ${count(last)} of ${count(rows.length)}` : whyNone;
  $("#previous").disabled = !first;
  $("#next").disabled = last === rows.length;
  markChosenRow();
}

// The rows stay, so that the one with the focus keeps it.
function markChosenRow() {
  for (const row of document.querySelectorAll("tr[tabindex]")) {
    row.setAttribute("aria-selected", row.requestId === view.chosen);
  }
}

function turnPage(step) {
  requestTable.page += step;
  showTables();
}

$("#previous").onclick = () => turnPage(-1);
$("#next").onclick = () => turnPage(1);
