"""What `explain` prints."""

from typing import Literal

from pydantic import Field

from json_shapes.base import Piece, Shape, Time
from tdrs.model.quotas import QUOTA_COLUMNS
from tdrs.model.requests import REQUEST_COLUMNS
from tdrs.model.time import ALWAYS_FROM_S, ALWAYS_UNTIL_S, format_time
from tdrs.operations.explain.explanation import MOST_REMEDIED
from tdrs.operations.explain.lapses import Cause
from tdrs.operations.explain.reasons import Reason
from tdrs.operations.explain.remedies import RemedyKind

RequestRow = dict[Literal[*REQUEST_COLUMNS], str | float | bool]
QuotaRow = dict[Literal[*QUOTA_COLUMNS], str | float]


class Contact(Piece):
    """One piece of a standing need."""

    request: str
    """The need's id."""


class Remedy(Shape):
    """One change that would let a request in, or meet more of a need. To apply it, take `row` and `quotas` as inputs,
    take `displace` and `remove` out of the plan, and add `pieces`.
    """

    kind: RemedyKind
    """Whether it books free time, widens the request's window, shortens the request, displaces others, or relaxes a
    limit such as a quota, a lag, a gap or an age of data.
    """
    text: str
    """The change, in words."""
    changes_request: bool
    """Whether it changes what was asked for or a quota, and not only the plan. Such remedies come last."""
    earliest: Time = Field(
        description=f"The start of the window in `row`; `{format_time(ALWAYS_FROM_S)}` for a need that has none."
    )
    latest: Time = Field(
        description=f"The end of the window in `row`; `{format_time(ALWAYS_UNTIL_S)}` for a need that has none."
    )
    duration_s: int
    """The duration in `row`. For a need, that is its shortest contact."""
    max_gap_s: int | None
    """The greatest gap in `row`. Null if it has none."""
    recorder_gbit: float | None
    """The recorder's size in `row`. Null if it has none."""
    row: RequestRow
    """The request after the change, by the [columns](files.md#tables) of the requests table. A column at its default is
    left out. For an occurrence it is that one alone, unless the remedy changes the `min_gap_s` of the whole series.
    """
    quotas: list[QuotaRow]
    """The quotas that it raises, after the change, by the [columns](links.md#quotas) of the quotas table."""
    remove: list[Contact]
    """The contacts that would be taken out: the need's own, or those of needs of lower priority."""
    displace: list[str]
    """The ids of the requests that would be dropped."""
    pieces: list[Piece]
    """The pieces that would be added."""


class Lapse(Shape):
    """A span in which a standing need is unmet for one cause."""

    start: Time
    """Its start, rounded down."""
    end: Time
    """Its end, rounded up."""
    cause: Cause
    """The [cause](needs.md#what-the-commands-do-with-them)."""
    blockers: list[str]
    """The ids of the requests that hold time which the need could use. It is empty unless the cause is
    `other_requests`.
    """
    quotas: list[str]
    """The ids of the quota spans that more contacts would overdraw. It is empty unless the cause is `quota`."""
    text: str
    """The span and its cause, in words."""


class Explanation(Shape):
    """Where a request, a series, a standing need or a recording is served, or why it is not."""

    id: str
    """The id that was asked about. For a booking, it is that of the booking's request."""
    served: bool
    """Whether the request is completed, the need is met throughout, the recording is neither late nor lost, or every
    occurrence of the series is served.
    """
    reason: Reason
    """The [reason](planning.md#ask-why). A series has that of its first occurrence that is not served, if any."""
    text: str
    """The answer, in words."""
    pieces: list[Piece]
    """The pieces that serve it, or the contacts that carry a recording. A series has those of all its occurrences."""
    blockers: list[str]
    """The ids of the requests in its way: those that hold its time, use its quota or lie within its `min_gap_s`, the
    one that it is `after`, or the alternative that is served. For a recording they are the recordings that go first
    or fill the recorder, and then the requests that hold the time which would save it.
    """
    remedies: list[Remedy] = Field(
        description="Changes of which any one would help. A series has none of its own; they are given for the first "
        f"{MOST_REMEDIED} of its occurrences that are not served."
    )
    unmet: list[Lapse]
    """When and why a need is unmet, in time order. It is empty for anything else."""
    occurrences: list["Explanation"]
    """The answer for each occurrence of a series in the horizon, or each copy of a row with a `count`. For a need, it
    is the answer for each of its late or lost recordings. It is empty for anything else.
    """
