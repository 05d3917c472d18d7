"""Statements, and looking at a past version."""

import csv
import json
import random
from collections import Counter, defaultdict
from pathlib import Path

import openpyxl
import pytest

import tdrs
from tests.project.conftest import files_in
from tests.project.test_recordings import DUMP, DUNE, LAKE, NEED, owl, record  # noqa: F401

MAY = "statement --from 2019-05-01 --to 2019-05-31"
FIGURES = ("flown", "failed", "cancelled", "delivered_s", "cost")
CONFIG = 'network = "network.toml"\nimprove = 0'


def network(near=137, whole="false"):
    sites = "".join(
        f'[[station]]\nname = "{name}"\nlatitude_deg = 0\nlongitude_deg = 0\nprovider = "{name} Co"\n'
        f'[[station.antenna]]\nname = "A1"\nwhole_passes = {whole}\nprice_per_contact = {price}\nprice_per_min = 2\n'
        for name, price in (("Near", near), ("Far", 211))
    )
    Path("network.toml").write_text(f'{sites}[provider."Near Co"]\ncancel_notice_s = "3 d"\ncancel_share = 0.5\n')


def figures(rows, names=FIGURES):
    return {row["name"]: tuple(row[name] for name in names) for row in rows}


def plain_sum(bookings, role, first_day, last_day):
    sums = defaultdict(Counter)
    for one in (one for one in bookings if first_day <= one["start"][:10] <= last_day):
        own = sums[one[role]]
        own[one["state"]] += 1
        own["cost"] += one["fee"]
        if one["state"] in ("flown", "failed"):
            own["delivered_s"] += tdrs.unix_seconds(one["failed_from"] or one["end"]) - tdrs.unix_seconds(one["start"])
            own["cost"] += one["price"]
    return {name: tuple(own[figure] for figure in FIGURES) for name, own in sums.items()}


def test_a_random_month_is_the_plain_sum_of_its_bookings(live):
    chance = random.Random(33)
    network()
    rows = [
        f"r{hour},{chance.choice(['OWL', 'YAK'])},1,2019-05-15 {hour:02}:00,2019-05-15 {hour + 3:02}:00,"
        f"{chance.randrange(300, 2000)},86400,{chance.choice(['North', 'South', 'West'])},{site}"
        for hour, site in zip(range(1, 20, 3), ["Near/A1", "Far/A1"] * 4, strict=False)
    ]
    live.start(*rows, columns="every_s,customer,antennas", config=CONFIG, days=3, plan=False)
    first_s = tdrs.unix_seconds("2019-05-15T01:00:00Z")
    windows = (
        f"{spacecraft},{site}/A1,{tdrs.format_time(start_s)},{tdrs.format_time(start_s + 3600)}\n"
        for spacecraft in ("OWL", "YAK")
        for site in ("Near", "Far")
        for start_s in range(first_s, first_s + 31 * 86400, 3 * 3600)
    )
    Path("windows.csv").write_text("spacecraft,antenna,start,end\n" + "".join(windows))
    live("plan")
    project = live.project
    for _ in range(14):
        agreed, dropped, refused = (one.id for one in chance.sample(project.bookings(states=["planned"]), 3))
        project.mark([agreed, dropped], "agreed")
        project.apply(tdrs.Drop(dropped))
        project.mark(refused, "refused")
        network(near=chance.randrange(100, 200))
        live("roll --by-days 2")
        failed = chance.choice(project.bookings(states=["flown"]))
        project.mark(failed.id, "failed", from_time=failed.start_s + chance.choice([0, 100]))
    bookings = live.json("bookings")
    assert any(one["fee"] for one in bookings)
    for days in (("2019-05-15", "2019-06-14"), ("2019-05-20", "2019-05-26")):
        command = "statement --from {} --to {}".format(*days)
        whole, by_provider = live.json(command), plain_sum(bookings, "provider", *days)
        assert figures(whole["rows"]) == plain_sum(bookings, "customer", *days)
        assert figures(whole["providers"]) == by_provider
        assert sum(one["delivered_s"] for one in whole["rows"]) == sum(one["delivered_s"] for one in whole["providers"])
        near = live.json(f"{command} --provider 'Near Co'")
        assert figures(near["rows"]) == {"Near Co": by_provider["Near Co"]}
        assert sum(one["cost"] for one in near["lines"]) == near["rows"][0]["cost"]


