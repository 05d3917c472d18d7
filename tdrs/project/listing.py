"""A project's bookings, past ones included."""

from collections.abc import Sequence
from dataclasses import replace

from tdrs.formats.protection import PLAN
from tdrs.model.bookings import STATES, Bookings, in_booking_order, number_of
from tdrs.model.series import series_of
from tdrs.project.clock import now_in_project
from tdrs.project.desk_edits import row_named
from tdrs.project.inputs.options import Options
from tdrs.project.open_plan import OpenPlan
from tdrs.project.opening import Opener
from tdrs.project.store import entries
from tdrs.project.store.database import opened
from tdrs.project.versions import Stored
from tdrs.support.errors import InputError, option, refusal, require_choice, warn, without_warnings
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted, suggestion


def list_bookings(
    opener: Opener, ids: Sequence[str], request: str | None, states: Sequence[str], now_s: int | None
) -> Bookings:
    for state in states:
        require_choice(option("state"), state, (*STATES, "refused"))
    path = opener.folder / PLAN
    stored = opener.stored(path)
    options = opener.resolved(stored, path)
    now_s = now_in_project(now_s, stored.now_s, options.clock)
    with opened(opener.folder) as history:
        saved = entries.with_histories(history, request, [number_of(name) for name in ids])
    for name in ids:
        if number_of(name) not in {number_of(one.id) for one in saved}:
            raise refusal(f"there is no booking {quoted(name)}", "Leave it out to list them all.")
    current = _opened(opener, options, stored, now_s)
    if request is not None:
        saved = [one for one in saved if request in (one.request, series_of(one.request))]
        if not saved and current and not row_named(current.problem, request):
            raise refusal(f"there is no request {quoted(request)}", suggestion(request, current.problem.request_by_id))
    known = current.ledger.bookings if current and current.ledger else {}
    found = (replace(known.get(one.id, one), history=one.history).at(now_s) for one in saved)
    return Bookings(
        in_booking_order(
            one for one in found if not states or one.state in states or (one.refused_pass and "refused" in states)
        )
    )


def _opened(opener: Opener, options: Options, stored: Stored, now_s: int | None) -> OpenPlan | None:
    """Today's outages may have made a booking fail. The ledger can be read without them."""
    if not stored.version:
        return None
    try:
        with without_warnings():
            return opener.with_inputs(opener.folder / PLAN, options, stored, now_s, {})
    except InputError as error:
        warn(
            Harmless.FILE_KEPT_IN_STEP.notes(
                f"The inputs cannot be read, so a new outage would not show here: {error.faults[0]}"
            )
        )
        return None
