"""What compare and choose print."""

from typing import TYPE_CHECKING

from tdrs.cli.printing import print_table
from tdrs.model.objectives import tell_missed
from tdrs.model.time import format_duration
from tdrs.support.wording import listed

if TYPE_CHECKING:
    from tdrs.studies.choice import Choice
    from tdrs.studies.compare import Comparison, Comparisons


def print_comparison(found: "Comparisons") -> None:
    from tdrs.studies.trials import missed_by_customer

    rows = (
        (
            one.network,
            f"{one.result.summary.missed:,.1f}",
            "{:,.1f} to {:,.1f}".format(*one.spread),
            format_duration(one.worst_gap_s),
            f"{one.lost_gbit:,.1f} Gbit",
            f"{one.result.summary.held:.1%}",
            f"{one.network_cost:,.0f}",
        )
        for one in found
    )
    print_table(
        ("network", "missed", "range over seeds", "worst excess gap", "data lost", "antennas busy", "cost"),
        rows,
        numbers=6,
        most=None,
    )
    print()
    for first, second in found.alike():
        print(f"{first} and {second} show no clear difference in missed demand.")
    if not any(one.result.settings.searches or one.result.settings.exact_s for one in found):
        print(
            "No search was run, so a difference may come from the planning method and not from the networks. "
            "Add --improve."
        )
    for one in found:
        if one.result.proof:
            print(f"{one.network}: {one.result.proof}")
    names = [one.network for one in found]
    by_customer = [missed_by_customer(one.result) for one in found]
    by_need = [{need.id: need.missed for need in one.result.summary.needs} for one in found]
    for title, parts in (("missed by customer", by_customer), ("cycles unmet by need", by_need)):
        if wanting := [key for key in parts[0] if any(part[key] for part in parts)]:
            print_table(
                (title, *names),
                ((key, *(f"{part[key]:,.1f}" for part in parts)) for key in wanting),
                numbers=len(names),
                most=None,
            )
    for one in found:
        _print_failures(one)
    print()


def print_choice(choice: "Choice") -> None:
    outcome = choice.outcome
    missed = tell_missed(outcome.result.summary.missed)
    print(f"Chosen: {', '.join(choice.stations) or 'no candidate'}.")
    print(f"It misses {missed} requests or cycles of needs, and costs {outcome.network_cost:,.0f}. {choice.proof}")
    rows = (
        (
            ", ".join(step.stations) or "none",
            tell_missed(step.missed),
            f"{step.missed - before.missed:+,.2f}",
            f"{step.network_cost:,.0f}",
            f"{step.network_cost - before.network_cost:+,.0f}",
        )
        for before, step in zip((*choice.steps[:1], *choice.steps), choice.steps, strict=False)
    )
    print_table(
        ("best set of each size", "missed", "change in missed", "network cost", "change in cost"),
        rows,
        numbers=4,
        most=None,
    )
    _print_failures(outcome)
    print()


def _print_failures(outcome: "Comparison") -> None:
    rows = [
        (
            one.out,
            listed([f"{name}: {tell_missed(lost)}" for name, lost in one.lost_by_customer.items()]),
            tell_missed(one.lost),
        )
        for one in outcome.failures
    ]
    if rows:
        print(f"\nWhat {outcome.network} would also miss after one failure, in requests or cycles of needs:")
        print_table(("failed antenna or site", "missed by customer", "in all"), rows, numbers=1, most=None)
