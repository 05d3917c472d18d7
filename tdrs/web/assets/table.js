// The table of requests: search, sort, and one page of rows at a time.

const PAGE_ROWS = 15;
const COLUMNS = [
  ["id", "Request"], ["outcome", "Outcome"], ["spacecraft", "Spacecraft"], ["priority", "Priority", String],
  ["earliest", "Earliest (UTC)", timeText], ["latest", "Latest (UTC)", timeText],
  ["duration", "Duration (s)", numberText], ["reason", "Where, or why not"],
];
const NUMBERS = ["priority", "duration"];
const table = { rows: data.requests, page: 0, key: null, sign: 1, choose: null };
const collator = new Intl.Collator("en", { numeric: true });

function filterTable() {
  const wanted = byId("search").value.trim().toLowerCase(), outcome = byId("outcome").value;
  const has = (text) => text.toLowerCase().includes(wanted);
  table.rows = data.requests.filter((row) => (!outcome || row.outcome === outcome) && [row.id, row.spacecraft, row.outcome, row.reason].some(has));
  const { key, sign } = table;
  // Unsorted, a request comes before those that merely name it as a blocker.
  if (key) table.rows.sort((a, b) => sign * (typeof a[key] === "number" ? a[key] - b[key] : collator.compare(a[key], b[key])));
  else table.rows.sort((a, b) => has(b.id) - has(a.id));
  drawTable(0);
}

function drawTable(page = table.page) {
  const body = byId("requests").tBodies[0], first = page * PAGE_ROWS, shown = table.rows.slice(first, first + PAGE_ROWS);
  table.page = page;
  body.replaceChildren();
  for (const request of shown) {
    const row = element("tr", "", body);
    for (const [key, , format = String] of COLUMNS) {
      const cell = element("td", format(request[key]), row);
      cell.classList.toggle("number", NUMBERS.includes(key));
      if (key === "outcome") cell.dataset.outcome = request.outcome;
    }
    row.tabIndex = 0;
    row.setAttribute("aria-selected", request.id === timeline.chosen);
    row.onclick = () => table.choose(request.id, true);
    row.onkeydown = (event) => event.key === "Enter" && row.click();
  }
  byId("shown").textContent = shown.length ? `${numberText(first + 1)} to ${numberText(first + shown.length)} of ${numberText(table.rows.length)}` : "No request matches.";
  byId("previous").disabled = page === 0;
  byId("next").disabled = first + PAGE_ROWS >= table.rows.length;
}

function startTable(choose) {
  table.choose = choose;
  const head = byId("requests").tHead.rows[0];
  for (const [key, title] of COLUMNS) {
    const cell = element("th", "", head);
    cell.classList.toggle("number", NUMBERS.includes(key));
    element("button", title, cell).onclick = () => {
      Object.assign(table, { key, sign: table.key === key ? -table.sign : 1 });
      for (const other of head.cells) other.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", table.sign > 0 ? "ascending" : "descending");
      filterTable();
    };
  }
  byId("search").oninput = byId("outcome").onchange = filterTable;
  byId("previous").onclick = () => drawTable(table.page - 1);
  byId("next").onclick = () => drawTable(table.page + 1);
  drawTable();
}
