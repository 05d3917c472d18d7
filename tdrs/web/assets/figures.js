// The figures of what passes the filters: the totals, and the cards of meters.

import { meter, showLoad } from "web/charts.js";
import { element, fill, find } from "web/dom.js";
import { amount, HOUR_S, money, naturally, number, percent } from "web/format.js";
import {
  deliveredEnd,
  grouped,
  isSingle,
  isWanting,
  onePerContact,
  piecesOf,
  shareOf,
  wholePriceOf,
} from "web/plan.js";
import { state, watch } from "web/store.js";

/** @type {(values: Iterable<number>) => number} */
const sum = (values) => [...values].reduce((total, value) => total + value, 0);
/** @type {(totals: Map<string, number>, name: string, more: number) => void} */
const add = (totals, name, more) => void totals.set(name, (totals.get(name) ?? 0) + more);

/** The seconds for which each antenna serves and is held, and the costs. An array counts on each of its antennas. */
function totals() {
  const { plan, shown } = state;
  const [first, last] = plan.horizon;
  /** @type {(start: number, end: number) => number} */
  const inHorizon_s = (start, end) => Math.max(0, Math.min(end, last) - Math.max(start, first));
  const [service_s, held_s, byAntenna, bySpacecraft] = [new Map(), new Map(), new Map(), new Map()];
  const holding = new Set(onePerContact(shown.pieces));
  for (const piece of shown.pieces) {
    const served_s = inHorizon_s(piece.start, deliveredEnd(piece));
    for (const [place, name] of served_s ? piece.members.entries() : []) {
      if (!shown.names.has(name)) continue;
      if (holding.has(piece)) {
        add(service_s, name, served_s);
        add(held_s, name, inHorizon_s(piece.held[0], piece.held[1] - piece.end + deliveredEnd(piece)));
      }
      if (!piece.prices) continue;
      const price = piece.prices[place] * shareOf(plan, piece);
      add(byAntenna, name, price);
      add(bySpacecraft, piece.spacecraft, price);
    }
  }
  return { service_s, held_s, byAntenna, bySpacecraft, horizon_s: last - first };
}

function recordingFigures() {
  const recordings = state.shown.requests.filter((one) => one.recording);
  const count = (/** @type {string} */ outcome) => recordings.filter((one) => one.outcome === outcome).length;
  if (!recordings.length) return {};
  return {
    "Recordings on time": `${number(count("on time"))} of ${number(recordings.length)}`,
    Late: number(count("late")),
    Lost: number(count("lost")),
    "Not yet due": count("not yet due") > 0 && number(count("not yet due")),
  };
}

/** Of whole recorders, so a filter that hides some of their contacts leaves these out. */
function volumeFigures() {
  const { plan, shown } = state;
  const needs = shown.requests.filter((one) => one.need?.sent_gbit);
  const contacts = needs.flatMap((one) => piecesOf(plan, one.id)).filter((piece) => piece.end > plan.horizon[0]);
  const sent_gbit = sum(needs.map((one) => one.need?.sent_gbit ?? 0));
  if (!sent_gbit || !contacts.every(shown.has)) return {};
  return {
    "Data sent": `${amount(sent_gbit, 1)} Gbit`,
    "Cost of a gigabit": plan.hasPrices && money(sum(onePerContact(contacts).map(wholePriceOf)) / sent_gbit),
  };
}

