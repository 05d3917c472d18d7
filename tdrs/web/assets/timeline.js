// The timeline. Each kind of bar is one filled path, which stays quick with thousands of services.

const timeline = { byAntenna: true, range: [...data.horizon], chosen: null, bars: [] };
const piecesOf = grouped(data.pieces, (piece) => piece.request);
const viewsOf = grouped(data.views, (view) => view.spacecraft);
const privateViewsOf = grouped(data.views, (view) => view.request);
const KINDS = {
  whole: "Service", split: "Service, split", alignment: "Alignment", reset: "Reset", outage: "Outage",
  window: "Chosen request's window", visible: "Its visibility",
};
const rowNames = () => (timeline.byAntenna ? data.antennas : data.spacecraft);

function layOutBars(rowOf) {
  const bars = [];
  for (const piece of data.pieces) {
    const kind = piecesOf.get(piece.request).length > 1 ? "split" : "whole";
    for (const row of rowOf(piece)) {
      bars.push({ kind, row, piece, start: piece.start, end: piece.end });
      bars.push({ kind: "alignment", row, piece, start: piece.start - piece.overheads[0], end: piece.start });
      bars.push({ kind: "reset", row, piece, start: piece.end, end: piece.end + piece.overheads[1] });
    }
  }
  for (const [antenna, start, end] of timeline.byAntenna ? data.outages : []) {
    bars.push({ kind: "outage", row: data.antennas.indexOf(antenna), start, end });
  }
  return bars;
}

function visibilityBars(request, rowOf) {
  const views = privateViewsOf.get(request.id) ?? (viewsOf.get(request.spacecraft) ?? []).filter((view) => !view.request);
  const allowed = (view) => !request.allowed.length || [view.relay, view.members.join("+")].some((name) => request.allowed.includes(name));
  return views.filter(allowed).flatMap((view) => rowOf(view).flatMap((row) => view.spans.map(
    ([start, end]) => ({ row, start: Math.max(start, request.earliest), end: Math.min(end, request.latest) }))));
}

function barTrace(name, bars, half, style) {
  const x = [], y = [];
  for (const { row, start, end } of bars.filter((bar) => bar.start < bar.end)) {
    const [left, right] = [plotTime(start), plotTime(end)];
    x.push(left, right, right, left, left, null);
    y.push(row - half, row - half, row + half, row + half, row - half, null);
  }
  return { name, x, y, mode: "lines", fill: "toself", fillcolor: COLOUR[name], line: { width: 0, simplify: false }, hoverinfo: "skip", ...style };
}

function linkTrace(groups, rowOf, line) {
  const x = [], y = [];
  for (const pieces of groups) {
    for (let next = 1; next < pieces.length; next++) {
      x.push(plotTime(pieces[next - 1].end), plotTime(pieces[next].start), null);
      y.push(rowOf(pieces[next - 1])[0], rowOf(pieces[next])[0], null);
    }
  }
  return { name: "links", x, y, mode: "lines", line, hoverinfo: "skip" };
}

function drawTimeline() {
  const names = rowNames(), rows = new Map(names.map((name, row) => [name, row]));
  const rowOf = (item) => (timeline.byAntenna ? item.members : [item.spacecraft]).map((name) => rows.get(name));
  const request = requestById.get(timeline.chosen), chosenPieces = piecesOf.get(timeline.chosen) ?? [];
  const bars = timeline.bars = layOutBars(rowOf);
  const ofKind = (kind) => bars.filter((bar) => bar.kind === kind);
  const outlined = bars.filter((bar) => bar.piece?.request === timeline.chosen && bar.start === bar.piece.start);
  const traces = [
    barTrace("visible", request ? visibilityBars(request, rowOf) : [], 0.46),
    barTrace("outage", ofKind("outage"), 0.4, { fillpattern: { shape: "/", fgcolor: "#fff", bgcolor: COLOUR.outage, size: 7, solidity: 0.25 } }),
    ...["alignment", "reset"].map((kind) => barTrace(kind, ofKind(kind), 0.17)),
    ...["whole", "split"].map((kind) => barTrace(kind, ofKind(kind), 0.3)),
    linkTrace(piecesOf.values(), rowOf, { color: "#a87400", width: 1, dash: "dot" }),
    linkTrace([chosenPieces], rowOf, { color: COLOUR.ink, width: 2 }),
    barTrace("chosen", outlined, 0.3, { fill: "none", line: { color: COLOUR.ink, width: 2.5 } }),
  ];
  const band = (start, end, style) => ({ x0: plotTime(start), x1: plotTime(end), yref: "paper", y0: 0, y1: 1, ...style });
  const rowHeight = Math.max(20, Math.min(64, 380 / names.length));
  return Plotly.react("timeline", traces, plotLayout(50 + rowHeight * Math.max(1, names.length), {
    showlegend: false, hovermode: false, dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    xaxis: { type: "date", side: "top", range: timeline.range.map(plotTime), automargin: true, gridcolor: COLOUR.grid },
    yaxis: rowAxis(names),
    shapes: [
      ...(request ? [band(request.earliest, request.latest, { type: "rect", layer: "below", fillcolor: COLOUR.window, line: { width: 0 } })] : []),
      ...(data.now === null ? [] : [band(data.now, data.now, { type: "line", line: { color: COLOUR.ink, dash: "dash", width: 1.5 } })]),
    ],
  }), PLOT_CONFIG);
}

