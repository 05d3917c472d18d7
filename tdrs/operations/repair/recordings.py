"""Force recordings down. Firm pieces give way only if nothing else does it."""

from collections.abc import Callable, Iterable, Sequence

from tdrs.evaluate.summary import summarise
from tdrs.model.plan import Piece, Plan, shared_pieces, union
from tdrs.model.problem import Problem
from tdrs.model.series import named_by
from tdrs.operations.repair.fixed import immovable
from tdrs.support.errors import refusal
from tdrs.support.wording import quoted

ITERATIONS = 200_000  # A count, so that the result repeats.


def of_downlinks(problem: Problem, names: Iterable[str]) -> dict[str, list[str]]:
    """For those of some names that mean recordings, or needs that take them, the ids that they mean."""
    known = {*problem.take_by_id, *problem.takes}
    return {name: ids for name in names if (ids := named_by(name, known))}


def forced_down(
    problem: Problem, names: Sequence[str], fixed: Plan, firm: Plan, now_s: int, repair: Callable[[Plan, int], Plan]
) -> tuple[list[Piece], list[Piece]]:
    """The plan to start from, and the pieces that stay firm. `repair` takes the fixed pieces and a search's length."""

    def missed_in(plan: Plan) -> list[str]:
        missed = summarise(problem, plan).recordings.missed
        return [name for name in missed if name in names or problem.take_by_id[name].need in names]

    best = repair(union(fixed, firm), 0)
    for held, iterations in (
        (firm, ITERATIONS),
        (immovable(problem, firm, now_s), 0),
        (immovable(problem, firm, now_s), ITERATIONS),
    ):
        if missed_in(best):
            best = min(best, repair(union(fixed, held), iterations), key=lambda plan: len(missed_in(plan)))
    if hopeless := [name for name in missed_in(best) if name in names]:
        remedy = "Unlock any bookings that block it. tdrs explain tells why it is missed."
        raise refusal(f"no way was found to bring {quoted(hopeless[0])} down in time", remedy)
    return list(best), shared_pieces(best, firm)
