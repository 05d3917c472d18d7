"""A form's fields, read as the cells of a table are. A fault names its field by the form's label."""

from tdrs.desk.schemas import Body
from tdrs.formats.tables.cells import read_form
from tdrs.formats.tables.requests import request_from
from tdrs.formats.times import unix_seconds
from tdrs.model.outages import OUTAGE_COLUMNS, OutageRow, outage_of
from tdrs.model.requests import REQUEST_COLUMNS, Request
from tdrs.support.errors import InputError, bad_value, columns_labelled, refusal


def time_in(name: str, text: str) -> int:
    try:
        return unix_seconds(text)
    except InputError as error:
        raise error.in_field(name) from None


def request_in(form: Body) -> Request:
    with columns_labelled(REQUEST_COLUMNS.labels()):
        return request_from(read_form(form.model_dump(include=set(REQUEST_COLUMNS)), REQUEST_COLUMNS))


def outage_in(form: Body) -> OutageRow:
    with columns_labelled(OUTAGE_COLUMNS.labels()):
        cells = read_form(form.model_dump(include=set(OUTAGE_COLUMNS)), OUTAGE_COLUMNS)
        for name in ("start", "end", *(() if cells.get("spacecraft") else ("antenna",))):
            if cells[name] is None:
                raise bad_value(name, "is empty", "Fill it in.", "empty")
        if outage := outage_of(*(cells.get(name) for name in OUTAGE_COLUMNS)):
            return outage
    raise refusal("the end is the same as the start", "Give the outage a length.", code="out_of_order", field="end")
