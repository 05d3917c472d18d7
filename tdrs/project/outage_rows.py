"""From the rows of the outages table to facts. A row may be added, corrected or deleted."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from tdrs.model.antennas import Equipment
from tdrs.model.facts import Downtime, Fact, fact_id
from tdrs.model.outages import OutageCells, OutageRow, SingleOutage, each_outage, on_single_antennas
from tdrs.model.time import DAY_S, Horizon, day_of, has_begun
from tdrs.project.facts import Facts, occurrences_of
from tdrs.project.inputs.desk_requests import OldOutages
from tdrs.support.errors import Noted
from tdrs.support.harmless import Harmless


def rows_recorded(facts: Facts) -> dict[OutageRow, tuple[Fact, Downtime]]:
    """The newest fact for each row. One that is retracted keeps its row from counting again."""
    downtimes = ((fact, fact.event) for fact in facts.by_id.values() if isinstance(fact.event, Downtime))
    return {downtime.row: (fact, downtime) for fact, downtime in downtimes if downtime.row}


def with_rows(facts: Facts, rows: Sequence[OutageRow], equipment: Equipment, now_s: int | None) -> Noted[Facts]:
    """A corrected row retracts its old fact. A deleted one withdraws only what is still to come of it."""
    recorded, present, told = rows_recorded(facts), dict.fromkeys(rows), []
    added = [row for row in present if row not in recorded]
    unpaired, events = list(added), {row: Downtime(row, row) for row in added}
    for row, (fact, downtime) in recorded.items():
        if row in present:
            continue
        is_known = not row.antenna or equipment.antennas_of(row.antenna)  # Otherwise its site has a new name.
        correction = next((new for new in unpaired if is_known and _corrects(new, row)), None)
        if correction:
            unpaired.remove(correction)
            lifted = () if fact.retracted else _still_lifted(events[correction], downtime.lifted, equipment)
            events[correction] = replace(events[correction], lifted=lifted)
        stands = has_begun(downtime.start_s, now_s) and not (correction or fact.retracted)
        ended = replace(downtime, row=None, ended_s=now_s if stands and now_s else downtime.ended_s)
        facts = facts.with_changed([*_released(facts, row), replace(fact, event=ended, retracted=not stands)])
        if stands and is_known:
            told.append(
                f"The row of {fact.id} is deleted, but its past stands: {ended}. If it never happened, retract it."
            )
        elif correction and not fact.retracted:
            told.append(f"The row of {fact.id} is corrected. This no longer holds: {downtime}.")
    return Noted(facts.with_new(events.values()), Harmless.OUTAGE_ROW_CHANGED.notes(*told))


def _still_lifted(
    corrected: Downtime, lifted: Iterable[SingleOutage], equipment: Equipment
) -> tuple[SingleOutage, ...]:
    """A part of a row that was changed or removed at the desk does not come back when the row is corrected."""
    found = []
    for old in lifted:
        that_day = occurrences_of(corrected, Horizon.of_days(day_of(old.start_s), 1), equipment)
        parts = on_single_antennas(that_day, equipment)
        found += [one for one in parts if one.antenna == old.antenna and _corrects(one, old)]
    return tuple(found)


def _released(facts: Facts, row: OutageRow) -> Iterable[Fact]:
    """All the facts that have stood for a row, which they then no longer name."""
    for fact in facts.by_id.values():
        if isinstance(fact.event, Downtime) and fact.event.row == row:
            yield replace(fact, event=replace(fact.event, row=None))


def _corrects(new: OutageRow, old: OutageRow) -> bool:
    """It has the same times, or is of the same antenna and near them, or differs only in its day."""
    if (new.start_s, new.end_s) == (old.start_s, old.end_s):
        return True
    touches = new.start_s < old.end_s and old.start_s < new.end_s
    has_same_day = new.start_s // DAY_S == old.start_s // DAY_S
    has_same_clock = (new.start_s - old.start_s) % DAY_S == (new.end_s - old.end_s) % DAY_S == 0
    return new.antenna == old.antenna and (touches or has_same_day or has_same_clock)


def with_old_outages(facts: Facts, old: OldOutages, horizon: Horizon) -> Facts:
    """With what an edits.json of release 1.2.0 or earlier says of outages."""
    of_table = list(facts.standing(Downtime)) if old.lifted else []
    facts = facts.with_changed(_less(fact, downtime, old.lifted, horizon) for fact, downtime in of_table)
    for row in old.entered:
        facts = facts.with_new([Downtime(row)])
        facts = facts.with_changed([_less(facts.by_id[fact_id(facts.count)], Downtime(row), old.skipped, horizon)])
    return facts


def _less(fact: Fact, downtime: Downtime, unwanted: Sequence[OutageRow], horizon: Horizon) -> Fact:
    row = OutageCells.of(downtime.outage)
    lifted: Iterable[OutageRow] = (one for one in unwanted if row.every_s or one.start_s == row.start_s)
    event = replace(downtime, lifted=tuple(each_outage(lifted, horizon)))
    return replace(fact, event=event, retracted=downtime.outage in unwanted)
