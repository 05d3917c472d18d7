"""A standing need as the solvers see it. Its state is its due time, at which it becomes unmet without a contact.

A contact postpones the due time. With a maximum gap, it moves to the contact's end plus that gap. With a recorder, each
second of contact sends what was recorded in `ratio` seconds, until the recorder is empty. A maximum gap is therefore
the case of an infinite ratio. The solvers count the handover before a contact as part of the alignment.

A need with both has the recorder's due time, and lapses (becomes unmet) sooner if the gap is too long.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Protocol, Self

from tdrs.model.needs import span_of
from tdrs.model.requests import Request, standing_of
from tdrs.model.time import Horizon
from tdrs.scheduling.compiled.due_times import due_after_s, lapse_after_s

TOLERANCE_S = 1e-6
MS_PER_S = 1_000  # Compiled code counts unmet time in whole milliseconds.
LARGEST_RATIO = 1e15  # Compiled code uses this for an infinite ratio, since 0 times infinity is undefined.


class Contact(Protocol):
    @property
    def start_s(self) -> int: ...
    @property
    def end_s(self) -> int: ...
    @property
    def ratio(self) -> float: ...


@dataclass(frozen=True)
class Standing:
    """A need's span and first due time. A contact postpones that to at most `allowance_s` after its own end.

    `resource` keeps the need's contacts from overlapping. With a maximum data age, the recorder goes on filling for
    `headroom_s` after the due time. `max_gap_s` and `first_gap_due_s` apply if the need has a recorder and a gap.
    `spare_s` is the part of the headroom that the plan only chooses not to count on.
    """

    start_s: int
    end_s: int
    first_due_s: float
    allowance_s: float
    resource: int
    headroom_s: float = 0
    max_gap_s: float = math.inf
    first_gap_due_s: float = math.inf
    spare_s: float = 0

    @classmethod
    def of(cls, need: Request, horizon: Horizon, resource: int) -> Self:
        start_s, end_s = span_of(need, horizon)
        _, _, gap, recorder = standing_of(need)
        since_s = start_s if gap is None or gap.last_contact_s is None else gap.last_contact_s
        max_gap_s = gap.max_gap_s if gap else math.inf
        gap_due_s = max(start_s, since_s + max_gap_s)
        if recorder is None:
            return cls(start_s, end_s, gap_due_s, max_gap_s, resource)
        headroom_s = recorder.filling_s(recorder.size_gbit) - recorder.allowance_s
        due_s = max(start_s - headroom_s, start_s + recorder.allowance_s - recorder.filling_s(recorder.stored_gbit))
        return cls(start_s, end_s, due_s, recorder.allowance_s, resource, headroom_s, max_gap_s, gap_due_s)

    def sparing(self, spare_s: float) -> Self:
        """The same recorder, which falls due so much sooner."""
        return replace(
            self,
            first_due_s=self.first_due_s - spare_s,
            allowance_s=self.allowance_s - spare_s,
            headroom_s=self.headroom_s + spare_s,
            spare_s=spare_s,
        )

    @property
    def longest_pause_s(self) -> float:
        """The longest time that the need can go without a contact."""
        return min(self.allowance_s, self.max_gap_s)

    def lapse_s(self, due_s: float, last: Contact | None) -> float:
        """When it becomes unmet, if no contact follows the `last`."""
        if last is None:
            return max(self.start_s, min(due_s, self.first_gap_due_s))
        return lapse_after_s(self, due_s, last.end_s)

    def due_after(self, due_s: float, contact: Contact) -> float:
        drained_s = (contact.end_s - contact.start_s) * contact.ratio
        return due_after_s(self, due_s, contact.start_s, contact.end_s, drained_s)

    def unmet(self, contacts: Iterable[Contact]) -> list[tuple[float, int]]:
        """The spans that these contacts, which are in time order, leave unmet."""
        due_s, last, spans = self.first_due_s, None, []
        for contact in contacts:
            spans.append((self.lapse_s(due_s, last), contact.start_s))
            due_s, last = self.due_after(due_s, contact), contact
        spans.append((self.lapse_s(due_s, last), self.end_s))
        return [(from_s, until_s) for from_s, until_s in spans if until_s - from_s > TOLERANCE_S]

    def required_s(self, later: Iterable[Contact]) -> float:
        """The due time to reach before the `later` contacts. Postponing it further would not reduce unmet time."""
        required_s, drained_s, useful_s = -math.inf, 0.0, math.inf
        for contact in later:
            required_s = max(required_s, min(useful_s, contact.start_s - drained_s))
            drained_s += (contact.end_s - contact.start_s) * contact.ratio
            # Beyond this, the recorder runs empty.
            useful_s = min(useful_s, contact.end_s + self.allowance_s - drained_s)
            if useful_s <= required_s:
                return required_s
        return max(required_s, min(useful_s, self.end_s - drained_s))
