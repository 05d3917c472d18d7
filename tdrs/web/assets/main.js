// The headline figures, and the choice of a request, which the timeline and the table share.

function showFigures() {
  const summary = data.summary;
  byId("horizon").textContent = spanText(...data.horizon) + (data.now === null ? "" : `; the dashed line is now, ${timeText(data.now)}`);
  const figures = [
    ["Completed", `${numberText(summary.completed)} of ${numberText(summary.requests)}`],
    ["Completion rate", `${numberText(100 * summary.completion_rate, 1)}%`],
    ["Whole / split", `${numberText(summary.completed_whole)} / ${numberText(summary.completed_split)}`],
    ["Priority completed", numberText(summary.priority_completed, 2)],
    ["Service", `${numberText(summary.service_s / 3600, 1)} h`],
    ["Antenna utilisation", `${numberText(100 * summary.utilisation, 1)}%`],
  ];
  for (const [name, value] of figures) {
    const card = element("div", "", byId("figures"));
    element("dt", name, card);
    element("dd", value, card);
  }
  byId("violations").hidden = !data.violations.length;
  for (const text of data.violations) element("li", text, byId("violations").lastElementChild);
}

function showChosen() {
  const panel = byId("chosen"), request = requestById.get(timeline.chosen);
  panel.replaceChildren();
  if (!request) {
    element("p", "Times are UTC. Drag, or press +, to zoom. Choose a service, or a request below, to see its window and visibility.", panel).className = "hint";
    return;
  }
  element("button", "Clear", panel).onclick = () => choose(null, false);
  const line = element("p", "", panel);
  element("strong", request.id, line);
  line.append(`: ${request.spacecraft}, priority ${request.priority}, ${numberText(request.duration)} s within ${spanText(request.earliest, request.latest)}.`);
  element("p", request.reason, panel);
}

async function choose(id, bringIntoView) {
  timeline.chosen = id;
  const request = requestById.get(id);
  if (request && bringIntoView) {
    const margin = Math.max(900, (request.latest - request.earliest) / 2);
    timeline.range = [request.earliest - margin, request.latest + margin];
    byId("plan").scrollIntoView({ block: "nearest" });
  }
  showChosen();
  drawTable();
  await drawTimeline();
  if (request && bringIntoView && !timeline.byAntenna) {
    const rows = byId("rows");
    rows.scrollTop = rows.scrollHeight * data.spacecraft.indexOf(request.spacecraft) / data.spacecraft.length - rows.clientHeight / 2;
  }
}

showFigures();
showChosen();
startTable(choose);
startTimeline(choose).then(drawCharts).then(() => { document.body.dataset.ready = "true"; });