@pytest.fixture
def passes(live):
    """OWL has a pass of ten minutes at Near at 02:00, which costs 157, and one at Far at 05:00, which costs 231."""

    def start(*rows, quotas=""):
        network(whole="true")
        Path("quotas.csv").write_text(f"id,start,end,customer,antennas,max_pieces,max_cost\n{quotas}")
        live.start(*rows, columns="customer,band", config=CONFIG, days=1, plan=False)
        windows = (
            f"OWL,{site}/A1,2019-05-{day} {hour}:00,2019-05-{day} {hour}:10\n"
            for day in (15, 16, 17)
            for site, hour in (("Near", "02"), ("Far", "05"))
        )
        Path("windows.csv").write_text("spacecraft,antenna,start,end\n" + "".join(windows))
        live("plan --now 2019-05-15T00:00:00Z")
        return live

    return start


@pytest.fixture
def shared_pass(passes):
    span, month = "2019-05-15 00:00,2019-05-15 03:00", "2019-05-01 00:00,2019-06-01 00:00"
    quotas = f"all,{month},,,9,\nnorth,{month},North,,5,900\nnear,{month},,Near/A1,,800\n"
    live = passes(f"commands,OWL,1,{span},300,North,S", f"images,OWL,1,{span},300,=South,X", quotas=quotas)
    live("roll")
    return live


def test_a_shared_pass_counts_once_for_its_provider(shared_pass):
    whole, names = shared_pass.json(MAY), ("flown", "delivered_s", "antenna_s", "cost")
    assert figures(whole["rows"], names) == {"North": (1, 600, 300, 78.5), "=South": (1, 600, 300, 78.5)}
    assert figures(whole["providers"], names) == {"Near Co": (1, 1200, 600, 157)}
    assert [(one["pieces"], one["cost"]) for one in whole["quotas"]] == [(1, 157)] * 3
    near = shared_pass.json(f"{MAY} --provider 'Near Co'")
    assert [(sorted(one["bookings"]), one["cost"]) for one in near["lines"]] == [(["B1", "B2"], 157)]
    assert [one["id"] for one in near["quotas"]] == ["near"]
    assert not any(word in json.dumps(near) for word in ("North", "South", "commands", "images"))


def test_the_bookings_of_a_shared_pass_split_its_price(shared_pass):
    listed = shared_pass.json("bookings")
    assert sum(one["price"] for one in listed) == sum(row["cost"] for row in shared_pass.json(MAY)["rows"])
    assert [shared_pass.json(f"bookings {one['id']}")[0]["price"] for one in listed] == [one["price"] for one in listed]


def test_a_past_shared_pass_takes_one_piece_of_a_quota_in_later_plans(shared_pass):
    assert shared_pass.project.open().problem.quotas_used["all"] == (600, 1, 157)


def test_a_customer_sees_no_price_and_nobody_else(shared_pass):
    command = f"{MAY} --customer North"
    own = shared_pass.json(command)
    assert figures(own["rows"]) == {"North": (1, 0, 0, 600, None)}
    assert [(one["id"], one["pieces"], one["max_cost"]) for one in own["quotas"]] == [("north", 1, None)]
    texts = [json.dumps(own), shared_pass(command).stdout]
    for name in ("north.csv", "north.json"):
        shared_pass(f"{command} --out {name}")
        texts.append(Path(name).read_text())
    shared_pass(f"{command} --out north.xlsx")
    texts.append(str([list(sheet.values) for sheet in openpyxl.load_workbook("north.xlsx")]))
    for text in texts:
        assert "North" in text
        assert not any(word in text for word in ("South", "images", "B2", "157", "78.5", "900"))


