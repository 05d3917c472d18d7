"""A quick estimate for a set of sites: each need is planned alone on their passes, as if no antenna were ever busy."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from tdrs.model.problem import Problem
from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.instance.matching import Matcher
from tdrs.scheduling.instance.tariffs import in_currency
from tdrs.scheduling.passes.encode import PassEncoding, takes_only_passes
from tdrs.scheduling.passes.multipliers import MOST_LABELS, UNMET_COST, Multipliers, multipliers_for_bound
from tdrs.scheduling.settings import Settings
from tdrs.support.progress import Progress

CLOSED_COST = 1e60  # So that using a closed site outweighs any loss.


class Estimate(NamedTuple):
    """Lower bounds on the cycles lost, weighted by priority, and if that is 0, on the cost of meeting every need."""

    loss: float
    cost: float


class Screen:
    def __init__(self, problem: Problem, encoding: PassEncoding, multipliers: Multipliers) -> None:
        self._encoding, self._multipliers = encoding, multipliers
        sites = encoding.of_modes(lambda mode: problem.equipment.aperture(mode.antenna).relay)
        self._names, self._site_of_pass = np.unique(sites, return_inverse=True)

    def without(self, sites: Collection[str]) -> Estimate:
        encoding = self._encoding
        is_closed = np.array([name in sites for name in self._names])[self._site_of_pass] & encoding.is_open
        encoding.tables.base_costs[:] = np.where(is_closed, CLOSED_COST, encoding.prices)
        cost = self._multipliers.evaluate(UNMET_COST)
        return Estimate(round(self._multipliers.loss, 9), in_currency(round(cost)))


@contextmanager
def screening(problem: Problem, settings: Settings, progress: Progress) -> Iterator[Screen | None]:
    """None unless all the demand is standing needs that take only whole passes, and share none."""
    instance = Matcher(problem).instance()
    jobs = [job.ideal or job for job in instance.jobs if job.slots]
    if not jobs or problem.can_share_passes or not all(map(takes_only_passes, jobs)):
        yield None
        return
    encoding = PassEncoding(instance, jobs, {}, lambda request: request.priority)
    with multipliers_for_bound(encoding, settings.workers, MOST_LABELS) as multipliers:
        if not multipliers.load(SolveContext(problem, settings, None, progress)):
            raise KeyboardInterrupt
        yield Screen(problem, encoding, multipliers)
