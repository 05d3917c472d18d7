"""A request's fate in a word or two. Every table, page and export takes it from here."""

from enum import StrEnum

from tdrs.evaluate.delivery import counted_member
from tdrs.evaluate.needs import NeedOutcome, measure_need
from tdrs.model.credit import credited, credited_by_request
from tdrs.model.plan import Piece, Plan, by_request, service_s
from tdrs.model.problem import Problem
from tdrs.model.relations import AtMostOne
from tdrs.model.requests import Request


class Outcome(StrEnum):
    WHOLE = "whole"
    SPLIT = "split"
    SHORTENED = "shortened"  # It is completed, with less than the time that it asked for.
    NOT_SERVED = "not served"
    NOT_NEEDED = "not needed"  # One of its alternatives is served.
    MET = "met"
    UNMET = "unmet"
    OUTSIDE_HORIZON = "outside horizon"

    @property
    def is_wanting(self) -> bool:
        return self in (Outcome.NOT_SERVED, Outcome.UNMET)


class Outcomes:
    """The outcomes of one plan. `pieces` are those that count towards each request."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._named = problem, by_request(plan)
        self.pieces = credited_by_request(problem, plan)
        self._needs: dict[str, NeedOutcome] = {}
        self._served_members: dict[AtMostOne, list[str]] = {}
        self._counted_members: dict[AtMostOne, str] = {}

    def of(self, request: Request) -> Outcome:
        pieces = self.pieces.get(request.id, [])
        if not request.is_need and service_s(pieces) >= request.needed_s:
            if service_s(pieces) < request.duration_s:
                return Outcome.SHORTENED
            return Outcome.WHOLE if len(pieces) == 1 else Outcome.SPLIT
        if not self._problem.is_due(request):
            return Outcome.OUTSIDE_HORIZON
        if request.is_need:
            need = self.of_need(request)
            return Outcome.UNMET if need.unmet_s or any(fate.is_missed for fate in need.fates) else Outcome.MET
        return Outcome.NOT_NEEDED if self.served_alternative(request) else Outcome.NOT_SERVED

    def is_served(self, name: str) -> bool:
        """For a request that is related to others. It may have been flown before the horizon."""
        request = self._problem.relations.requests.get(name)
        return request is not None and service_s(self.pieces_of_related(request)) >= request.needed_s

    def pieces_of_related(self, request: Request) -> list[Piece]:
        return credited(request, self._named.get(request.id, ()))

    def served_alternative(self, request: Request) -> str | None:
        if (group := self._problem.relations.group_of.get(request.id)) is None:
            return None
        if group not in self._served_members:
            self._served_members[group] = list(filter(self.is_served, group.members))
        return next((one for one in self._served_members[group] if one != request.id), None)

    def counted_member(self, group: AtMostOne) -> str:
        if group not in self._counted_members:
            self._counted_members[group] = counted_member(self._problem, group, self.pieces)
        return self._counted_members[group]

    def of_need(self, need: Request) -> NeedOutcome:
        if need.id not in self._needs:
            self._needs[need.id] = measure_need(self._problem, need, self.pieces.get(need.id, ()))
        return self._needs[need.id]
