"""A group of alternatives as one job, which can do whatever any member can. Lags and quotas are left out."""

from collections.abc import Sequence
from dataclasses import replace

from tdrs.scheduling.instance.jobs import Job


def as_one_job(group: Sequence[Job]) -> Job:
    if len(group) == 1:
        return group[0]
    return replace(
        group[0],
        min_s=min(job.min_s for job in group),
        max_s=max(job.max_s for job in group),
        min_piece_s=min(job.min_piece_s for job in group),
        max_pieces=max(job.max_pieces for job in group),
        slots=sorted(slot for job in group for slot in job.slots),
    )
