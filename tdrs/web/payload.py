"""What a page is given. Times are Unix seconds. `make docs` writes these types into assets/payload.d.ts too."""

from typing import Literal, NotRequired, TypedDict


class AntennaData(TypedDict):
    name: str
    site: str
    provider: str
    channels: int


class PieceData(TypedDict):
    """`key` is its booking's id, or else its request and its number. It delivered nothing from `failed_from` on."""

    key: str
    request: str
    spacecraft: str
    antenna: str
    members: list[str]
    start: int
    end: int
    held: tuple[int, int]
    state: NotRequired[Literal["planned", "agreed", "failed", "cancelled", "refused"]]
    customer: NotRequired[str]  # Of a booking from the ledger, whose request the page may not have.
    failed_from: NotRequired[int]
    locked: NotRequired[bool]
    prices: NotRequired[list[float]]  # Of each of its members.
    is_whole_pass: NotRequired[bool]
    band: NotRequired[str]
    rates: NotRequired[list[tuple[int, float]]]  # Where the windows state them: seconds from its start, and Mb/s.


class NeedData(TypedDict):
    contacts: int
    share_met: float
    missed: float
    longest_gap_s: int
    lost_gbit: float | None
    greatest_age_s: float | None
    mean_age_s: float | None
    unmet: list[tuple[float, float]]
    levels: list[tuple[int, float]]
    size_gbit: float | None
    pause_s: float
    reserve: float
    sent_gbit: float | None  # If it takes recordings.


class RecordingData(TypedDict):
    """`contacts` are the starts of those of its need's pieces that carry it."""

    need: str
    volume_gbit: float
    down: int | None
    contacts: list[int]


class LinkData(TypedDict):
    text: str
    requests: list[str]


class RequestData(TypedDict):
    """`channels` is what it asks of an antenna on average. Of a group of alternatives, only one `counts`.

    A recording is a request too, whose window runs from its time to its deadline.
    """

    id: str
    series: str
    spacecraft: str
    customer: str
    priority: float
    earliest: int
    latest: int
    duration: int
    served: int
    outcome: str
    counts: bool
    channels: float
    owner: str
    allowed: list[str] | None
    links: NotRequired[list[LinkData]]
    need: NotRequired[NeedData]
    recording: NotRequired[RecordingData]
    station: NotRequired[str]  # If it stands for one pass.


class OutageData(TypedDict):
    antenna: str
    start: int
    end: int
    spacecraft: str


class QuotaData(TypedDict):
    id: str
    customer: str
    spacecraft: str
    antennas: list[str] | None
    text: str
    share: float


class ViewData(TypedDict):
    """When an antenna can serve a spacecraft."""

    spacecraft: str
    owner: str
    antenna: str
    members: list[str]
    spans: list[tuple[int, int]]


TrackData = tuple[int, int, list[int]]
"""A pass's start and end, and the kilometres east, north and up from the station at even steps between them."""


class SkyData(TypedDict):
    """A station's skyline, and some passes of each spacecraft over it."""

    station: str
    min_elevation_deg: float
    mask_deg: list[tuple[float, float]]
    tracks: list[tuple[str, list[TrackData]]]


class AnswerData(TypedDict):
    """Why a request is not served. A report has `remedies` only for the most important."""

    text: str
    blockers: list[str]
    lapses: list[str]
    remedies: list[str] | None
    in_the_tables: NotRequired[list[int]]  # The remedies that only an edit of the user's own tables can apply.


class EntryData(TypedDict):
    version: int
    time: str
    user: str
    reason: str


class LookUpData(TypedDict):
    """All that is known of a chosen request and booking. `refused` are the request's passes that were refused."""

    views: list[ViewData]
    answer: AnswerData | None
    history: list[EntryData]
    refused: list[PieceData]
    skies: NotRequired[list[SkyData]]


class PastData(TypedDict):
    """A part of the ledger. No booking of the project starts before `first`."""

    first: int
    pieces: list[PieceData]
    outages: list[OutageData]


class PlanData(TypedDict):
    """`refusals` are the passes that providers have refused."""

    title: str
    version: int
    horizon: tuple[int, int]
    now: int | None
    antennas: list[AntennaData]
    pieces: list[PieceData]
    outages: list[OutageData]
    refusals: list[OutageData]
    requests: list[RequestData]
    quotas: list[QuotaData]
    violations: list[str]


class ReportData(TypedDict):
    """`address` holds the filters and the range that it opens with."""

    plan: PlanData
    views: list[ViewData]
    answers: dict[str, AnswerData]
    address: dict[str, str]
    skies: list[SkyData]
