"""The four rules of a plan, checked the plain way. Nothing here is shared with the solvers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tdrs.model.plan import Piece, Plan, by_request, service_s
from tdrs.model.problem import Problem, Request, Window, members
from tdrs.model.time import format_span
from tdrs.support.errors import quoted


@dataclass(frozen=True)
class Finding:
    """A departure from rule 1, 2, 3 or 4, with the pieces at fault."""

    rule: int
    message: str
    pieces: tuple[Piece, ...]

    def __str__(self) -> str:
        lines = [str(piece.line) for piece in self.pieces if piece.line]
        where = f" ({'lines' if len(lines) > 1 else 'line'} {', '.join(lines)})" if lines else ""
        return f"rule {self.rule}{where}: {self.message}"


@dataclass(frozen=True)
class Verdict:
    """`violations` make a plan invalid. `history` holds departures that lie in the past and are accepted."""

    violations: tuple[Finding, ...]
    history: tuple[Finding, ...]

    @property
    def valid(self) -> bool:
        return not self.violations


class _Hold(NamedTuple):
    start_s: float
    end_s: float
    piece: Piece | None  # None is an outage


# Each rule yields its findings, each with whether it lies in the past.
_Findings = Iterator[tuple[Finding, bool]]


def check_plan(problem: Problem, plan: Plan, *, now_s: int | None = None) -> Verdict:
    """List every broken rule.

    With `now_s`, service begun before then is history: where it no longer agrees with today's requests,
    windows or outages, that is reported and accepted.
    """
    now = float("-inf") if now_s is None else now_s
    rules = (_inside_windows, _antennas_exclusive, _all_or_nothing, _single_link)
    found = [finding for rule in rules for finding in rule(problem, plan, now)]
    return Verdict(
        violations=tuple(finding for finding, past in found if not past),
        history=tuple(finding for finding, past in found if past),
    )


def require_valid(problem: Problem, plan: Plan, now_s: int | None = None) -> None:
    """The last guard before a plan that tdrs made is handed over."""
    if violations := check_plan(problem, plan, now_s=now_s).violations:
        raise RuntimeError(f"tdrs made an invalid plan, which is a fault in tdrs; please report it: {violations[0]}")


def _inside_windows(problem: Problem, plan: Plan, now_s: float) -> _Findings:
    shared: dict[tuple[str, tuple[str, ...]], list[Window]] = defaultdict(list)
    private: dict[str, list[Window]] = defaultdict(list)
    for window in problem.windows:
        (private[window.request] if window.request else shared[window.spacecraft, members(window.antenna)]).append(
            window
        )

    for piece in plan:
        request = problem.request_by_id.get(piece.request)
        for cause, can_be_history in _misplacements(problem, piece, request):
            yield Finding(1, f"{_describe(piece)} {cause}", (piece,)), can_be_history and piece.start_s < now_s
        if request is None:
            continue
        windows = [
            window
            for window in private.get(request.id) or shared[piece.spacecraft, members(piece.antenna)]
            if window.start_s <= piece.end_s and piece.start_s <= window.end_s
            if window.spacecraft == piece.spacecraft and members(window.antenna) == members(piece.antenna)
        ]
        if not _covered(windows, piece.start_s, piece.end_s):
            past = _covered(windows, max(piece.start_s, now_s), piece.end_s)
            yield Finding(1, f"{_describe(piece)} is not inside a window of {quoted(piece.spacecraft)}", (piece,)), past


def _misplacements(problem: Problem, piece: Piece, request: Request | None) -> Iterator[tuple[str, bool]]:
    """What is wrong with one piece, windows aside, and whether a change of input could be the cause."""
    if piece.end_s <= piece.start_s:
        yield "does not end after it starts", False
    if piece.start_s < problem.horizon.start_s or piece.end_s > problem.horizon.end_s:
        yield f"is not inside the horizon, {problem.horizon}", True
    if request is None:
        yield "serves a request that is withdrawn or unknown", True
        return
    if piece.spacecraft != request.spacecraft:
        yield f"serves {quoted(piece.spacecraft)}, but the request is for {quoted(request.spacecraft)}", False
    if piece.start_s < request.earliest_s or piece.end_s > request.latest_s:
        yield f"is not inside the request's window, {format_span(request.earliest_s, request.latest_s)}", True
    if request.antennas and not any(
        members(antenna) == members(piece.antenna) and (members(name) == members(antenna) or name == relay)
        for antenna, relay in problem.relay_by_antenna.items()
        for name in request.antennas
    ):
        yield f"is on an antenna that the request does not allow: it takes {'|'.join(request.antennas)}", True


def _covered(windows: Sequence[Window], start_s: float, end_s: float) -> bool:
    for window in sorted(windows, key=lambda window: window.start_s):
        if window.start_s <= start_s < window.end_s:
            start_s = window.end_s
    return start_s >= end_s


def _antennas_exclusive(problem: Problem, plan: Plan, now_s: float) -> _Findings:
    holds: dict[str, list[_Hold]] = defaultdict(list)
    for piece in plan:
        request = problem.request_by_id.get(piece.request)
        align_s, reset_s = problem.rules.overheads_s(piece.antenna, request)
        for member in members(piece.antenna):
            holds[member].append(_Hold(piece.start_s - align_s, piece.end_s + reset_s, piece))
    for outage in problem.outages:
        for member in members(outage.antenna):
            holds[member].append(_Hold(outage.start_s, outage.end_s, None))

    for antenna, held in holds.items():
        for first, second in _overlaps(held):
            if first.piece and second.piece:
                pair = (first.piece, second.piece)
                overlap_s = min(first.end_s, second.end_s) - second.start_s
                text = f"{_describe(pair[0])} and {_describe(pair[1])} both hold {quoted(antenna)} for {overlap_s} s"
                # Overheads may have changed since, but two services at once never happened.
                apart = pair[0].end_s <= pair[1].start_s or pair[1].end_s <= pair[0].start_s
                past = apart and max(pair[0].start_s, pair[1].start_s) < now_s
                yield Finding(2, f"{text}, alignment and reset included", pair), past
            elif hit := first.piece or second.piece:
                down = second if first.piece else first
                span = format_span(int(down.start_s), int(down.end_s))
                text = f"{_describe(hit)}, with its overheads, overlaps the outage of {quoted(antenna)}, {span}"
                yield Finding(2, text, (hit,)), hit.start_s < now_s and min(hit.end_s, down.end_s) <= now_s


def _all_or_nothing(problem: Problem, plan: Plan, now_s: float) -> _Findings:
    for name, pieces in by_request(plan).items():
        if (request := problem.request_by_id.get(name)) is None:
            continue
        total_s, over = service_s(pieces), all(piece.start_s < now_s for piece in pieces)
        causes = []
        if total_s < request.needed_s:
            causes.append(f"is only partly served: {total_s} s of the {request.needed_s} s that it needs")
        if total_s > request.duration_s:
            causes.append(f"gets {total_s} s, more than its duration of {request.duration_s} s")
        if request.max_pieces is not None and len(pieces) > request.max_pieces:
            causes.append(f"is in {len(pieces)} pieces, but max_pieces is {request.max_pieces}")
        for cause in causes:
            yield Finding(3, f"{quoted(name)} {cause}", tuple(pieces)), over
        for piece in pieces:
            if len(pieces) > 1 and piece.length_s < request.min_piece_s:
                text = f"{_describe(piece)} lasts {piece.length_s} s, but min_piece_s is {request.min_piece_s}"
                yield Finding(3, text, (piece,)), piece.start_s < now_s


def _single_link(problem: Problem, plan: Plan, now_s: float) -> _Findings:
    if problem.rules.parallel_links:
        return
    links: dict[str, list[_Hold]] = defaultdict(list)
    for piece in plan:
        links[piece.spacecraft].append(_Hold(piece.start_s, piece.end_s, piece))
    for spacecraft, held in links.items():
        for first, second in _overlaps(held):
            pair = tuple(hold.piece for hold in (first, second) if hold.piece)
            text = f"{quoted(spacecraft)} has one link, but {' and '.join(map(_describe, pair))} overlap"
            yield Finding(4, text, pair), False


def _overlaps(holds: list[_Hold]) -> Iterator[tuple[_Hold, _Hold]]:
    """Every pair that shares some time, the earlier first."""
    running: list[_Hold] = []
    for hold in sorted((hold for hold in holds if hold.start_s < hold.end_s), key=lambda hold: hold.start_s):
        running = [other for other in running if other.end_s > hold.start_s]
        yield from ((other, hold) for other in running)
        running.append(hold)


def _describe(piece: Piece) -> str:
    return f"{quoted(piece.request)} on {quoted(piece.antenna)} ({format_span(piece.start_s, piece.end_s)})"