def test_the_files_have_the_figures_and_names_stay_text(shared_pass):
    shared_pass(f"{MAY} --out may.xlsx")
    book = openpyxl.load_workbook("may.xlsx")
    assert book.sheetnames == ["Customers", "Providers", "Quotas"]
    assert (book["Customers"]["A2"].value, book["Customers"]["A2"].data_type) == ("=South", "s")
    assert dict(zip(*book["Providers"].values, strict=True))["cost"] == 157
    shared_pass(f"{MAY} --out may.csv")
    assert [row["cost"] for row in csv.DictReader(Path("may.csv").read_text("utf-8").splitlines())] == ["78.5"] * 2


def test_a_fee_goes_to_the_provider_that_was_left(passes):
    live = passes("a,OWL,1,2019-05-15 00:00,2019-05-15 12:00,300,North,")
    live("mark B1 --as agreed")
    live("move B1 --start 2019-05-15T05:00:00Z --antenna Far/A1")
    assert figures(live.json(MAY)["rows"], ("to_come", "delivered_s", "cost")) == {"North": (1, 0, 78.5)}
    live("roll")
    assert figures(live.json(MAY)["providers"]) == {"Far Co": (1, 0, 0, 600, 231), "Near Co": (0, 0, 0, 0, 78.5)}
    (line,) = live.json(f"{MAY} --provider 'Near Co'")["lines"]
    assert (line["state"], line["start"], line["fees"]) == ("moved", "2019-05-15T02:00:00Z", 78.5)


def test_a_provider_sees_which_passes_it_refused_and_which_it_never_agreed(passes):
    live = passes("a,OWL,1,2019-05-15 00:00,2019-05-15 12:00,300,North,")
    live("mark B1 --as refused")
    live("replan")
    live("roll")
    (refused,), (flown,) = (live.json(f"{MAY} --provider '{name} Co'")["lines"] for name in ("Near", "Far"))
    assert (refused["state"], flown["state"], flown["agreed"]) == ("refused", "flown", False)
    assert figures(live.json(MAY)["providers"], ("cancelled",))["Near Co"] == (1,)
    assert "flown, never agreed" in live.run(f"{MAY} --provider 'Far Co'").stdout


def test_explain_takes_the_id_of_a_booking_that_is_no_longer_in_the_plan(passes):
    live = passes("a,OWL,1,2019-05-15 00:00,2019-05-15 12:00,300,North,")
    live("mark B1 --as refused")
    live("replan")
    assert live.json("explain B1")["id"] == "a"
    Path("requests.csv").write_text(Path("requests.csv").read_text().replace("\na,", "\nb,"))
    live("replan")
    assert "B1 was for 'a'" in live.run("explain B1", status=2).stderr


def test_it_works_while_the_tables_are_broken_and_writes_nothing(shared_pass, folder):
    before = shared_pass.json(MAY)
    Path("requests.csv").write_text("id,nonsense\n1,2\n")
    stored, done = files_in(folder), shared_pass(f"{MAY} --json")
    assert json.loads(done.stdout) == before
    assert "those of version 2 are used" in done.stderr
    assert files_in(folder) == stored


@pytest.mark.parametrize(
    ("line", "told"),
    [
        (f"{MAY} --customer Nort", "North"),
        (f"{MAY} --provider Near", "there is no provider"),
        (f"{MAY} --customer North --provider Near", "only one"),
        (f"{MAY} --out may.pdf", ".xlsx"),
        (f"{MAY} --out requests.csv", "requests.csv"),
        ("statement --from May --to 2019-05-01", "--from 'May' is not a date"),
        ("statement --from 2019-05-02 --to 2019-05-01", "before the first"),
        ("explain owl-1 --version 7", "no version 7"),
        ("explain owl-1 --version 0", "no version 0"),
        ("explain owl-1 --version 1 --now 2019-05-15T01:00:00Z", "--now"),
        ("report --version 1 --align-s 5", "--align-s"),
    ],
)
def test_bad_input_is_refused(small, tdrs_cli, line, told):
    assert told in tdrs_cli(line, status=2).stderr


