"""Matching: the spans in which a request's window, visibility and an allowed antenna all hold."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence

from tdrs.model.plan import Piece, Plan, by_request, service_s
from tdrs.model.problem import Problem, Request, members
from tdrs.scheduling.instance.jobs import Hold, Job, Link, Model, Slot
from tdrs.scheduling.instance.timeline import Span, Timeline

_Views = dict[tuple[str, ...], Timeline]


class Matcher:
    """Finds slots, clear of outages and fixed services, and with no alignment before `now_s`."""

    def __init__(self, problem: Problem, fixed: Plan = (), now_s: int | None = None) -> None:
        self._problem, self._fixed, self._now_s = problem, fixed, now_s
        self._antenna_line = {name: line for line, name in enumerate(problem.antennas)}
        linked = () if problem.rules.parallel_links else sorted({window.spacecraft for window in problem.windows})
        self._spacecraft_line = {name: line for line, name in enumerate(linked, len(problem.antennas))}
        self._links: dict[tuple[str, str, int | None, int | None], Link] = {}
        self._spelling = {members(antenna): antenna for antenna in reversed(list(problem.relay_by_antenna))}
        self._views, self._private = _views(problem), {window.request for window in problem.windows}
        self._held: list[list[tuple[int, int, str]]] = [[] for _ in (*problem.antennas, *linked)]
        for piece in fixed:
            request = problem.request_by_id.get(piece.request)
            for line, before_s, after_s in self._holds(piece.antenna, piece.spacecraft, request):
                self._held[line].append((piece.start_s - before_s, piece.end_s + after_s, piece.request))
        self._timelines = self._blocked()

    def model(self, closed: Container[str] = ()) -> Model:
        """Match every request. The fixed pieces stay and count, and the `closed` requests get nothing more."""
        done = by_request(self._fixed)
        jobs: list[Job] = []
        for request in self._problem.due:
            if request.id not in closed and (job := self.job(request, len(jobs), done.get(request.id, ()))):
                jobs.append(job)
        return Model(self._problem, jobs, len(self._antenna_line), len(self._timelines), self._fixed)

    def slot_of(self, piece: Piece, request: Request) -> Slot:
        return Slot(piece.start_s, piece.end_s, self.link(piece.antenna, request))

    def job(self, request: Request, index: int, done: Sequence[Piece] = ()) -> Job | None:
        """The job for what the pieces that are `done` leave of a request, or None if no more can be added."""
        min_piece_s, done_s = max(1, request.min_piece_s), service_s(done)
        min_s = max(request.needed_s - done_s, min_piece_s) if done else request.needed_s
        max_s = request.duration_s - done_s
        allowed = max_s if request.max_pieces is None else request.max_pieces - len(done)
        if min_s > max_s or allowed < 1:
            return None
        max_pieces = min(allowed, max(1, max_s // min_piece_s))
        job = Job(index, request, min_s, max_s, min_piece_s, max_pieces, done_s < request.needed_s, slots := [])
        slots += clear_of(self._timelines, self.visible(request), job.shortest_s)
        return job

    def visible(self, request: Request) -> Iterator[Slot]:
        """The request's slots if every antenna were free."""
        horizon = self._problem.horizon
        last_s = min(request.latest_s, horizon.end_s)
        owner = request.id if request.id in self._private else ""
        for group, view in self._views.get((request.spacecraft, owner), {}).items():
            if request.antennas and not self._allowed(group, request):
                continue
            link = self.link(self._spelling[group], request)
            first_s = max(request.earliest_s, horizon.start_s)
            if self._now_s is not None:
                first_s = max(first_s, self._now_s + link.holds[0].before_s)
            for index in view.overlapping(first_s, last_s) if first_s < last_s else ():
                yield Slot(max(first_s, view.starts_s[index]), min(last_s, view.ends_s[index]), link)

    def fixed_blockers(self, request: Request) -> set[str]:
        """The other requests whose fixed pieces take time that this one could use."""
        return {
            name
            for slot in (self.visible(request) if self._fixed else ())
            for line, before_s, after_s in slot.link.holds
            for start_s, end_s, name in self._held[line]
            if start_s < slot.end_s + after_s and slot.start_s - before_s < end_s and name != request.id
        }

    def link(self, antenna: str, request: Request) -> Link:
        key = (antenna, request.spacecraft, request.align_s, request.reset_s)
        if key not in self._links:
            name = self._spelling.get(members(antenna), antenna)
            holds = self._holds(name, request.spacecraft, request)
            self._links[key] = Link(name, self._problem.relay_by_antenna.get(name, name), holds, len(members(name)))
        return self._links[key]

    def _holds(self, antenna: str, spacecraft: str, request: Request | None) -> tuple[Hold, ...]:
        overheads_s = self._problem.rules.overheads_s(antenna, request)
        holds = [
            Hold(self._antenna_line[name], *overheads_s) for name in members(antenna) if name in self._antenna_line
        ]
        if spacecraft in self._spacecraft_line:
            holds.append(Hold(self._spacecraft_line[spacecraft], 0, 0))
        return tuple(holds)

    def _allowed(self, group: tuple[str, ...], request: Request) -> bool:
        relay = self._problem.relay_by_antenna[self._spelling[group]]
        return any(name == relay or members(name) == group for name in request.antennas)

    def _blocked(self) -> list[Timeline]:
        spans = [[(start_s, end_s) for start_s, end_s, _ in held] for held in self._held]
        for outage in self._problem.outages:
            for name in self._antenna_line.keys() & members(outage.antenna):
                spans[self._antenna_line[name]].append((outage.start_s, outage.end_s))
        return [Timeline(own) for own in spans]


def clear_of(timelines: Sequence[Timeline], slots: Iterable[Slot], shortest_s: int) -> list[Slot]:
    """The parts of the slots that leave room on every line that they hold, in time order."""
    found = []
    for slot in slots:
        spans = whole = [slot[:2]]
        for line, before_s, after_s in slot.link.holds:
            if spans and (timeline := timelines[line]).owners:
                spans = timeline.gaps(spans, before_s, after_s, shortest_s)
        if spans != whole:
            found += [Slot(start_s, end_s, slot.link) for start_s, end_s in spans]
        elif slot.end_s - slot.start_s >= shortest_s:
            found.append(slot)
    return sorted(found)


def _views(problem: Problem) -> dict[tuple[str, str], _Views]:
    """Visibility by spacecraft and owning request, then by antenna. Windows that touch count as one."""
    spans: dict[tuple[str, str, tuple[str, ...]], list[Span]] = defaultdict(list)
    for window in problem.windows:
        spans[window.spacecraft, window.request, members(window.antenna)].append((window.start_s, window.end_s))
    views: dict[tuple[str, str], _Views] = defaultdict(dict)
    for (spacecraft, request, group), own in spans.items():
        views[spacecraft, request][group] = Timeline(own)
    return views
