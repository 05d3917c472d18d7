"""The figures of a plan's recordings."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from tdrs.evaluate.needs import NeedOutcome
from tdrs.model.prices import PRICE_DIGITS

VOLUME_DIGITS = 6


@dataclass(frozen=True, kw_only=True)
class RecordingFigures:
    """How the recordings fare. See docs/recordings.md.

    Attributes:
        total: The number of recordings that are made in the horizon, or are on board and not yet late at its start.
        on_time: How many are on the ground by their deadlines.
        late: How many are not.
        lost: How many did not fit into their recorders.
        not_yet_due: How many are still on board at the end, with a later deadline or none.
        volume_gbit: All that the recorders send.
        cost_per_gbit: The price of their contacts divided by that volume. None if nothing is sent.
        missed: The ids of those that are late or lost.
    """

    total: int = 0
    on_time: int = 0
    late: int = 0
    lost: int = 0
    not_yet_due: int = 0
    volume_gbit: float = 0
    cost_per_gbit: float | None = None
    missed: tuple[str, ...] = ()


def recording_figures(needs: Sequence[NeedOutcome], cost: float) -> RecordingFigures:
    """`cost` is that of the contacts of the needs that take recordings."""
    fates = [fate for need in needs for fate in need.fates]
    counts = Counter(fate.name for fate in fates)
    volume_gbit = math.fsum(one.volume_gbit for need in needs if need.playback for one in need.playback.sendings)
    return RecordingFigures(
        total=len(fates),
        on_time=counts["on time"],
        late=counts["late"],
        lost=counts["lost"],
        not_yet_due=counts["not yet due"],
        volume_gbit=round(volume_gbit, VOLUME_DIGITS),
        cost_per_gbit=round(cost / volume_gbit, PRICE_DIGITS) if volume_gbit else None,
        missed=tuple(fate.take.id for fate in fates if fate.is_missed),
    )
