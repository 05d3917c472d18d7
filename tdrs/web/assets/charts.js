// Small charts, as SVG.

const stretched = (width, height, ...shapes) =>
  shape("svg", { viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: "none", "aria-hidden": true }, ...shapes);

function meter(name, text, ...parts) {
  const bars = [[1, "#eef1f5"], ...parts].map(([share, fill]) => shape("rect", { width: share, height: 1, fill }));
  return [element("span", { title: name }, name), stretched(1, 1, ...bars), element("span", {}, text)];
}

function showCharts() {
  const tallies = (entries) =>
    entries.flatMap(([name, { completed, requests }]) =>
      meter(name, `${count(completed)} of ${count(requests)}`, [completed / requests, COLOURS.service]),
    );
  $("#antennas").replaceChildren(
    ...[...plan.antennas]
      .sort((one, other) => naturally(one.name, other.name))
      .flatMap((one) =>
        meter(
          one.channels > 1 ? `${one.name} ×${one.channels}` : one.name,
          `${percent(one.service)} / ${percent(one.held)}`,
          [one.held, "#a9cbe2"],
          [one.service, COLOURS.service],
        ),
      ),
  );
  $("#priorities").replaceChildren(
    ...tallies(Object.entries(plan.summary.by_priority).sort(([one], [other]) => other - one)),
  );
  $("#fleet").replaceChildren(
    ...tallies(Object.entries(plan.summary.by_spacecraft).sort(([one], [other]) => naturally(one, other))),
  );
  showLoad();
}

// A recorder's level, or else the contacts, over the whole horizon, with the unmet spans.
function needStrip({ id, need }) {
  const WIDTH = 1000;
  const [first_s, last_s] = plan.horizon;
  const x = (time_s) => ((WIDTH * (time_s - first_s)) / (last_s - first_s)).toFixed(2);
  const boxes = (spans, least) =>
    spans
      .map(([start_s, end_s]) => `M${x(start_s)} 0h${Math.max(least, x(end_s) - x(start_s))}v1H${x(start_s)}z`)
      .join("");
  const level = () =>
    `M${x(need.levels[0][0])} 1${need.levels.map(([time_s, gbit]) => `L${x(time_s)} ${(1 - gbit / need.size).toFixed(3)}`).join("")}V1z`;
  return stretched(
    WIDTH,
    1,
    shape("rect", { width: WIDTH, height: 1, fill: "#eef1f5" }),
    shape("path", {
      d: need.size
        ? level()
        : boxes(
            piecesOf(id).map((piece) => [piece.start, piece.end]),
            1.5,
          ),
      fill: COLOURS.contact,
      opacity: 0.7,
    }),
    shape("path", { d: boxes(need.unmet, 4), fill: COLOURS.unmet }),
  );
}

function showLoad() {
  const HEIGHT = 170;
  const LEFT = 30;
  const FOOT = 20;
  const TOP = 8;
  const width = $("#load").clientWidth || 900;
  const { edges, demand, booked, capacity } = plan.load;
  const most = Math.ceil(Math.max(1, ...demand, ...booked, ...capacity));
  const x = (time_s) => LEFT + ((width - LEFT) * (time_s - edges[0])) / (edges.at(-1) - edges[0]);
  const y = (value) => HEIGHT - FOOT - ((HEIGHT - FOOT - TOP) * value) / most;
  const steps = (values) =>
    `M${LEFT} ${y(values[0])}${values.map((value, index) => `V${y(value)}H${x(edges[index + 1])}`).join("")}`;
  const ticks = ticksOf({ from: edges[0], until: edges.at(-1), perSecond: (0.6 * width) / (edges.at(-1) - edges[0]) });
  $("#load").replaceChildren(
    shape(
      "svg",
      { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": "Demand and capacity over time" },
      shape("path", { d: `${steps(booked)}V${y(0)}H${LEFT}z`, fill: "#a9cbe2" }),
      shape("path", { d: steps(demand), fill: "none", stroke: COLOURS.unmet, "stroke-width": 1.5 }),
      shape("path", { d: steps(capacity), fill: "none", stroke: COLOURS.ink, "stroke-dasharray": "4 3" }),
      ...[0, most].map((value) =>
        shape("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end", fill: COLOURS.faint }, count(value)),
      ),
      ...ticks.map((time_s) =>
        shape("text", { x: x(time_s), y: HEIGHT - 4, fill: COLOURS.faint }, minuteText(time_s).slice(5)),
      ),
    ),
  );
}

addEventListener("resize", () => plan && showLoad());
