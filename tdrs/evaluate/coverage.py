"""How much of the time each spacecraft is seen, or served, and how long it goes without."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

from tdrs.model.names import natural_order
from tdrs.model.plan import Plan, as_plan
from tdrs.model.spans import Span, common, gaps_between, merged
from tdrs.model.tables import Columns, Table
from tdrs.model.time import Horizon
from tdrs.model.windows import Window, Windows

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """How much of the horizon one spacecraft is covered for. Windows that overlap count as one.

    Attributes:
        name: The spacecraft.
        share: The share of the horizon that is covered, from 0 to 1.
        windows: The number of covered spans.
        mean_window_s: Their mean length.
        longest_window_s: The length of the longest.
        gaps: The number of spans that are not covered, including any at the ends of the horizon.
        mean_gap_s: Their mean length.
        longest_gap_s: The length of the longest.
    """

    name: str
    share: float
    windows: int
    mean_window_s: float
    longest_window_s: int
    gaps: int
    mean_gap_s: float
    longest_gap_s: int


class Coverages(Table[Coverage]):
    def columns(self) -> Columns:
        return {one.name: [getattr(row, one.name) for row in self] for one in fields(Coverage)}


def measure_coverage(windows: "Iterable[Window] | DataFrame", horizon: Horizon, plan: Plan | None = None) -> Coverages:
    """Measure how much of the time each spacecraft is visible to some antenna, or is served.

    Args:
        windows: The visibility windows.
        horizon: The period to measure.
        plan: If it is given, its service is measured instead of visibility.

    Returns:
        One row for each spacecraft, ordered by name.

    Raises:
        InputError: A window or a piece is invalid.
    """
    known, served = Windows.of(windows), defaultdict(list)
    for piece in () if plan is None else as_plan(plan):
        served[piece.spacecraft].append((piece.start_s, piece.end_s))
    names = sorted({*known.spacecraft, *served}, key=natural_order)
    return Coverages(
        _coverage(name, known.spans(known.rows_of(name)) if plan is None else served[name], horizon) for name in names
    )


def _coverage(name: str, spans: Iterable[Span], horizon: Horizon) -> Coverage:
    inside = common(merged(spans), [(horizon.start_s, horizon.end_s)])
    windows_s = [end_s - start_s for start_s, end_s in inside]
    gaps_s = [end_s - start_s for start_s, end_s in gaps_between(inside, horizon.start_s, horizon.end_s)]
    return Coverage(
        name=name,
        share=sum(windows_s) / horizon.length_s,
        windows=len(windows_s),
        mean_window_s=sum(windows_s) / max(1, len(windows_s)),
        longest_window_s=max(windows_s, default=0),
        gaps=len(gaps_s),
        mean_gap_s=sum(gaps_s) / max(1, len(gaps_s)),
        longest_gap_s=max(gaps_s, default=0),
    )
