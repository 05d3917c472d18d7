"""Windows. A week of them runs to millions, so they are held as columns."""

import math
from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple, cast, overload

import numpy as np

from tdrs.model.antennas import Aperture, Equipment
from tdrs.model.names import as_name
from tdrs.model.series import series_of
from tdrs.model.spans import Span, merged
from tdrs.model.tables import Columns, Table, frame_columns, frame_of, is_frame, rows_of, short_repr
from tdrs.model.time import DAY_S, Horizon, as_time_s, require_in_order
from tdrs.support import limits
from tdrs.support.arrays import Floats, Ints, are_apart
from tdrs.support.errors import refusal, require_between
from tdrs.support.wording import quoted

if TYPE_CHECKING:
    from pandas import DataFrame

WINDOW_COLUMNS = ("spacecraft", "relay", "antenna", "start", "end")
_ROWS_AT_ONCE = 50_000


class Window(NamedTuple):
    """A visibility window, which is a span of time in which an antenna can serve a spacecraft.

    Attributes:
        spacecraft: The spacecraft.
        relay: The antenna's site, which may be a relay or a station.
        antenna: The antenna's full name, such as "East/SA1".
        start_s: The start, in Unix seconds.
        end_s: The end, in Unix seconds.
        request: If this is set, the window is for that request alone.

    Members:
        rate_mbps
    """

    spacecraft: str
    relay: str
    antenna: str
    start_s: int
    end_s: int
    request: str = ""

    @property
    def rate_mbps(self) -> float | None:
        """None, since only a `RatedWindow` states a rate."""
        return None


class RatedWindow(NamedTuple):
    """A span of a window in which the link has one rate. It goes wherever a `Window` does.

    Those that touch are one window, whose rate steps.

    Attributes:
        spacecraft: The spacecraft.
        relay: The antenna's site, which may be a relay or a station.
        antenna: The antenna's full name, such as "East/SA1".
        start_s: The start, in Unix seconds.
        end_s: The end, in Unix seconds.
        request: If this is set, the window is for that request alone.
        rate_mbps: The link's rate, which may be 0.
    """

    spacecraft: str
    relay: str
    antenna: str
    start_s: int
    end_s: int
    request: str = ""
    rate_mbps: float = 0


def window_of(
    spacecraft: str, relay: str, antenna: str, start_s: int, end_s: int, request: str, rate_mbps: float | None
) -> Window:
    if rate_mbps is None:
        return Window(spacecraft, relay, antenna, start_s, end_s, request)
    return cast(Window, RatedWindow(spacecraft, relay, antenna, start_s, end_s, request, rate_mbps))


class Pair(NamedTuple):
    """What many windows have in common: all but their times."""

    spacecraft: str
    relay: str
    antenna: str
    request: str = ""

    def window(self, start_s: int, end_s: int, rate_mbps: float = math.inf) -> Window:
        stated_mbps = None if rate_mbps == math.inf else rate_mbps
        return window_of(self.spacecraft, self.relay, self.antenna, start_s, end_s, self.request, stated_mbps)


class WindowList(Table[Window]):
    """Windows as a plain list."""

    def columns(self) -> Columns:
        return Windows.of(self).columns()


