"""The part of a plan that is exported."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tdrs.formats.exports.events import Edition
from tdrs.model.plan import Piece
from tdrs.model.problem import Problem
from tdrs.model.requests import Request


@dataclass(frozen=True)
class Extract:
    """The chosen `pieces` keep the numbers that they have in the whole plan."""

    problem: Problem
    pieces: Sequence[tuple[int, Piece]]
    requests: Sequence[Request]
    antennas: Sequence[str]
    now_s: int | None
    agreed: bool
    outcomes: Callable[[Request], tuple[str, str]]  # A request's fate in a word or two, and in a sentence.

    edition: Edition
