"""The rules of a plan, checked the plain way. Nothing here is shared with the solvers."""

import heapq
import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from tdrs.evaluate.check_relations import after_leaders, at_most_one, least_gaps, within_quotas
from tdrs.evaluate.findings import (
    ALL_OR_NOTHING,
    CHANNELS,
    INSIDE_WINDOWS,
    LINKS,
    PROVIDER_LIMITS,
    WHOLE_PASSES,
    Departure,
    Finding,
    Verdict,
    about,
    counted,
    describe,
)
from tdrs.model.antennas import members
from tdrs.model.needs import is_too_slow
from tdrs.model.outages import SingleOutage, spacecraft_of, when_down
from tdrs.model.plan import Piece, Plan, as_plan, by_request, service_s
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.rules import ORBIT_DRIFT_S
from tdrs.model.shared_passes import Pass, shared_band
from tdrs.model.spans import Span, common, merged
from tdrs.model.time import Moment, as_now_s, format_exactly, format_span
from tdrs.support.wording import quoted


class _Hold(NamedTuple):
    start_s: int
    end_s: int
    piece: Piece


class _Begun(NamedTuple):
    end_s: int
    turn: int
    hold: _Hold


def check_plan(problem: Problem, plan: Plan, *, now_s: Moment | None = None) -> Verdict:
    """Check a plan against every rule. See docs/planning.md#the-rules.

    Args:
        problem: The problem that the plan is for.
        plan: The plan.
        now_s: The present time. Service that began before it is history. Where that disagrees with today's requests,
            windows or outages, it is reported but accepted.

    Returns:
        A verdict that lists every broken rule, and is true if the plan is valid.

    Raises:
        InputError: A piece or a time is invalid. A broken rule raises nothing.
    """
    plan, now = as_plan(plan), as_now_s(now_s)
    problem = problem.named_as_in(plan)
    rules = (
        _as_requested,
        _inside_windows,
        _inside_usable,
        _within_channels,
        _clear_of_outages,
        _clear_of_refusals,
        _all_or_nothing,
        _whole_contacts,
        _within_links,
        _whole_passes,
        after_leaders,
        at_most_one,
        least_gaps,
        within_quotas,
        _within_providers_lengths,
        _within_providers_gaps,
    )
    found = [departure for rule in rules for departure in rule(problem, plan, -math.inf if now is None else now)]
    if problem.rules.past_is_fact and now is not None:
        found = [one._replace(is_past=one.is_past or _is_recorded(problem, one.finding, now)) for one in found]
    return Verdict(
        violations=tuple(one.finding for one in found if not one.is_past),
        history=tuple(one.finding for one in found if one.is_past),
    )


def _is_recorded(problem: Problem, finding: Finding, now_s: int) -> bool:
    """Whether it is about what has happened, or about a pass whose rise new orbits have moved across now."""
    last = max(finding.pieces, key=lambda piece: piece.start_s)
    if last.end_s <= last.start_s:
        return False
    if last.start_s < now_s and (len(finding.pieces) > 1 or last.end_s <= now_s):
        return True
    if finding.rule not in (INSIDE_WINDOWS, WHOLE_PASSES):
        return False
    rows = problem.windows.rows_by_view(last.spacecraft, last.request).get(problem.equipment.aperture(last.antenna))
    return any(
        min(rise_s, last.start_s) < now_s and abs(rise_s - last.start_s) <= ORBIT_DRIFT_S and last.end_s <= set_s
        for rise_s, set_s in (() if rows is None else problem.windows.merged_spans(rows))
        if last.start_s < now_s or finding.rule == WHOLE_PASSES
    )


def require_valid(problem: Problem, plan: Plan, now_s: int | None = None) -> None:
    """The last guard before a plan that tdrs made is handed over."""
    if violations := check_plan(problem, plan, now_s=now_s).violations:
        raise RuntimeError(f"tdrs made an invalid plan, which is a bug in tdrs; please report it: {violations[0]}")


def _as_requested(problem: Problem, plan: Plan, now_s: float) -> Iterator[Departure]:
    """Rule 1, visibility aside."""
    for piece in plan:
        for cause, can_be_history in _misplacements(problem, piece, problem.request_by_id.get(piece.request)):
            yield about(INSIDE_WINDOWS, piece, cause, can_be_history and piece.start_s < now_s)