class Windows(Sequence[Window]):
    """An immutable sequence of `Window`, which is stored compactly. Make one with `Windows.of`.

    Members:
        of, spacecraft, to_frame
    """

    def __init__(self, pairs: Sequence[Pair], pair: Any, start_s: Any, end_s: Any, rate_mbps: Any = None) -> None:
        """Row i is of `pairs[pair[i]]`, and every pair has a row. This trusts its caller, while `of` checks.

        A row that states no rate has an infinite one. If no row states one, there is no such column.
        """
        self.pairs = tuple(pairs)
        self.pair = np.asarray(pair, np.int32)
        self.start_s, self.end_s = np.asarray(start_s, np.int64), np.asarray(end_s, np.int64)
        for column in (self.pair, self.start_s, self.end_s):
            column.flags.writeable = False
        self.rate_mbps: Floats | None = None
        if rate_mbps is not None and np.isfinite(rate_mbps).any():
            self.rate_mbps = np.asarray(rate_mbps, float)
            self.rate_mbps.flags.writeable = False

    @classmethod
    def of(cls, given: "Iterable[Window] | DataFrame") -> "Windows":
        """Copy and check some windows. Their times are rounded inward to whole seconds.

        Args:
            given: Any iterable of windows, or a DataFrame with the columns of the windows table.

        Returns:
            The windows.

        Raises:
            InputError: A name or a time is invalid, or a window ends before it starts.
        """
        if isinstance(given, Windows):
            return given
        if isinstance(given, WindowStream):
            return _joined(list(given.blocks()))
        numbers: dict[tuple[Any, ...], int] = {}
        pair, starts, ends, rates_mbps = [], [], [], []
        for spacecraft, relay, antenna, start, end, request, rate_mbps in _rows(given):
            pair.append(numbers.setdefault((spacecraft, relay, antenna, request), len(numbers)))
            starts.append(start)
            ends.append(end)
            rates_mbps.append(math.inf if rate_mbps is None else as_rate_mbps(rate_mbps))
        start_s, end_s = _times_s("a window's start_s", starts), _times_s("a window's end_s", ends)
        for row in np.flatnonzero(end_s < start_s)[:1]:
            require_in_order(start_s[row], end_s[row])
        first_s, last_s = _rounded_inward(np.array(pair, np.int64), start_s, end_s, np.array(rates_mbps))
        return cls.of_names(list(numbers), pair, first_s, last_s, rates_mbps)

    @classmethod
    def of_names(
        cls, names: Sequence[Sequence[Any]], pair: Any, start_s: Any, end_s: Any, rate_mbps: Any = None
    ) -> "Windows":
        """The same from sound times, and from pairs whose names are still to be checked."""
        numbers: dict[Pair, int] = {}
        renumbered = np.array([numbers.setdefault(one, len(numbers)) for one in _checked_pairs(names)], np.int32)
        return cls(list(numbers), renumbered[np.asarray(pair, np.int32)], start_s, end_s, rate_mbps)

    @cached_property
    def spacecraft(self) -> frozenset[str]:
        """The names of the spacecraft in these windows."""
        return frozenset(pair.spacecraft for pair in self.pairs)

    @cached_property
    def owners(self) -> frozenset[str]:
        """The requests that have windows of their own."""
        return frozenset(pair.request for pair in self.pairs if pair.request)

    @cached_property
    def relay_by_antenna(self) -> dict[str, str]:
        return {pair.antenna: pair.relay for pair in self.pairs}

    @cached_property
    def equipment(self) -> Equipment:
        return Equipment(self.relay_by_antenna)

    @cached_property
    def never_setting(self) -> Mapping[str, Sequence[Aperture]]:
        """For each spacecraft, the apertures that see it for a day on end."""
        found = defaultdict(list)
        order, borders = self._order_by_pair
        seen_s = np.bincount(self.pair, self.end_s - self.start_s, len(self.pairs))
        for number in np.flatnonzero(seen_s >= DAY_S).tolist():
            spans = self.merged_spans(order[borders[number] : borders[number + 1]])
            if any(end_s - start_s >= DAY_S for start_s, end_s in spans):
                found[self.pairs[number].spacecraft].append(self.equipment.aperture(self.pairs[number].antenna))
        return found

    def extent_s(self) -> Span | None:
        """From the first start to the last end of those that are not empty."""
        is_open = self.start_s < self.end_s
        return (int(self.start_s[is_open].min()), int(self.end_s[is_open].max())) if is_open.any() else None

    def spacecraft_seen(self, horizon: Horizon) -> set[str]:
        inside = (self.start_s < horizon.end_s) & (horizon.start_s < self.end_s)
        return {self.pairs[number].spacecraft for number in np.flatnonzero(np.bincount(self.pair[inside]))}

    def closed(self, pairs: Iterable[Pair]) -> "Windows":
        """A copy in which these pairs' windows are empty. Their names stay known."""
        unwanted = set(pairs)
        is_closed = np.array([pair in unwanted for pair in self.pairs], bool)[self.pair]
        return Windows(
            self.pairs, self.pair, self.start_s, np.where(is_closed, self.start_s, self.end_s), self.rate_mbps
        )

    def owner_for(self, request: str) -> str:
        """The name under which a request has windows of its own, which may be its series'; empty if it has none."""
        return next((name for name in (request, series_of(request)) if name in self.owners), "") if self.owners else ""

    def rows_by_view(self, spacecraft: str, request: str = "") -> dict[Aperture, Ints]:
        """For each aperture, the rows that a request of this spacecraft may use: its own if it has any."""
        order, borders = self._order_by_pair
        owned = self._pairs_by_owner.get((spacecraft, self.owner_for(request)), {})
        return {
            aperture: np.concatenate([order[borders[number] : borders[number + 1]] for number in numbers])
            for aperture, numbers in owned.items()
        }

    def rows_of(self, spacecraft: str) -> Ints:
        order, borders = self._order_by_pair
        return np.concatenate(
            [order[borders[number] : borders[number + 1]] for number in self._pairs_by_spacecraft[spacecraft]]
        )

    @cached_property
    def _pairs_by_spacecraft(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for number, pair in enumerate(self.pairs):
            found[pair.spacecraft].append(number)
        return found

    def spans(self, rows: Ints) -> list[Span]:
        return list(zip(self.start_s[rows].tolist(), self.end_s[rows].tolist(), strict=True))

    def rates_mbps(self, rows: Ints | slice) -> Floats:
        return np.full(len(self.pair[rows]), math.inf) if self.rate_mbps is None else self.rate_mbps[rows]

    def merged_spans(self, rows: Ints) -> list[Span]:
        spans = self.spans(rows)
        return spans if are_apart(self.start_s[rows], self.end_s[rows]) else merged(spans)

    @cached_property
    def _order_by_pair(self) -> tuple[Ints, list[int]]:
        counts = np.bincount(self.pair, minlength=len(self.pairs))
        return np.argsort(self.pair, kind="stable"), [0, *np.cumsum(counts).tolist()]

    @cached_property
    def _pairs_by_owner(self) -> dict[tuple[str, str], dict[Aperture, list[int]]]:
        found: dict[tuple[str, str], dict[Aperture, list[int]]] = {}
        for number, (spacecraft, _, antenna, request) in enumerate(self.pairs):
            views = found.setdefault((spacecraft, request), {})
            views.setdefault(self.equipment.aperture(antenna), []).append(number)
        return found

    def columns(self) -> Columns:
        names = np.array(self.pairs, object).reshape(-1, len(Pair._fields))[self.pair].T
        columns = dict(zip(WINDOW_COLUMNS, (*names[:3], self.start_s, self.end_s), strict=True))
        if self.owners:
            columns["request"] = names[3]
        if self.rate_mbps is not None:
            columns["rate_mbps"] = [None if rate == math.inf else rate for rate in self.rate_mbps.tolist()]
        return columns

    def to_frame(self) -> "DataFrame":
        """Convert the windows to a DataFrame.

        Returns:
            The windows table, with its times in UTC.
        """
        return frame_of(self.columns())

    def __len__(self) -> int:
        return len(self.pair)

    @overload
    def __getitem__(self, index: int) -> Window: ...
    @overload
    def __getitem__(self, index: slice) -> list[Window]: ...
    def __getitem__(self, index: int | slice) -> Window | list[Window]:
        if not isinstance(index, slice):
            row = range(len(self))[index]
            return self[row : row + 1][0]
        columns = (self.pair[index], self.start_s[index], self.end_s[index], self.rates_mbps(index))
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return [self.pairs[pair].window(start_s, end_s, rate_mbps) for pair, start_s, end_s, rate_mbps in rows]

    def __iter__(self) -> Iterator[Window]:
        for first in range(0, len(self), _ROWS_AT_ONCE):
            yield from self[first : first + _ROWS_AT_ONCE]

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Sequence) and len(self) == len(other) and list(self) == list(other))

    def __repr__(self) -> str:
        return short_repr(self)


