"""Matching: the spans in which a request's window, visibility, usable time and an allowed antenna all hold."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

from tdrs.model.agreements import fees_of
from tdrs.model.antennas import Aperture
from tdrs.model.credit import credited
from tdrs.model.needs import link_mbps, piece_mbps, span_of
from tdrs.model.outages import Outage
from tdrs.model.plan import Piece, Plan, Terms, by_request, service_s
from tdrs.model.problem import Problem
from tdrs.model.readings import Reading, from_reading, readings_within
from tdrs.model.requests import Request, standing_of
from tdrs.model.spans import Span, common, merged
from tdrs.scheduling.instance.allowances import Allowances
from tdrs.scheduling.instance.draining import at_mean_ratio, careful, steps_of
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Hold, Job, Mode, Resource, Service, Slot, Use, shortest_piece_s
from tdrs.scheduling.instance.provider_limits import ProviderLimits
from tdrs.scheduling.instance.rebates import Rebates
from tdrs.scheduling.instance.relations import NEVER_S, OpenRelations, clipped, propagate_links
from tdrs.scheduling.instance.rides import Rides
from tdrs.scheduling.instance.standing import Standing
from tdrs.scheduling.instance.tariffs import FREE, Tariff, in_millionths
from tdrs.scheduling.instance.timeline import SharedTimeline, Timeline, clear_of
from tdrs.scheduling.instance.views import Views
from tdrs.support import limits


class _ModeView(NamedTuple):
    """A mode, and the spans in which it can serve the spacecraft.

    It `is_twin` if it has the same slots as the mode before it, as a relay's second antenna usually has.
    """

    mode: Mode
    starts_s: Sequence[int]
    ends_s: Sequence[int]
    is_twin: bool


class _ModeInputs(NamedTuple):
    """Everything that a mode depends on, apart from its antenna."""

    spacecraft: str
    gap: Use | None
    align_s: int | None = None
    reset_s: int | None = None
    prefer: tuple[str, ...] = ()
    customer: str = ""
    need: Request | None = None


class Matcher:
    """Finds slots, clear of outages and fixed pieces, with no alignment before `now_s` and no start in the freeze.

    Slots keep the margin, except where a piece of the `old` plan lies in it, which may stay there. A slot on a fixed
    pass of another band is one of the `rides`. No slot offers what its provider would refuse.
    """

    def __init__(self, problem: Problem, fixed: Plan = (), now_s: int | None = None, old: Plan = ()) -> None:
        self._problem, self._fixed, self._now_s = problem, fixed, now_s
        self._old = by_request(old) if problem.rules.margin_s else {}
        rules = problem.rules
        self._resources = [Resource(name, rules.channels(name), True) for name in problem.antennas]
        self._antennas = {name: number for number, name in enumerate(problem.antennas)}
        self.rides = Rides(problem, fixed, len(self._resources))
        self._resources += self.rides.resources
        self._limits = ProviderLimits(problem, now_s, old) if rules.provider_terms else None
        self._rebates = Rebates(problem, fixed)
        self._resources += [
            Resource(name, links, False) for name in sorted(problem.windows.spacecraft) if (links := rules.links(name))
        ]
        self._links = {one.name: number for number, one in enumerate(self._resources) if not one.is_antenna}
        self._needs = {need.id: number for number, need in enumerate(problem.needs, len(self._resources))}
        self._resources += [Resource(name, 1, False) for name in self._needs]
        gaps = problem.relations.least_gaps.values()
        self._gaps = {gap: Use(number, 0, gap.min_gap_s) for number, gap in enumerate(gaps, len(self._resources))}
        self._resources += [Resource(gap.row, 1, False) for gap in gaps]
        self._relations = OpenRelations(problem, fixed, now_s)
        self._modes: dict[tuple[object, ...], Mode] = {}
        self._views = {margin_s: Views(problem, margin_s) for margin_s in (0, rules.margin_s)}
        self._mode_views: dict[tuple[object, ...], list[_ModeView]] = {}
        self._reserved: list[Hold] = []
        self._is_rented = rules.has_prices or any(rules.antenna_whole_passes.values())
        self._blocked = self._blocked_timelines()
        self._is_blocked = any(timeline.starts_s for timeline in self._blocked)

    def instance(self, closed: Container[str] = (), of_downlinks: bool = False) -> Instance:
        """Match every request. The fixed pieces stay and count, and the `closed` requests get nothing more.

        The needs that take recordings are left to `downlinks/`, and have an instance of their own.
        """
        done = by_request(self._fixed)
        jobs: list[Job] = []
        for request in self._problem.due:
            is_open = request.takes_recordings == of_downlinks and request.id not in closed
            if is_open and (job := self.job(request, len(jobs), done.get(request.id, ()))):
                jobs.append(job)
        jobs = propagate_links(jobs, self._relations) if self._relations.link_of and not of_downlinks else jobs
        return Instance(
            self._problem, jobs, self._resources, self._relations, self.allowances(), self._fixed, self._reserved
        )

    def allowances(self) -> Allowances:
        problem = self._problem
        fixed = self._fixed if problem.quotas else ()
        return Allowances(problem, fees_of(problem, fixed) if problem.quotas else ()).less(map(self.service_of, fixed))

    def job(self, request: Request, index: int, done: Sequence[Piece] = ()) -> Job | None:
        """The job for what remains of a request after the `done` pieces, or None if no more can be added."""
        if request.is_need:
            return self._need(request, index, done)
        done = credited(request, done) if done else ()
        if self._problem.rules.retry_whole and request.max_pieces == 1 and service_s(done) < request.needed_s:
            done = ()
        min_piece_s, done_s = max(1, request.min_piece_s), service_s(done)
        min_s = max(request.needed_s - done_s, min_piece_s) if done else request.needed_s
        max_s = request.duration_s - done_s
        if self._limits:
            least_s = self._limits.least_s(self.visible(request), max_s)
            min_s, min_piece_s = max(min_s, least_s), max(min_piece_s, least_s)
        allowed = max_s if request.max_pieces is None else request.max_pieces - len(done)
        is_related = request.id in self._problem.relations.requests
        has_passes, is_priced = self._kinds_of_mode(request)
        is_rest_too_short = min_s > max_s  # Only a request with a whole pass may get more than it asks for.
        has_had_pass = any(self._problem.rules.takes_whole_passes(piece.antenna) for piece in done)
        if is_rest_too_short and done_s < request.needed_s and (has_passes or has_had_pass):
            max_s = min_s
        if min_s > max_s or allowed < 1 or (is_related and self._relations.is_closed(request.id)):
            return None
        max_pieces = min(allowed, max(1, math.ceil(max_s / min_piece_s) if has_passes else max_s // min_piece_s))
        job = partial(Job, index, request, min_s, max_s, min_piece_s, max_pieces, done_s < request.needed_s)
        shortest_s = shortest_piece_s(min_s, min_piece_s, max_pieces)
        slots = self._slots(request, shortest_s)
        if is_rest_too_short and not has_had_pass:
            slots = [slot for slot in slots if slot.mode.is_whole]
        if is_related:
            slots = clipped(slots, self._relations.first_start_s(request.id), NEVER_S, shortest_s)
        is_constrained = is_related or self._has_gap_or_quota(request, slots)
        return job(slots, is_constrained=is_constrained, has_passes=has_passes, is_priced=is_priced)

    def _kinds_of_mode(self, request: Request) -> tuple[bool, bool]:
        """Whether any of its antennas takes whole passes, and whether any has a price."""
        modes = [one.mode for one in self._modes_of(request, self._problem.rules.margin_s)] if self._is_rented else []
        return any(mode.is_whole for mode in modes), any(mode.tariff != FREE for mode in modes)

    def _has_gap_or_quota(self, request: Request, slots: Iterable[Slot]) -> bool:
        has_quota = bool(self._problem.quotas) and any(slot.mode.quotas for slot in slots)
        return has_quota or self._gap_use(request.id, request.spacecraft) is not None

    def _gap_use(self, name: str, spacecraft: str) -> Use | None:
        """A row's least gap is a resource of its own, which each of its pieces holds for that long after its end."""
        gap = self._problem.relations.least_gap_for(name, spacecraft) if self._gaps else None
        return gap and self._gaps[gap]

    def unblocked(self, slots: Iterable[Slot], shortest_s: int) -> list[Slot]:
        """The parts of some slots that outages and fixed pieces leave."""
        return clear_of(self._blocked, slots, shortest_s)

    def _slots(self, request: Request, shortest_s: int) -> list[Slot]:
        if self._limits:
            return self._limits.of_allowed_lengths(
                request, self.unblocked(self.visible(request), shortest_s), shortest_s
            )
        if self._is_blocked:
            return self.unblocked(self.visible(request), shortest_s)
        return sorted([slot for slot in self.visible(request) if slot.end_s - slot.start_s >= shortest_s])

    def _need(self, need: Request, index: int, done: Sequence[Piece]) -> Job:
        horizon = self._problem.horizon
        readings = readings_within(self._problem.readings, need, horizon)
        rest = self._after_reading(need, readings[-1], done) if readings else need
        standing, fixed = Standing.of(rest, horizon, self._needs[need.id]), list[Service]()
        counted = []
        for piece in credited(need, done):
            start_s, end_s, mode = self.service_of(piece)
            contact = Service(
                max(start_s, fixed[-1].end_s if fixed else standing.start_s), min(end_s, standing.end_s), mode
            )
            if contact.length_s > 0 and mode.ratio > 1:
                fixed.append(contact)
                counted.append(piece)
        least_s, span_s = need.duration_s, standing.end_s - standing.start_s
        if self._limits:
            least_s = max(least_s, self._limits.least_s(self.visible(rest), span_s))
        slots = self._slots(rest, least_s)
        job = Job(index, need, least_s, span_s, least_s, span_s // least_s, True, slots, standing, fixed)
        has_passes, is_priced = self._kinds_of_mode(need)
        job = replace(
            job, is_constrained=self._has_gap_or_quota(need, slots), has_passes=has_passes, is_priced=is_priced
        )
        has_steps = self._problem.windows.rate_mbps is not None or any(map(self._problem.has_rate_steps, counted))
        recorder = standing_of(need).recorder
        return careful(self._problem, job, recorder, counted) if recorder and (has_steps or need.reserve) else job

    def _after_reading(self, need: Request, reading: Reading, done: Sequence[Piece]) -> Request:
        """The need from a recorder reading on. The reading resets the recorder's level, but not the gap."""
        rest = from_reading(need, reading)
        if need.max_gap_s is None:
            return rest
        first_s = span_of(need, self._problem.horizon)[0] if need.last_contact_s is None else need.last_contact_s
        earlier = (one for one in credited(need, done) if one.start_s + need.handover_s < reading.time_s)
        return replace(rest, last_contact_s=max([first_s, *(min(one.end_s, reading.time_s) for one in earlier)]))

    def visible(self, request: Request) -> list[Slot]:
        """The request's slots if every antenna were free."""
        slots = self.in_windows(request, self._problem.rules.margin_s)
        return self._with_old_places(request, slots) if request.id in self._old else slots

    def _with_old_places(self, request: Request, slots: list[Slot]) -> list[Slot]:
        spans_by_mode = defaultdict(list)
        for start_s, end_s, mode in slots:
            spans_by_mode[mode].append((start_s, end_s))
        bare = defaultdict(list)
        for start_s, end_s, mode in self.in_windows(request, margin_s=0):
            bare[mode].append((start_s, end_s))
        for start_s, end_s, mode in map(self.service_of, self._old[request.id]):
            spans_by_mode[mode] += [] if mode.is_whole else common([(start_s, end_s)], bare[mode])
        return [Slot(*span, mode) for mode, spans in spans_by_mode.items() for span in merged(spans)]

    def in_windows(self, request: Request, margin_s: int) -> list[Slot]:
        """The request's slots if every antenna were free, with the given margin."""
        horizon, now_s, slots = self._problem.horizon, self._now_s, list[Slot]()
        opens_s, last_s = max(request.earliest_s, horizon.start_s), min(request.latest_s, horizon.end_s)
        handover_s, freeze_s = request.handover_s, self._problem.rules.freeze_s
        newest = 0  # Where the slots of the last mode begin.
        for mode, starts_s, ends_s, is_twin in self._modes_of(request, margin_s):
            previous, newest = newest, len(slots)
            if is_twin:
                for start_s, end_s, _ in slots[previous:]:
                    slots.append(Slot(start_s, end_s, mode))
                continue
            first_s = opens_s if now_s is None else max(opens_s, now_s + max(freeze_s, mode.before_s - handover_s))
            index = bisect_right(ends_s, first_s) if first_s < last_s else len(ends_s)
            while index < len(ends_s) and (start_s := starts_s[index]) < last_s:
                end_s = ends_s[index]
                index += 1
                if mode.is_whole and (start_s < first_s or end_s > last_s):
                    continue
                start_s, end_s = (start_s if start_s > first_s else first_s), (end_s if end_s < last_s else last_s)
                slots.append(Slot(start_s + handover_s, end_s, mode))
        if self._limits:
            slots = self._limits.bookable(request, slots)
        if self._rebates:
            slots = list(self._rebates.applied_to(request, slots))
        return [self._as_ride(request, slot) for slot in slots] if request.band and self.rides else slots

    def _as_ride(self, request: Request, slot: Slot) -> Slot:
        """The slot as it is, unless it is on a pass that another band has booked."""
        piece = Piece(request.id, request.spacecraft, slot.mode.antenna, slot.start_s - request.handover_s, slot.end_s)
        return slot._replace(mode=self._riding(piece, slot.mode))

    def _riding(self, piece: Piece, mode: Mode) -> Mode:
        if host := self.rides.host_of(piece):
            return self.rides.riding(piece, mode, self.service_of(host).mode, self._links.get(piece.spacecraft))
        return mode

    def _modes_of(self, request: Request, margin_s: int) -> list[_ModeView]:
        """Each mode that can serve the request, with its spans. They are cached, since many requests share them."""
        owner = self._problem.windows.owner_for(request.id)
        inputs = self._mode_inputs(request.id, request.spacecraft, request)
        key = (inputs, owner, request.antennas, request.band, margin_s)
        if key not in self._mode_views:
            found, last_shape = [], None
            for aperture, view in self._views[margin_s].of(request):
                if (mode := self._mode(aperture.name, inputs, request)).ratio > 1:  # A slower link drains no recorder.
                    shape = (view, mode.before_s, mode.is_whole)
                    found.append(_ModeView(mode, *view, is_twin=shape == last_shape))
                    last_shape = shape
            self._mode_views[key] = found
        return self._mode_views[key]

    def service_of(self, piece: Piece) -> Service:
        request = self._problem.request_by_id.get(piece.request)
        mode = self._mode(piece.antenna, self._mode_inputs(piece.request, piece.spacecraft, request), request)
        if piece.terms:
            mode = self._as_flown(mode, piece, piece.terms, request)
        if self._rebates:
            mode = self._rebates.mode_for(piece, mode)
        return Service(piece.start_s + mode.handover_s, piece.end_s, self._riding(piece, mode) if self.rides else mode)

    def contact_of(self, piece: Piece) -> Service:
        """The service of a piece, at the mean of the rates that the windows give it."""
        service, request = self.service_of(piece), self._problem.request_by_id[piece.request]
        if request.data_mbps and service.length_s > 0 and self._problem.has_rate_steps(piece):
            return at_mean_ratio(service, steps_of(self._problem, request, service, piece))
        return service

    def _as_flown(self, mode: Mode, piece: Piece, terms: Terms, request: Request | None) -> Mode:
        data_mbps = request and request.data_mbps
        return mode._replace(
            ratio=piece_mbps(request, self._problem.rules, piece) / data_mbps if request and data_mbps else math.inf,
            quotas=self._quotas_counting(
                terms.customer, piece.spacecraft, self._problem.equipment.aperture(piece.antenna)
            ),
            tariff=Tariff(in_millionths(terms.price_per_contact), in_millionths(terms.price_per_min)),
        )

    def _quotas_counting(self, customer: str, spacecraft: str, aperture: Aperture) -> tuple[int, ...]:
        return tuple(
            row
            for row, quota in enumerate(self._problem.quotas)
            if quota.is_for(customer, spacecraft) and self._problem.equipment.allows(quota.antennas, aperture)
        )

    def mode(self, antenna: str, request: Request) -> Mode:
        return self._mode(antenna, self._mode_inputs(request.id, request.spacecraft, request), request)

    def _mode_inputs(self, name: str, spacecraft: str, request: Request | None) -> _ModeInputs:
        gap = self._gap_use(name, spacecraft)
        if request is None:
            return _ModeInputs(spacecraft, gap)
        customer, need = request.published_to if self._problem.quotas else "", request if request.is_need else None
        return _ModeInputs(spacecraft, gap, request.align_s, request.reset_s, request.prefer, customer, need)

    def _mode(self, antenna: str, inputs: _ModeInputs, request: Request | None) -> Mode:
        if (antenna, inputs) not in self._modes:
            self._modes[antenna, inputs] = self._new_mode(antenna, inputs, request)
        return self._modes[antenna, inputs]

    def _new_mode(self, antenna: str, inputs: _ModeInputs, request: Request | None) -> Mode:
        problem, need = self._problem, inputs.need
        aperture, handover_s = problem.equipment.aperture(antenna), need.handover_s if need else 0
        align_s, reset_s = problem.rules.overheads_s(antenna, request)
        if self._limits:
            reset_s = self._limits.reset_s(antenna, reset_s)
        antennas = [self._antennas[name] for name in aperture.members if name in self._antennas]
        uses = [Use(resource, align_s + handover_s, reset_s) for resource in antennas]
        if inputs.spacecraft in self._links:
            uses.append(Use(self._links[inputs.spacecraft]))
        if inputs.gap:
            uses.append(inputs.gap._replace(before_s=handover_s))
        if need and need.id in self._needs:
            uses.append(Use(self._needs[need.id]))
        return Mode(
            aperture.name,
            aperture.relay,
            tuple(uses),
            len(antennas),
            ratio=link_mbps(need, problem.rules, antenna) / need.data_mbps if need and need.data_mbps else math.inf,
            is_preferred=problem.equipment.allows(inputs.prefer, aperture),
            quotas=self._quotas_counting(inputs.customer, inputs.spacecraft, aperture),
            handover_s=handover_s,
            is_whole=problem.rules.takes_whole_passes(antenna),
            tariff=Tariff.of(problem.rules, aperture.members),
        )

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
        """Which request's fixed pieces hold each resource. They may overlap, since a given plan may break rules."""
        timelines = [SharedTimeline[str](1) for _ in self._resources]
        for (resource, from_s, until_s), name in self._fixed_holds:
            timelines[resource].add(from_s, until_s, name)
        return timelines

    def _blocked_timelines(self) -> list[Timeline[None]]:
        """When each resource is full. Fixed holds on a resource of several channels are also recorded as reserved."""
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
        for outage in self._problem.outages:
            if isinstance(outage, Outage) and outage.antenna in self._antennas:
                spans[self._antennas[outage.antenna]].append((outage.start_s, outage.end_s))
        timelines = [Timeline[None]() for _ in spans]
        for timeline, own in zip(timelines, spans, strict=True):
            for span in merged(own):
                timeline.add(*span, None)
        return timelines
