"""When each aperture can serve each spacecraft: its windows, less the margin, the unusable time and its own outages.

A whole pass keeps no margin, and is left out if anything but the horizon would cut it.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tdrs.model.antennas import Aperture
from tdrs.model.needs import may_use
from tdrs.model.outages import SpacecraftOutage
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.spans import Span, common, gaps_between, merged
from tdrs.support.arrays import Ints, are_apart


class View(NamedTuple):
    """Sorted spans that do not touch."""

    starts_s: Sequence[int]
    ends_s: Sequence[int]

    @classmethod
    def of(cls, spans: Sequence[Span]) -> "View":
        return cls(array("q", (start_s for start_s, _ in spans)), array("q", (end_s for _, end_s in spans)))


class Views:
    def __init__(self, problem: Problem, margin_s: int) -> None:
        self._problem, self._margin_s = problem, margin_s
        self._known: dict[tuple[str, str], dict[Aperture, View]] = {}
        self._outages: dict[tuple[str, str], list[SpacecraftOutage]] = defaultdict(list)
        for outage in problem.closures:
            if isinstance(outage, SpacecraftOutage):
                self._outages[outage.spacecraft, outage.antenna].append(outage)

    def of(self, request: Request) -> Iterator[tuple[Aperture, View]]:
        """Each aperture that the request allows, with the spans that a piece may fill."""
        key = (request.spacecraft, self._problem.windows.owner_for(request.id))
        if key not in self._known:
            rows_by_aperture = self._problem.windows.rows_by_view(*key)
            self._known[key] = {
                one: self._view(request.spacecraft, one, rows) for one, rows in rows_by_aperture.items()
            }
        for aperture, view in self._known[key].items():
            if may_use(request, aperture, self._problem.windows, self._problem.rules):
                yield aperture, self._clear_of_outages(request, aperture, view)

    def _view(self, spacecraft: str, aperture: Aperture, rows: Ints) -> View:
        windows, usable = self._problem.windows, self._problem.usable_spans(spacecraft, aperture)
        starts_s, ends_s = windows.start_s[rows], windows.end_s[rows]
        if self._problem.rules.takes_whole_passes(aperture.name):
            horizon = self._problem.horizon
            passes = common(windows.merged_spans(rows), [(horizon.start_s, horizon.end_s)])
            return View.of(passes if usable is None else _inside(passes, usable))
        if usable is None and not self._margin_s and are_apart(starts_s, ends_s):  # The usual case, and much faster.
            return View(array("q", starts_s.tobytes()), array("q", ends_s.tobytes()))
        spans = merged(map(self._inside_margin, windows.merged_spans(rows)))
        return View.of(spans if usable is None else common(spans, usable))

    def _inside_margin(self, window: Span) -> Span:
        """Where the horizon cuts a window, new orbits will not move that edge."""
        (start_s, end_s), horizon = window, self._problem.horizon
        return (
            start_s + self._margin_s if start_s > horizon.start_s else start_s,
            end_s - self._margin_s if end_s < horizon.end_s else end_s,
        )

    def _clear_of_outages(self, request: Request, aperture: Aperture, view: View) -> View:
        outages = [one for name in aperture.members for one in self._outages.get((request.spacecraft, name), ())]
        if not outages:
            return view
        align_s, reset_s = self._problem.rules.overheads_s(aperture.name, request)
        closed = merged((one.start_s - reset_s, one.end_s + align_s) for one in outages)
        horizon, spans = self._problem.horizon, list(zip(*view, strict=True))
        within = _inside if self._problem.rules.takes_whole_passes(aperture.name) else common
        return View.of(within(spans, gaps_between(closed, horizon.start_s, horizon.end_s)))


def _inside(spans: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    """The spans that lie wholly inside one of the others."""
    return sorted(set(spans).intersection(common(spans, others)))
