"""The edits that record an outage, or take one back."""

from dataclasses import dataclass, field, replace

from tdrs.formats.tables.outages import require_known_names
from tdrs.model.facts import Downtime, Fact
from tdrs.model.outages import OutageCells, OutageRow, as_outages, each_outage, on_single_antennas, spacecraft_of
from tdrs.model.time import whole_time_s
from tdrs.project.edits.base import Edit, Effort
from tdrs.project.facts import Facts, occurrences_of
from tdrs.project.saved import Reach
from tdrs.project.state import State, derived
from tdrs.support.errors import refusal


@dataclass(frozen=True)
class ReportOutage(Edit):
    """Record an outage, and leave the plan as it is."""

    outage: OutageRow
    instead_of: OutageRow | None = field(default=None, kw_only=True)

    command = "outage"
    needs_inputs = False

    @property
    def subject(self) -> str:
        return self.outage.antenna or spacecraft_of(self.outage)

    @property
    def reach(self) -> Reach:
        return Reach(since_s=min(whole_time_s("start", one.start_s) for one in (self.outage, self.instead_of) if one))

    def applied_to(self, state: State, effort: Effort) -> State:
        require_known_names(state.problem.windows, self.outage.antenna, spacecraft_of(self.outage))
        new, facts, row = Downtime(_checked(self.outage)), state.facts, None
        if self.instead_of and _checked(self.instead_of) == new.outage and facts_behind(state, new.outage):
            return state
        if self.instead_of:
            facts, row = _without(state, _checked(self.instead_of))
        if any(replace(one, row=None) == new for _, one in facts.standing(Downtime)):
            return derived(replace(state, facts=facts))
        # It stands for the table's row from now on, so that a later edit of that row replaces it in turn.
        return derived(replace(state, facts=facts.with_new([replace(new, row=row)])))


@dataclass(frozen=True)
class AddOutage(ReportOutage):
    """Record an outage. A past booking that it overlaps has failed from there on.

    The bookings to come that are in its way slide, are trimmed or are taken out, unless a `Repair` follows.

    Attributes:
        outage: The outage.
        instead_of: An outage that this one replaces.
    """

    rules_out = True


@dataclass(frozen=True)
class LiftOutage(Edit):
    """Remove an outage, its past included.

    Attributes:
        outage: One outage of one antenna, which may be an occurrence of a series, or else a whole series.
    """

    outage: OutageRow

    command = "lift"
    needs_inputs = False

    @property
    def subject(self) -> str:
        return self.outage.antenna

    @property
    def reach(self) -> Reach:
        return Reach(since_s=whole_time_s("start", self.outage.start_s))

    def applied_to(self, state: State, effort: Effort) -> State:
        return derived(replace(state, facts=_without(state, _checked(self.outage))[0]))


def _checked(outage: OutageRow) -> OutageRow:
    if not (checked := as_outages([outage])):
        raise refusal("the end is the same as the start", "Give an end that is after the start.", field="end")
    return checked[0]


def facts_behind(state: State, outage: OutageRow) -> list[tuple[Fact, Downtime]]:
    """Those that are this outage, or else that have it as an occurrence on one antenna."""
    horizon, equipment, standing = state.problem.horizon, state.problem.equipment, list(state.facts.standing(Downtime))
    known = [
        (fact, one) for fact, one in standing if not one.outage.antenna or equipment.antennas_of(one.outage.antenna)
    ]
    return [(fact, one) for fact, one in standing if one.outage == outage] or [
        (fact, one)
        for fact, one in known
        if outage in on_single_antennas(occurrences_of(one, horizon, equipment), equipment)
    ]


def _without(state: State, outage: OutageRow) -> tuple[Facts, OutageRow | None]:
    """The facts without an outage, and the row of the table that is then left without a fact."""
    if not (found := facts_behind(state, outage)):
        raise refusal("there is no such outage", "Give its antenna and its exact times.")
    facts, freed = state.facts, None
    for fact, downtime in found:
        rest = replace(downtime, lifted=(*downtime.lifted, *each_outage([outage], state.problem.horizon)))
        repeats = OutageCells.of(downtime.outage).every_s is not None
        if downtime.outage != outage and (
            repeats or any(occurrences_of(rest, state.problem.horizon, state.problem.equipment))
        ):
            facts = facts.without([fact]).with_new([rest])
        else:
            facts, freed = facts.without([fact]), downtime.row
    return facts, freed
