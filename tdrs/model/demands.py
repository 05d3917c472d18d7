"""What a request asks for, as types. The flat `Request` is the row that users write."""

import math
from typing import NamedTuple

MEGABITS_PER_GIGABIT = 1_000


class OneOff(NamedTuple):
    """From `least_s` to `duration_s` of service, in at most `max_pieces` pieces of `min_piece_s` or more."""

    duration_s: int
    least_s: int
    max_pieces: int | None
    min_piece_s: int


class Gap(NamedTuple):
    """The need is unmet once its last contact ended more than `max_gap_s` ago."""

    max_gap_s: int
    last_contact_s: int | None


class Recorder(NamedTuple):
    """The need is unmet while this is full, or holds more than it records in `max_age_s`.

    `rate_mbps` is the spacecraft's own limit on sending, if it has one.
    """

    size_gbit: float
    data_mbps: float
    rate_mbps: float | None
    stored_gbit: float
    max_age_s: int | None

    @property
    def allowance_s(self) -> float:
        """How long it can go without contact, once it is empty."""
        return min(self.filling_s(self.size_gbit), math.inf if self.max_age_s is None else self.max_age_s)

    def filling_s(self, data_gbit: float) -> float:
        """The time in which so much is recorded."""
        return data_gbit * MEGABITS_PER_GIGABIT / self.data_mbps


class StandingNeed(NamedTuple):
    """As many contacts as it takes, each of `contact_s` or more after its handover."""

    contact_s: int
    handover_s: int
    gap: Gap | None
    recorder: Recorder | None


RequestDemand = OneOff | StandingNeed
