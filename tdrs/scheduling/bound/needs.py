"""How much of a standing need no plan can meet."""

from collections import defaultdict
from typing import NamedTuple

from tdrs.evaluate.needs import measure_need
from tdrs.model.plan import by_request
from tdrs.model.spans import Span, common, gaps_between, merged
from tdrs.scheduling.bound.bands import claims_nothing
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Job


class _Pass(NamedTuple):
    start_s: int
    end_s: int
    ratio: float


def forced_unmet(job: Job) -> list[tuple[float, int]]:
    """The spans that stay unmet even with contact throughout all its slots, always on the fastest link."""
    job = job.ideal or job
    assert job.standing
    spans: dict[float, list[Span]] = defaultdict(list)
    for start_s, end_s, mode in (*job.slots, *job.fixed):
        spans[mode.ratio].append((start_s, end_s))
    passes: list[_Pass] = []
    for ratio in sorted(spans, reverse=True):
        left = gaps_between(merged(one[:2] for one in passes), job.standing.start_s, job.standing.end_s)
        passes += [_Pass(*span, ratio) for span in common(merged(spans[ratio]), left)]
    return job.standing.unmet(sorted(passes))


def forced_unmet_s(instance: Instance) -> dict[str, float]:
    """For each need, the least unmet time of any plan. One that may gain no contact keeps what it has."""
    problem, fixed, found = instance.problem, by_request(instance.fixed), {}
    is_unknown = claims_nothing(instance)
    for need in problem.needs:
        if is_unknown:
            found[need.id] = 0.0
        elif job := instance.job_by_id.get(need.id):
            found[need.id] = round(sum(until_s - from_s for from_s, until_s in forced_unmet(job)), 6)
        else:
            found[need.id] = measure_need(problem, need, fixed.get(need.id, ())).unmet_s
    return found
