"""A request's fate in a word or two. Every table, page and export takes it from here."""

from collections.abc import Iterable
from enum import StrEnum

from tdrs.evaluate.needs import NeedOutcome, measure_need
from tdrs.model.credit import credited_by_request
from tdrs.model.plan import Piece, service_s
from tdrs.model.problem import Problem
from tdrs.model.requests import Request


class Outcome(StrEnum):
    WHOLE = "whole"
    SPLIT = "split"
    SHORTENED = "shortened"  # It is completed, with less than the time that it asked for.
    NOT_SERVED = "not served"
    MET = "met"
    UNMET = "unmet"
    OUTSIDE_HORIZON = "outside horizon"

    @property
    def is_wanting(self) -> bool:
        return self in (Outcome.NOT_SERVED, Outcome.UNMET)


class Outcomes:
    """The outcomes of one plan. `pieces` are those that count towards each request."""

    def __init__(self, problem: Problem, plan: Iterable[Piece]) -> None:
        self._problem, self.pieces = problem, credited_by_request(problem, plan)
        self._needs: dict[str, NeedOutcome] = {}

    def of(self, request: Request) -> Outcome:
        pieces = self.pieces.get(request.id, [])
        if not request.is_need and service_s(pieces) >= request.needed_s:
            if service_s(pieces) < request.duration_s:
                return Outcome.SHORTENED
            return Outcome.WHOLE if len(pieces) == 1 else Outcome.SPLIT
        if not self._problem.is_due(request):
            return Outcome.OUTSIDE_HORIZON
        if request.is_need:
            return Outcome.UNMET if self.of_need(request).unmet_s else Outcome.MET
        return Outcome.NOT_SERVED

    def of_need(self, need: Request) -> NeedOutcome:
        if need.id not in self._needs:
            self._needs[need.id] = measure_need(self._problem, need, self.pieces.get(need.id, ()))
        return self._needs[need.id]
