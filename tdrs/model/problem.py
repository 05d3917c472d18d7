"""What is to be planned."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from tdrs.model.antennas import Aperture, Equipment, members
from tdrs.model.every_pass import NamedPass, PassSeries, pass_named_by, require_passes
from tdrs.model.fees import Fee
from tdrs.model.needs import piece_mbps, require_known_band, require_rate, span_of
from tdrs.model.outages import (
    OutageRow,
    Outages,
    SingleOutage,
    as_outages,
    each_outage,
    on_single_antennas,
)
from tdrs.model.plan import Piece, RateStep, Terms
from tdrs.model.quotas import Quota, Quotas, QuotaUse, as_quotas
from tdrs.model.rates import WindowRates, steps_between
from tdrs.model.readings import Reading, checked_readings
from tdrs.model.recordings import Recording, Recordings, Take, as_recordings, recording_faults, takes_by_need
from tdrs.model.relations import Relations, relation_faults
from tdrs.model.requests import Request, Requests, as_requests, occurrence_numbers, stands_for_many
from tdrs.model.rules import Rules
from tdrs.model.series import require_few_enough, series_of
from tdrs.model.spans import Span, merged
from tdrs.model.tables import FrozenDict, FrozenTable
from tdrs.model.time import Horizon
from tdrs.model.usable import Usable, Usables, as_usable, require_known
from tdrs.model.windows import Window, Windows
from tdrs.support.errors import InputError, refusal
from tdrs.support.wording import quoted

if TYPE_CHECKING:
    from pandas import DataFrame


class _Requests(FrozenTable[Request], Requests):
    pass


class _Outages(FrozenTable[SingleOutage], Outages):
    pass


class _Quotas(FrozenTable[Quota], Quotas):
    pass


class _Recordings(FrozenTable[Recording], Recordings):
    pass


class _Usables(FrozenTable[Usable], Usables):
    pass


@dataclass(frozen=True, init=False, repr=False)
class Problem:
    """Everything that a plan depends on.

    Each table may be given as any iterable of rows or as a DataFrame, and is checked and copied. A problem never
    changes. `dataclasses.replace` makes a new one, which shares the windows unless they are replaced.

    Attributes:
        windows: The visibility windows.
        requests: The requests and standing needs. A series stays one row.
        horizon: The period that is planned.
        outages: The outages. A series is stored as those of its occurrences that reach into the horizon.
        rules: The overheads and capacities. None means `Rules()`.
        usable: The spans in which spacecraft can hold a link.
        readings: Recorder levels from telemetry. A recorder's level is computed afresh from each reading.
        quotas: The quotas.
        quotas_used: What service outside the plan, such as a project's earlier days, has used of each span of a quota,
            by the span's id.
        refusals: The passes that providers have refused, each as a span in which one spacecraft is kept off one site.
        recordings: What the spacecraft record. Those that are made outside the horizon play no part, unless on board.
        on_board: For each earlier recording that is on board when the horizon starts, the gigabits still to be sent.

    Raises:
        InputError: A row is invalid, an id is used twice, or the tables contradict each other.

    Members:
        due, request_by_id, antennas, held_s

    Internal:
        fees: What is owed for bookings that were cancelled late.
        agreements: The agreed pieces at providers that have terms, each with what a plan without it must still pay.
        known_passes: The passes that occurrences were named for before, so that they keep their ids.
    """

    windows: Windows
    requests: Requests
    horizon: Horizon
    outages: Outages
    rules: Rules
    usable: Usables
    readings: tuple[Reading, ...]
    quotas: Quotas
    quotas_used: Mapping[str, QuotaUse]
    refusals: Outages
    recordings: Recordings
    on_board: Mapping[str, float]
    fees: tuple[Fee, ...]
    agreements: tuple[Fee, ...]
    known_passes: tuple[NamedPass, ...]

    def __init__(
        self,
        windows: "Iterable[Window] | DataFrame",
        requests: "Iterable[Request] | DataFrame",
        horizon: Horizon,
        outages: "Iterable[OutageRow] | DataFrame" = (),
        rules: Rules | None = None,
        usable: "Iterable[Usable] | DataFrame" = (),
        *,
        readings: Iterable[Reading] = (),
        quotas: "Iterable[Quota] | DataFrame" = (),
        quotas_used: Mapping[str, QuotaUse] | None = None,
        refusals: Iterable[SingleOutage] = (),
        recordings: "Iterable[Recording] | DataFrame" = (),
        on_board: Mapping[str, float] | None = None,
        fees: Iterable[Fee] = (),
        agreements: Iterable[Fee] = (),
        known_passes: Iterable[NamedPass] = (),
    ) -> None:
        if not isinstance(horizon, Horizon):
            raise refusal(f"horizon is {quoted(horizon)}", 'Give a Horizon, such as Horizon.of_days("2019-05-15").')
        if not isinstance(rules, Rules | None):
            raise refusal(f"rules is {quoted(rules)}", "Give Rules, such as Rules(align_s=120).")
        keep = partial(object.__setattr__, self)
        keep("windows", Windows.of(windows))
        keep("requests", _Requests(as_requests(requests)))
        keep("horizon", horizon)
        keep("outages", _Outages(on_single_antennas(each_outage(as_outages(outages), horizon), self.equipment)))
        keep("refusals", _Outages(on_single_antennas(each_outage(as_outages(refusals), horizon), self.equipment)))
        keep("rules", rules or Rules())
        keep("usable", _Usables(as_usable(usable)))
        for row in self.usable:
            require_known(row, self.windows)
        keep("quotas", _Quotas(as_quotas(quotas)))
        keep("quotas_used", FrozenDict(quotas_used or {}))
        keep("recordings", _Recordings(as_recordings(recordings)))
        keep("on_board", FrozenDict(on_board or {}))
        keep("fees", tuple(fees))
        keep("agreements", tuple(agreements))
        keep("known_passes", tuple(known_passes))
        for request in self._rows_of_passes:
            require_passes(request, self.windows, self.rules)
        many = (len(occurrence_numbers(row, horizon)) * row.count for row in self.requests if stands_for_many(row))
        require_few_enough(sum(many) + len(self.pass_by_id), "requests")
        require_few_enough(sum(len(row.span_numbers(horizon)) for row in self.quotas), "quotas")
        if faults := [fault for _, fault in relation_faults(self.requests)]:
            raise InputError(*faults)
        if faults := [fault for _, fault in recording_faults(self.recordings, self.requests)]:
            raise InputError(*faults)
        for names in (
            [*(row.id for row in self.requests), *(row.id for row in self.recordings)],
            [*(one.id for one in self.occurrences), *(take.id for takes in self.takes.values() for take in takes)],
            [row.id for row in self.quotas],
        ):
            if repeated := [name for name, count in Counter(names).items() if count > 1]:
                raise refusal(
                    f"the id {quoted(repeated[0])} is used twice",
                    "Give each row its own id.",
                    code="duplicate",
                    field="id",
                )
        keep("readings", checked_readings(readings, self.request_by_id))
        for request in self.requests if self.has_bands else ():
            require_known_band(request, self.rules)
        for need in self.needs:
            require_rate(need, self.windows, self.rules)

    @cached_property
    def occurrences(self) -> Sequence[Request]:
        """The requests and needs, with the occurrences of each series in its place."""
        return _Requests(
            one
            for row in self.requests
            for one in (self._pass_series[row.id].occurrences() if row.is_every_pass else row.occurrences(self.horizon))
        )

    @cached_property
    def _rows_of_passes(self) -> list[Request]:
        return [row for row in self.requests if row.is_every_pass]

    @cached_property
    def _pass_series(self) -> dict[str, PassSeries]:
        return {row.id: self.series_of_passes(row) for row in self._rows_of_passes}

    @cached_property
    def _known_passes_by_row(self) -> dict[str, list[NamedPass]]:
        found: dict[str, list[NamedPass]] = {}
        for one in self.known_passes:
            found.setdefault(series_of(one.id), []).append(one)
        return found

    def series_of_passes(self, row: Request) -> PassSeries:
        """For a row that asks for every pass. It need not be one of the problem's."""
        return PassSeries(row, self.windows, self.rules, self.horizon, self._known_passes_by_row.get(row.id, ()))

    @cached_property
    def pass_by_id(self) -> Mapping[str, NamedPass]:
        """The pass of each occurrence that stands for one, even if it is skipped or has a row of its own."""
        return {one.id: one for series in self._pass_series.values() for one in series.passes}

    def passes_to_remember(self) -> tuple[NamedPass, ...]:
        """Today's, and those that other orbits or a longer horizon may bring back."""
        earlier = {one.id: one for one in self.known_passes if one.end_s >= self.horizon.start_s}
        return tuple(sorted({**earlier, **self.pass_by_id}.values()))

    def named_as_in(self, plan: Iterable[Piece]) -> "Problem":
        """With the ids that a plan has for its passes, although new orbits have moved them."""
        if not self._rows_of_passes:
            return self
        known, named = {one.id for one in self.known_passes}, {}
        for piece in plan:
            if piece.request not in known and series_of(piece.request) in self._pass_series:
                named[piece.request] = pass_named_by(piece, self.equipment.aperture(piece.antenna).relay)
        told = [one for one in named.values() if one]
        if all((own := self.pass_by_id.get(one.id)) and own.station == one.station for one in told):
            return self
        return replace(self, known_passes=(*self.known_passes, *told))

    @cached_property
    def request_by_id(self) -> Mapping[str, Request]:
        """Every request, occurrence and need, by its id."""
        return {request.id: request for request in self.occurrences}

    @cached_property
    def row_by_id(self) -> Mapping[str, Request]:
        """A series is one row."""
        return {row.id: row for row in self.requests}

    @cached_property
    def due(self) -> Sequence[Request]:
        """The requests, occurrences and needs to be planned, which are those whose window reaches into the horizon."""
        return _Requests(filter(self.is_due, self.occurrences))

    def is_due(self, request: Request) -> bool:
        start_s, end_s = span_of(request, self.horizon)
        return start_s < end_s

    @cached_property
    def needs(self) -> Sequence[Request]:
        return _Requests(one for one in self.due if one.is_need)

    @cached_property
    def takes(self) -> Mapping[str, Sequence[Take]]:
        """For each need that takes recordings, those that it meets in the horizon, as they enter its recorder."""
        return takes_by_need(self.recordings, self.needs, self.horizon, self.on_board)

    @cached_property
    def take_by_id(self) -> Mapping[str, Take]:
        return {take.id: take for takes in self.takes.values() for take in takes}

    @cached_property
    def takes_as_requests(self) -> Mapping[str, Request]:
        """Each recording counts as one request of its own priority, and of its need's duration."""
        needs, end_s = self.request_by_id, self.horizon.end_s
        return {
            take.id: Request(take.id, need.spacecraft, take.priority, take.time_s, end_s, need.duration_s)
            for take in self.take_by_id.values()
            if take.counts and (need := needs[take.need])
        }

    @cached_property
    def window_rates(self) -> WindowRates:
        return WindowRates(self.windows)

    def has_rate_steps(self, piece: Piece) -> bool:
        """Whether the windows may state its rate, or did when it was flown."""
        return self.windows.rate_mbps is not None or bool(piece.terms and piece.terms.rate_steps)

    def rate_steps(self, need: Request, piece: Piece) -> list[RateStep]:
        """The rate at each moment of a need's piece after its handover. A flown one keeps the rates that it had."""
        stated: Sequence[RateStep] = piece.terms.rate_steps if piece.terms else ()
        if not stated and self.windows.rate_mbps is not None:
            stated = self.window_rates.of(need.spacecraft, need.id, piece.antenna)
        return steps_between(stated, piece.start_s + need.handover_s, piece.end_s, piece_mbps(need, self.rules, piece))

    @cached_property
    def has_bands(self) -> bool:
        return any(row.band for row in self.requests)

    @cached_property
    def sharing_bands(self) -> Mapping[str, Sequence[str]]:
        """The bands that are asked of each spacecraft whose requests could share a whole pass."""
        bands: dict[str, set[str]] = {}
        for request in self.due if self.has_bands and any(self.rules.antenna_whole_passes.values()) else ():
            if request.band:
                bands.setdefault(request.spacecraft, set()).add(request.band)
        return {spacecraft: sorted(own) for spacecraft, own in bands.items() if len(own) > 1}

    @property
    def can_share_passes(self) -> bool:
        return bool(self.sharing_bands)

    @cached_property
    def relations(self) -> Relations:
        return Relations(self.requests, self.occurrences)

    @cached_property
    def quota_spans(self) -> Sequence[Quota]:
        """The quotas that reach into the horizon, with the occurrences of each series in its place."""
        return _Quotas(one for own in self.spans_by_quota for one in own)

    @cached_property
    def spans_by_quota(self) -> Sequence[Sequence[Quota]]:
        """The same, for each row of `quotas`."""
        return [row.occurrences(self.horizon) for row in self.quotas]

    @cached_property
    def closures(self) -> Sequence[SingleOutage]:
        """All that keeps a service off an antenna: the outages and the refusals."""
        return [*self.outages, *self.refusals]

    def terms_of(self, piece: Piece) -> Terms:
        request = self.request_by_id.get(piece.request)
        key = (request.published_to, request.band, piece.antenna) if request else ("", "", piece.antenna)
        if key not in self._terms:
            rules, antennas = self.rules, members(piece.antenna)
            self._terms[key] = Terms(
                customer=key[0],
                site=self.equipment.aperture(piece.antenna).relay,
                providers=tuple(rules.providers(piece.antenna)),
                price_per_contact=sum(rules.antenna_price_per_contact.get(one, 0) for one in antennas),
                price_per_min=sum(rules.antenna_price_per_min.get(one, 0) for one in antennas),
                rate_mbps=min(filter(None, map(rules.antenna_rate_mbps.get, antennas)), default=None),
                is_whole_pass=rules.takes_whole_passes(piece.antenna),
                band=key[1],
            )
        if request and request.recorder_gbit is not None and self.windows.rate_mbps is not None:
            stated = self.window_rates.of(piece.spacecraft, piece.request, piece.antenna)
            steps = [step for step in stated if step.start_s < piece.end_s and piece.start_s < step.end_s]
            return self._terms[key]._replace(rate_steps=tuple(steps))
        return self._terms[key]

    @cached_property
    def _terms(self) -> dict[tuple[str, str, str], Terms]:
        return {}

    @property
    def equipment(self) -> Equipment:
        return self.windows.equipment

    @property
    def relay_by_antenna(self) -> Mapping[str, str]:
        return self.windows.relay_by_antenna

    @property
    def antennas(self) -> Sequence[str]:
        """The names of all single antennas, including those inside arrays, in sorted order."""
        return self.equipment.antennas

    def usable_spans(self, spacecraft: str, aperture: Aperture) -> list[Span] | None:
        """When the spacecraft itself can hold a link with this aperture, merged; None if it always can."""
        if (rows := self._usable_by_spacecraft.get(spacecraft)) is None:
            return None
        return merged(
            (row.start_s, row.end_s) for row in rows if not row.antenna or aperture in self.equipment.named(row.antenna)
        )

    @cached_property
    def _usable_by_spacecraft(self) -> dict[str, list[Usable]]:
        rows: dict[str, list[Usable]] = {}
        for row in self.usable:
            rows.setdefault(row.spacecraft, []).append(row)
        return rows

    @cached_property
    def longest_overhead_s(self) -> int:
        rules, own_s = self.rules, (time_s or 0 for row in self.requests for time_s in (row.align_s, row.reset_s))
        return max(
            rules.align_s, rules.reset_s, *rules.antenna_align_s.values(), *rules.antenna_reset_s.values(), *own_s
        )

    def held_s(self, piece: Piece) -> Span:
        """Find when a piece holds its antenna, with its overheads.

        Args:
            piece: The piece.

        Returns:
            The start of alignment and the end of reset, in Unix seconds.
        """
        align_s, reset_s = self.rules.overheads_s(piece.antenna, self.request_by_id.get(piece.request))
        return piece.start_s - align_s, piece.end_s + reset_s

    def __repr__(self) -> str:
        counts = f"{len(self.requests):,} requests, {len(self.windows):,} windows, {len(self.outages):,} outages"
        return f"Problem({counts}, {len(self.antennas):,} antennas, {self.horizon})"