def _misplacements(problem: Problem, piece: Piece, request: Request | None) -> Iterator[tuple[str, bool]]:
    """What is wrong with one piece, and whether a change of input could be the cause."""
    if piece.end_s <= piece.start_s:
        yield "does not end after it starts", False
    if piece.start_s < problem.horizon.start_s or piece.end_s > problem.horizon.end_s:
        yield f"is not inside the horizon, {problem.horizon}", True
    if request is None:
        yield "serves a request that is withdrawn or unknown", True
        return
    if piece.spacecraft != request.spacecraft:
        yield f"serves {quoted(piece.spacecraft)}, but the request is for {quoted(request.spacecraft)}", True
    if piece.start_s < request.earliest_s or piece.end_s > request.latest_s:
        yield f"is not inside the request's window, {format_span(request.earliest_s, request.latest_s)}", True
    if not problem.equipment.allows(request.antennas, problem.equipment.aperture(piece.antenna)):
        yield f"is on an antenna that the request does not allow: it allows only {'|'.join(request.antennas)}", True
    if not problem.rules.has_band(piece.antenna, request.band):
        yield f"is on an antenna that does not have its band, {request.band}", True
    if is_too_slow(request, problem.rules, piece.antenna):
        yield f"is on an antenna that is no faster than its data_mbps, {request.data_mbps:g}", True


def _inside_windows(problem: Problem, plan: Plan, now_s: float) -> Iterator[Departure]:
    """Rule 1: the antenna sees the spacecraft throughout."""
    windows, groups = problem.windows, defaultdict(list)
    for piece in plan:
        if piece.request in problem.request_by_id:
            groups[piece.spacecraft, windows.owner_for(piece.request)].append(piece)
    for (spacecraft, owner), pieces in groups.items():
        rows, visible = windows.rows_by_view(spacecraft, owner), {}
        for piece in pieces:
            aperture = problem.equipment.aperture(piece.antenna)
            if aperture not in visible:
                visible[aperture] = windows.merged_spans(rows[aperture]) if aperture in rows else []
            if not _covered(visible[aperture], piece.start_s, piece.end_s):
                is_past = _covered(visible[aperture], max(piece.start_s, now_s), piece.end_s)
                yield about(INSIDE_WINDOWS, piece, f"is not inside a window of {quoted(spacecraft)}", is_past)


def _inside_usable(problem: Problem, plan: Plan, now_s: float) -> Iterator[Departure]:
    """Rule 1: the spacecraft itself can hold the link throughout."""
    usable_spans = cache(problem.usable_spans)
    for piece in plan:
        spans = usable_spans(piece.spacecraft, problem.equipment.aperture(piece.antenna))
        if spans is not None and not _covered(spans, piece.start_s, piece.end_s):
            is_past = _covered(spans, max(piece.start_s, now_s), piece.end_s)
            yield about(INSIDE_WINDOWS, piece, f"is not inside a usable span of {quoted(piece.spacecraft)}", is_past)


def _covered(spans: Sequence[Span], start_s: float, end_s: float) -> bool:
    """Whether one of some merged spans holds all of [start_s, end_s)."""
    begun = bisect_right(spans, start_s, key=lambda span: span[0])
    return start_s >= end_s or (begun > 0 and end_s <= spans[begun - 1][1])


def _holds_by_antenna(problem: Problem, plan: Plan) -> dict[str, list[_Hold]]:
    holds = defaultdict(list)
    for piece in plan:
        for antenna in members(piece.antenna):
            holds[antenna].append(_Hold(*problem.held_s(piece), piece))
    return holds


def _by_contact(problem: Problem, holds: Iterable[_Hold]) -> list[_Hold]:
    """Rule 5: at each moment, the pieces of one pass take only as many channels or links as its busiest band."""
    found, passes = [], defaultdict[Pass, dict[str, list[_Hold]]](dict)
    for hold in holds:
        if band := shared_band(problem, hold.piece):
            passes[Pass.of(hold.piece)].setdefault(band, []).append(hold)
        else:
            found.append(hold)
    for by_band in passes.values():
        busiest = max(by_band.values(), key=len)
        for turn, hold in enumerate(busiest):
            bands = [own for own in by_band.values() if turn < len(own)]
            start_s = min(sorted(one.start_s for one in own)[turn] for own in bands)
            end_s = max(sorted((one.end_s for one in own), reverse=True)[turn] for own in bands)
            found.append(_Hold(start_s, end_s, hold.piece))
    return found


def _within_channels(problem: Problem, plan: Plan, now_s: float) -> Iterator[Departure]:
    """Rule 2: an antenna is never held more times at once than it has channels."""
    for antenna, holds in _holds_by_antenna(problem, plan).items():
        channels = problem.rules.channels(antenna)
        services = [_Hold(hold.piece.start_s, hold.piece.end_s, hold.piece) for hold in holds]
        # Overheads may have changed since, but more services at once than channels never happened.
        impossible = {hold.piece for clash in _clashes(_by_contact(problem, services), channels) for hold in clash}
        for clash in _clashes(_by_contact(problem, holds), channels):
            pieces = tuple(hold.piece for hold in clash)
            overlap_s = min(hold.end_s for hold in clash) - clash[-1].start_s
            held = f"both hold {quoted(antenna)}"
            if channels > 1:
                held = f"all hold {quoted(antenna)}, which has {channels} channels,"
            text = f"{describe(*pieces)} {held} for {format_exactly(overlap_s)}, alignment and reset included"
            is_past = all(piece.start_s < now_s for piece in pieces) and pieces[-1] not in impossible
            yield Departure(Finding(CHANNELS, text, pieces), is_past)


