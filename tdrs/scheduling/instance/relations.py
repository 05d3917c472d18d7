"""The relations that still apply after the fixed pieces, and the time bounds that they put on a job."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from tdrs.model.credit import credited
from tdrs.model.plan import Plan, by_request, service_s
from tdrs.model.problem import Problem
from tdrs.model.relations import AtMostOne, Follows, Relations
from tdrs.model.spans import Span
from tdrs.scheduling.instance.jobs import Job, Slot

NEVER_S = 1 << 60


class Extent(NamedTuple):
    """From the first start to the last end of a request's pieces."""

    start_s: int
    end_s: int


class Done(NamedTuple):
    """A request's fixed pieces. `is_chosen` rules out its alternatives; it is false if the request was interrupted."""

    extent: Extent
    is_complete: bool
    is_chosen: bool


class Bounds(NamedTuple):
    """A job's pieces lie from `first_s` to `last_s`.

    The first starts by `start_by_s`, and the last ends at or after `end_from_s`.
    """

    first_s: int = -NEVER_S
    start_by_s: int = NEVER_S
    end_from_s: int = -NEVER_S
    last_s: int = NEVER_S

    def after(self, link: Follows, leader_end_s: int) -> "Bounds":
        start_by_s = NEVER_S if link.max_lag_s is None else leader_end_s + link.max_lag_s
        return self._replace(first_s=leader_end_s + link.min_lag_s, start_by_s=start_by_s)

    def before(self, link: Follows, follower_start_s: int) -> "Bounds":
        end_from_s = -NEVER_S if link.max_lag_s is None else follower_start_s - link.max_lag_s
        last_s = follower_start_s - link.min_lag_s
        return self._replace(end_from_s=max(self.end_from_s, end_from_s), last_s=min(self.last_s, last_s))

    def hold(self, extent: Extent) -> bool:
        return self.first_s <= extent.start_s <= self.start_by_s and self.end_from_s <= extent.end_s <= self.last_s


class OpenRelations:
    """The relations that still apply.

    A follower with a fixed piece is no longer constrained by its leader, so filter the fixed pieces with
    `keepable_fixed_pieces` first.
    """

    def __init__(self, problem: Problem, fixed: Plan, now_s: int | None) -> None:
        self._all = relations = problem.relations
        self.done: dict[str, Done] = {}
        for name, named in by_request(piece for piece in fixed if piece.request in relations.requests).items():
            request = relations.requests[name]
            own = credited(request, named)
            is_complete = service_s(own) >= request.needed_s
            if is_complete or (own and request.max_pieces != 1):  # Any other attempt counts for nothing.
                extent = Extent(own[0].start_s, max(piece.end_s for piece in own))
                self.done[name] = Done(extent, is_complete, is_complete or now_s is None or own[-1].start_s >= now_s)
        self.link_of = {name: link for name, link in relations.follows.items() if name not in self.done}
        self.group_of = relations.group_of
        self._chosen: dict[AtMostOne, list[str]] = defaultdict(list)
        for name, done in self.done.items():
            if done.is_chosen and name in self.group_of:
                self._chosen[self.group_of[name]].append(name)

    def links_from(self, leader: str) -> list[Follows]:
        return [link for link in self._all.followers.get(leader, ()) if link.follower in self.link_of]

    def dependants_of(self, leader: str) -> list[str]:
        """Its followers, theirs, and so on, each after its leader."""
        found = [link.follower for link in self.links_from(leader)]
        for name in found:  # It grows as it is read.
            found += [link.follower for link in self.links_from(name)]
        return found

    def alternatives_of(self, name: str) -> Sequence[str]:
        group = self.group_of.get(name)
        return [one for one in group.members if one != name] if group else ()

    def is_complete(self, name: str) -> bool:
        return name in self.done and self.done[name].is_complete

    def is_closed(self, name: str) -> bool:
        """Whether it may get no more service: an alternative is chosen, or it is a complete leader."""
        if self.is_complete(name) and name in self._all.followers:
            return True
        return name in self.group_of and any(one != name for one in self._chosen[self.group_of[name]])

    def first_start_s(self, name: str) -> int:
        """No piece is added before a follower's first fixed one, which keeps its lag."""
        return self.done[name].extent.start_s if name in self.done and name in self._all.follows else -NEVER_S

    def in_order(self) -> list[str]:
        """The leaders and followers, each after its leader."""
        return self._all.with_followers(name for name in self._all.followers if name not in self._all.follows)


def propagate_links(jobs: Sequence[Job], relations: OpenRelations) -> list[Job]:
    """Trim each follower's slots to what its leader allows, and pass followers' priorities up to leaders."""
    by_id, order = {job.request.id: job for job in jobs}, relations.in_order()
    for name in order:
        if (job := by_id.get(name)) and (link := relations.link_of.get(name)):
            ends_s = _possible_ends_s(by_id.get(link.leader), relations.done.get(link.leader))
            by_id[name] = replace(job, slots=_slots_after(job, link, ends_s) if ends_s else [])
    for name in reversed(order):
        link = relations.link_of.get(name)
        if link and (job := by_id.get(name)) and job.slots and (leader := by_id.get(link.leader)):
            by_id[link.leader] = replace(leader, inherited_weight=max(leader.inherited_weight, job.urgency))
    return list(by_id.values())


def _possible_ends_s(leader: Job | None, done: Done | None) -> Span | None:
    """The leader's earliest and latest possible end, or None if it cannot be served."""
    fixed_end_s = done.extent.end_s if done else -NEVER_S
    if done and done.is_complete:
        return fixed_end_s, fixed_end_s
    if not (leader and leader.slots):
        return None
    earliest_s, latest_s = leader.slots[0].start_s + leader.shortest_s, max(slot.end_s for slot in leader.slots)
    return max(fixed_end_s, earliest_s), max(fixed_end_s, latest_s)


def _slots_after(job: Job, link: Follows, ends_s: Span) -> list[Slot]:
    first_s, start_by_s = ends_s[0] + link.min_lag_s, Bounds().after(link, ends_s[1]).start_by_s
    last_s = start_by_s + job.max_s if job.max_pieces == 1 and not job.has_passes else NEVER_S
    slots = clipped(job.slots, first_s, last_s, job.shortest_s)
    return slots if slots and slots[0].start_s <= start_by_s else []


def clipped(slots: Iterable[Slot], first_s: int, last_s: int, shortest_s: int) -> list[Slot]:
    """The slots clipped to two times, in time order, without those that become too short."""
    inside = (slot.between(first_s, last_s) for slot in slots)
    return sorted(slot for slot in inside if slot.length_s >= shortest_s)


def keepable_fixed_pieces(problem: Problem, fixed: Plan, now_s: int) -> Plan:
    """The fixed pieces, without those of followers that have not begun and whose leader is not wholly fixed."""
    relations = OpenRelations(problem, fixed, now_s)
    loose: set[str] = set()
    for name in relations.in_order():
        link, done = problem.relations.follows.get(name), relations.done.get(name)
        is_to_come = done is not None and done.extent.start_s >= now_s
        if link and is_to_come and (link.leader in loose or not relations.is_complete(link.leader)):
            loose.add(name)
    return [piece for piece in fixed if piece.request not in loose or piece.start_s < now_s]


def grouped(jobs: Iterable[Job], relations: Relations) -> list[list[Job]]:
    """A job that has no alternatives is a group of its own."""
    groups: dict[object, list[Job]] = defaultdict(list)
    for job in jobs:
        groups[relations.group_of.get(job.request.id, job)].append(job)
    return list(groups.values())
