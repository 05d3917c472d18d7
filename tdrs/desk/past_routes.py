"""The page's calls for what the plan no longer holds. They are no part of the API, and may change with the page."""

from fastapi import APIRouter, Response
from pydantic_core import to_json

from tdrs.desk.reading import TheDesk
from tdrs.model.time import Horizon
from tdrs.project.listing import past_of
from tdrs.web.content import booking_content, outage_content
from tdrs.web.payload import PastData

router = APIRouter(prefix="/page", include_in_schema=False)


@router.get("/past")
def past(desk: TheDesk, start_s: int = 0, end_s: int = 0, bookings: str = "") -> Response:
    """What the ledger has in a span, if one is given, and the `bookings`, whose ids are parted by spaces."""
    current = desk.current()
    found = past_of(current, Horizon(start_s, end_s) if end_s else None, bookings.split())
    content = PastData(
        first=found.first_s,
        pieces=[booking_content(current.problem, one) | {"customer": one.customer} for one in found.bookings],
        outages=list(map(outage_content, found.outages)),
    )
    return Response(to_json(content), media_type="application/json")
