"""A project's facts, and the state of a booking that follows from them."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from tdrs.model.antennas import Equipment, members
from tdrs.model.bookings import Booking
from tdrs.model.facts import Agreement, Downtime, Event, Fact, Failure, Refusal, fact_id
from tdrs.model.outages import SingleOutage, SpacecraftOutage, each_outage, spacecraft_of
from tdrs.model.problem import Problem
from tdrs.model.rules import ORBIT_DRIFT_S
from tdrs.model.spans import Span, gaps_between, merged
from tdrs.model.time import Horizon, has_begun

Kind = TypeVar("Kind", bound=Event)


@dataclass(frozen=True)
class Facts:
    """Those that are in hand, oldest first, and the `count` of all that were ever recorded."""

    by_id: Mapping[str, Fact] = field(default_factory=dict)
    count: int = 0

    def with_new(self, events: Iterable[Event]) -> "Facts":
        new = [Fact(fact_id(number), event) for number, event in enumerate(events, self.count + 1)]
        return replace(self.with_changed(new), count=self.count + len(new)) if new else self

    def with_changed(self, facts: Iterable[Fact]) -> "Facts":
        changed = {fact.id: fact for fact in facts}
        return replace(self, by_id={**self.by_id, **changed}) if changed else self

    def without(self, mistaken: Iterable[Fact]) -> "Facts":
        return self.with_changed(replace(fact, retracted=True) for fact in mistaken)

    def standing(self, kind: type[Kind]) -> Iterator[tuple[Fact, Kind]]:
        for fact in self._standing_by_kind[kind]:
            assert isinstance(fact.event, kind)
            yield fact, fact.event

    @cached_property
    def _standing_by_kind(self) -> Mapping[type, Sequence[Fact]]:
        found = defaultdict(list)
        for fact in self.by_id.values():
            if not fact.retracted:
                found[type(fact.event)].append(fact)
        return found

    @cached_property
    def by_booking(self) -> Mapping[str, Sequence[Fact]]:
        """The answers and failures that stand."""
        found = defaultdict(list)
        for fact in self.by_id.values():
            if not fact.retracted and (booking := fact.booking):
                found[booking].append(fact)
        return dict(found)

    def outages(self, span: Horizon, equipment: Equipment) -> Iterator[SingleOutage]:
        """Those that stand, with the occurrences of each series that reach into a span."""
        for _, downtime in self.standing(Downtime):
            yield from occurrences_of(downtime, span, equipment)


def occurrences_of(downtime: Downtime, span: Horizon, equipment: Equipment) -> Iterator[SingleOutage]:
    def on_each_antenna(outages: Iterable[SingleOutage]) -> list[SingleOutage]:
        antennas = ((one, equipment.antennas_of(one.antenna) if one.antenna else equipment.antennas) for one in outages)
        return [one._replace(antenna=name) for one, names in antennas for name in names or [one.antenna]]

    outages, lifted = list(each_outage([downtime.outage], span)), set(on_each_antenna(downtime.lifted))
    for outage in on_each_antenna(outages) if lifted else outages:
        if outage not in lifted and outage.start_s < downtime.ended_s:
            yield outage._replace(end_s=min(outage.end_s, downtime.ended_s))


def renamed_by(names: Mapping[str, str], name: str) -> str:
    """A site's antennas follow it, in an array too."""

    def of_one(member: str) -> str:
        site, slash, antenna = member.partition("/")
        return names.get(member) or f"{names.get(site, site)}{slash}{antenna}"

    return names.get(name) or "+".join(map(of_one, name.split("+"))) if names else name


class PastOutages:
    """Those that began before now, by the names of all that they take down, as `names` has them today."""

    def __init__(
        self, outages: Iterable[SingleOutage], equipment: Equipment, now_s: int | None, names: Mapping[str, str]
    ) -> None:
        spans, self._names = defaultdict(list), names
        for outage in (one for one in outages if has_begun(one.start_s, now_s)):
            antenna, spacecraft = renamed_by(names, outage.antenna), renamed_by(names, spacecraft_of(outage))
            for name in {antenna, *equipment.antennas_of(antenna)}:
                spans[name, spacecraft].append((outage.start_s, outage.end_s))
        self._spans, self._now_s = {key: merged(own) for key, own in spans.items()}, now_s

    def failing(self, booking: Booking) -> Iterator[int]:
        """The times from which they make a booking fail."""
        if not (self._spans and has_begun(booking.start_s, self._now_s)):
            return
        for name in (*members(booking.antenna), booking.site, ""):
            for spacecraft in ("", booking.spacecraft):
                down = self._spans.get((renamed_by(self._names, name), spacecraft), [])
                first = bisect_right(down, booking.start_s, key=lambda span: span[1])
                if first < len(down) and down[first][0] < booking.end_s:
                    yield down[first][0]