function zoom(factor, shift = 0) {
  const [start, end] = timeline.range, middle = (start + end) / 2 + shift * (end - start);
  const half = Math.min(Math.max(30, factor * (end - start) / 2), data.horizon[1] - data.horizon[0]);
  showRange([middle - half, middle + half]);
}

function showRange(range) {
  timeline.range = [...range];
  Plotly.relayout("timeline", { "xaxis.range": range.map(plotTime) });
}

// The bar under the pointer. A thin one is found from a few pixels away, and a service before an overhead.
function barAt(event) {
  const box = byId("timeline").querySelector(".nsewdrag").getBoundingClientRect();
  if (event.clientX < box.left || event.clientX > box.right) return undefined;
  const perPixel = (timeline.range[1] - timeline.range[0]) / box.width;
  const time = timeline.range[0] + (event.clientX - box.left) * perPixel;
  const row = Math.floor((event.clientY - box.top) / box.height * rowNames().length);
  const distance = (bar) => Math.max(bar.start - time, time - bar.end, 0) / perPixel + (["alignment", "reset"].includes(bar.kind) ? 1 : 0);
  return timeline.bars.filter((bar) => bar.row === row && distance(bar) < 4).sort((a, b) => distance(a) - distance(b))[0];
}

function showTip(event) {
  const bar = event.buttons ? undefined : barAt(event), tip = byId("tip");
  tip.hidden = !bar;
  if (!bar) return;
  const lines = [`${KINDS[bar.kind]}, ${numberText(bar.end - bar.start)} s`, spanText(bar.start, bar.end)];
  if (bar.piece) {
    const { request, number, spacecraft, antenna } = bar.piece, count = piecesOf.get(request).length;
    lines.unshift(
      `${request}${count > 1 ? `, piece ${number} of ${count}` : ""}, priority ${requestById.get(request)?.priority ?? "unknown"}`,
      `${spacecraft} on ${antenna}`);
  }
  tip.textContent = lines.join("\n");
  tip.style.left = `${Math.max(4, Math.min(event.clientX + 12, window.innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${Math.min(event.clientY + 16, window.innerHeight - tip.offsetHeight - 4)}px`;
}

async function startTimeline(choose) {
  for (const [kind, text] of Object.entries(KINDS)) {
    const item = element("li", "", byId("legend"));
    element("i", "", item).style.background = kind === "outage" ? `repeating-linear-gradient(135deg, ${COLOUR.outage} 0 3px, #fff 3px 4px)` : COLOUR[kind];
    item.append(text);
  }
  for (const [id, byAntenna] of [["by-antenna", true], ["by-spacecraft", false]]) {
    byId(id).onclick = () => {
      timeline.byAntenna = byAntenna;
      byId("by-antenna").setAttribute("aria-pressed", byAntenna);
      byId("by-spacecraft").setAttribute("aria-pressed", !byAntenna);
      drawTimeline();
    };
  }
  byId("zoom-in").onclick = () => zoom(0.5);
  byId("zoom-out").onclick = () => zoom(2);
  byId("earlier").onclick = () => zoom(1, -0.5);
  byId("later").onclick = () => zoom(1, 0.5);
  byId("zoom-all").onclick = () => showRange(data.horizon);
  const plot = await drawTimeline();
  plot.on("plotly_relayout", () => { timeline.range = plot.layout.xaxis.range.map(plotSeconds); });
  plot.onmousemove = showTip;
  plot.onmouseleave = () => { byId("tip").hidden = true; };
  // Plotly covers the page during a press, so a click is told from a drag here.
  plot.addEventListener("pointerdown", (down) => {
    const bar = barAt(down);
    document.addEventListener("pointerup", (up) => {
      if (bar?.piece && Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < 5) choose(bar.piece.request, false);
    }, { once: true });
  }, true);
}