def data_gbit(live, first, last):
    rows = live.json(f"statement --from 2019-05-{first} --to 2019-05-{last}")["rows"]
    return pytest.approx({row["name"]: row["data_gbit"] for row in rows if row["data_gbit"]})


def test_a_recording_counts_for_its_own_customer(owl):  # noqa: F811
    live = owl(LAKE, DUNE)
    for _ in range(2):
        live("roll")
    # Each day's pass carries 30 Gbit, and the lake's 40 go first.
    assert data_gbit(live, 15, 15) == {"North": 30}
    assert data_gbit(live, 16, 31) == {"North": 10, "South": 20}
    live("mark B1 --as failed --from 2019-05-15T12:01")
    assert data_gbit(live, 15, 16) == {"North": 36}
    record()
    Path("requests.csv").write_text(f"{live.COLUMNS}\ncall,OWL,1,2019-05-18 00:00,2019-05-19 00:00,60\n")
    live("roll")
    assert data_gbit(live, 16, 16) == {"North": 30}
    assert live.json(f"{MAY} --customer North")["lines"] == []


def test_a_steady_recorder_sends_what_it_holds_or_what_the_link_takes(owl):  # noqa: F811
    live = owl(need="dump,OWL,1,,,300,200,86400,0.1,40")
    live("roll --by-days 3")
    # By the end of the passes it has had 44.35, 52.99 and 61.63 Gbit, and each pass can carry 30.
    assert [data_gbit(live, day, day) for day in (15, 16, 17)] == [{"OWL": 30}, {"OWL": 22.99}, {"OWL": 8.64}]
    live("reading dump --stored-gbit 2 --at 2019-05-17T11:55:00Z")
    assert data_gbit(live, 17, 17) == {"OWL": 2.06}


@pytest.mark.parametrize("late_news", ["", "reading dump --stored-gbit 41 --at 2019-05-15T02:46:40Z"])
def test_a_new_row_for_a_recorder_leaves_earlier_days_as_they_were(owl, late_news):  # noqa: F811
    live = owl(need="dump,OWL,1,,,300,200,86400,0.1,40")
    live("roll --by-days 2")
    Path("requests.csv").write_text(f"{NEED}\ndump,OWL,1,,,300,42,86400,0.2,40\n")
    live("replan")
    live("roll")
    if late_news:
        live(late_news)
    # After the pass of the 16th it records 0.1 Mbit/s for 42,900 s, and 0.2 for 43,500 s, until the next pass ends.
    assert [data_gbit(live, day, day) for day in (15, 16, 17)] == [{"OWL": 30}, {"OWL": 22.99}, {"OWL": 12.99}]


def test_a_new_row_leaves_earlier_days_of_the_same_horizon_as_they_were(owl):  # noqa: F811
    live = owl(need="dump,OWL,1,,,300,200,86400,0.1,40")
    live("replan --now 2019-05-17T06:00:00Z")
    Path("requests.csv").write_text(f"{NEED}\ndump,OWL,1,,,300,42,86400,0.2,40\n")
    assert data_gbit(live, 15, 16) == {"OWL": 52.99}
    live("replan")
    live("roll --by-days 3")
    assert data_gbit(live, 15, 17) == {"OWL": 52.99 + 12.99}


def test_late_news_is_played_with_the_rows_of_its_time(owl):  # noqa: F811
    live = owl(need="dump,OWL,1,,,300,200,86400,0.1,100")
    live("roll")
    Path("requests.csv").write_text(f"{NEED}\ndump,OWL,1,,,300,200,86400,0.2,100\n")
    live("replan")
    live("roll")
    live("mark B1 --as failed")
    assert live.project.open().problem.needs[0].stored_gbit == pytest.approx(100 + 8.64 + 17.28 - 30)


