"""Small problems for the tests. All are synthetic, and their times count from the start of 2019-05-15."""

import random
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

import tdrs
from tdrs import Horizon, Outage, Piece, Problem, Quota, Request, Rules, Settings, Usable, Window
from tdrs.evaluate.costs import plan_cost
from tdrs.evaluate.delivery import deliveries
from tdrs.model import objectives
from tdrs.model.windows import RatedWindow

ROOT = Path(__file__).parent.parent
DAY = Horizon.of_days("2019-05-15")
T0 = DAY.start_s
OBJECTIVES = ("completed", "priority", "strict", "hours", "fair", "worst")


def window(start_s=0, end_s=86_400, antenna="A", spacecraft="S", request=""):
    return Window(spacecraft, antenna.partition("/")[0], antenna, T0 + start_s, T0 + end_s, request)


def request(name, duration_s, earliest_s=0, latest_s=86_400, priority=1, spacecraft="S", **more):
    return Request(name, spacecraft, priority, T0 + earliest_s, T0 + latest_s, duration_s, **more)


def piece(name, start_s, end_s, antenna="A", spacecraft="S"):
    return Piece(name, spacecraft, antenna, T0 + start_s, T0 + end_s)


def outage(start_s, end_s, antenna="A"):
    return Outage(antenna, T0 + start_s, T0 + end_s)


def problem(windows, requests, outages=(), usable=(), **rules):
    return Problem(windows, requests, DAY, outages, Rules(**rules), usable)


def settings_of(**options):
    if options.get("exact_s"):
        pytest.importorskip("ortools", reason="OR-Tools is not installed for this Python")
    return Settings(**options)


def solved(problem, **options):
    result = tdrs.solve(problem, settings_of(**options))
    assert tdrs.check_plan(problem, result.plan).violations == ()
    return result


def rank(objective, case, plan):
    """The objective and its tie-break; then the time given, the cost, the preferences, and fewer pieces."""
    requests, equipment = case.request_by_id, case.equipment
    given_s = sum(one.served_s for one in deliveries(case, plan, each_alternative=True) if not one.request.is_need)
    elsewhere = [
        one for one in plan if not equipment.allows(requests[one.request].prefer, equipment.aperture(one.antenna))
    ]
    ties = given_s, -plan_cost(case, plan), -sum(one.length_s for one in elsewhere), -len(plan)
    return (*value(objective, case, plan), *ties)


def value(objective, case, plan):
    """The objective and its tie-break."""
    return objectives.OBJECTIVES[objective].rank(deliveries(case, plan))


def demo_day(count=300, seed=0, days=1, demand=None):
    horizon = Horizon.of_days("2019-05-15", days)
    windows = list(tdrs.find_windows(tdrs.demo_orbits(horizon), horizon))
    return Problem(windows, tdrs.generate_requests(windows, horizon, count, seed=seed, demand=demand), horizon)


