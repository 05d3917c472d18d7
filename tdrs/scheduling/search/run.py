"""Run a chain on each core, for a time or a count of iterations, and return the best plan of any."""

import threading
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import NamedTuple

from tdrs.model.objectives import describe, rank_of_service, served_by_request
from tdrs.scheduling.instance.jobs import Bookings, Model
from tdrs.scheduling.instance.merit import merit
from tdrs.scheduling.search.chain import Chain
from tdrs.scheduling.search.compiler import is_cached
from tdrs.scheduling.search.encode import Encoding
from tdrs.scheduling.search.kernel import advance
from tdrs.scheduling.settings import Settings
from tdrs.support.parallel import worker_count
from tdrs.support.progress import Progress

POLISH_SHARE = 0.04
BATCH_S, BATCHES = 0.01, 200  # Between batches a chain cools, and looks whether to stop.
LARGEST_BATCH = 2_000


class Outcome(NamedTuple):
    bookings: Bookings
    iterations: int
    interrupted: bool
    compile_s: float


def improve(model: Model, start: Bookings, homes: Bookings, settings: Settings, progress: Progress) -> Outcome:
    """Search from `start`, and never return a worse plan. At equal value, jobs stay in their `homes`."""
    if not any(job.slots for job in model.jobs):
        return Outcome(start, 0, False, 0)
    search = _Search(Encoding(model, settings.objective, homes), start, homes, settings, progress)
    try:
        search.compile()
        search.phase(0, 1 - POLISH_SHARE, polishing=False)
        if not search.stop.is_set():
            search.phase(1 - POLISH_SHARE, 1, polishing=True)
    except KeyboardInterrupt:
        search.stop.set()
    return Outcome(search.best, search.iterations, search.stop.is_set(), search.compile_s)


def announce_compiling(progress: Progress) -> None:
    if not is_cached():
        progress("Compiling the search, once; this takes about 20 seconds", 0, "")


class _Search:
    def __init__(
        self, encoding: Encoding, start: Bookings, homes: Bookings, settings: Settings, progress: Progress
    ) -> None:
        self._encoding, self._homes, self._settings, self._progress = encoding, homes, settings, progress
        self.best, self.iterations, self.compile_s, self.stop = start, 0, 0.0, threading.Event()
        self._threads = worker_count(settings.workers)
        # A counted search must not depend on the machine, so its number of chains cannot follow the cores.
        self._chains = max(2, settings.workers or 2) if settings.iterations else self._threads
        self._began = 0.0

    def compile(self) -> None:
        began = time.monotonic()
        if not advance.signatures:  # type: ignore[attr-defined]
            announce_compiling(self._progress)
            Chain(self._encoding, {}, "").run(0, 0)
        self._began = time.monotonic()
        self.compile_s = self._began - began

    def phase(self, first: float, last: float, polishing: bool) -> None:
        """Spend the budget from the share `first` to the share `last`."""
        seeds = [f"{self._settings.seed} {number} {polishing}" for number in range(self._chains)]
        chains = [Chain(self._encoding, self.best, seed, polishing) for seed in seeds]
        work = self._counted if self._settings.iterations else self._timed
        with ThreadPoolExecutor(self._threads) as pool:
            try:
                futures = [pool.submit(work, chain, first, last) for chain in chains]
                while wait(futures, timeout=0.25).not_done:
                    self._report(chains, first)
            except KeyboardInterrupt:
                self.stop.set()
        for future in futures:
            future.result()
        self.iterations += sum(chain.iterations for chain in chains)
        judge = partial(merit, self._encoding.model, self._settings.objective, homes=self._homes)
        self.best = max((self.best, *(chain.best() for chain in chains)), key=judge)

    def _counted(self, chain: Chain, first: float, last: float) -> None:
        total = round(last * self._settings.iterations) - round(first * self._settings.iterations)
        batch = min(LARGEST_BATCH, max(1, total // BATCHES))
        for done in range(0, total, batch):
            if not self.stop.is_set():
                chain.run(min(batch, total - done), done / total)

    def _timed(self, chain: Chain, first: float, last: float) -> None:
        batch = 1
        while (spent := self._spent()) < last and not self.stop.is_set():
            began = time.monotonic()
            chain.run(batch, max(0, spent - first) / (last - first))
            batch = batch * 2 if time.monotonic() - began < BATCH_S / 2 else max(1, batch * 3 // 4)

    def _spent(self) -> float:
        return (time.monotonic() - self._began) / self._settings.improve_s

    def _report(self, chains: Sequence[Chain], first: float) -> None:
        model, objective, count = self._encoding.model, self._settings.objective, self._settings.iterations
        done = first + sum(chain.iterations for chain in chains) / len(chains) / count if count else self._spent()
        served_s = served_by_request(model.fixed) + Counter(max(chains, key=lambda chain: chain.record).best_served_s())
        best = describe(objective, rank_of_service(objective, model.problem.due, served_s))
        self._progress("Improving", min(1, done), f"best: {best}")