def _clear_of_outages(problem: Problem, plan: Plan, now_s: float) -> Iterator[Departure]:
    """Rule 2: an antenna is not held at all in an outage, nor for a spacecraft in an outage of its own."""
    return _clear_of(problem.outages, "outage", problem, plan, now_s)


def _clear_of_refusals(problem: Problem, plan: Plan, now_s: float) -> Iterator[Departure]:
    return _clear_of(problem.refusals, "refused pass", problem, plan, now_s)


def _clear_of(
    closures: Iterable[SingleOutage], called: str, problem: Problem, plan: Plan, now_s: float
) -> Iterator[Departure]:
    spans = defaultdict(list)
    for outage in closures:
        spans[outage.antenna, spacecraft_of(outage)].append((outage.start_s, outage.end_s))
    down_by_key = {key: merged(own) for key, own in spans.items()}
    for antenna, holds in _holds_by_antenna(problem, plan).items() if spans else ():
        for from_s, until_s, piece in holds:
            for spacecraft in ("", piece.spacecraft):
                down = down_by_key.get((antenna, spacecraft), [])
                first = bisect_right(down, from_s, key=lambda span: span[1])
                if hit := down[first : bisect_left(down, until_s, key=lambda span: span[0])]:
                    whose = f"{quoted(antenna)} for {quoted(spacecraft)}" if spacecraft else quoted(antenna)
                    cause = f"overlaps, with its overheads, the {called} of {whose}, {when_down(*hit[-1])}"
                    is_past = piece.start_s < now_s and min(piece.end_s, hit[-1][1]) <= now_s
                    yield about(CHANNELS, piece, cause, is_past)


def _all_or_nothing(problem: Problem, plan: Plan, now_s: float) -> Iterator[Departure]:
    """Rule 3."""
    for name, named in by_request(plan).items():
        request = problem.request_by_id.get(name)
        if request is None or request.is_need or not (pieces := counted(request, named, now_s)):
            continue
        total_s, causes = service_s(pieces), []
        if total_s < request.needed_s:
            causes.append(
                "is only partly served: "
                f"{format_exactly(total_s)} of the {format_exactly(request.needed_s)} that it needs"
            )
        if total_s > request.duration_s and not any(problem.rules.takes_whole_passes(one.antenna) for one in pieces):
            causes.append(
                f"gets {format_exactly(total_s)}, more than its duration of {format_exactly(request.duration_s)}"
            )
        if request.max_pieces is not None and len(pieces) > request.max_pieces:
            causes.append(f"is in {len(pieces)} pieces, but max_pieces is {request.max_pieces}")
        for cause in causes:
            finding = Finding(ALL_OR_NOTHING, f"{quoted(name)} {cause}", tuple(pieces))
            yield Departure(finding, is_past=pieces[-1].start_s < now_s)
        for piece in pieces:
            if len(pieces) > 1 and piece.length_s < request.min_piece_s:
                cause = (
                    f"lasts {format_exactly(piece.length_s)}, but min_piece_s is {format_exactly(request.min_piece_s)}"
                )
                yield about(ALL_OR_NOTHING, piece, cause, piece.start_s < now_s)


def _whole_contacts(problem: Problem, plan: Plan, now_s: float) -> Iterator[Departure]:
    """Rule 3, for a standing need: its contacts are long enough, and never overlap."""
    contacts = defaultdict(list)
    for piece in plan:
        if (need := problem.request_by_id.get(piece.request)) and need.is_need:
            contact = _contact(problem, piece)
            contacts[need.id].append(contact)
            if (length_s := contact.end_s - contact.start_s) < need.duration_s:
                after = f" after its handover of {format_exactly(need.handover_s)}" if need.handover_s else ""
                cause = (
                    f"lasts {format_exactly(max(0, length_s))}{after}, "
                    f"but a contact needs {format_exactly(need.duration_s)}"
                )
                yield about(ALL_OR_NOTHING, piece, cause, piece.start_s < now_s)
    for own in contacts.values():
        for first, second in _clashes(own, 1):
            pieces = (first.piece, second.piece)
            finding = Finding(ALL_OR_NOTHING, f"the contacts {describe(*pieces)} overlap", pieces)
            yield Departure(finding, second.piece.start_s < now_s)


def _contact(problem: Problem, piece: Piece) -> _Hold:
    """When a piece takes its spacecraft's link: all of it but a need's handover."""
    request = problem.request_by_id.get(piece.request)
    return _Hold(piece.start_s + (request.handover_s if request else 0), piece.end_s, piece)


