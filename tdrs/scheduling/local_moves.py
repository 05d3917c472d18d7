"""Simple moves that improve a plan and change little of it: fill, displace, join and upgrade.

They are applied until none improves the plan. That is why replanning with unchanged inputs changes nothing.
"""

from collections.abc import Callable, Container
from typing import NamedTuple

from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.displacing import Displacer
from tdrs.scheduling.exchange import Place
from tdrs.scheduling.instance.jobs import Bookings
from tdrs.scheduling.instance.merit import tie_breaks_of
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.settings import Settings
from tdrs.scheduling.tscbt import baselines
from tdrs.scheduling.tscbt.insertion import Insert, inserter, place_first_fit, whole_slots
from tdrs.scheduling.tscbt.splitting import place_whole_or_split
from tdrs.scheduling.tscbt.stages import tscbt
from tdrs.scheduling.upgrading import Upgrader
from tdrs.support.budget import Budget


class _Method(NamedTuple):
    fill: Callable[[Schedule, Insert, Budget], None]
    place: Place
    goes_by_priority: bool  # If false, displacing by priority would undo the algorithm's own choices.


_METHODS = {
    "tscbt": _Method(tscbt, place_whole_or_split, True),
    "greedy": _Method(baselines.greedy, place_first_fit, False),
    "ha-mcd": _Method(baselines.ha_mcd, place_first_fit, True),
    "ha-tp": _Method(baselines.ha_tp, place_first_fit, True),
}


def _method(settings: Settings) -> _Method:
    """A user's own algorithm cannot extend a plan, so TSCBT stands in for it."""
    return _METHODS["tscbt" if callable(settings.algorithm) else settings.algorithm]


def fill(schedule: Schedule, settings: Settings, budget: Budget) -> None:
    _method(settings).fill(schedule, inserter(settings.insertion, settings.seed), budget)


def apply_local_moves(
    schedule: Schedule,
    context: SolveContext,
    budget: Budget,
    old_places: Bookings | None = None,
    splitting: Container[str] = (),
) -> None:
    """Fill free time, and let requests displace those of lower priority where that improves the plan.

    If `old_places` is given, even empty, split jobs that are not in their old places are also joined where they fit
    whole, and services move to cheaper or preferred antennas. Under strict priorities, the `splitting` requests may
    also displace others in order to be served in pieces.
    """
    method = _method(context.settings)
    splitting = splitting if context.objective.is_strict else ()
    displacer = Displacer(schedule, context.objective, method.place, budget, splitting)
    changed = True
    while changed and not budget.spent:
        fill(schedule, context.settings, budget)
        changed = False
        for job in budget.until_spent(schedule.in_turn(schedule.unserved()) if method.goes_by_priority else []):
            changed |= displacer.try_insert(job)
        if not changed and old_places is not None:
            changed = join_pieces(schedule, old_places, budget)
            if schedule.instance.has_choices:
                changed |= Upgrader(schedule, context.objective, old_places, method.place, budget).upgrade_all()


def join_pieces(schedule: Schedule, old_places: Bookings, budget: Budget) -> bool:
    """Serve split jobs whole where they now fit at no loss. Return whether any did."""
    joined = False
    for job in budget.until_spent(schedule.instance.jobs):
        if not job.standing and len(schedule.bookings.get(job, ())) > 1:
            services = schedule.cancel(job)
            slots, length_s = whole_slots(schedule, job)
            ways = [services, *([slot.service(slot.start_s, length_s)] for slot in slots)]
            best = max(ways, key=lambda way: tie_breaks_of({job: way}, old_places))
            schedule.book(job, *best)
            joined |= best is not services
    return joined