@pytest.mark.parametrize("next_day", ["roll", "replan --now 2019-05-16T06:00:00Z"])
def test_a_slower_link_leaves_the_recordings_of_earlier_days_as_they_were(owl, next_day):  # noqa: F811
    live = owl(LAKE, DUNE)
    live(next_day)
    Path("requests.csv").write_text(f"{NEED},rate_mbps\n{DUMP},50\n")
    live("replan")
    live("roll --to 2019-05-17")
    assert data_gbit(live, 15, 16) == {"North": 40, "South": 5}


def test_explain_names_the_contacts_of_a_need_that_failed_or_were_refused(owl):  # noqa: F811
    live = owl(need="dump,OWL,1,,,300,200,86400,0.1,40")
    live("mark B1 --as failed --now 2019-05-15T13:00:00Z")
    live("mark B2 --as refused")
    live("roll --by-days 3")
    assert "Of its contacts in this horizon, B1 failed, B2 was refused." in live("explain dump --version 3").stdout
    assert "Of its contacts" not in live("explain dump").stdout


def test_a_past_version_has_the_inputs_and_the_facts_of_its_time(live):
    live.start("a,OWL,1,2019-05-15 05:00,2019-05-15 06:00,1800", antennas="X", config="improve = 0")
    answers, pages = [], []

    def note():
        answers.append(live.json("explain a"))
        live("report")
        pages.append(Path("report.html").read_bytes())

    note()
    live.outages("X,2019-05-15 04:00,2019-05-15 07:00")
    live("replan --now 2019-05-15T01:00:00Z")
    note()
    live("retract F1")
    note()
    live("replan")
    note()
    live("roll")
    live("mark B2 --as failed")
    Path("requests.csv").write_text("id,nonsense\n1,2\n")
    assert [one["served"] for one in answers] == [True, False, False, True]
    for version, (answer, page) in enumerate(zip(answers, pages, strict=True), 1):
        assert live.json(f"explain a --version {version}") == answer
        assert live(f"explain a --version {version}").stdout.startswith(f"This is version {version},")
        live(f"report --version {version}")
        assert Path("report.html").read_bytes() == page


@pytest.mark.parametrize("clock", ["manual", "real"])
def test_each_past_version_opens_as_it_did_then(owl, real_time, clock):  # noqa: F811
    real_time("2019-05-15T00:00:00Z")
    live, states = owl(LAKE, DUNE), {}
    Path("tdrs.toml").write_text(f'{Path("tdrs.toml").read_text()}clock = "{clock}"\n')
    steps = ("replan", "roll", "mark B1 --as failed --from 2019-05-15T12:01", "roll", "retract F1", "roll")
    for step, time in zip(steps, ("15T01", "15T20", "16T03", "17T01", "17T02", "18T09"), strict=True):
        real_time(f"2019-05-{time}:00:00Z")
        live(step)
        state = live.project.open()
        states[state.version] = state
    for version, then in states.items():
        past = live.project.open(version=version)
        assert (past.problem, past.plan, past.bookings, past.now_s) == (
            then.problem,
            then.plan,
            then.bookings,
            then.now_s,
        )
    with pytest.raises(tdrs.Conflict):
        live.project.accept(live.project.propose(tdrs.Repair(), base=live.project.open(version=2)))


def test_help_leads_with_the_first_steps_and_shows_flags_plainly(tdrs_cli):
    top = tdrs_cli("--help").stdout
    assert top.index("Start here") < top.index(" init ") < top.index(" plan ") < top.index(" experiment ")
    assert "<bool>" not in top + "".join(tdrs_cli(f"{one} --help").stdout for one in ("plan", "import", "import stk"))
