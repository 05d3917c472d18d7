"""A site, an antenna or a spacecraft gets another name, and keeps its bookings and its facts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from tdrs.model.facts import Agreement, Downtime, Fact, Refusal
from tdrs.model.outages import SpacecraftOutage
from tdrs.model.time import has_begun
from tdrs.operations.changes import RENAMED
from tdrs.project.edits.base import Edit, Effort
from tdrs.project.edits.requests import with_requests
from tdrs.project.facts import Facts, renamed_by
from tdrs.project.state import State, derived, todays_names, with_bookings
from tdrs.support.errors import refusal
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted, suggestion


@dataclass(frozen=True)
class Rename(Edit):
    """Say that a site, an antenna or a spacecraft has a new name in your files, so that it keeps its bookings.

    A booking that has begun keeps the name of the antenna on which it was flown.

    Attributes:
        old: The name that the bookings have.
        new: The name that the files have now.
    """

    old: str
    new: str

    command = "rename"

    @property
    def subject(self) -> str:
        return f"{self.old} to {self.new}"

    def applied_to(self, state: State, effort: Effort) -> State:
        names = state.rows.equipment.names | state.rows.windows.spacecraft
        if self.new not in names:
            raise refusal(
                f"your files have no {quoted(self.new)}", f"Rename it there first. {suggestion(self.new, names)}"
            )
        if self.old in names:
            raise refusal(f"your files still have {quoted(self.old)}", "Rename it there first.")
        new = renamed(state, {self.old: self.new})
        is_known = any(self.old in (one.site, one.antenna) for one in state.decisions.bookings.values())
        if not (is_known or self.old in todays_names(state)) and (new.decisions, new.facts) == (
            state.decisions,
            state.facts,
        ):
            booked = {name for one in state.bookings for name in (one.site, one.antenna, one.spacecraft)}
            raise refusal(f"no booking and no fact names {quoted(self.old)}", suggestion(self.old, booked))
        return derived(new.deciding(renames=(*state.decisions.renames, (self.old, self.new))))


def with_todays_names(state: State) -> State:
    """A spacecraft is its catalogue number, whatever the orbits call it. All else follows its renames."""
    state = renamed(state, of_renames) if (of_renames := todays_names(state)) else state
    numbers, today = (
        state.inputs.numbers,
        {number: name for name, number in state.inputs.tables.geometry.numbers.items()},
    )
    names = {name: today[number] for name, number in numbers.items() if number in today and name not in today.values()}
    if not names:
        return state
    told = (
        f"{old} is now called {names[old]}."
        for old in {one.spacecraft for one in state.decisions.bookings.values()} & names.keys()
    )
    return renamed(state, names).saying(Harmless.SPACECRAFT_RENAMED.notes(*sorted(told)))


def renamed(state: State, names: Mapping[str, str]) -> State:
    rename = partial(renamed_by, names)
    bookings = []
    for one in state.decisions.bookings.values():
        antenna = one.antenna if has_begun(one.start_s, state.now_s) else rename(one.antenna)
        if (antenna, spacecraft := names.get(one.spacecraft, one.spacecraft)) != (one.antenna, one.spacecraft):
            terms = one.terms._replace(site=rename(one.site)) if antenna != one.antenna else one.terms
            bookings.append(replace(one, antenna=antenna, spacecraft=spacecraft, terms=terms))
    facts, antennas = state.facts, {one.id: one.antenna for one in bookings}
    for fact in [one for one in facts.by_id.values() if not one.retracted]:
        match event := fact.event:
            case Agreement() if antennas.get(event.booking) == rename(event.antenna) != event.antenna:
                facts = facts.with_changed([replace(fact, event=replace(event, antenna=rename(event.antenna)))])
            case Refusal():
                site = event.site if has_begun(event.end_s, state.now_s) else rename(event.site)
                facts = facts.with_changed(
                    [replace(fact, event=replace(event, site=site, spacecraft=rename(event.spacecraft)))]
                )
            case Downtime(row=None):
                facts = facts.with_changed([_outage_renamed(facts, fact, event, rename)])
    state = with_bookings(replace(state, facts=facts), bookings, dict.fromkeys(antennas, RENAMED))
    return with_requests(state, state.decisions.requests.renamed(rename))


def _outage_renamed(facts: Facts, fact: Fact, downtime: Downtime, rename: Callable[[str], str]) -> Fact:
    """If the table now has its row under the new name, that takes its place."""
    outage = downtime.outage._replace(antenna=rename(downtime.outage.antenna))
    if isinstance(outage, SpacecraftOutage):
        outage = outage._replace(spacecraft=rename(outage.spacecraft))
    if outage != downtime.outage and any(one.row == outage for _, one in facts.standing(Downtime)):
        return replace(fact, retracted=True)
    lifted = tuple(one._replace(antenna=rename(one.antenna)) for one in downtime.lifted)
    return replace(fact, event=replace(downtime, outage=outage, lifted=lifted))
