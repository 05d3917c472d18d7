// The tables of needs and of requests.

const ROWS_ON_A_PAGE = 25;
// Only a need that is never unmet shows 100%.
const metText = (need) => `${count(Math.floor(need.share_met * 10000) / 100, 2)}%`;
const column = (name, value, text = value, className = "") => ({ name, value, text, className });
// A phone has no room for these columns. The panel of the chosen request shows them.
const minor = (one) => ({ ...one, className: `${one.className} minor` });
const outcomeCell = (one) =>
  element("span", { className: WANTING.includes(one.outcome) ? "wanting" : "" }, one.outcome);
const firstColumns = (name) => [
  column(name, (one) => one.id, undefined, "text"),
  minor(column("Spacecraft", (one) => one.spacecraft, undefined, "text")),
  column(
    "Priority",
    (one) => one.priority,
    (one) => String(one.priority),
    "number",
  ),
];

const requestTable = {
  id: "requests",
  page: 0,
  sorted: null,
  sign: 1,
  columns: [
    ...firstColumns("Request"),
    minor(
      column(
        "Earliest",
        (one) => one.earliest,
        (one) => minuteText(one.earliest),
      ),
    ),
    minor(
      column(
        "Latest",
        (one) => one.latest,
        (one) => minuteText(one.latest),
      ),
    ),
    minor(column("Service", (one) => one.served, servedText, "number")),
    column("Outcome", (one) => one.outcome, outcomeCell),
  ],
};
const needTable = {
  id: "needs",
  sorted: null,
  sign: 1,
  columns: [
    ...firstColumns("Need"),
    minor(
      column(
        "Contacts",
        (one) => one.need.contacts,
        (one) => count(one.need.contacts),
        "number",
      ),
    ),
    column(
      "Met",
      (one) => one.need.share_met,
      (one) => element("span", { className: one.need.unmet_s ? "wanting" : "" }, metText(one.need)),
      "number",
    ),
    minor(
      column(
        "Longest gap",
        (one) => one.need.longest_gap_s,
        (one) => durationText(one.need.longest_gap_s),
        "number",
      ),
    ),
    column(
      "Data lost",
      (one) => one.need.lost_gbit ?? -1,
      (one) => (one.need.size ? `${count(one.need.lost_gbit, 1)} Gbit` : ""),
      "number",
    ),
    column(
      "Recorder level or contacts",
      (one) => one.need.unmet_s,
      (one) => needStrip(one),
      "strip",
    ),
  ],
};

function sortedRows(table, rows) {
  if (!table.sorted) return rows;
  const { value } = table.sorted;
  return [...rows].sort(
    (one, other) =>
      table.sign * (typeof value(one) === "string" ? naturally(value(one), value(other)) : value(one) - value(other)),
  );
}

const cellsOf = (columns, row) => columns.map(({ text, className }) => element("td", { className }, text(row)));

function showTable(table, rows) {
  const head = $(`#${table.id} thead`);
  if (!head.rows.length) {
    head.append(
      element(
        "tr",
        {},
        table.columns.map((one) =>
          element(
            "th",
            { className: one.className },
            link(one.name, () => sortBy(table, one)),
          ),
        ),
      ),
    );
  }
  table.columns.forEach((one, index) =>
    head.rows[0].cells[index].setAttribute(
      "aria-sort",
      one !== table.sorted ? "none" : table.sign > 0 ? "ascending" : "descending",
    ),
  );
  $(`#${table.id} tbody`).replaceChildren(
    ...rows.map((row) => {
      const open = () => choose(row.id, 1, true);
      return element(
        "tr",
        { tabIndex: 0, requestId: row.id, onclick: open, onkeydown: (event) => event.key === "Enter" && open() },
        cellsOf(table.columns, row),
      );
    }),
  );
}

function sortBy(table, one) {
  Object.assign(table, { sign: table.sorted === one ? -table.sign : 1, sorted: one, page: 0 });
  showTables();
}

function showTables() {
  const needs = plan.shown.filter((one) => one.need);
  const rows = sortedRows(
    requestTable,
    plan.shown.filter((one) => !one.need),
  );
  $("#needs").hidden = !needs.length;
  showTable(needTable, sortedRows(needTable, needs));
  requestTable.page = clamp(requestTable.page, 0, Math.max(0, Math.ceil(rows.length / ROWS_ON_A_PAGE) - 1));
  const first = requestTable.page * ROWS_ON_A_PAGE;
  const last = Math.min(rows.length, first + ROWS_ON_A_PAGE);
  showTable(requestTable, rows.slice(first, last));
  $("#shown").textContent = rows.length
    ? `${count(first + 1)} to ${count(last)} of ${count(rows.length)}`
    : isFiltered()
      ? "No request passes the filters. Clear them to see all."
      : "There are no single requests.";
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

for (const [id, step] of [
  ["previous", -1],
  ["next", 1],
]) {
  $(`#${id}`).onclick = () => {
    requestTable.page += step;
    showTables();
  };
}
