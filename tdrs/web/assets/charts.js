// Demand against capacity, and completion by priority and by spacecraft.

const LEGEND_ABOVE = { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" };

function drawLoad() {
  const step = (name, values, style) => ({
    name, x: data.load.edges.map(plotTime), y: [...values, values.at(-1)], mode: "lines",
    hovertemplate: "%{y:.2f}", ...style, line: { shape: "hv", ...style.line },
  });
  return Plotly.react("load", [
    step("Booked", data.load.booked, { fill: "tozeroy", fillcolor: COLOUR.alignment, line: { color: COLOUR.whole, width: 1 } }),
    step("Demand", data.load.demand, { line: { color: COLOUR.outage, width: 2 } }),
    step("Capacity", data.load.capacity, { line: { color: COLOUR.ink, width: 1.5, dash: "dash" } }),
  ], plotLayout(260, {
    legend: LEGEND_ABOVE, hovermode: "x unified", dragmode: false,
    xaxis: { type: "date", automargin: true, gridcolor: COLOUR.grid, fixedrange: true, title: { text: "UTC", standoff: 4 } },
    yaxis: { title: { text: "antennas" }, rangemode: "tozero", automargin: true, gridcolor: COLOUR.grid, fixedrange: true },
  }), PLOT_CONFIG);
}

function drawTallies(id, entries) {
  const bars = (name, color, count) => ({
    type: "bar", orientation: "h", name, marker: { color }, y: entries.map((_, row) => row),
    x: entries.map(([, tally]) => count(tally)), hovertemplate: `%{x} ${name.toLowerCase()}<extra></extra>`,
  });
  const shares = entries.map(([, tally]) => ` ${numberText(100 * tally.completed / tally.requests)}%`);
  return Plotly.react(id, [
    bars("Completed", COLOUR.whole, (tally) => tally.completed),
    { ...bars("Not served", COLOUR.reset, (tally) => tally.requests - tally.completed), text: shares, textposition: "outside", cliponaxis: false },
  ], plotLayout(90 + 22 * entries.length, {
    barmode: "stack", legend: LEGEND_ABOVE, dragmode: false, margin: { l: 10, r: 44, t: 10, b: 10 },
    xaxis: { title: { text: "requests", standoff: 4 }, automargin: true, gridcolor: COLOUR.grid, fixedrange: true },
    yaxis: rowAxis(entries.map(([name]) => name)),
  }), PLOT_CONFIG);
}

// Where nearly every request has its own priority, neighbouring levels share a bar.
function priorityEntries() {
  const levels = Object.entries(data.summary.by_priority).sort(([a], [b]) => b - a);
  const size = levels.length > 20 ? Math.ceil(levels.length / 15) : 1;
  return [...grouped(levels.keys(), (index) => Math.floor(index / size)).values()].map((indexes) => {
    const own = indexes.map((index) => levels[index]), sum = (key) => own.reduce((total, [, tally]) => total + tally[key], 0);
    const name = own.length > 1 ? [own.at(-1), own[0]].map(([level]) => +Number(level).toPrecision(4)).join("–") : own[0][0];
    return [name, { completed: sum("completed"), requests: sum("requests") }];
  });
}

function drawCharts() {
  return Promise.all([drawLoad(), drawTallies("priorities", priorityEntries()), drawTallies("fleet", Object.entries(data.summary.by_spacecraft))]);
}
