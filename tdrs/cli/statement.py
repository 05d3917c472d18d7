"""The command that looks back over some days."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import tdrs
from tdrs.cli.options import PLAN, Json, Now, option, time_given
from tdrs.cli.printing import print_json, print_table
from tdrs.model.names import clean_name
from tdrs.model.prices import format_price
from tdrs.model.time import DAY_S, MINUTE_S, day_of, format_time


def statement(
    first_day: Annotated[str, option("The first day, in UTC.", "--from", metavar="DAY")],
    last_day: Annotated[str, option("The last day, which is included.", "--to", metavar="DAY")],
    customer: Annotated[str | None, option("List this customer's bookings, without prices.", metavar="NAME")] = None,
    provider: Annotated[str | None, option("List this provider's passes, with prices.", metavar="NAME")] = None,
    out: Annotated[Path | None, option("Write it to this .xlsx, .csv or .json file.", metavar="FILE")] = None,
    now: Now = None,
    json: Json = False,
) -> None:
    """Sum up what was flown, failed and cancelled in some days, and what it cost."""
    project = tdrs.Project()
    found = project.statement(
        first_day,
        last_day,
        customer=customer and clean_name(customer),
        provider=provider and clean_name(provider),
        out=out,
        now=time_given("--now", now, project, PLAN),
    )
    if json:
        print_json(found.as_dict())
    elif out:
        print(f"Wrote {out}.")
    else:
        _print_statement(found)


def _print_statement(found: "tdrs.Statement") -> None:
    days = f"from {day_of(found.start_s)} to {day_of(found.end_s - DAY_S)}"
    print(f"Statement {days}." if found.rows else f"There is no booking {days}.")
    _print_totals("customer" if found.provider is None else "provider", found.rows)
    _print_totals("provider", found.providers)
    _print_lines(found.lines)
    if found.quotas:
        rows = ((one.quota.id, format_time(one.quota.start_s), str(one)) for one in found.quotas)
        print_table(("quota", "start", "used"), rows)


def _print_totals(role: str, rows: Sequence["tdrs.StatementRow"]) -> None:
    counts = [
        {
            "flown": f"{one.flown:,}",
            "failed": f"{one.failed:,}",
            "cancelled": f"{one.cancelled:,}",
            **({"to come": f"{one.to_come:,}"} if any(row.to_come for row in rows) else {}),
        }
        for one in rows
    ]
    labels = [{role: one.name or "(none)"} for one in rows]
    _print_figures(labels, [own | amounts for own, amounts in zip(counts, _amounts(rows), strict=True)])


def _print_lines(lines: Sequence["tdrs.StatementLine"]) -> None:
    labels = [
        {
            "booking": " ".join(one.bookings),
            **({"request": one.request} if one.request else {}),
            "spacecraft": one.spacecraft,
            "antenna": one.antenna,
            "start": format_time(one.start_s),
            "state": f"{one.state}, never agreed" if one.delivered_s and not one.is_agreed else one.state,
        }
        for one in lines
    ]
    _print_figures(labels, _amounts(lines))


def _amounts(rows: Sequence["tdrs.StatementRow | tdrs.StatementLine"]) -> list[dict[str, str]]:
    """Without the columns that would say nothing."""
    columns = {"minutes": [f"{one.delivered_s / MINUTE_S:,.1f}" for one in rows]}
    if any(one.antenna_s != one.delivered_s for one in rows):
        columns["antenna minutes"] = [f"{one.antenna_s / MINUTE_S:,.1f}" for one in rows]
    if any(one.data_gbit for one in rows):
        columns["Gbit"] = [f"{one.data_gbit:,.1f}" for one in rows]
    if any(one.cost for one in rows):
        columns["cost"] = [format_price(one.cost or 0) for one in rows]
    if any(one.fees for one in rows):
        columns["of it fees"] = [format_price(one.fees or 0) for one in rows]
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def _print_figures(labels: Sequence[dict[str, str]], figures: Sequence[dict[str, str]]) -> None:
    if rows := [label | own for label, own in zip(labels, figures, strict=True)]:
        print_table(list(rows[0]), (list(row.values()) for row in rows), numbers=len(figures[0]), most=None)
