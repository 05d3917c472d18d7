"""A spacecraft's whole passes, as the operations by hand need them."""

from collections.abc import Sequence
from dataclasses import replace

from tdrs.model.plan import Piece, Plan, without
from tdrs.model.problem import Problem
from tdrs.model.spans import Span, common
from tdrs.operations.moves.locks import Lock, locked_by


def passes_of(problem: Problem, piece: Piece) -> list[Span]:
    """The windows, inside the horizon, of the piece's request on its antenna."""
    rows = problem.windows.rows_by_view(piece.spacecraft, piece.request).get(problem.equipment.aperture(piece.antenna))
    horizon = [(problem.horizon.start_s, problem.horizon.end_s)]
    return [] if rows is None else common(problem.windows.merged_spans(rows), horizon)


def filling_its_pass(problem: Problem, piece: Piece) -> Piece:
    """A piece that starts as a whole pass rises lasts until that sets."""
    if not problem.rules.takes_whole_passes(piece.antenna):
        return piece
    return replace(piece, end_s=dict(passes_of(problem, piece)).get(piece.start_s, piece.end_s))


def with_locked_passes_followed(
    problem: Problem, plan: Plan, locks: Sequence[Lock], now_s: int
) -> tuple[Plan, list[Lock]]:
    """A lock on a whole pass holds the pass, wherever new orbits or a new horizon put its ends."""
    followed = list(locks)
    for piece in locked_by(locks, plan).pieces:
        if piece.start_s >= now_s and problem.rules.takes_whole_passes(piece.antenna):
            overlapping = [span for span in passes_of(problem, piece) if common([span], [(piece.start_s, piece.end_s)])]
            if len(overlapping) == 1 and overlapping[0][0] >= now_s:
                start_s, end_s = overlapping[0]
                plan = [*without(plan, [piece]), replace(piece, start_s=start_s, end_s=end_s)]
                followed = [
                    Lock(piece.request, start_s) if one == (piece.request, piece.start_s) else one for one in followed
                ]
    return plan, followed