def _rows(given: Any) -> Iterable[tuple[Any, ...]]:
    if not is_frame(given):
        rows: Iterable[tuple[Any, ...]] = rows_of((Window, RatedWindow), "windows", given)
        return (row if isinstance(row, RatedWindow) else (*row, None) for row in rows)
    columns = frame_columns(
        given, "windows", ("spacecraft", "antenna", "start", "end"), ("relay", "request", "rate_mbps")
    )
    return zip(
        *(columns.get(name, [None] * len(given)) for name in (*WINDOW_COLUMNS, "request", "rate_mbps")), strict=True
    )


def as_rate_mbps(given: Any) -> float:
    """A window may have a rate of 0, since a link that carries no data may still carry commands."""
    require_between("a window's rate_mbps", given, 0, limits.RATE_MBPS[1])
    return float(given)


def _rounded_inward(pair: Ints, start_s: Floats, end_s: Floats, rate_mbps: Floats) -> tuple[Floats, Floats]:
    """Rows that touch within a second are one window, so they still touch. The slower one takes that second."""
    first_s, last_s = np.ceil(start_s), np.floor(end_s)
    if (last_s < end_s).any():
        order = np.lexsort((start_s, pair))
        earlier, later = order[:-1], order[1:]
        touch = (pair[earlier] == pair[later]) & (end_s[earlier] == start_s[later])
        fill_the_second = (start_s[earlier] <= last_s[earlier]) & (first_s[later] <= end_s[later])
        earlier, later = earlier[touch & fill_the_second], later[touch & fill_the_second]
        borders_s = np.where(rate_mbps[earlier] < rate_mbps[later], first_s[later], last_s[earlier])
        last_s[earlier], first_s[later] = borders_s, borders_s
    return first_s, np.maximum(first_s, last_s)


