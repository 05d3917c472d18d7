// Small charts, as SVG.

const STRIP_WIDTH = 1000; // A strip's own units, in which it is 1 high.
const THINNEST = { contact: 1.5, unmet: 4 }; // In those units.
const LOAD_PX = { height: 170, left: 30, top: 8, foot: 20, usualWidth: 900 };
const LOAD_TICK_SHARE = 0.6; // Its labels hold the date too, so it has fewer ticks than a timeline.

const stretched = (width, height, ...shapes) =>
  shape("svg", { viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: "none", "aria-hidden": true }, ...shapes);
const meterBar = (share, fill) => shape("rect", { width: share, height: 1, fill });

function meter(name, text, ...bars) {
  const picture = stretched(1, 1, meterBar(1, COLOURS.ground), ...bars);
  return [element("span", { title: name }, name), picture, element("span", {}, text)];
}

function antennaMeter({ name, channels, service, held }) {
  const title = channels > 1 ? `${name} ×${channels}` : name;
  const bars = [meterBar(held, COLOURS.held), meterBar(service, COLOURS.service)];
  return meter(title, `${percent(service)} / ${percent(held)}`, ...bars);
}

function tallyMeter([name, { completed, requests }]) {
  return meter(name, `${count(completed)} of ${count(requests)}`, meterBar(completed / requests, COLOURS.service));
}

function showCharts() {
  const antennas = [...plan.antennas].sort((one, other) => naturally(one.name, other.name));
  const priorities = Object.entries(plan.summary.by_priority).sort(([one], [other]) => other - one);
  const fleet = Object.entries(plan.summary.by_spacecraft).sort(([one], [other]) => naturally(one, other));
  $("#antennas").replaceChildren(...antennas.flatMap(antennaMeter));
  $("#priorities").replaceChildren(...priorities.flatMap(tallyMeter));
  $("#fleet").replaceChildren(...fleet.flatMap(tallyMeter));
  $("#quotas").parentNode.hidden = !plan.quotas.length;
  $("#quotas").replaceChildren(
    ...plan.quotas.flatMap(({ id, text, share }) => meter(id, text, meterBar(share, COLOURS.service))),
  );
  showLoad();
}

function stripX(time_s) {
  const [first_s, last_s] = plan.horizon;
  return ((STRIP_WIDTH * (time_s - first_s)) / (last_s - first_s)).toFixed(2);
}

function boxesPath(spans, thinnest) {
  const box = (left, right) => `M${left} 0h${Math.max(thinnest, right - left)}v1H${left}z`;
  return spans.map(([start_s, end_s]) => box(stripX(start_s), stripX(end_s))).join("");
}

function levelPath({ levels, size }) {
  const [[first_s]] = levels;
  const lines = levels.map(([time_s, gbit]) => `L${stripX(time_s)} ${(1 - gbit / size).toFixed(3)}`);
  return `M${stripX(first_s)} 1${lines.join("")}V1z`;
}

// A recorder's level, or else the contacts, over the whole horizon, with the unmet spans.
function needStrip({ id, need }) {
  const contacts = piecesOf(id).map((piece) => [piece.start, piece.end]);
  const path = need.size ? levelPath(need) : boxesPath(contacts, THINNEST.contact);
  const shapes = [
    shape("rect", { width: STRIP_WIDTH, height: 1, fill: COLOURS.ground }),
    shape("path", { d: path, fill: COLOURS.contact, opacity: 0.7 }),
    shape("path", { d: boxesPath(need.unmet, THINNEST.unmet), fill: COLOURS.unmet }),
  ];
  return stretched(STRIP_WIDTH, 1, ...shapes);
}

// Channels that are asked for, booked and in working order, in each stretch between two edges.
function showLoad() {
  const { height, left, top, foot, usualWidth } = LOAD_PX;
  const { edges, demand, booked, capacity } = plan.load;
  const width = $("#load").clientWidth || usualWidth;
  const [from, until] = [edges[0], edges.at(-1)];
  const most = Math.ceil(Math.max(1, ...demand, ...booked, ...capacity));
  const x = (time_s) => left + ((width - left) * (time_s - from)) / (until - from);
  const y = (value) => height - foot - ((height - foot - top) * value) / most;
  const step = (value, index) => `V${y(value)}H${x(edges[index + 1])}`;
  const steps = (values) => `M${left} ${y(values[0])}${values.map(step).join("")}`;
  const text = (content, place) => shape("text", { ...place, fill: COLOURS.faint }, content);
  const ticks = ticksOf({ from, until, perSecond: (LOAD_TICK_SHARE * width) / (until - from) });
  const shapes = [
    shape("path", { d: `${steps(booked)}V${y(0)}H${left}z`, fill: COLOURS.held }),
    shape("path", { d: steps(demand), fill: "none", stroke: COLOURS.unmet, "stroke-width": 1.5 }),
    shape("path", { d: steps(capacity), fill: "none", stroke: COLOURS.ink, "stroke-dasharray": "4 3" }),
    ...[0, most].map((value) => text(count(value), { x: left - 6, y: y(value) + 4, "text-anchor": "end" })),
    ...ticks.map((time_s) => text(minuteText(time_s).slice("2019-".length), { x: x(time_s), y: height - 4 })),
  ];
  const frame = { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Demand and capacity over time" };
  $("#load").replaceChildren(shape("svg", frame, ...shapes));
}

addEventListener("resize", () => plan && showLoad());