def _within_links(problem: Problem, plan: Plan, now_s: float) -> Iterator[Departure]:
    """Rule 4."""
    holds = defaultdict(list)
    for piece in plan:
        # The handover of a need that is withdrawn is not known, and may be why its past contacts seem to overlap.
        if piece.request in problem.request_by_id or piece.end_s > now_s:
            holds[piece.spacecraft].append(_contact(problem, piece))
    for spacecraft, own in holds.items():
        if links := problem.rules.links(spacecraft):
            for clash in _clashes(_by_contact(problem, own), links):
                pieces = tuple(hold.piece for hold in clash)
                has = "one link" if links == 1 else f"{links} links"
                text = f"{quoted(spacecraft)} has {has}, but {describe(*pieces)} overlap"
                # A need's past contacts may have overlapped under a handover that has been shortened since.
                need = problem.request_by_id.get(pieces[0].request)
                is_handover = bool(need and need.is_need) and len({piece.request for piece in pieces}) == 1
                yield Departure(Finding(LINKS, text, pieces), is_handover and pieces[-1].start_s < now_s)


def _whole_passes(problem: Problem, plan: Plan, now_s: float) -> Iterator[Departure]:
    """Rule 5. A piece that has begun may have been cut short, or its pass may have shifted since."""
    windows, horizon = problem.windows, problem.horizon

    @cache
    def passes(spacecraft: str, owner: str, antenna: str) -> list[Span]:
        rows = windows.rows_by_view(spacecraft, owner).get(problem.equipment.aperture(antenna))
        return [] if rows is None else common(windows.merged_spans(rows), [(horizon.start_s, horizon.end_s)])

    for piece in plan if problem.rules.antenna_whole_passes else ():
        if problem.rules.takes_whole_passes(piece.antenna):
            own = passes(piece.spacecraft, windows.owner_for(piece.request), piece.antenna)
            if piece.length_s <= 0 or not _covered(own, piece.start_s, piece.end_s):
                continue
            whole = own[bisect_right(own, piece.start_s, key=lambda span: span[0]) - 1]
            if whole != (piece.start_s, piece.end_s):
                cause = (
                    f"is only a part of the pass {format_span(*whole)}, but its antenna is booked only for whole passes"
                )
                yield about(WHOLE_PASSES, piece, cause, piece.start_s < now_s)


def _within_providers_lengths(problem: Problem, plan: Plan, now_s: float) -> Iterator[Departure]:
    """Rule 7."""
    lengths = cache(problem.rules.lengths)
    for piece in plan if problem.rules.provider_terms else ():
        least_s, most_s = lengths(piece.antenna)
        if 0 < piece.length_s < least_s or piece.length_s > most_s:
            limit = f"under {format_exactly(least_s)}" if piece.length_s < least_s else f"over {format_exactly(most_s)}"
            cause = f"lasts {format_exactly(piece.length_s)}, but its provider takes no contact {limit}"
            yield about(PROVIDER_LIMITS, piece, cause, piece.start_s < now_s)


def _within_providers_gaps(problem: Problem, plan: Plan, now_s: float) -> Iterator[Departure]:
    """Rule 7. Contacts that overlap are left to rule 2."""
    for antenna, holds in _holds_by_antenna(problem, plan).items() if problem.rules.provider_terms else ():
        gap_s = problem.rules.least_gap_s(antenna)
        spaced = [_Hold(piece.start_s, piece.end_s + gap_s, piece) for _, _, piece in holds if gap_s]
        for clash in _clashes(_by_contact(problem, spaced), problem.rules.channels(antenna)):
            *earlier, last = pieces = tuple(hold.piece for hold in clash)
            if any(piece.end_s <= last.start_s for piece in earlier):
                text = f"{describe(*pieces)} are too close: their provider wants {format_exactly(gap_s)} between them"
                yield Departure(Finding(PROVIDER_LIMITS, text, pieces), last.start_s < now_s)


def _clashes(holds: Iterable[_Hold], capacity: int) -> Iterator[list[_Hold]]:
    """Each hold that begins while the capacity is taken, once, after the holds that take it longest."""
    longest: list[_Begun] = []  # A heap of at most `capacity` holds, with the first to end on top.
    in_order = sorted((hold for hold in holds if hold.start_s < hold.end_s), key=lambda hold: hold.start_s)
    for turn, hold in enumerate(in_order):
        if len(longest) == capacity and longest[0].end_s > hold.start_s:
            yield [*(begun.hold for begun in sorted(longest, key=lambda begun: begun.turn)), hold]
        heapq.heappush(longest, _Begun(hold.end_s, turn, hold))
        if len(longest) > capacity:
            heapq.heappop(longest)