def _times_s(name: str, values: list[Any]) -> Floats:
    if set(map(type, values)) in ({int}, {float}):
        for extreme in (np.min(values, keepdims=True).item(), np.max(values, keepdims=True).item()):
            as_time_s(name, extreme)
        return np.array(values, float)
    return np.array([as_time_s(name, value) for value in values], float)


def _checked_pairs(names: Sequence[Sequence[Any]]) -> list[Pair]:
    """Clean the names, and give each antenna its one relay: the one that some row names, else itself."""
    clean = lru_cache(maxsize=None, typed=True)(as_name)
    pairs = [
        Pair(
            clean("spacecraft", spacecraft),
            clean("relay", relay, False),
            clean("antenna", antenna),
            clean("request", request, False),
        )
        for spacecraft, relay, antenna, request in names
    ]
    relays: dict[str, str] = {}
    for _, relay, antenna, _ in pairs:
        if relay:
            require_one_relay(antenna, relay, relays.setdefault(antenna, relay))
    return [pair if pair.relay else pair._replace(relay=relays.get(pair.antenna, pair.antenna)) for pair in pairs]


def require_one_relay(antenna: str, relay: str, other: str) -> None:
    if relay != other:
        cause = f"the antenna {quoted(antenna)} is on both {quoted(relay)} and {quoted(other)}"
        raise refusal(cause, f"Give each antenna its own name, such as {quoted(f'{relay}/{antenna}')}.")


class WindowStream(Iterator[Window]):
    """An iterator of `Window`, which can be consumed once.

    The windows are computed a block at a time, so they need never all be in memory.

    Members:
        to_frame
    """

    def __init__(self, blocks: Generator[Windows, None, None], has_rates: bool = False) -> None:
        """`has_rates` tells a writer whether any block may state a rate, which it must know for its header."""
        self._blocks, self.has_rates = blocks, has_rates
        self._rows: Iterator[Window] = iter(())

    def __next__(self) -> Window:
        while (row := next(self._rows, None)) is None:
            self._rows = iter(next(self._blocks))
        return row

    def close(self) -> None:
        """Stop the workers that compute it."""
        self._rows = iter(())
        self._blocks.close()

    def blocks(self) -> Iterator[Windows]:
        """Take all that is left."""
        yield Windows.of(self._rows)
        yield from self._blocks

    def to_frame(self) -> "DataFrame":
        """Consume the remaining windows, and convert them to a DataFrame.

        Returns:
            The windows table, with its times in UTC.

        Raises:
            InputError: An input of `find_windows` is refused.
        """
        return Windows.of(self).to_frame()


def _joined(blocks: Sequence[Windows]) -> Windows:
    """Blocks that have no pair in common, one after the other."""
    pairs: list[Pair] = []
    numbers = []
    for block in blocks:
        numbers.append(block.pair + len(pairs))
        pairs += block.pairs
    starts_s, ends_s = [block.start_s for block in blocks], [block.end_s for block in blocks]
    has_rates = any(block.rate_mbps is not None for block in blocks)
    rates_mbps = np.concatenate([block.rates_mbps(slice(None)) for block in blocks]) if has_rates else None
    return Windows(pairs, np.concatenate(numbers), np.concatenate(starts_s), np.concatenate(ends_s), rates_mbps)
