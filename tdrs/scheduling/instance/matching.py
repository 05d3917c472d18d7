"""Matching: the spans in which a request's window, visibility, usable time and an allowed antenna all hold."""

import math
from array import array
from bisect import bisect_right
from collections.abc import Container, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from tdrs.model.antennas import Aperture
from tdrs.model.needs import link_mbps
from tdrs.model.plan import Piece, Plan, by_request, service_s
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.spans import Span, common, merged
from tdrs.scheduling.instance.jobs import Hold, Instance, Job, Mode, Resource, Service, Slot, Use
from tdrs.scheduling.instance.standing import Standing
from tdrs.scheduling.instance.timeline import SharedTimeline, Timeline, clear_of
from tdrs.support import limits
from tdrs.support.arrays import are_apart


class _View(NamedTuple):
    """When one aperture can serve one spacecraft, as sorted spans that do not touch."""

    aperture: Aperture
    starts_s: Sequence[int]
    ends_s: Sequence[int]


class _Way(NamedTuple):
    """A mode, and the spans of its view."""

    mode: Mode
    starts_s: Sequence[int]
    ends_s: Sequence[int]


class Matcher:
    """Finds slots, clear of outages and fixed pieces, and with no alignment before `now_s`."""

    def __init__(self, problem: Problem, fixed: Plan = (), now_s: int | None = None) -> None:
        self._problem, self._fixed, self._now_s = problem, fixed, now_s
        rules = problem.rules
        self._resources = [Resource(name, rules.channels(name), True) for name in problem.antennas]
        self._resources += [
            Resource(name, links, False) for name in sorted(problem.windows.spacecraft) if (links := rules.links(name))
        ]
        self._antennas = {one.name: number for number, one in enumerate(self._resources) if one.is_antenna}
        self._links = {one.name: number for number, one in enumerate(self._resources) if not one.is_antenna}
        self._needs = {need.id: number for number, need in enumerate(problem.needs, len(self._resources))}
        self._resources += [Resource(name, 1, False) for name in self._needs]
        self._modes: dict[tuple[object, ...], Mode] = {}
        self._views: dict[tuple[str, str], list[_View]] = {}
        self._ways: dict[tuple[object, ...], list[_Way]] = {}
        self._reserved: list[Hold] = []
        self._blocked = self._blocked_timelines()
        self._is_blocked = any(timeline.starts_s for timeline in self._blocked)

    def instance(self, closed: Container[str] = ()) -> Instance:
        """Match every request. The fixed pieces stay and count, and the `closed` requests get nothing more."""
        done = by_request(self._fixed)
        jobs: list[Job] = []
        for request in self._problem.due:
            if request.id not in closed and (job := self.job(request, len(jobs), done.get(request.id, ()))):
                jobs.append(job)
        return Instance(self._problem, jobs, self._resources, self._fixed, self._reserved)

    def job(self, request: Request, index: int, done: Sequence[Piece] = ()) -> Job | None:
        """The job for what the pieces that are `done` leave of a request, or None if no more can be added."""
        if request.is_need:
            return self._need(request, index, done)
        min_piece_s, done_s = max(1, request.min_piece_s), service_s(done)
        min_s = max(request.needed_s - done_s, min_piece_s) if done else request.needed_s
        max_s = request.duration_s - done_s
        allowed = max_s if request.max_pieces is None else request.max_pieces - len(done)
        if min_s > max_s or allowed < 1:
            return None
        max_pieces = min(allowed, max(1, max_s // min_piece_s))
        job = partial(Job, index, request, min_s, max_s, min_piece_s, max_pieces, done_s < request.needed_s)
        return job(self._slots(request, job(()).shortest_s))

    def _slots(self, request: Request, shortest_s: int) -> list[Slot]:
        if self._is_blocked:
            return clear_of(self._blocked, self.visible(request), shortest_s)
        return sorted([slot for slot in self.visible(request) if slot.end_s - slot.start_s >= shortest_s])

    def _need(self, need: Request, index: int, done: Sequence[Piece]) -> Job:
        standing, fixed = Standing.of(need, self._problem.horizon, self._needs[need.id]), list[Service]()
        for start_s, end_s, mode in map(self.service_of, done):
            contact = Service(
                max(start_s, fixed[-1].end_s if fixed else standing.start_s), min(end_s, standing.end_s), mode
            )
            if contact.length_s > 0 and mode.ratio > 1:
                fixed.append(contact)
        least_s, span_s = need.duration_s, standing.end_s - standing.start_s
        slots = self._slots(need, least_s)
        return Job(index, need, least_s, span_s, least_s, span_s // least_s, True, slots, standing, fixed)

    def visible(self, request: Request) -> list[Slot]:
        """The request's slots if every antenna were free."""
        horizon, now_s, slots = self._problem.horizon, self._now_s, []
        opens_s, last_s = max(request.earliest_s, horizon.start_s), min(request.latest_s, horizon.end_s)
        handover_s = request.handover_s
        for mode, starts_s, ends_s in self._modes_of(request):
            first_s = opens_s if now_s is None else max(opens_s, now_s + mode.before_s - handover_s)
            index = bisect_right(ends_s, first_s) if first_s < last_s else len(ends_s)
            while index < len(ends_s) and (start_s := starts_s[index]) < last_s:
                end_s = ends_s[index]
                slots.append(
                    Slot(
                        (start_s if start_s > first_s else first_s) + handover_s,
                        end_s if end_s < last_s else last_s,
                        mode,
                    )
                )
                index += 1
        return slots

    def _modes_of(self, request: Request) -> list[_Way]:
        """Each way to serve the request, with the spans of its view. Most requests share theirs with many."""
        problem = self._problem
        key = (
            request.spacecraft,
            problem.windows.owner_for(request.id),
            request.antennas,
            request.align_s,
            request.reset_s,
            request.is_need and request,
        )
        if key not in self._ways:
            allowed = (
                view for view in self._views_of(request) if problem.equipment.allows(request.antennas, view.aperture)
            )
            ways = (
                _Way(self.mode(aperture.name, request.spacecraft, request), starts_s, ends_s)
                for aperture, starts_s, ends_s in allowed
            )
            self._ways[key] = [way for way in ways if way.mode.ratio > 1]  # A slower link drains no recorder.
        return self._ways[key]

    def service_of(self, piece: Piece) -> Service:
        request = self._problem.request_by_id.get(piece.request)
        start_s = piece.start_s + (request.handover_s if request else 0)
        return Service(start_s, piece.end_s, self.mode(piece.antenna, piece.spacecraft, request))

    def mode(self, antenna: str, spacecraft: str, request: Request | None) -> Mode:
        need = request if request and request.is_need else None
        key = (antenna, spacecraft, request and request.align_s, request and request.reset_s, need)
        if key not in self._modes:
            aperture, rules = self._problem.equipment.aperture(antenna), self._problem.rules
            before_s, after_s = rules.overheads_s(antenna, request)
            before_s += need.handover_s if need else 0
            uses = [Use(self._antennas[name], before_s, after_s) for name in aperture.members if name in self._antennas]
            antenna_count = len(uses)
            if spacecraft in self._links:
                uses.append(Use(self._links[spacecraft]))
            if need and need.id in self._needs:
                uses.append(Use(self._needs[need.id]))
            ratio = link_mbps(need, rules, antenna) / need.data_mbps if need and need.data_mbps else math.inf
            self._modes[key] = Mode(aperture.name, aperture.relay, tuple(uses), antenna_count, ratio)
        return self._modes[key]

    def fixed_rivals(self, request: Request) -> set[str]:
        """The requests whose fixed pieces take time that this one could use."""
        found: set[str] = set()
        for slot in self.visible(request) if self._fixed else ():
            for resource, before_s, after_s in slot.mode.uses:
                timeline = self._fixed_timelines[resource]
                found.update(*timeline.holders[timeline.overlapping(slot.start_s - before_s, slot.end_s + after_s)])
        return found

    @cached_property
    def _fixed_holds(self) -> list[tuple[Hold, str]]:
        holds = ((hold, piece.request) for piece in self._fixed for hold in self.service_of(piece).holds())
        return sorted(entry for entry in holds if entry[0].from_s < entry[0].until_s)

    @cached_property
    def _fixed_timelines(self) -> list[SharedTimeline[str]]:
        """Who holds what by a fixed piece. These may overlap, since a plan in hand may break the rules."""
        timelines = [SharedTimeline[str](1) for _ in self._resources]
        for (resource, from_s, until_s), name in self._fixed_holds:
            timelines[resource].add(from_s, until_s, name)
        return timelines

    def _blocked_timelines(self) -> list[Timeline[None]]:
        """When each resource can take nothing more. What fixed pieces take of several channels is reserved."""
        spans: list[list[Span]] = [[] for _ in self._resources]
        shared: dict[int, SharedTimeline[None]] = {}
        for (resource, from_s, until_s), _ in self._fixed_holds:
            if (capacity := self._resources[resource].capacity) == 1:
                spans[resource].append((from_s, until_s))
            else:
                shared.setdefault(resource, SharedTimeline(capacity)).add(from_s, until_s, None)
        horizon = self._problem.horizon
        first_s, last_s = horizon.start_s - 2 * limits.OVERHEAD_S, horizon.end_s + limits.OVERHEAD_S
        for resource, taken in shared.items():
            spans[resource] += taken.full_spans(first_s, last_s)
            within = ((max(from_s, first_s), min(until_s, last_s)) for from_s, until_s in taken.taken_spans())
            self._reserved += [Hold(resource, from_s, until_s) for from_s, until_s in within if from_s < until_s]
        for antenna, start_s, end_s in self._problem.outages:
            if antenna in self._antennas:
                spans[self._antennas[antenna]].append((start_s, end_s))
        timelines = [Timeline[None]() for _ in spans]
        for timeline, own in zip(timelines, spans, strict=True):
            for span in merged(own):
                timeline.add(*span, None)
        return timelines

    def _views_of(self, request: Request) -> list[_View]:
        windows = self._problem.windows
        key = (request.spacecraft, windows.owner_for(request.id))
        if key not in self._views:
            self._views[key] = []
            for aperture, rows in windows.rows_by_view(*key).items():
                starts_s, ends_s = windows.start_s[rows], windows.end_s[rows]
                usable = self._problem.usable_spans(request.spacecraft, aperture)
                if usable is not None or not are_apart(starts_s, ends_s):
                    spans = merged(windows.spans(rows))
                    spans = spans if usable is None else common(spans, usable)
                    starts_s, ends_s = np.array(spans, np.int64).reshape(-1, 2).T
                self._views[key].append(_View(aperture, array("q", starts_s.tobytes()), array("q", ends_s.tobytes())))
        return self._views[key]
