// The figures of what passes the filters: the totals, and the cards of meters.

import { meter, showLoad } from "web/charts.js";
import { element, fill, find } from "web/dom.js";
import { amount, HOUR_S, money, naturally, number, percent } from "web/format.js";
import { deliveredEnd, grouped, isWanting } from "web/plan.js";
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
  for (const piece of shown.pieces) {
    const served_s = inHorizon_s(piece.start, deliveredEnd(piece));
    for (const [place, name] of served_s ? piece.members.entries() : []) {
      if (!shown.names.has(name)) continue;
      add(service_s, name, served_s);
      add(held_s, name, inHorizon_s(piece.held[0], piece.held[1] - piece.end + deliveredEnd(piece)));
      if (!piece.prices) continue;
      add(byAntenna, name, piece.prices[place]);
      add(bySpacecraft, piece.spacecraft, piece.prices[place]);
    }
  }
  return { service_s, held_s, byAntenna, bySpacecraft, horizon_s: last - first };
}

/** @param {ReturnType<typeof totals>} found */
function showTotals({ service_s, held_s, byAntenna, horizon_s }) {
  const { plan, shown } = state;
  const needs = shown.requests.flatMap((one) => one.need ?? []);
  const asked = shown.requests.filter((one) => one.counts && !one.need);
  const notServed = asked.filter(isWanting).length;
  // As in a plan's summary, these count whole, even if they began before the horizon.
  const delivered_s = shown.pieces.map((piece) => deliveredEnd(piece) - piece.start).filter(Boolean);
  const capacity_s = Math.max(1, horizon_s * sum(shown.antennas.map((one) => one.channels)));
  const figures = {
    "Requests completed": asked.length > 0 && `${number(asked.length - notServed)} of ${number(asked.length)}`,
    "Needs met throughout":
      needs.length > 0 && `${needs.filter((need) => !need.unmet.length).length} of ${needs.length}`,
    Missed: amount(notServed + sum(needs.map((need) => need.missed)), 2),
    Pieces: number(delivered_s.length),
    Service: `${number(sum(delivered_s) / HOUR_S, 1)} h`,
    "In service": percent(sum(service_s.values()) / capacity_s),
    "With overheads": percent(sum(held_s.values()) / capacity_s),
    Cost: plan.hasPrices && money(sum(byAntenna.values())),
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
