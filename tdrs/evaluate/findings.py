"""What the checker finds."""

from dataclasses import dataclass
from typing import NamedTuple

from tdrs.model.credit import serves
from tdrs.model.plan import Piece, Plan
from tdrs.model.requests import Request
from tdrs.model.time import format_span
from tdrs.support.wording import on_lines, quoted

# The rules' numbers.
INSIDE_WINDOWS, CHANNELS, ALL_OR_NOTHING, LINKS, WHOLE_PASSES, RELATIONS, PROVIDER_LIMITS = range(1, 8)


@dataclass(frozen=True)
class Finding:
    """One breach of a rule. `str` gives it as one line.

    Attributes:
        rule: The rule's number in docs/planning.md#the-rules.
        message: What is wrong.
        pieces: The pieces that are involved. In a clash, the one that came last is listed last.
    """

    rule: int
    message: str
    pieces: tuple[Piece, ...]

    def __str__(self) -> str:
        lines = [piece.line for piece in self.pieces if piece.line]
        where = f" ({on_lines(lines)})" if lines else ""
        return f"rule {self.rule}{where}: {self.message}"


@dataclass(frozen=True, repr=False)
class Verdict:
    """The result of `check_plan`. It is true if the plan is valid.

    Attributes:
        violations: The broken rules that make the plan invalid.
        history: The broken rules that lie in the past, and are accepted.

    Members:
        valid
    """

    violations: tuple[Finding, ...]
    history: tuple[Finding, ...]

    @property
    def valid(self) -> bool:
        """Whether there are no violations."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        if self.valid:
            return "Verdict(valid)"
        return f"Verdict({len(self.violations):,} violations; the first is of {self.violations[0]})"


class Departure(NamedTuple):
    finding: Finding
    is_past: bool


def about(rule: int, piece: Piece, cause: str, is_past: bool) -> Departure:
    return Departure(Finding(rule, f"{describe(piece)} {cause}", (piece,)), is_past)


def describe(*pieces: Piece) -> str:
    return " and ".join(
        f"{quoted(piece.request)} on {quoted(piece.antenna)} ({format_span(piece.start_s, piece.end_s)})"
        for piece in pieces
    )


def counted(request: Request, pieces: Plan, now_s: float) -> list[Piece]:
    """History may hold pieces of an earlier request with this id, and failed attempts at one that may not be split."""
    own = [piece for piece in pieces if piece.start_s >= now_s or serves(piece, request)]
    if request.max_pieces != 1:
        return own
    attempts = [piece for piece in own[:-1] if piece.start_s < now_s and piece.length_s < request.needed_s]
    return [piece for piece in own if piece not in attempts]
