"""The part of a plan that is exported."""

from collections.abc import Sequence
from dataclasses import dataclass

from tdrs.model.plan import Piece, Plan
from tdrs.model.problem import Problem, Request, relay_in


@dataclass(frozen=True)
class Extract:
    """The chosen `pieces` keep the numbers that they have in the whole `plan`."""

    problem: Problem
    plan: Plan
    pieces: Sequence[tuple[int, Piece]]
    requests: Sequence[Request]
    antennas: Sequence[str]
    now_s: int | None
    agreed: bool

    def held_s(self, piece: Piece) -> tuple[int, int]:
        """From the start of alignment to the end of reset."""
        align_s, reset_s = self.problem.rules.overheads_s(piece.antenna, self.problem.request_by_id.get(piece.request))
        return piece.start_s - align_s, piece.end_s + reset_s

    def relay(self, piece: Piece) -> str:
        return self.problem.relay_by_antenna.get(piece.antenna) or relay_in(piece.antenna)