def random_problem(seed, requests=12, length_s=400):
    """A crowded problem that uses every column and option. Half of them have channels and links."""
    draw = random.Random(seed)
    antennas, spacecraft, unit_s = ("X/1", "X/2", "Y/1", "X/1+Y/1"), ("S", "T", "U"), max(1, length_s // 40)

    def span(longest_s):
        start_s = draw.randrange(-unit_s, length_s - unit_s)
        return start_s, start_s + draw.randint(1, longest_s)

    def sometimes(value):
        return value if draw.random() < 0.3 else None

    windows = [
        window(*span(length_s // 2), antenna, name)
        for name in spacecraft
        for antenna in draw.sample(antennas, 3)
        for _ in range(draw.randint(1, 3))
    ]
    wishes = []
    for number in range(requests):
        duration_s, name = draw.randint(1, max(5, length_s // 4)), draw.choice(spacecraft)
        wishes.append(
            request(
                f"R{number}",
                duration_s,
                *span(length_s * 3 // 2),
                priority=draw.choice((0.5, 1, 1, 2, 3.25)),
                spacecraft=name,
                antennas=sometimes(tuple(draw.sample(("X", "Y/1", "X/2", "Y/1+X/1"), 2))) or (),
                max_pieces=sometimes(draw.randint(1, 3)),
                min_piece_s=draw.randint(0, 3 * unit_s),
                min_duration_s=sometimes(draw.randint(1, duration_s)),
                align_s=sometimes(draw.randint(0, 2 * unit_s)),
                reset_s=sometimes(draw.randint(0, 2 * unit_s)),
            )
        )
        if draw.random() < 0.15:
            windows += [window(*span(length_s), draw.choice(antennas), name, f"R{number}") for _ in range(2)]
    rules = Rules(
        align_s=draw.randint(0, unit_s),
        reset_s=draw.randint(0, unit_s),
        parallel_links=draw.random() < 0.3,
        antenna_align_s={"X/2": draw.randint(0, 2 * unit_s)},
    )
    outages = [outage(*span(length_s // 6), draw.choice(antennas[:3])) for _ in range(draw.randint(0, 2))]
    if draw.random() < 0.5:
        channels, links = {draw.choice(antennas[:3]): draw.randint(2, 3)}, {draw.choice(spacecraft): 2}
        rules = replace(rules, antenna_channels=channels, spacecraft_links=links)
    usable = []
    if draw.random() < 0.3:
        seen = draw.choice(windows)
        usable = [
            Usable(seen.spacecraft, *(T0 + time_s for time_s in span(length_s)), draw.choice(("", seen.relay)))
            for _ in range(3)
        ]
    return Problem(windows, wishes, Horizon(T0, T0 + length_s), outages, rules, usable)


def benchmark(shared, name):
    folder = shared / "benchmarks"
    return tdrs.load_problem(folder / "windows.csv", folder / f"{name}.csv", day="2019-05-15")


def problem_with_needs(seed, requests=8, length_s=400, needs=3):
    """The same, with standing needs of every kind."""
    case, draw, unit_s = (
        random_problem(seed, requests, length_s),
        random.Random(f"needs {seed}"),
        max(1, length_s // 40),
    )
    standing = []
    for number in range(needs):
        size_gbit = draw.randint(1, 8 * unit_s) / 10
        kind = draw.choice(
            (
                {"max_gap_s": 0},
                {"max_gap_s": draw.randint(1, 6 * unit_s), "last_contact_s": draw.choice((None, T0 - unit_s))},
                {
                    "recorder_gbit": size_gbit,
                    "data_mbps": 70,
                    "rate_mbps": draw.choice((150, 900)),
                    "stored_gbit": draw.choice((0, size_gbit / 2)),
                },
            )
        )
        span, handover_s = draw.choice(((0, length_s), (unit_s, length_s - unit_s))), draw.choice((0, 0, unit_s))
        name, priority = draw.choice("STU"), draw.choice((1, 2, 4))
        standing.append(
            request(f"N{number}", draw.randint(2, 3 * unit_s), *span, priority, name, handover_s=handover_s, **kind)
        )
    return replace(
        case,
        requests=[*case.requests, *standing],
        rules=replace(case.rules, antenna_rate_mbps={"X/2": draw.choice((70, 200))}),
    )


def with_relations(case, seed):
    """The same problem with followers, alternatives, least gaps, preferences and quotas."""
    draw, length_s = random.Random(f"relations {seed}"), case.horizon.length_s
    rows = []
    for row in case.requests:
        leaders, more = [one.id for one in rows if not one.is_need], {}
        if not row.is_need and leaders and draw.random() < 0.4:
            least_s = draw.choice((0, draw.randint(0, length_s // 8)))
            most_s = draw.choice((None, least_s + draw.randint(0, length_s // 4)))
            more = {"after": draw.choice(leaders[-3:]), "min_lag_s": least_s, "max_lag_s": most_s}
            more |= {"earliest_s": T0, "latest_s": T0 + length_s}
        if not row.is_need and draw.random() < 0.35:
            more["one_of"] = draw.choice("GH")
        if draw.random() < 0.25:
            more["min_gap_s"] = draw.randint(0, length_s // 5)
            more["count"] = 1 if row.is_need or draw.random() < 0.5 else 2
        if draw.random() < 0.3:
            more["prefer"] = (draw.choice(sorted(case.relay_by_antenna)),)
        rows.append(replace(row, **more))
    copied = {row.id for row in rows if row.count > 1}
    rows = [replace(row, after=f"{row.after}#1.2") if row.after in copied else row for row in rows]
    quotas = []
    for number in range(draw.randint(0, 2)):
        span_s = draw.randint(length_s // 4, length_s)
        limit = draw.choice(({"max_s": draw.randint(1, span_s // 2)}, {"max_pieces": draw.randint(0, 3)}))
        whose = draw.choice(({"spacecraft": draw.choice(rows).spacecraft}, {"antennas": ("X",)}))
        every_s = draw.choice((None, span_s, span_s // 2))
        quotas.append(Quota(f"Q{number}", T0, T0 + span_s, every_s=every_s, **limit, **whose))
    return replace(case, requests=rows, quotas=quotas)


def linked_problem(seed, requests=12, length_s=400):
    return with_relations(random_problem(seed, requests, length_s), seed)


def linked_problem_with_needs(seed, requests=8, length_s=400):
    return with_relations(problem_with_needs(seed, requests, length_s), seed)


def with_passes(case, seed, share=0.6):
    """The same problem with prices, budgets, antennas of whole passes, and needs that have several conditions."""
    draw, length_s = random.Random(f"passes {seed}"), case.horizon.length_s
    rules = replace(
        case.rules,
        antenna_whole_passes={name: True for name in case.antennas if draw.random() < share},
        antenna_price_per_contact={name: draw.choice((0, 2, 3.5, 9)) for name in case.antennas},
        antenna_price_per_min={name: draw.choice((0, 0, 1, 4.25)) for name in case.antennas},
    )

    def conditions(row):
        limits_s = {name: draw.randint(0, length_s // 5) for name in ("max_gap_s", "max_age_s") if draw.random() < 0.6}
        return replace(row, **limits_s) if row.recorder_gbit else row

    budgets = [Quota("budget", T0, T0 + length_s, max_cost=draw.randint(0, 40))] if draw.random() < 0.3 else []
    return replace(case, rules=rules, requests=map(conditions, case.requests), quotas=[*case.quotas, *budgets])


def rented_problem(seed, requests=12, length_s=400):
    return with_passes((random_problem, linked_problem)[seed // 2 % 2](seed, requests, length_s), seed)


def rented_problem_with_needs(seed, requests=8, length_s=400):
    make = (problem_with_needs, linked_problem_with_needs)[seed // 2 % 2]
    return with_passes(make(seed, requests, length_s), seed, share=(0.6, 1)[seed // 4 % 2])


def fleet_problem(seed, spacecraft=2, passes=6, length_s=300):
    """Only needs, and only whole passes."""
    draw, names = random.Random(f"fleet {seed}"), [f"S{number}" for number in range(spacecraft)]
    starts_s = ((name, draw.randrange(length_s - 10)) for name in names for _ in range(passes))
    windows = [window(start_s, start_s + draw.randint(5, 70), draw.choice("AB"), name) for name, start_s in starts_s]
    recorder = {"data_mbps": 10, "rate_mbps": 50}
    needs = [
        request(name, 8, 0, length_s, draw.choice((1, 2)), name, recorder_gbit=draw.randint(8, 25) / 10, **recorder)
        for name in names
    ]
    case = Problem(windows, needs, Horizon(T0, T0 + length_s), rules=Rules(align_s=4, reset_s=2))
    case = replace(with_passes(case, seed, share=1), quotas=())
    eased = [
        replace(row, max_gap_s=row.max_gap_s and 3 * row.max_gap_s, max_age_s=row.max_age_s and 4 * row.max_age_s)
        for row in case.requests
    ]
    return replace(case, requests=eased)


def with_bands(case, seed):
    """The same problem with most requests in one of three bands, and an antenna that lacks one."""
    draw = random.Random(f"bands {seed}")
    plain = {"align_s": None, "reset_s": None} if seed % 2 else {}
    rows = [replace(row, band=draw.choice(("S", "S", "X", "X", "Ka", "")), **plain) for row in case.requests]
    return replace(case, requests=rows, rules=replace(case.rules, antenna_bands={draw.choice(case.antennas): ("S/X",)}))


def with_rates(case, seed):
    """The same problem with each window cut into steps of rate, some too slow to drain, and with some reserves."""
    draw, steps = random.Random(f"rates {seed}"), []
    for one in case.windows:
        cuts_s = sorted({one.start_s, one.end_s, *(draw.randint(one.start_s, one.end_s) for _ in range(3))})
        steps += [
            RatedWindow(*one._replace(start_s=start_s, end_s=end_s), draw.choice((0, 10, 40, 120, 120, 400)))
            for start_s, end_s in pairwise(cuts_s)
        ]
    rows = [replace(row, reserve=draw.choice((0, 0, 0.3))) if row.recorder_gbit else row for row in case.requests]
    return replace(case, windows=steps, requests=rows)


def banded_problem(seed, requests=8, length_s=400):
    """Of every kind that has whole passes, with bands, rates and reserves."""
    make = (rented_problem_with_needs, rented_problem_with_needs, rented_problem)[seed % 3]
    return with_rates(with_bands(make(seed, requests, length_s), seed), seed)


EVERY_KIND = (linked_problem, linked_problem_with_needs, rented_problem, rented_problem_with_needs)


def any_problem(seed, requests=16):
    """Of each kind in turn."""
    return EVERY_KIND[seed % 4](seed // 4, requests)


def in_few_pieces(case, most):
    """Brute force takes minutes on requests that can be cut into any number of pieces."""
    return replace(case, requests=[replace(row, max_pieces=min(most, row.max_pieces or most)) for row in case.requests])


def shared_week(shared, name):
    folder = shared / "weeks" / name
    beside = folder.with_name("agency") if name == "linked" else folder
    tables = {role: path for role in ("outages", "usable", "quotas") if (path := folder / f"{role}.csv").exists()}
    network, days = tdrs.read_network(beside / "network.toml"), 7 if beside.name == "agency" else 3
    return tdrs.load_problem(
        beside / "windows.csv", folder / "requests.csv", **tables, network=network, day="2026-03-23", days=days
    )
