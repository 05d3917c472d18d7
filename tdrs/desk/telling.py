"""What the planner is told of a change. It comes from the states before and after, never from the edit."""

from collections import defaultdict
from collections.abc import Iterator

from tdrs.desk.wording import in_desk_words
from tdrs.evaluate.needs import measure_need
from tdrs.model.bookings import Booking
from tdrs.model.facts import Agreement, Telemetry
from tdrs.model.outages import stops
from tdrs.model.plan import Piece
from tdrs.model.series import named_by
from tdrs.model.time import format_duration, format_span, format_time
from tdrs.operations.moves.locks import locked_by
from tdrs.operations.repair.losses import Loss
from tdrs.project.changes import Proposal, plan_as_saved
from tdrs.project.state import State
from tdrs.support.wording import listed

MOST_TOLD_SINGLY = 3


def told_of(change: Proposal) -> list[str]:
    """It is empty if nothing would change."""
    return [*_of_facts(change), *of_time(change), *of_rows(change), *_of_bookings(change), *_of_locks(change)]


def new_warnings(change: Proposal) -> list[str]:
    known = set(change.before.warnings)
    return [in_desk_words(text) for text in change.warnings if text not in known]


def _of_facts(change: Proposal) -> Iterator[str]:
    known = change.before.saved.facts.by_id
    facts = [fact for fact in change.facts if fact.id not in known or known[fact.id].retracted != fact.retracted]
    for verb, is_retracted in (("retracted", True), ("recorded", False)):
        own = [fact for fact in facts if fact.retracted == is_retracted]
        if len(own) > MOST_TOLD_SINGLY:
            yield f"{len(own):,} facts are {verb}."
        else:
            yield from (f"Fact {fact.id} is {verb}: {fact}." for fact in own)


def of_time(change: Proposal) -> Iterator[str]:
    saved, after = change.before.saved, change.after
    if after.inputs.options.clock != "real" and after.now_s != saved.now_s:
        since = "" if saved.now_s is None else f" from {format_time(saved.now_s)}"
        yield "The clock is unset." if after.now_s is None else f"The clock moves{since} to {format_time(after.now_s)}."
    if saved.horizon and saved.horizon != after.problem.horizon:
        yield f"The horizon becomes {after.problem.horizon}."


def of_rows(change: Proposal) -> Iterator[str]:
    before, after = change.before, change.after
    for name in {**before.decisions.requests.requests, **after.decisions.requests.requests}:
        old, new = (one.rows.row_by_id.get(name) or one.rows.request_by_id.get(name) for one in (before, after))
        if old != new:
            yield f"The request {name} is {'changed' if old and new else 'withdrawn' if old else 'added'}."
        elif _desk_entry(before, name) != _desk_entry(after, name):
            yield f"The desk and the table now agree on {name}." if new else f"The request {name} is withdrawn."


def _desk_entry(state: State, name: str) -> object:
    return state.decisions.requests.requests.get(name), state.decisions.requests.bases.get(name)


def _of_bookings(change: Proposal) -> Iterator[str]:
    known, by_phrase = change.before.saved.bookings, defaultdict(list)
    for booking in change.bookings:
        if phrase := _what_became_of(known.get(booking.id), booking):
            by_phrase[phrase].append(booking)
    for phrase, bookings in by_phrase.items():
        if len(bookings) > MOST_TOLD_SINGLY:
            yield f"{len(bookings):,} bookings are {phrase}: {listed([one.id for one in bookings])}."
            continue
        for one in bookings:
            place = f": {one.antenna}, {format_span(one.start_s, one.end_s)}" if phrase in ("added", "moved") else ""
            yield f"{one.id} of {one.request} is {phrase}{place}."
    if names := agreements_lost(change):
        yield f"No longer agreed: {listed(names)}."


def _what_became_of(old: Booking | None, new: Booking) -> str:
    if old is None or (old.is_cancelled and not new.is_cancelled):
        return "added"
    if not new.is_cancelled and old.booked != new.booked:
        return "moved"
    return f"now {new.state}"


def agreements_lost(change: Proposal) -> list[str]:
    """The bookings that were agreed, and that a decision moves out of their agreement or cancels."""
    known = change.before.decisions.bookings
    return [
        new.id
        for new in change.bookings
        if (old := known.get(new.id)) and old.is_agreed and not old.is_cancelled
        if new.is_dropped or (old.booked != new.booked and not new.is_agreed)
    ]


