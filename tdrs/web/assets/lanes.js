// The rows of the timeline. A lane has as many tracks as it ever has services at once.

const AXIS_PX = 34;
const TRACK_PX = 24;
const BAR_PX = 18;
const LANE_GAP_PX = 8;
const LEVEL_PX = 30;
const MOST_TRACKS = 64; // Only a broken plan has more.

function lanesFor(rows) {
  const lanes = { antenna: antennaLanes, spacecraft: spacecraftLanes, need: needLanes }[rows]();
  let top = AXIS_PX;
  for (const lane of lanes) {
    lane.bars = onTracks(lane, rows === "antenna" ? (piece) => piece.held : (piece) => [piece.start, piece.end]);
    lane.longest_s = lane.bars.reduce((most, bar) => Math.max(most, bar.piece.held[1] - bar.piece.held[0]), 0);
    const tracks = lane.bars.reduce((most, bar) => Math.max(most, bar.track + 1), 1);
    Object.assign(lane, { top, height: tracks * TRACK_PX + LANE_GAP_PX + (lane.level ? LEVEL_PX : 0) });
    top += lane.height;
  }
  return lanes;
}

function antennaLanes() {
  const pieces = grouped(plan.pieces, (piece) => piece.members);
  const outages = grouped(plan.outages, (outage) => [outage.antenna]);
  return distinct(plan.antennas.map((antenna) => antenna.name)).map((name) => ({
    name,
    antenna: name,
    pieces: pieces.get(name) ?? [],
    outages: outages.get(name) ?? [],
    needs: [],
  }));
}

function spacecraftLanes() {
  const pieces = grouped(plan.pieces, (piece) => [piece.spacecraft]);
  const requests = grouped(plan.shown, (one) => [one.spacecraft]);
  return distinct(requests.keys()).map((name) => ({
    name,
    spacecraft: name,
    pieces: pieces.get(name) ?? [],
    outages: [],
    needs: requests.get(name).filter((one) => one.need),
  }));
}

function needLanes() {
  return plan.shown
    .filter((one) => one.need)
    .map((one) => ({
      name: one.id,
      request: one.id,
      pieces: piecesOf(one.id),
      outages: [],
      needs: [one],
      level: one.need.size && one.need,
    }));
}

function onTracks(lane, spanOf) {
  const ends_s = [];
  const bars = lane.pieces.map((piece) => ({ piece, lane, track: 0 }));
  for (const bar of [...bars].sort((one, other) => spanOf(one.piece)[0] - spanOf(other.piece)[0])) {
    const [start_s, end_s] = spanOf(bar.piece);
    const free = ends_s.findIndex((last_s) => last_s <= start_s);
    bar.track = free < 0 ? Math.min(ends_s.length, MOST_TRACKS - 1) : free;
    ends_s[bar.track] = end_s;
  }
  return bars;
}

const isInView = (lane, frame) => lane.top + lane.height > frame.scroll && lane.top < frame.scroll + frame.height;
const barTop = (bar) => bar.lane.top + bar.track * TRACK_PX + (LANE_GAP_PX + TRACK_PX - BAR_PX) / 2;

// Bars are in the order of their starts, so those near a span are found by bisection.
function barsBetween(lane, from_s, until_s) {
  const firstFrom = (time_s) => {
    let [low, high] = [0, lane.bars.length];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (lane.bars[middle].piece.start < time_s) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  return lane.bars
    .slice(firstFrom(from_s - lane.longest_s), firstFrom(until_s + lane.longest_s))
    .filter((bar) => bar.piece.held[1] > from_s && bar.piece.held[0] < until_s);
}
