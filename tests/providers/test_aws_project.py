"""A whole project against the stand-in for AWS, under a manual clock."""

import time
from pathlib import Path

import tdrs
from tests.formats.samples import NAME, TLE
from tests.providers.aws_stand_in import MISSION_PROFILE, serving

NETWORK = """
[[station]]
name = "Ohio"
latitude_deg = 40.1
longitude_deg = -83.2
provider = "AWS"
remote_id = "Ohio 1"
[[station.antenna]]
name = "A1"
whole_passes = true
price_per_contact = 50
[provider."AWS"]
kind = "aws"
url = "{url}"
mission_profile_arn = "{profile}"
cancel_allowance = {allowance}
"""


def ask(*names):
    rows = "".join(f"{name},{NAME},5,2019-05-15 01:00,2019-05-17 00:00,200,1\n" for name in names)
    Path("requests.csv").write_text(f"id,spacecraft,priority,earliest,latest,duration_s,max_pieces\n{rows}")


def test_a_project_books_repairs_cancels_and_reads_a_failure(tdrs_cli, save, monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    with serving(monkeypatch, [90001]) as aws:

        def allow(allowance):
            save("network.toml", NETWORK.format(url=aws.url, profile=MISSION_PROFILE, allowance=allowance))

        def replan(options=""):
            tdrs_cli(f"replan {options}")
            tdrs_cli("check")

        def scheduled():
            return sorted(
                (one["startTime"], one["endTime"])
                for one in aws.contacts.values()
                if one["contactStatus"] == "SCHEDULED"
            )

        def agreed():
            return sorted((one.start_s, one.end_s) for one in project.bookings(states=["agreed"]))

        save("orbits.tle", TLE)
        allow(0)
        ask("a", "b", "c", "d")
        tdrs_cli("init --tle orbits.tle --day 2019-05-15 --days 2 --improve 0")
        tdrs_cli("plan")
        project = tdrs.Project()
        taken_s = sorted(one.start_s for one in project.bookings())[1]
        aws.taken = lambda contact: contact["startTime"] == taken_s
        aws.mishaps["ReserveContact"] = None  # The first answer is lost.
        assert [call.outcome for call in project.sync().calls] == ["agreed", "refused", "agreed", "agreed"]
        replan()
        assert [call.outcome for call in project.sync().calls] == ["agreed"]
        assert (len(scheduled()), aws.calls.count("ReserveContact")) == (4, 5)
        assert scheduled() == agreed()
        assert not project.sync().calls

        # An on-demand contact is paid for anyway, so its cancellation waits for an allowance.
        ask(*sorted(one.request for one in project.bookings(states=["agreed"]) if one.start_s != agreed()[-1][0]))
        replan()
        assert [(call.action, call.cost) for call in project.sync().held] == [("cancel", 50)]
        allow(50)
        assert [call.outcome for call in project.sync().calls] == ["cancelled"]
        assert scheduled() == agreed()

        first = next(iter(aws.contacts.values()))
        first["contactStatus"] = "AWS_FAILED"
        replan(f"--now {tdrs.format_time(first['endTime'] + 60)}")
        project.sync()
        assert [one.start_s for one in project.bookings(states=["failed"])] == [first["startTime"]]
