"""Run several chains, for a time or a count of iterations, and return the best plan of any."""

import time
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from threading import Event

from tdrs.evaluate.delivery import deliveries
from tdrs.scheduling.compiled.loading import load
from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Bookings
from tdrs.scheduling.instance.merit import merit
from tdrs.scheduling.search.chain import Chain, Phase, entry_point_for
from tdrs.scheduling.search.encode import Encoding
from tdrs.scheduling.search.tuning import POLISH_SHARE, TIES_SHARE
from tdrs.support.budget import Budget
from tdrs.support.parallel import worker_count

COUNTED_CHAINS = 2  # Fixed, so that a search by iterations gives the same plan on any machine.
BATCH_S, BATCHES, LARGEST_BATCH = 0.01, 200, 2_000  # The temperature is lowered between batches.
LEAST_SHARE = 0.25  # The search gets at least this share of its time, however long encoding took.
REPORT_S = 0.25
REPORT_SHARE = 0.02  # Progress reports may take this share of the time.


def improve(
    instance: Instance, start: Bookings, old_places: Bookings, context: SolveContext, seconds: float
) -> tuple[Bookings, int]:
    """Search from `start`, and return a plan that is no worse, with the number of iterations.

    It takes so many `seconds`, unless the settings count iterations.
    """
    if not any(job.slots for job in instance.jobs):
        return start, 0
    began = time.monotonic()
    encoding = Encoding(instance, context.objective, old_places)
    encoding_s = time.monotonic() - began
    if not load(entry_point_for(encoding), lambda: Chain(encoding, encoding.start({}), "").run(0, 0), context):
        return start, 0
    settings = context.settings
    search = _Search(encoding, start, old_places, context)
    ties_share = TIES_SHARE if encoding.open_ties else 0
    shares = {Phase.ANNEALING: 1 - ties_share - POLISH_SHARE, Phase.BREAKING_TIES: ties_share}
    if settings.iterations:
        counts = {phase: round(share * settings.iterations) for phase, share in shares.items()}
        for phase, count in {**counts, Phase.POLISHING: settings.iterations - sum(counts.values())}.items():
            search.run(phase, context.budget, max(0, count))
    else:
        whole = context.budget.part(max(LEAST_SHARE * seconds, seconds - encoding_s))
        polishing_s = POLISH_SHARE * whole.left_s
        search.run(Phase.ANNEALING, whole.part(shares[Phase.ANNEALING] * whole.left_s), None)
        if ties_share:
            search.run(Phase.BREAKING_TIES, whole.part(max(0, whole.left_s - polishing_s)), None)
        search.run(Phase.POLISHING, whole, None)
    return search.best, search.iterations


class _Search:
    def __init__(self, encoding: Encoding, start: Bookings, old_places: Bookings, context: SolveContext) -> None:
        self._encoding, self._context = encoding, context
        self._merit = partial(merit, encoding.instance, context.objective, old_places=old_places)
        self._threads = worker_count(context.settings.workers)
        self.best, self.iterations = start, 0
        self._status, self._next_status = "", 0.0

    def run(self, phase: Phase, budget: Budget, iterations: int | None) -> None:
        """Run each chain from the best plan so far, for so many iterations or else until the budget is spent."""
        if budget.spent or iterations == 0:
            return
        start, seed = self._encoding.start(self.best), self._context.settings.seed
        count = COUNTED_CHAINS if iterations else self._threads
        chains = [Chain(self._encoding, start, f"{seed} {number} {phase.name}", phase) for number in range(count)]
        enough = Event() if phase is Phase.ANNEALING and self._encoding.open_ties else None
        work = partial(_run_counted, budget, iterations) if iterations else partial(_run_timed, budget, enough)
        with ThreadPoolExecutor(self._threads) as pool:
            futures = [pool.submit(work, chain) for chain in chains]
            try:
                while wait(futures, REPORT_S).not_done:
                    done = (
                        sum(chain.iterations for chain in chains) / count / iterations
                        if iterations
                        else budget.share_spent
                    )
                    self._context.report(
                        "Improving", done if phase is Phase.ANNEALING else 1, self._describe(chains[0])
                    )
            except BaseException:
                budget.stop()
                raise
        for future in futures:
            future.result()
        self.iterations += sum(chain.iterations for chain in chains)
        self.best = max((self.best, *(chain.best() for chain in chains)), key=self._merit)

    def _describe(self, chain: Chain) -> str:
        if (began := time.monotonic()) >= self._next_status and (best := chain.snapshot()) is not None:
            instance, objective = self._encoding.instance, self._context.objective
            found = deliveries(instance.problem, instance.plan(best))
            self._status = f"best: {objective.describe(found)}"
            self._next_status = began + (time.monotonic() - began) / REPORT_SHARE
        return self._status


def _run_counted(budget: Budget, iterations: int, chain: Chain) -> None:
    batch = min(LARGEST_BATCH, max(1, iterations // BATCHES))
    for first in budget.until_spent(range(0, iterations, batch)):
        chain.run(min(batch, iterations - first), first / iterations)


def _run_timed(budget: Budget, enough: Event | None, chain: Chain) -> None:
    """If there is an event, all chains stop as soon as one misses nothing."""
    batch = 1
    while not (budget.spent or (enough and enough.is_set())):
        began = time.monotonic()
        chain.run(batch, budget.share_spent)
        if enough and chain.misses_nothing:
            enough.set()
        batch = batch * 2 if time.monotonic() - began < BATCH_S / 2 else max(1, batch * 3 // 4)
