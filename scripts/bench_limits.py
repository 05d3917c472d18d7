"""How a project's commands grow under quotas, alternatives, many customers and refused passes."""

import csv
import tempfile
from pathlib import Path

from measure import DAY, command, table

import tdrs
from tdrs.model.time import DAY_S, format_time

SCALES, REQUESTS = (1, 10), 300
HALF_HOUR_S, MINUTE_S = 1_800, 60
REQUESTS_PER_CUSTOMER, REFUSED_EVERY = 15, 4
FIRST_S = tdrs.Horizon.of_days(DAY).start_s
NETWORK = """[[station]]
name = "N"
latitude_deg = 60
longitude_deg = 20
provider = "North"
antenna = [{ name = "A", whole_passes = true, price_per_contact = 50 }]
"""


def _write(path, rows):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def _requests(count, every_s, length_s, **cells):
    return [
        {
            "id": f"R{number}",
            "spacecraft": "S",
            "priority": 1 + number % 3,
            "earliest": format_time(FIRST_S + number * every_s),
            "latest": format_time(FIRST_S + (number + 1) * every_s),
            "duration_s": length_s,
            **cells,
        }
        for number in range(count)
    ]


def _window(start_s, end_s):
    return {"spacecraft": "S", "antenna": "N/A", "start": format_time(start_s), "end": format_time(end_s)}


def _daily_quota(name, most, **cells):
    span = {"start": format_time(FIRST_S), "end": format_time(FIRST_S + DAY_S)}
    return {"id": name, **span, "every_s": "daily", "max_pieces": most, **cells}


def _project(folder, requests, span_s, windows=(), quotas=(), settings=""):
    days = -(-span_s // DAY_S)
    _write(folder / "requests.csv", requests)
    _write(folder / "windows.csv", windows or [_window(FIRST_S, FIRST_S + days * DAY_S)])
    if quotas:
        _write(folder / "quotas.csv", quotas)
        settings += 'quotas = "quotas.csv"\n'
    (folder / "tdrs.toml").write_text(
        f'format_version = 2\nday = "{DAY}"\ndays = {days}\nclock = "manual"\nimprove = 0\n{settings}'
    )


def daily_quota(folder, count):
    quota = _daily_quota("cap", DAY_S // HALF_HOUR_S // 2)
    _project(folder, _requests(count, HALF_HOUR_S, 10 * MINUTE_S), count * HALF_HOUR_S, quotas=[quota])


def one_group(folder, count):
    _project(folder, _requests(count, 10 * MINUTE_S, MINUTE_S, one_of="burn"), count * 10 * MINUTE_S)


def many_customers(folder, count):
    """The horizon is a week at any size, so that each customer's part stays the same."""
    names, every_s = [f"C{number}" for number in range(count // REQUESTS_PER_CUSTOMER)], 7 * DAY_S // count
    requests = _requests(count, every_s, MINUTE_S)
    requests = [row | {"customer": names[number % len(names)]} for number, row in enumerate(requests)]
    quotas = [_daily_quota(name, 1, customer=name) for name in names]
    _project(folder, requests, 7 * DAY_S, quotas=quotas, settings="align_s = 0\nreset_s = 0\n")


def refused_passes(folder, count):
    starts_s = range(FIRST_S + 10 * MINUTE_S, FIRST_S + count * HALF_HOUR_S, HALF_HOUR_S)
    windows = [_window(start_s, start_s + 10 * MINUTE_S) for start_s in starts_s]
    (folder / "network.toml").write_text(NETWORK)
    requests = _requests(count, HALF_HOUR_S, 5 * MINUTE_S)
    _project(folder, requests, count * HALF_HOUR_S, windows, settings='network = "network.toml"\n')


def _refuse_some_passes(folder):
    command("publish", cwd=folder)
    with (folder / "published/North/passes.csv").open(newline="", encoding="utf-8-sig") as file:
        passes = list(csv.DictReader(file))
    _write(folder / "answers.csv", [row | {"state": "refused"} for row in passes[::REFUSED_EVERY]])
    command("mark", "--file", "answers.csv", cwd=folder)


CASES = {
    "a daily quota keeps half out": daily_quota,
    "all in one `one_of` group": one_group,
    "20 and 200 customers, each with a daily quota": many_customers,
    "a quarter of the passes refused": refused_passes,
}
COMMANDS = ("plan", "replan", "report", "publish")


def _cpu_s(write_case, count):
    with tempfile.TemporaryDirectory() as name:
        write_case(folder := Path(name), count)
        costs = [command(COMMANDS[0], cwd=folder)]
        if write_case is refused_passes:
            _refuse_some_passes(folder)
        costs += [command(one, cwd=folder) for one in COMMANDS[1:]]
    return [cost.cpu_s for cost in costs]


def limits():
    rows = []
    for name, write_case in CASES.items():
        small, large = (_cpu_s(write_case, REQUESTS * scale) for scale in SCALES)
        rows.append((name, *(f"{big / little:.1f} ({big:.1f} s)" for little, big in zip(small, large, strict=True))))
    return table(("project", *(f"`{one}`" for one in COMMANDS)), rows)
