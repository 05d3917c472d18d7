"""When a recording goes down, or why it is late or lost. Whatever says that no pass could carry it is proven."""

import math
from bisect import bisect_right
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise

from tdrs.evaluate.arrivals import whole_second
from tdrs.evaluate.playback import UNLISTED, Fate, Playback, Sending, play_back
from tdrs.model.bookings import Booking
from tdrs.model.demands import MEGABITS_PER_GIGABIT
from tdrs.model.plan import Piece, RateStep, without
from tdrs.model.recordings import Take
from tdrs.model.requests import Request
from tdrs.model.spans import Span
from tdrs.model.time import format_duration, format_span, format_time
from tdrs.model.units import format_gbit
from tdrs.operations.explain.reasons import Diagnoser, Diagnosis, Reason
from tdrs.operations.moves.wording import where
from tdrs.scheduling import Situation
from tdrs.support.wording import listed


class Fates:
    """Answers for any number of recordings against one plan. Some of a project's `bookings` may have failed."""

    def __init__(self, diagnoser: Diagnoser, bookings: Iterable[Booking] = ()) -> None:
        self.diagnoser, self._failed = diagnoser, [one for one in bookings if one.state == "failed"]
        self._recorders: dict[str, _Recorder] = {}

    def _recorder(self, take: Take) -> "_Recorder":
        if take.need not in self._recorders:
            need = self.diagnoser.problem.request_by_id[take.need]
            failed = [one for one in self._failed if one.request == need.id]
            self._recorders[need.id] = _Recorder(self.diagnoser, need, failed)
        return self._recorders[take.need]

    def of(self, take: Take) -> Fate:
        return self._recorder(take).fate(take)

    def diagnose(self, take: Take, known: Container[str] | None = None) -> Diagnosis:
        """Its `pieces` are the contacts that carry it. The text names only `known` recordings and requests."""
        recorder = self._recorder(take)
        fate, pieces = recorder.fate(take), recorder.carriers(take)
        is_own = known is None or take.need in known
        how_much = "A part of it" if fate.down_s is None else "It"
        told, sent = fate_in_words(fate), [f"{how_much} is sent on {where(pieces)}."] if pieces and is_own else []
        if not fate.is_missed:
            return Diagnosis("served", " ".join([told, *sent]), (), pieces)
        reason: Reason = "lost" if fate.name == "lost" else "late"
        if not take.counts:
            return Diagnosis(reason, " ".join([told, "It was due before the horizon began.", *sent]), (), pieces)
        causes, ahead = (recorder.why_lost if reason == "lost" else recorder.why_late)(take, known)
        failures = recorder.failures(take) if is_own else []
        return Diagnosis(reason, " ".join([told, *causes, *failures, *sent]), _known(ahead, known), pieces)


def fate_in_words(fate: Fate) -> str:
    take = fate.take
    due = "" if take.deadline_s == math.inf else format_time(int(take.deadline_s))
    if fate.name == "lost":
        volume = format_gbit(take.volume_gbit)
        return f"It is lost: its {volume} do not fit into the recorder at {format_time(take.time_s)}."
    if fate.down_s is None:
        if fate.name == "late":
            return f"It is late: it is due at {due}, and is still on board when the horizon ends."
        later = f"is not due until {due}" if due else "has no deadline"
        return f"It is still on board when the horizon ends, and {later}."
    down_s = whole_second(fate.down_s)
    down = f"down at {format_time(down_s)}"
    if fate.name == "late":
        return f"It is late: it is {down}, {format_duration(max(1, int(down_s - take.deadline_s)))} after its deadline."
    spare = f", {format_duration(int(take.deadline_s - down_s))} before its deadline" if due else ""
    return f"It is {down}{spare}."