def judged(booking: Booking, facts: Facts, outages: PastOutages) -> Booking:
    """The booking in the state that follows from the facts. Of two answers, or two failures, the later holds."""
    is_agreed, refused_pass, failures_s = False, None, []
    for fact in facts.by_booking.get(booking.id, ()):
        match event := fact.event:
            case Agreement() if not is_spent(fact, booking):
                is_agreed = covers(event, booking)
                refused_pass = None if is_agreed else refused_pass
            case Refusal() if event.site == booking.site and _overlap(event, booking):
                is_agreed, refused_pass = False, (event.start_s, event.end_s)
            case Failure() if event.start_s < booking.end_s:
                failures_s = [event.start_s]
    failures_s = [] if booking.is_dropped or refused_pass else [*failures_s, *outages.failing(booking)]
    failed_from_s = max(booking.start_s, min(failures_s)) if failures_s else None
    if (is_agreed, refused_pass, failed_from_s) != (booking.is_agreed, booking.refused_pass, booking.failed_from_s):
        booking = replace(booking, is_agreed=is_agreed, refused_pass=refused_pass, failed_from_s=failed_from_s)
    return _with_fees_judged(booking, facts) if booking.cancellations else booking


def is_spent(agreement: Fact, booking: Booking) -> bool:
    """A booking that comes back after its provider has been sent the cancellation must be agreed anew."""
    return not booking.is_dropped and any(
        one.is_told and one.agreement == agreement.id for one in booking.cancellations
    )


def _with_fees_judged(booking: Booking, facts: Facts) -> Booking:
    """A fee is due only while its agreement stands. It goes if the booking is back before its provider has heard."""
    agreements = {one.id: one.event for one in facts.by_booking.get(booking.id, ()) if isinstance(one.event, Agreement)}
    kept = []
    for one in booking.cancellations:
        place = one.piece
        agreed_by = [
            name for name, own in agreements.items() if own.start_s < place.end_s and place.start_s < own.end_s
        ]
        is_asked_anew = one.is_told and not booking.is_dropped
        was_refused = bool(booking.refused_pass) and booking.booked == place and not is_asked_anew
        is_back = booking.is_agreed and booking.piece and one.is_made_good_by(booking.piece)
        if one.is_told or not is_back:
            agreement = one.agreement or (agreed_by[-1] if agreed_by else "")
            kept.append(one._replace(is_waived=was_refused or not agreed_by, agreement=agreement))
    return booking if tuple(kept) == booking.cancellations else replace(booking, cancellations=tuple(kept))


def covers(agreement: Agreement, booking: Booking) -> bool:
    """An agreement covers its own time and no more, unless the booking only follows its orbit."""
    if agreement.antenna != booking.antenna:
        return False
    if booking.terms.is_whole_pass:
        return _overlap(agreement, booking)
    slack_s = ORBIT_DRIFT_S if booking.follows_orbit else 0
    is_no_longer = booking.end_s - booking.start_s <= agreement.end_s - agreement.start_s
    return (
        is_no_longer and agreement.start_s - slack_s <= booking.start_s and booking.end_s <= agreement.end_s + slack_s
    )


def _overlap(answer: Agreement | Refusal, booking: Booking) -> bool:
    return answer.start_s < booking.end_s and booking.start_s < answer.end_s


def pass_around(problem: Problem, spacecraft: str, site: str, span: Span, request: str = "") -> Span:
    """From when a site first sees a spacecraft, on any antenna, to when it last does."""
    views = problem.windows.rows_by_view(spacecraft, request)
    seen = [one for aperture, rows in views.items() if aperture.relay == site for one in problem.windows.spans(rows)]
    return next(one for one in merged([*seen, span]) if one[0] <= span[0] < one[1])


def refused_passes(
    problem: Problem, facts: Facts, bookings: Iterable[Booking], now_s: int | None
) -> Iterator[SpacecraftOutage]:
    """What is left of each refused pass, as it was then and as today's orbits have it.

    Another booking in that pass stands if it is under way, or has been agreed. One that shares the refused booking's
    pass in another band is the same contact, and falls with it.
    """
    from_s, held = max(problem.horizon.start_s, now_s or 0), defaultdict(list)
    refusals = [one for _, one in facts.standing(Refusal) if one.end_s + ORBIT_DRIFT_S > from_s]
    bookings = list(bookings) if refusals else []
    refused = {(one.spacecraft, one.antenna, one.start_s) for one in bookings if one.refused_pass and one.terms.band}
    for one in bookings:
        is_agreed = one.is_agreed and (one.spacecraft, one.antenna, one.start_s) not in refused
        if one.piece and (is_agreed or has_begun(one.start_s, now_s)):
            held[one.spacecraft, one.site].append(problem.held_s(one.piece))
    for refusal in (one for one in refusals if problem.equipment.antennas_of(one.site)):
        spacecraft, site = refusal.spacecraft, refusal.site
        start_s, end_s = pass_around(problem, spacecraft, site, (refusal.start_s, refusal.end_s))
        for span in gaps_between(merged(held[spacecraft, site]), start_s, end_s):
            yield SpacecraftOutage(site, *span, spacecraft)
