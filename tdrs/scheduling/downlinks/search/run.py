"""Run the chains of the search: all the needs together while it cools, and then a few at a time."""

import math
import random
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from tdrs.scheduling.compiled.loading import load
from tdrs.scheduling.compiled.references import by_reference
from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.downlinks.downlink import Downlink
from tdrs.scheduling.downlinks.search.annealing import POLISH, START, TRIM, WANDER, anneal
from tdrs.scheduling.downlinks.search.encode import Encoding
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Bookings
from tdrs.support.budget import Budget
from tdrs.support.parallel import worker_count

ROUNDS, WANDERING_ROUNDS = 20, 12  # After each of the later rounds, all chains go on from the best plan.
TEMPERATURES = (0.15, 0.02)  # The first and the last while it wanders, in units of a contact's mean cost.
POLISHING_TEMPERATURE = 0.15
SCARCE_COST_WEIGHT = 0.01  # While something is missed and nothing has a price, antenna time hardly counts.
COUNTED_CHAINS, BATCH_S, FIRST_BATCH = 2, 0.02, 1_000


def improve_downlinks(
    instance: Instance,
    downlinks: Sequence[Downlink],
    start: Bookings,
    old_places: Bookings,
    context: SolveContext,
    seconds: float,
) -> tuple[Bookings, int]:
    """Return a plan that is no worse, and the number of moves. It takes `seconds`, unless those are counted."""
    began_s, settings = context.elapsed_s, context.settings
    encoding, threads = Encoding(instance, downlinks, start, old_places), worker_count(settings.workers)
    chains = [
        _Chain(encoding, f"{settings.seed} {number}")
        for number in range(COUNTED_CHAINS if settings.iterations else threads)
    ]
    if not load(anneal, partial(chains[0].do, START), context):
        return start, 0
    left_s = max(seconds / 2, seconds - (context.elapsed_s - began_s))
    budget = context.budget if settings.iterations else context.budget.part(left_s)
    for chain in chains:
        chain.do(START)
    with ThreadPoolExecutor(threads) as pool:
        for done in budget.until_spent(range(ROUNDS)):
            best = min(chains, key=_Chain.rank)
            context.report("Planning the downlinks", done / ROUNDS)
            for chain in chains if done >= WANDERING_ROUNDS else ():
                chain.go_on_from(best)
            part = budget if settings.iterations else budget.part(budget.left_s / (ROUNDS - done))
            moves = (settings.iterations + done) // ROUNDS if settings.iterations else None
            list(pool.map(partial(_Chain.run, done=done, budget=part, moves=moves), chains))
    best = min(chains, key=_Chain.rank)
    best.do(TRIM)
    return encoding.best_of(best.state), sum(int(chain.state.control["moves"][0]) for chain in chains)


class _Chain:
    def __init__(self, encoding: Encoding, seed: str) -> None:
        self.state, self._has_prices = encoding.new_state(), bool(encoding.mean_price)
        self.state.control["random"] = random.Random(seed).getrandbits(64)
        self._anneal = partial(anneal, by_reference(encoding.tables), by_reference(self.state))

    def do(self, task: int, count: int = 0) -> None:
        self._anneal(task, count)

    def go_on_from(self, other: "_Chain") -> None:
        self.state.best_contacts[:], self.state.best_counts[:] = other.state.best_contacts, other.state.best_counts
        self.do(START)

    def run(self, done: int, budget: Budget, moves: int | None) -> None:
        """Run one round, after `done` earlier rounds."""
        (hot, cold), control, batch, count = TEMPERATURES, self.state.control, FIRST_BATCH, 0
        while not budget.spent and count != moves:
            began, batch = time.monotonic(), batch if moves is None else min(batch, moves - count)
            cooled = (done + (count / moves if moves else budget.share_spent)) / WANDERING_ROUNDS
            is_scarce = not self._has_prices and self.state.best_totals["loss"].any()
            control["cost_weight"] = SCARCE_COST_WEIGHT if is_scarce else 1
            control["temperature"] = hot * (cold / hot) ** cooled if done < WANDERING_ROUNDS else POLISHING_TEMPERATURE
            self.do(WANDER if done < WANDERING_ROUNDS else POLISH, batch)
            count += batch
            if moves is None:
                batch = batch * 2 if time.monotonic() - began < BATCH_S / 2 else max(1, batch * 3 // 4)

    def rank(self) -> tuple[float, ...]:
        """Of its best plan. Less is better."""
        return tuple(
            round(math.fsum(self.state.best_totals[name]), 13) for name in ("loss", "over_reserve", "moved", "cost")
        )
