"""The command that books the plan with its providers."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated

import typer

import tdrs
from tdrs.cli.options import Json, flag
from tdrs.cli.printing import print_json, print_table
from tdrs.model.prices import format_price
from tdrs.model.time import format_span
from tdrs.support.errors import ServiceError
from tdrs.support.wording import screenful


def sync(
    providers: Annotated[
        list[str] | None, typer.Argument(help="Only these providers; by default all.", metavar="PROVIDER...")
    ] = None,
    dry_run: Annotated[bool, flag("Show the calls and their cost. Nothing is sent or saved.", "--dry-run")] = False,
    json: Json = False,
) -> None:
    """Make the providers' bookings equal the plan, and record their answers."""
    done = tdrs.Project().sync(*providers or (), dry_run=dry_run)
    if json:
        from tdrs.project.shapes import SyncReport

        print_json(SyncReport.dump(done))
    else:
        _print_report(done, dry_run)
    if done.failures:
        raise ServiceError("\n".join(f"{name} failed: {error}" for name, error in done.failures.items()))


def _print_report(done: "tdrs.SyncReport", dry_run: bool) -> None:
    if done.calls:
        counts = Counter(one.action for one in done.calls)
        calls = f"{counts['book']:,} to book and {counts['cancel']:,} to cancel"
        print(f"Calls {'to send' if dry_run else 'sent'}: {calls}, at a cost of {format_price(done.cost)}.")
        _print_calls(done.calls)
    else:
        print("There is nothing to send." if dry_run else "Nothing was sent.")
    if done.held:
        print(f"\nCalls held back: {len(done.held):,}.")
        _print_calls(done.held)
    if agreed := sum(fact.kind == "agreed" for fact in done.facts):
        print(f"Bookings newly agreed: {agreed:,}.")
    if news := [fact for fact in done.facts if fact.kind != "agreed"]:
        print("\n".join(screenful(f"{'No longer holds: ' if one.retracted else ''}{one}." for one in news)))
        print("Run tdrs replan to repair the plan, and then tdrs sync.")


def _print_calls(calls: Sequence["tdrs.ProviderCall"]) -> None:
    rows = (
        (
            *(one.provider, one.action, " ".join(one.bookings), one.spacecraft, one.antenna),
            format_span(one.start_s, one.end_s),
            f"{one.outcome}: {one.remark}" if one.remark else one.outcome,
            format_price(one.cost),
        )
        for one in calls
    )
    header = ("provider", "call", "bookings", "spacecraft", "antenna", "time", "outcome", "cost")
    print_table(header, rows, numbers=1, most=None)
