"""The problem as every solver sees it: jobs, the slots in which they may run, and the lines that they hold.

A line is anything that does one thing at a time: an antenna, or a spacecraft's link. Outages, fixed services and
the present moment are cut out of the slots beforehand, so that no solver needs to know of them.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from tdrs.model.plan import Piece, Plan
from tdrs.model.problem import Problem, Request


class Hold(NamedTuple):
    """A service keeps this line busy from `before_s` before its start to `after_s` after its end."""

    line: int
    before_s: int
    after_s: int


class Link(NamedTuple):
    """A way to serve a request: an antenna or array, with the lines that it takes, the antennas' first."""

    antenna: str
    relay: str
    holds: tuple[Hold, ...]
    antenna_count: int

    @property
    def overhead_s(self) -> int:
        return self.holds[0].before_s + self.holds[0].after_s


class Slot(NamedTuple):
    """A span that service may fill; overheads lie outside it. A booked piece is a slot that is filled."""

    start_s: int
    end_s: int
    link: Link

    @property
    def length_s(self) -> int:
        return self.end_s - self.start_s

    def part(self, start_s: int, length_s: int) -> "Slot":
        return Slot(start_s, start_s + length_s, self.link)

    def contains(self, other: "Slot") -> bool:
        return self.link == other.link and self.start_s <= other.start_s and other.end_s <= self.end_s


@dataclass(frozen=True, eq=False, slots=True)
class Job:
    """What is left to plan of a request: from `min_s` to `max_s` of service, or none. Slots are in time order."""

    index: int
    request: Request
    min_s: int
    max_s: int
    min_piece_s: int
    max_pieces: int
    completes: bool  # False where fixed service has completed the request already, and more only adds time.
    slots: Sequence[Slot]

    @property
    def shortest_s(self) -> int:
        """The shortest piece that it can ever have."""
        return min(self.min_s, self.min_piece_s) if self.max_pieces > 1 else self.min_s

    @property
    def weight(self) -> float:
        return self.request.priority if self.completes else 0.0

    def allows(self, pieces: Sequence[Slot]) -> bool:
        """Whether these pieces serve it by rule 3."""
        lengths_s = [piece.length_s for piece in pieces]
        return (
            self.min_s <= sum(lengths_s) <= self.max_s
            and len(pieces) <= self.max_pieces
            and (len(pieces) == 1 or min(lengths_s) >= self.min_piece_s)
        )


Bookings = Mapping[Job, Sequence[Slot]]
"""The pieces of each job that is served, in time order."""


@dataclass(frozen=True)
class Model:
    """Lines are numbered from 0, the antennas first. `jobs` leaves out requests that have nothing left to plan."""

    problem: Problem
    jobs: Sequence[Job]
    antenna_lines: int
    lines: int
    fixed: Plan

    @cached_property
    def job_by_id(self) -> Mapping[str, Job]:
        return {job.request.id: job for job in self.jobs}

    def plan(self, bookings: Bookings) -> list[Piece]:
        """The fixed services, and these."""
        return [*self.fixed, *(piece for job, slots in bookings.items() for piece in pieces_of(job, slots))]


def pieces_of(job: Job, slots: Iterable[Slot]) -> list[Piece]:
    return [
        Piece(job.request.id, job.request.spacecraft, slot.link.antenna, slot.start_s, slot.end_s) for slot in slots
    ]