/** @param {ReturnType<typeof totals>} found */
function showTotals({ service_s, held_s, byAntenna, horizon_s }) {
  const { plan, shown } = state;
  const needs = shown.requests.filter((one) => one.need);
  const asked = shown.requests.filter((one) => one.counts && isSingle(one));
  const missedRecordings = shown.requests.filter((one) => one.recording && isWanting(one)).length;
  const notServed = asked.filter(isWanting).length;
  // As in a plan's summary, these count whole, even if they began before the horizon.
  const delivered_s = shown.pieces.map((piece) => deliveredEnd(piece) - piece.start).filter(Boolean);
  const capacity_s = Math.max(1, horizon_s * sum(shown.antennas.map((one) => one.channels)));
  const figures = {
    "Requests completed": asked.length > 0 && `${number(asked.length - notServed)} of ${number(asked.length)}`,
    "Needs met throughout": needs.length > 0 && `${needs.filter((one) => !isWanting(one)).length} of ${needs.length}`,
    ...recordingFigures(),
    Missed: amount(notServed + missedRecordings + sum(needs.map((one) => one.need?.missed ?? 0)), 2),
    Pieces: number(delivered_s.length),
    Service: `${number(sum(delivered_s) / HOUR_S, 1)} h`,
    "In service": percent(sum(service_s.values()) / capacity_s),
    "With overheads": percent(sum(held_s.values()) / capacity_s),
    Cost: plan.hasPrices && money(sum(byAntenna.values())),
    ...volumeFigures(),
  };
  const entries = Object.entries(figures).filter(([, value]) => value);
  fill(
    find("#figures"),
    entries.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value))),
  );
}

/** @param {(request: RequestData) => string} keyOf */
function tallies(keyOf) {
  const groups = grouped(
    state.shown.requests.filter((one) => one.counts && !one.need),
    (one) => [keyOf(one)],
  );
  return [...groups].map(([name, own]) => ({
    name,
    completed: own.filter((one) => !isWanting(one)).length,
    asked: own.length,
  }));
}

/** @type {(tally: ReturnType<typeof tallies>[number]) => Element[]} */
const tallyMeter = ({ name, completed, asked }) =>
  meter(name, `${number(completed)} of ${number(asked)}`, completed / asked);

/** @param {Map<string, number>} costs */
function costMeters(costs) {
  const entries = [...costs].filter(([, cost]) => cost).sort(([, one], [, other]) => other - one);
  return entries.map(([name, cost]) => meter(name, money(cost), cost / entries[0][1]));
}

/** @param {ReturnType<typeof totals>} found */
function showCards({ service_s, held_s, byAntenna, bySpacecraft, horizon_s }) {
  const { antennas, quotas } = state.shown;
  const [byProvider, bySite] = [new Map(), new Map()];
  for (const { name, provider, site } of antennas) {
    add(byProvider, provider || "(no provider)", byAntenna.get(name) ?? 0);
    add(bySite, site, byAntenna.get(name) ?? 0);
  }
  const antennaMeter = (/** @type {AntennaData} */ { name, channels }) => {
    const [service, held] = [service_s, held_s].map((times_s) => (times_s.get(name) ?? 0) / (channels * horizon_s));
    return meter(channels > 1 ? `${name} ×${channels}` : name, `${percent(service)} / ${percent(held)}`, service, held);
  };
  const cards = {
    antennas: antennas.toSorted((one, other) => naturally(one.name, other.name)).map(antennaMeter),
    quotas: quotas.map(({ id, text, share }) => meter(id, text, share)),
    priorities: tallies((one) => String(one.priority))
      .sort((one, other) => Number(other.name) - Number(one.name))
      .map(tallyMeter),
    fleet: tallies((one) => one.spacecraft)
      .sort((one, other) => naturally(one.name, other.name))
      .map(tallyMeter),
    "provider-costs": costMeters(byProvider),
    "station-costs": costMeters(bySite),
    "spacecraft-costs": costMeters(bySpacecraft),
  };
  for (const [id, meters] of Object.entries(cards)) {
    find(`#${id}`).hidden = !meters.length;
    fill(find(`#${id} .meters`), meters);
  }
}

let loadWidth_px = 0;
watch(["shown"], () => {
  const found = totals();
  showTotals(found);
  showCards(found);
  if (loadWidth_px) showLoad(loadWidth_px);
});
// Asking for the width while the page is being built would make the browser lay it out twice.
new ResizeObserver(([{ contentRect }]) => {
  if (contentRect.width === loadWidth_px) return;
  loadWidth_px = contentRect.width;
  if (loadWidth_px) showLoad(loadWidth_px);
}).observe(find("#demand h2"));
