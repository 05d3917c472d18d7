"""The one way to change a plan: propose some edits, see all that they would change, and accept that."""

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from tdrs.evaluate.delivery import by_importance
from tdrs.formats.protection import PLAN
from tdrs.model.bookings import Booking, in_booking_order
from tdrs.model.facts import Fact
from tdrs.model.plan import Plan, without
from tdrs.model.time import format_time
from tdrs.operations.changes import Changes
from tdrs.operations.repair.losses import Loss, losses_from
from tdrs.operations.repair.replan import Revision
from tdrs.project.clock import is_pretended, now_in_project, real_time_s
from tdrs.project.edits.base import Edit, Effort, require_history
from tdrs.project.edits.booking import until, without_the_impossible
from tdrs.project.edits.by_hand import Adopt
from tdrs.project.edits.planning import Repair, one_or_more
from tdrs.project.inputs.files import Folder
from tdrs.project.loading import has_history, load
from tdrs.project.saved import Conflict
from tdrs.project.saving import require_newest, save, save_alone
from tdrs.project.state import OpenPlan, State, derived
from tdrs.scheduling import Result
from tdrs.support.errors import Fault, InputError, option, refusal
from tdrs.support.harmless import WarningText
from tdrs.support.wording import listed, quoted

WAITED_S = 5  # A proposal that is older than this by the real clock is brought up to date before it is saved.


@dataclass(frozen=True, kw_only=True, repr=False)
class Proposal:
    """What some edits would do. Nothing is saved until it is accepted.

    Attributes:
        command: The name that the change gets in the log.
        base: The version that it is based on.
        changes: The changes of the plan.
        bookings: Every booking whose time, antenna or state would change, as it would then be.
        facts: Every fact that would be recorded or retracted, as it would then be.
        warnings: The warnings that the edits gave.
        before: The plan before the edits.
        after: The plan after them.
        result: The solver's result, if a solver ran.

    Members:
        losses, cost_change

    Internal:
        edits: What it was proposed from.
        out: Where it is saved, unless the caller says otherwise.
    """

    command: str
    base: int
    changes: Changes
    bookings: Sequence[Booking]
    facts: Sequence[Fact]
    warnings: Sequence[WarningText]
    before: OpenPlan
    after: OpenPlan
    result: Result | None
    edits: Sequence[Edit]
    out: Path

    @property
    def revision(self) -> Revision:
        """The solver's result with the changes, and those requests that it newly leaves out."""
        if self.result is None:
            raise ValueError("no solver ran for this proposal")
        known, unserved = self.before.decisions.unserved, self.after.decisions.unserved
        news = (name for name in self.result.summary.not_served if known.get(name) != unserved[name])
        return Revision(self.result, self.changes, tuple(by_importance(self.after.problem, news)))

    @property
    def losses(self) -> Sequence[Loss]:
        """The requests and needs that would fare worse, the most important first."""
        return losses_from(self.before.problem, plan_as_saved(self.before), self.changes, self.after.problem)

    @property
    def cost_change(self) -> float:
        """What it would add to the price of the plan. A saving is negative."""
        return self.changes.cost(self.after.problem, self.after.plan)

    def __repr__(self) -> str:
        return f"Proposal({self.command} on version {self.base}: {len(self.changes.pieces()):,} changes)"


def plan_as_saved(state: State) -> Plan:
    """Reading may already have changed it, as when a new outage has made a booking fail."""
    pending = state.changes().pieces() if state.saved.has_history else ()
    now, then = ([piece for one in pending if (piece := getattr(one, side))] for side in ("after", "before"))
    return [*without(state.plan, now), *then] if pending else state.plan


def propose(
    folder: Folder, plan: Path, edits: Sequence[Edit], base: int | State | None, given_s: int | None, effort: Effort
) -> Proposal:
    return proposed(begun(folder, plan, edits, base, given_s, effort), edits, plan, effort)


def begun(
    folder: Folder, plan: Path, edits: Sequence[Edit], base: int | State | None, given_s: int | None, effort: Effort
) -> State:
    """The state that the edits begin from. One that is in hand spares reading it, if it has all that they need."""
    for edit in edits:
        if not isinstance(edit, Edit):
            raise refusal(f"{quoted(edit)} is not an edit", "Give one or more, as in propose(tdrs.Repair()).")
    if isinstance(base, State) and _suffices(base, edits):
        return at_now(base, given_s)
    is_trial = not edits[0].needs_plan and has_history(folder.path, folder.path / PLAN)
    source = folder.path / PLAN if is_trial else base.path if isinstance(base, State) else plan
    state = load(folder, source, edits, given_s, effort.progress)
    if base is not None:
        require_newest(base.version if isinstance(base, State) else base, state.version)
    return state


def _suffices(state: State, edits: Sequence[Edit]) -> bool:
    def start_s(name: str) -> float:
        booking, fact = state.decisions.bookings.get(name), state.facts.by_id.get(name)
        return booking.start_s if booking else fact.event.start_s if fact and not fact.booking else -math.inf

    times_s = (time_s for edit in edits for time_s in (edit.reach.since_s, *map(start_s, edit.reach.names)))
    has_own_setting = type(edits[0]).setting is not Edit.setting or not edits[0].needs_plan
    is_readable = not (state.inputs.fault and any(edit.needs_inputs for edit in edits))
    return is_readable and not has_own_setting and min(times_s) > state.saved.since_s


