"""Locks, which hold pieces where they are."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from tdrs.model.plan import Piece, Plan, by_request, union
from tdrs.model.problem import Problem
from tdrs.model.series import named_by, series_of
from tdrs.model.time import format_time, whole_time_s
from tdrs.support.errors import InputError


class Lock(NamedTuple):
    """An instruction that a repair must leave some pieces where they are.

    Attributes:
        request: The id of a request or a series, all of whose pieces are locked, or of a standing need.
        start_s: The start of one contact of a standing need, to lock only that contact.
    """

    request: str
    start_s: int | None = None

    @classmethod
    def on(cls, problem: Problem, piece: Piece) -> "Lock":
        """A need must stay free to gain contacts, so only the one contact is locked."""
        request = problem.request_by_id.get(piece.request)
        return cls(piece.request, piece.start_s if request and request.is_need else None)

    @classmethod
    def parse(cls, text: "str | Lock", plan: Plan) -> "Lock":
        """Users write one contact as ID@START, unless the plan has a request whose id looks like that."""
        if isinstance(text, Lock):
            return text
        name, _, start = text.rpartition("@")
        if name and not any(text in (piece.request, series_of(piece.request)) for piece in plan):
            with suppress(InputError):
                return cls(name, whole_time_s("a lock's start", start))
        return cls(text)

    def __str__(self) -> str:
        return self.request if self.start_s is None else f"{self.request}@{format_time(self.start_s)}"


class Locked(NamedTuple):
    """`whole` are the requests that gain no piece either. `idle` are the locks that name nothing in the plan."""

    pieces: list[Piece]
    whole: list[str]
    idle: list[Lock]


def locked_by(locks: Iterable[Lock], plan: Plan, problem: Problem | None = None) -> Locked:
    """Given the problem, a follower's lock holds its leaders too."""
    locks, requests = dict.fromkeys(locks), {piece.request for piece in plan}
    locked = {name for named in {lock.request for lock in locks} for name in named_by(named, requests)}
    planned = by_request(piece for piece in plan if piece.request in locked)
    pieces, whole, idle = list[Piece](), list[str](), list[Lock]()
    for lock in locks:
        if lock.start_s is None:
            names = named_by(lock.request, planned)
            held = [piece for name in names for piece in planned[name]]
            whole += names
        else:
            held = [piece for piece in planned.get(lock.request, ()) if piece.start_s == lock.start_s]
        pieces = union(pieces, held)
        if not held:
            idle.append(lock)
    return Locked(with_leaders(problem, pieces, plan) if problem else pieces, whole, idle)


def with_leaders(problem: Problem, pieces: list[Piece], plan: Plan) -> list[Piece]:
    """Some pieces, and those of the plan on which they depend."""
    names = {piece.request for piece in pieces}
    leaders = problem.relations.with_leaders(names) - names
    return union(pieces, [piece for piece in plan if piece.request in leaders]) if leaders else pieces