class _Recorder:
    """One need's playback."""

    def __init__(self, diagnoser: Diagnoser, need: Request, failed: Sequence[Booking]) -> None:
        self._diagnoser, self._problem, self._need, self._failed = diagnoser, diagnoser.problem, need, failed
        self._contacts = diagnoser.pieces.get(need.id, [])
        playback = diagnoser.outcomes.of_need(need).playback
        assert playback
        self._playback: Playback = playback
        self._fates = {fate.take.id: fate for fate in playback.fates}
        self._steps: dict[Situation, list[RateStep]] = {}

    def fate(self, take: Take) -> Fate:
        if take.counts:
            return self._fates[take.id]
        is_down = take.id not in self._playback.on_board
        return Fate(take, "late", max((one.end_s for one in self._sendings(take)), default=None) if is_down else None)

    def _sendings(self, take: Take) -> list[Sending]:
        return [one for one in self._playback.sendings if one.recording == take.id]

    def carriers(self, take: Take) -> list[Piece]:
        return list(dict.fromkeys(one.piece for one in self._sendings(take)))

    def why_late(self, take: Take, known: Container[str] | None) -> tuple[list[str], list[str]]:
        """Some sentences, and the recordings that go first."""
        span = from_s, until_s = max(take.time_s, self._problem.horizon.start_s), int(take.deadline_s)
        if shortage := self._shortage(span, take.left_gbit):
            return [shortage], []
        sent = [one for one in self._playback.sendings if from_s <= one.start_s < until_s]
        if not sent:
            return [f"Its recorder sends nothing from {format_span(*span)}, for lack of a contact."], []
        own_gbit = math.fsum(one.volume_gbit for one in sent if one.recording == take.id)
        share = f"only {format_gbit(own_gbit)}" if own_gbit else "none"
        told = f"The contacts before its deadline carry {share} of its {format_gbit(take.left_gbit)}."
        ahead = list(dict.fromkeys(one.recording for one in sent if one.recording != take.id))
        return [told, *([f"These go first: {_named(ahead, known)}."] if ahead else [])], ahead

    def why_lost(self, take: Take, known: Container[str] | None) -> tuple[list[str], list[str]]:
        """Some sentences, and the recordings that fill the recorder."""
        takes, size_gbit = self._problem.takes[self._need.id], self._need.recorder_gbit or 0
        held = dict(play_back(self._problem, self._need, self._contacts, take.time_s).on_board)
        at_once = (one for one in takes[: takes.index(take)] if one.time_s == take.time_s)
        held |= {one.id: one.left_gbit for one in at_once if self.fate(one).name != "lost"}
        level_gbit = math.fsum(held.values())
        level = f" {format_gbit(level_gbit)} of {format_gbit(size_gbit)}:" if known is None else ""
        told = [f"The recorder then holds{level} {_named(list(held), known)}."]
        ends_s = [one.end_s for one in self._contacts if one.start_s < take.time_s]
        span = max(ends_s, default=self._problem.horizon.start_s), take.time_s
        if span[0] < span[1] and known is None:
            lacking_gbit = level_gbit + take.left_gbit - size_gbit
            told.append(self._shortage(span, lacking_gbit) or f"It has no contact from {format_span(*span)}.")
        return told, list(held)

    def _shortage(self, span: Span, wanted_gbit: float) -> str:
        """Why no plan could send so much in a span. It is empty if that is not proven, and all can be booked."""
        if self._most_gbit(self._diagnoser.empty, span) >= wanted_gbit:
            return self._too_early(span)
        cause, most_gbit = next(
            (cause, most_gbit)
            for cause, situation in self._obstacles()
            if (most_gbit := self._most_gbit(situation, span)) < wanted_gbit
        )
        if most_gbit:
            carried = f"could carry at most {format_gbit(most_gbit)} of the {format_gbit(wanted_gbit)} that must go"
            return f"All the passes from {format_span(*span)}{cause} {carried}."
        return f"There is no pass from {format_span(*span)}{cause} that could carry data."

    def _obstacles(self) -> Iterator[tuple[str, Situation]]:
        """Each situation has one more than the last."""
        yield "", self._diagnoser.ideal
        yield " in its spacecraft's usable spans", self._diagnoser.never_down
        yield " clear of the outages", self._diagnoser.never_refused
        yield ", but for the refused ones,", self._diagnoser.to_the_edges
        yield ", less the margin at their edges,", self._diagnoser.on_any_terms
        yield " of a length that its provider takes", self._diagnoser.empty

    def _too_early(self, span: Span) -> str:
        """A sentence, if some passes in a span cannot be booked yet."""
        rules, now_s = self._problem.rules, self._diagnoser.now_s
        names = {
            name
            for one in (self._diagnoser.empty.chances(self._need) if rules.provider_terms else ())
            if one.start_s < span[1] and span[0] < one.end_s
            if rules.bookable(one.antenna, now_s).is_too_far_ahead(one.start_s, one.end_s)
            for name in rules.providers(one.antenna)
        }
        if not names:
            return ""
        return f"It is too early to book some passes with {listed(sorted(names))}. A later replan or roll tries again."

    def _most_gbit(self, situation: Situation, span: Span) -> float:
        """At the best rate of any antenna at each moment."""
        need = self._need
        if situation not in self._steps:
            passes = (
                Piece(need.id, need.spacecraft, one.antenna, one.start_s - need.handover_s, one.end_s)
                for one in situation.chances(need)
            )
            self._steps[situation] = [step for one in passes for step in self._problem.rate_steps(need, one)]
        steps = [one for one in self._steps[situation] if one.start_s < span[1] and span[0] < one.end_s]
        edges_s = sorted({min(max(time_s, span[0]), span[1]) for one in steps for time_s in (one.start_s, one.end_s)})
        best_mbps = [0.0] * len(edges_s)
        for start_s, end_s, rate_mbps in steps:
            for place in range(max(0, bisect_right(edges_s, start_s) - 1), bisect_right(edges_s, end_s) - 1):
                best_mbps[place] = max(best_mbps[place], rate_mbps)
        parts = zip(pairwise(edges_s), best_mbps, strict=False)
        return sum((end_s - start_s) * rate_mbps for (start_s, end_s), rate_mbps in parts) / MEGABITS_PER_GIGABIT

    def failures(self, take: Take) -> list[str]:
        """A sentence, if it would not be missed had the failed contacts delivered."""
        failed = [one for one in self._failed if one.start_s < take.deadline_s]
        if not failed or take.id in self._missed_without_failures:
            return []
        named = listed([f"{one.id} ({where([one.booked])})" for one in reversed(failed)], 3)
        return [f"It would not be missed but for the failure of {named}."]

    @cached_property
    def _missed_without_failures(self) -> set[str]:
        delivered = [one.piece for one in self._failed if one.piece]
        as_booked = [*without(self._contacts, delivered), *(one.booked for one in self._failed)]
        return {fate.take.id for fate in play_back(self._problem, self._need, as_booked).fates if fate.is_missed}


def _known(names: Iterable[str], known: Container[str] | None) -> tuple[str, ...]:
    return tuple(name for name in names if name != UNLISTED and (known is None or name in known))


def _named(names: Sequence[str], known: Container[str] | None) -> str:
    named = _known(names, known)
    rest = "data that is in no list" if known is None else "other data"
    return listed([rest, *named] if len(named) < len(names) else named)
