"""A standing need as the solvers see it. One number tells its state: the time at which it falls due, or unmet.

A contact puts that time off. For a need of gaps it moves to the contact's end plus the greatest gap. For a recorder,
each second of contact sends what is recorded in `ratio` seconds, until it is empty. So gaps are the case of an infinite
ratio. The solvers' times are those of the contact; the handover before it counts as part of the alignment.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol, Self

from tdrs.model.needs import allowance_s, span_of
from tdrs.model.requests import Request, standing_of
from tdrs.model.time import Horizon

TOLERANCE_S = 1e-6


class Contact(Protocol):
    @property
    def start_s(self) -> int: ...
    @property
    def end_s(self) -> int: ...
    @property
    def ratio(self) -> float: ...


@dataclass(frozen=True)
class Standing:
    """The need's span, when it first falls due, and how far off it can be put. `resource` keeps its contacts apart."""

    start_s: int
    end_s: int
    first_due_s: float
    allowance_s: float
    resource: int

    @classmethod
    def of(cls, need: Request, horizon: Horizon, resource: int) -> Self:
        start_s, end_s = span_of(need, horizon)
        _, _, gap, recorder = standing_of(need)
        since_s = start_s if gap is None or gap.last_contact_s is None else gap.last_contact_s
        due_s = since_s + allowance_s(need) - (recorder.filling_s(recorder.stored_gbit) if recorder else 0)
        return cls(start_s, end_s, max(start_s, due_s), allowance_s(need), resource)

    def due_after(self, due_s: float, contact: Contact) -> float:
        drained_s = (contact.end_s - contact.start_s) * contact.ratio
        return min(contact.end_s + self.allowance_s, max(due_s, contact.start_s) + drained_s)

    def unmet(self, contacts: Iterable[Contact]) -> list[tuple[float, int]]:
        """The spans that these contacts, which are in time order, leave unmet."""
        due_s, spans = self.first_due_s, []
        for contact in contacts:
            spans.append((due_s, contact.start_s))
            due_s = self.due_after(due_s, contact)
        return [
            (from_s, until_s) for from_s, until_s in (*spans, (due_s, self.end_s)) if until_s - from_s > TOLERANCE_S
        ]

    def required_s(self, later: Iterable[Contact]) -> float:
        """The least due time, before the `later` contacts, beyond which a later one would leave no less unmet."""
        required_s, drained_s, useful_s = -math.inf, 0.0, math.inf
        for contact in later:
            required_s = max(required_s, min(useful_s, contact.start_s - drained_s))
            drained_s += (contact.end_s - contact.start_s) * contact.ratio
            useful_s = min(useful_s, contact.end_s + self.allowance_s - drained_s)  # Any more, and it runs empty.
            if useful_s <= required_s:
                return required_s
        return max(required_s, min(useful_s, self.end_s - drained_s))