def _of_locks(change: Proposal) -> Iterator[str]:
    before, after = change.before, change.after
    old, new = set(before.decisions.locks), set(after.decisions.locks)
    was, now = (_locked_ids(one, {lock.request for lock in old ^ new}) for one in (before, after))
    standing = {name for name in was - now if after.decisions.bookings[name].piece}
    for verb, names in (("Locked", now - was), ("Unlocked", standing)):
        if names:
            yield f"{verb}: {listed(sorted(names))}."
    for verb, names in (
        ("Forced", {*after.forced} - {*before.forced}),
        ("No longer forced", {*before.forced} - {*after.forced}),
    ):
        if names:
            yield f"{verb}: {listed(sorted(names))}."


def _locked_ids(state: State, rows: set[str]) -> set[str]:
    """Of some requests or series."""
    names = {name for row in rows for name in named_by(row, state.problem.request_by_id)}
    own = [one for one in state.bookings if one.request in names] if names else []
    locks = (lock for lock in state.decisions.locks if lock.request in rows)
    locked = locked_by(locks, [one.piece for one in own if one.piece]).pieces
    return {one.id for one in own if one.piece in locked}


def calls_for_repair(change: Proposal) -> bool:
    """An agreement takes nothing from the plan and frees nothing, but any other fact may."""
    return not change.result and any(not isinstance(fact.event, Agreement) for fact in change.facts)


def at_risk(change: Proposal) -> list[str]:
    """What the facts cost, unless the plan is repaired."""
    takes = change.after.problem.take_by_id  # A recording is told of under its need.
    losses = {takes[loss.request].need if loss.request in takes else loss.request: loss for loss in change.losses}
    failed = [one.request for one in change.bookings if one.state == "failed"]
    read = [fact.event.need for fact in change.facts if isinstance(fact.event, Telemetry)]
    told = [
        f"{name} {text}."
        for name in dict.fromkeys([*losses, *failed, *read])
        if (text := _of_recorder(change, name) or _of_loss(losses.get(name)))
    ]
    more = [f"{len(told) - MOST_TOLD_SINGLY:,} more fare worse."] if len(told) > MOST_TOLD_SINGLY else []
    return [*_in_outages(change), *told[:MOST_TOLD_SINGLY], *more]


def _in_outages(change: Proposal) -> list[str]:
    """The bookings to come that a new outage rules out."""
    after, new = change.after, set(change.after.problem.outages).difference(change.before.problem.outages)

    def is_ruled_out(piece: Piece) -> bool:
        from_s, until_s = after.problem.held_s(piece)
        return any(one.start_s < until_s and from_s < one.end_s and stops(one, piece) for one in new)

    coming = (one for one in after.bookings if new and one.end_s > (after.now_s or 0))
    names = [f"{one.id} of {one.request}" for one in coming if one.piece and is_ruled_out(one.piece)]
    return [f"{listed(names, MOST_TOLD_SINGLY)} cannot be flown."] if names else []


def _of_recorder(change: Proposal, name: str) -> str:
    before, after = change.before, change.after
    was, need = before.problem.request_by_id.get(name), after.problem.request_by_id.get(name)
    if not (was and need and need.recorder_gbit and before.problem.is_due(was) and after.problem.is_due(need)):
        return ""
    old = measure_need(before.problem, was, [one for one in plan_as_saved(before) if one.request == name])
    new = measure_need(after.problem, need, [one for one in after.plan if one.request == name])
    known = {fate.take.id for fate in old.fates if fate.is_missed}
    if missed := [fate for fate in new.fates if fate.is_missed and fate.take.id not in known]:
        named = listed([f"{fate.take.id} ({fate.name})" for fate in missed])
        return f"has {len(missed):,} recording{'s' * (len(missed) > 1)} at risk: {named}"
    if new.lost_gbit and not need.takes_recordings:
        return f"has {round(new.lost_gbit, 1):,g} Gbit at risk: its recorder overflows"
    if (more_s := round(new.unmet_s - old.unmet_s)) > 0:
        return f"is unmet for {format_duration(more_s)} more"
    fullest = max(level_gbit for _, level_gbit in new.levels) / need.recorder_gbit
    return f"loses no data: its recorder is at most {fullest:.0%} full"


def _of_loss(loss: Loss | None) -> str:
    if loss is None:
        return ""
    if loss.kind == "not served":
        return "is no longer served"
    length = format_duration(loss.lost_s)
    return f"is unmet for {length} more" if loss.kind == "unmet" else f"is shortened by {length}"
