"""The input of every solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from tdrs.evaluate.delivery import counted_member
from tdrs.model.credit import credited
from tdrs.model.plan import Piece, Plan, by_request, service_s
from tdrs.model.problem import Problem
from tdrs.model.relations import AtMostOne
from tdrs.scheduling.instance.allowances import Allowances
from tdrs.scheduling.instance.jobs import Bookings, Hold, Job, Mode, Resource
from tdrs.scheduling.instance.relations import OpenRelations


class Swap(NamedTuple):
    """A change in the seconds that a spacecraft asks for, and in those of them that the fixed pieces do not serve."""

    asked_s: int
    missed_s: int


@dataclass(frozen=True)
class Instance:
    """Resources are numbered from 0, the antennas first. `jobs` leaves out requests that have nothing left to plan.

    A fixed piece takes only one channel of a resource that has several, so there it is `reserved`, not cut out.
    """

    problem: Problem
    jobs: Sequence[Job]
    resources: Sequence[Resource]
    relations: OpenRelations
    allowances: Allowances
    fixed: Plan = ()
    reserved: Sequence[Hold] = ()

    @cached_property
    def antenna_count(self) -> int:
        return sum(resource.is_antenna for resource in self.resources)

    @cached_property
    def job_by_id(self) -> Mapping[str, Job]:
        return {job.request.id: job for job in self.jobs}

    @cached_property
    def has_choices(self) -> bool:
        """Whether it has relations, quotas, prices or preferences, which the paper's method ignores."""
        return any(job.is_constrained or job.is_priced or job.request.prefer for job in self.jobs)

    @cached_property
    def sharing_jobs(self) -> Sequence[Job]:
        """Those that could share a whole pass with another band."""
        bands = self.problem.sharing_bands
        return [job for job in self.jobs if job.has_passes and job.request.band and job.request.spacecraft in bands]

    @cached_property
    def _counted_members(self) -> dict[AtMostOne, str]:
        return {one: counted_member(self.problem, one, self._fixed_by_request) for one in self.problem.relations.groups}

    def swap_of(self, job: Job) -> dict[str, Swap]:
        """How serving this alternative changes each spacecraft's totals, if another member counted so far."""
        group = self.problem.relations.group_of.get(job.request.id)
        counted = group and self._counted_members[group]
        if not counted or counted == job.request.id:
            return {}
        swaps: dict[str, Swap] = {}
        for request, sign in ((job.request, 1), (self.problem.relations.requests[counted], -1)):
            done_s = service_s(credited(request, self._fixed_by_request.get(request.id, ())))
            asked_s, missed_s = swaps.get(request.spacecraft, (0, 0))
            swaps[request.spacecraft] = Swap(
                asked_s + sign * request.duration_s, missed_s + sign * (request.duration_s - done_s)
            )
        return swaps

    @cached_property
    def _fixed_by_request(self) -> Mapping[str, Plan]:
        return by_request(self.fixed)

    def plan(self, bookings: Bookings) -> list[Piece]:
        """The fixed pieces, followed by the pieces of these bookings."""
        return [*self.fixed, *(piece for job, services in bookings.items() for piece in job.pieces(services))]

    def with_fixed_contacts(self, bookings: Bookings) -> "Instance":
        """The instance of the ordinary requests alone, around the needs' contacts as they are booked."""
        contacts = {job: services for job, services in bookings.items() if job.standing}
        holds = [hold for services in contacts.values() for service in services for hold in service.holds()]
        jobs = [job for job in self.jobs if not job.standing]
        allowances = self.allowances.less(service for services in contacts.values() for service in services)
        reserved = [*self.reserved, *holds]
        return replace(self, jobs=jobs, allowances=allowances, fixed=self.plan(contacts), reserved=reserved)

    def at_once(self, mode: Mode) -> int:
        """How many services of this mode can be under way together."""
        return min(self.resources[use.resource].capacity for use in mode.uses)
