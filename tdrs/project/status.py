"""What in a project needs a person."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from tdrs.evaluate.check import check_plan
from tdrs.evaluate.delivery import by_importance
from tdrs.evaluate.summary import Summary, summarise
from tdrs.model.bookings import Booking
from tdrs.model.time import DAY_S, format_duration, format_time
from tdrs.model.units import format_gbit
from tdrs.project import files
from tdrs.project.inputs.files import differences
from tdrs.project.inputs.orbit_ages import orbit_ages
from tdrs.project.outbound.sync import unsent
from tdrs.project.state import State
from tdrs.project.store.ledger import last_entry
from tdrs.project.store.sent import newest_issue
from tdrs.support.wording import listed

NEXT_JOB_S = DAY_S  # What falls due within this time cannot wait for the next night's job.
MOST_NAMED = 5

ConcernKind = Literal[
    "inputs", "outrun", "data", "unmet", "not served", "unanswered", "orbits", "unsent", "held back", "unpublished"
]


class Concern(NamedTuple):
    """One thing that needs a person. `str` gives it as one line.

    Attributes:
        kind: What it is about.
        text: What is the matter.
        remedy: What to do.
        names: All the needs, recordings, requests, bookings, spacecraft or providers that it is about.
    """

    kind: ConcernKind
    text: str
    remedy: str
    names: Sequence[str] = ()

    def __str__(self) -> str:
        return f"{self.text} {self.remedy}"


@dataclass(frozen=True)
class Status:
    """What `Project.status` finds. See docs/nightly.md.

    Attributes:
        version: The project's newest version.
        now_s: The present time in Unix seconds, if it is known.
        missed: What the plan misses, as in `Summary`.
        concerns: What needs a person, the gravest first.
    """

    version: int
    now_s: int | None
    missed: float
    concerns: Sequence[Concern]


def status_of(state: State) -> Status:
    summary = summarise(state.problem, state.plan)
    concerns = [
        *_of_inputs(state),
        *_of_service(state, summary),
        *_unanswered(state),
        *_of_orbits(state),
        *_unsent(state),
    ]
    return Status(state.version, state.now_s, summary.missed, concerns)


def _about(kind: ConcernKind, opening: str, names: Sequence[str], remedy: str) -> list[Concern]:
    return [Concern(kind, f"{opening}: {listed(names, MOST_NAMED)}.", remedy, names)] if names else []


def _of_inputs(state: State) -> Iterator[Concern]:
    record, horizon, repair = state.saved.record, state.problem.horizon, "Run tdrs replan."
    if error := state.inputs.fault:
        yield Concern("inputs", f"An input cannot be read: {error.faults[0]}", "The last good ones are used here.")
    elif record and (changes := list(differences(record, state.inputs, state.path))):
        yield Concern("outrun", " ".join(changes[:MOST_NAMED]), repair)
    violations = check_plan(state.problem, state.plan, now_s=state.now_s).violations
    broken = {piece for finding in violations for piece in finding.pieces}
    names = [one.id for one in state.bookings if one.piece in broken] if broken else []
    yield from _about("outrun", "These bookings now break a rule", names, repair)
    if state.now_s is not None and (left_s := horizon.end_s - state.now_s) < min(NEXT_JOB_S, horizon.length_s / 2):
        ends = f"ends in {format_duration(left_s)}" if left_s > 0 else f"ended at {format_time(horizon.end_s)}"
        yield Concern("outrun", f"The plan {ends}.", "Run tdrs roll.")


def _of_service(state: State, summary: Summary) -> Iterator[Concern]:
    why, needs = "Run tdrs explain to see why.", sorted(summary.needs, key=lambda need: -need.priority)
    losing = [need for need in needs if need.lost_gbit]
    lost = format_gbit(sum(need.lost_gbit or 0 for need in losing))
    yield from _about("data", f"These recorders lose {lost}", [need.id for need in losing], why)
    yield from _about("data", "These recordings are late or lost", summary.recordings.missed, why)
    yield from _about("unmet", "These needs are unmet for a time", [need.id for need in needs if need.unmet_s], why)
    yield from _about(
        "not served", "These requests are not served", by_importance(state.problem, summary.not_served), why
    )


def _unanswered(state: State) -> Iterator[Concern]:
    terms, now_s = state.problem.rules.provider_terms, state.now_s

    def is_pressing(booking: Booking) -> bool:
        own = [terms[name] for name in booking.terms.providers if name in terms]
        if now_s is None or any(one.kind for one in own):  # Sync asks those that are connected.
            return False
        return now_s < booking.start_s <= now_s + max((one.lead_s for one in own), default=0) + NEXT_JOB_S

    waiting = [one for one in state.bookings if one.provider and not one.is_agreed and is_pressing(one)]
    for provider in sorted({one.provider for one in waiting}):
        opening = f"{provider} has not answered these, and takes changes for less than a day more"
        names = [one.id for one in waiting if one.provider == provider]
        yield from _about("unanswered", opening, names, "Ask it, and run tdrs mark.")


def _of_orbits(state: State) -> Iterator[Concern]:
    if state.now_s is None or state.inputs.fault:
        return
    served = {one.spacecraft for one in state.problem.due}
    ages = [one for one in orbit_ages(state.inputs, state.now_s) if one.spacecraft in served]
    remedy = "Run tdrs fetch, or renew the orbits' file."
    yield from _about("orbits", "These orbits are too old", [one.spacecraft for one in ages if one.is_too_old], remedy)
    kept = [one.spacecraft for one in ages if one.is_kept and not one.is_too_old]
    yield from _about("orbits", "These spacecraft fly on an orbit from an earlier file", kept, remedy)


def _unsent(state: State) -> Iterator[Concern]:
    calls, held = unsent(state)
    yield from _about("unsent", "These providers have not been sent all the changes", list(calls), "Run tdrs sync.")
    if held:
        why = listed([f"{one.action} {', '.join(one.bookings)} ({one.remark})" for one in held], MOST_NAMED)
        names = [name for one in held for name in one.bookings]
        yield Concern("held back", f"Sync may not {why}.", "Settle it with the provider, or change its terms.", names)
    with files.reading(state.path.parent) as (history, _):
        last, entry = newest_issue(history), last_entry(history)
    if last and last.last_entry < entry:
        yield Concern("unpublished", f"Bookings have changed since revision {last.revision}.", "Run tdrs publish.")
