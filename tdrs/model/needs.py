"""What follows from a standing need's demand, on some network and in some horizon."""

import math

from tdrs.model.antennas import Aperture, members
from tdrs.model.bands import USUAL_BANDS, bands_in
from tdrs.model.plan import Piece
from tdrs.model.requests import Request, standing_of
from tdrs.model.rules import Rules
from tdrs.model.spans import Span
from tdrs.model.time import Horizon, format_exactly
from tdrs.model.windows import Windows
from tdrs.support.errors import option, refusal
from tdrs.support.harmless import Harmless, WarningText
from tdrs.support.wording import quoted


def span_of(need: Request, horizon: Horizon) -> Span:
    """When the need is either met or unmet. The first handover cannot be contact, so it is left out."""
    return max(need.earliest_s, horizon.start_s) + need.handover_s, min(need.latest_s, horizon.end_s)


def allowance_s(need: Request) -> float:
    """How long it can go without contact: the least of its greatest gap, its greatest age and its filling time."""
    _, _, gap, recorder = standing_of(need)
    return min(gap.max_gap_s if gap else math.inf, recorder.allowance_s if recorder else math.inf)


def cycle_s(need: Request) -> float:
    """The stretch of a need that counts as one request."""
    return need.duration_s + allowance_s(need)


def link_mbps(need: Request, rules: Rules, antenna: str) -> float:
    """The rate at which a contact sends: the lower of the need's own and the antenna's. Infinite if neither has one."""
    return min(need.rate_mbps or math.inf, *(rules.antenna_rate_mbps.get(one, math.inf) for one in members(antenna)))


def piece_mbps(need: Request, rules: Rules, piece: Piece) -> float:
    """The same, for a piece, which may have been flown when its antenna had another rate."""
    if piece.terms:
        return min(need.rate_mbps or math.inf, piece.terms.rate_mbps or math.inf)
    return link_mbps(need, rules, piece.antenna)


def is_too_slow(need: Request, rules: Rules, antenna: str) -> bool:
    return need.data_mbps is not None and link_mbps(need, rules, antenna) <= need.data_mbps


def may_use(request: Request, aperture: Aperture, windows: Windows, rules: Rules) -> bool:
    """Whether the request allows an aperture, and that has its band."""
    return windows.equipment.allows(request.antennas, aperture) and rules.has_band(aperture.name, request.band)


def require_known_band(request: Request, rules: Rules) -> None:
    """A misspelt band would count as one more, and so share passes that it must not."""
    band, listed = request.band.casefold(), (name for own in rules.antenna_bands.values() for name in own)
    if band and band not in USUAL_BANDS and band not in bands_in(listed):
        cause = f"{quoted(request.band)} is not a usual band, and no antenna lists it"
        raise refusal(cause, "Write its letters, such as S, X or Ka.", code="unreadable", field="band")


def require_rate(need: Request, windows: Windows, rules: Rules) -> None:
    """Refuse a recorder that some antenna could drain at no stated rate."""
    if need.recorder_gbit is None or need.rate_mbps is not None:
        return
    for aperture, rows in windows.rows_by_view(need.spacecraft, need.id).items():
        is_open = may_use(need, aperture, windows, rules) and link_mbps(need, rules, aperture.name) == math.inf
        if is_open and math.inf in windows.rates_mbps(rows):
            cause = (
                f"the recorder {quoted(need.id)} has no rate_mbps, and neither does the antenna {quoted(aperture.name)}"
            )
            raise refusal(
                cause,
                f"Give it in the row or the windows, or for the antenna in the file given as {option('network')}.",
                code="empty",
                field="rate_mbps",
            )


def require_passes_that_end(request: Request, windows: Windows, rules: Rules) -> None:
    """A whole pass of an object that never sets would be booked, and paid for, without end."""
    for aperture in windows.never_setting.get(request.spacecraft, ()) if rules.antenna_whole_passes else ():
        if rules.takes_whole_passes(aperture.name) and may_use(request, aperture, windows, rules):
            cause = (
                f"{quoted(request.spacecraft)} does not set for a whole day at {quoted(aperture.name)}, "
                "which is booked only for whole passes"
            )
            remedy = "Name other antennas in this row, or give that antenna whole_passes = false."
            raise refusal(cause, remedy, code="does_not_apply", field="antennas")


def notes_if_no_window_suffices(need: Request, windows: Windows) -> list[WarningText]:
    """Such a need would be unmet throughout, for a cause that is easily overlooked."""
    views, wanted_s = windows.rows_by_view(need.spacecraft, need.id), need.duration_s + need.handover_s
    longest_s = 0
    for aperture, rows in views.items():
        if longest_s < wanted_s and windows.equipment.allows(need.antennas, aperture):
            longest_s = max([longest_s, *(end_s - start_s for start_s, end_s in windows.merged_spans(rows))])
    if 0 < longest_s < wanted_s:
        cause = (
            f"each contact needs {format_exactly(wanted_s)}, "
            f"but its longest pass or window lasts {format_exactly(longest_s)}"
        )
        remedy = "Shorten its duration_s."
        return Harmless.NEED_TOO_LONG.notes(f"The need {quoted(need.id)} can have no contact: {cause}. {remedy}")
    return []