def at_now(state: State, given_s: int | None) -> State:
    """A state that is in hand, with its clock moved on."""
    clock = state.inputs.options.clock
    if not state.saved.has_history:
        return state if given_s is None else replace(state, now_s=given_s)
    now_s, warnings = now_in_project(given_s, state.now_s, clock)
    moved_on = replace(state, now_s=now_s, is_pretended=is_pretended(given_s, clock)).saying(warnings)
    return moved_on if now_s == state.now_s else derived(moved_on)


def proposed(before: State, edits: Sequence[Edit], out: Path, effort: Effort) -> Proposal:
    after = replace(before, result=None)
    for edit in edits:
        if edit.needs_history:
            require_history(after)
        after = edit.applied_to(after, effort)
    if any(edit.rules_out for edit in itertools.takewhile(lambda edit: not edit.repairs, reversed(edits))):
        after = without_the_impossible(after)
    return _proposal(before, after, edits, out)


def _proposal(before: State, after: State, edits: Sequence[Edit], out: Path) -> Proposal:
    changed = (
        new
        for old, new in after.changed_bookings
        if old is None or (old.booked, old.state) != (new.booked, new.state) or old.refused_pass != new.refused_pass
    )
    return Proposal(
        command=edits[0].command,
        base=before.version,
        changes=after.changes(),
        bookings=[one.at(after.now_s) for one in in_booking_order(changed)],
        facts=after.changed_facts(),
        warnings=after.warnings,
        before=before,
        after=after,
        result=after.result,
        edits=edits,
        out=out,
    )


def accept(folder: Folder, proposal: Proposal, note: str = "", out: Path | None = None) -> Proposal:
    """Save it, and return what was saved. Its `after` is then the new version, with the warnings of saving it."""
    out, state = out or proposal.out, proposal.after
    if not has_history(folder.path, out):
        return replace(proposal, after=save_alone(state, out, note))
    if not state.saved.has_history:
        adopt = Adopt(state.plan, state.decisions.locks, proposal.command)
        proposal = propose(folder, out, [adopt], None, state.now_s, Effort())
    require_real_time(proposal.after)
    proposal = _rebased(proposal)
    return replace(proposal, after=save(proposal.after, proposal.command, note or proposal.edits[0].subject))


def require_real_time(state: State) -> None:
    if state.is_pretended:
        cause = f"{option('now_s')} is {format_time(state.now_s or 0)}, but the project's clock is the real one"
        remedy = f"Nothing was saved. Leave it out, or add {option('dry_run')} to see what would happen at that time."
        raise refusal(cause, remedy, field="now")


def _rebased(proposal: Proposal) -> Proposal:
    """The same outcome at the real time. What has begun meanwhile stays as it was, and a repair makes up for it."""
    after, now_s = proposal.after, real_time_s()
    if after.inputs.options.clock != "real" or now_s <= (after.now_s or 0) + WAITED_S:
        return proposal
    before = proposal.before.decisions.bookings
    overtaken = [new.id for _, new in after.changed_bookings if _is_overtaken(after, before.get(new.id), new, now_s)]
    state = derived(replace(after, now_s=now_s))
    if not overtaken:
        return replace(_proposal(proposal.before, state, proposal.edits, proposal.out), command=proposal.command)
    if proposal.result:
        force = [name for edit in proposal.edits if isinstance(edit, Repair) for name in one_or_more(edit.force)]
        kept = {name: one for name, one in after.decisions.bookings.items() if name not in overtaken}
        kept |= {name: before[name] for name in overtaken if name in before}
        state = derived(replace(after, now_s=now_s).deciding(bookings=kept))
        with suppress(InputError):
            state = Repair(improve_s=0, force=force).applied_to(state, Effort())
            again = _proposal(proposal.before, state, proposal.edits, proposal.out)
            if _harms(again) <= _harms(proposal):
                return replace(again, command=proposal.command)
    cause = f"time has passed since this was proposed, and {listed(overtaken)} can no longer change so"
    raise Conflict(Fault(cause, "Nothing was changed. Try again.", code="conflict"))


def _is_overtaken(state: State, old: Booking | None, new: Booking, now_s: int) -> bool:
    """Whether the change would now alter the past, have an antenna align in it, or be too late for a provider."""
    if (
        new.failed_from_s is not None
        or new.refused_pass
        or (old and (old.failed_from_s is not None or old.refused_pass))
    ):
        return False
    is_placed = new.piece and not (old and old.piece and (old.antenna, old.start_s) == (new.antenna, new.start_s))
    last_chance_s = min(state.problem.held_s(new.booked)[0], new.start_s - state.problem.rules.lead_s(new.antenna))
    return until(old, now_s) != until(new, now_s) or bool(is_placed and last_chance_s < now_s)


def _harms(proposal: Proposal) -> set[tuple[str, str]]:
    unserved = ((name, "not served") for name in proposal.after.decisions.unserved)
    return {*unserved, *((loss.request, loss.kind) for loss in proposal.losses)}
