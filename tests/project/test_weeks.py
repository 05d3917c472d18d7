"""Random weeks of everything that can happen to a project, held against plain models of what should follow."""

import csv
import itertools
import os
import re
import shutil
import tempfile
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest
import vobject
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import tdrs
from tests.project.test_publishing import all_text
from tests.support import T0

HOUR_S, DAY_S = 3_600, 86_400
CUSTOMERS = {"OWL": "Aviary", "YAK": "Barn"}
SIZE_GBIT, FILLING_GBIT_S, SENDING_GBIT_S, MAX_GAP_S = 200, 0.01, 0.2, 6 * HOUR_S
REQUESTS = f"""id,spacecraft,customer,priority,earliest,latest,duration_s,every_s,max_pieces,max_gap_s,\
recorder_gbit,data_mbps,rate_mbps
owl-orbit,OWL,Aviary,6,,,600,,,{MAX_GAP_S},,,
yak-data,YAK,Barn,5,,,600,,,,{SIZE_GBIT},10,200
owl-call,OWL,Aviary,4,2019-05-15 08:00,2019-05-15 16:00,1800,daily,1,,,,
yak-dump,YAK,Barn,3,2019-05-15 02:00,2019-05-15 22:00,9000,daily,,,,,
"""
picks, hours = st.integers(0, 99), st.integers(0, 20)


def simulated(bookings, readings, from_s, until_s):
    """The seconds between two times for which each need is unmet, a second at a time from the project's start."""
    in_contact = {name: bytearray(until_s - T0) for name in ("owl-orbit", "yak-data")}
    for one in bookings:
        if one.piece and one.request in in_contact:
            seconds = slice(one.piece.start_s - T0, min(one.piece.end_s, until_s) - T0)
            in_contact[one.request][seconds] = b"\1" * len(in_contact[one.request][seconds])
    level_gbit, gap_s, unmet_s = 0.0, 0, Counter()
    for time_s, orbit, data in zip(itertools.count(T0), *in_contact.values(), strict=False):
        gap_s = 0 if orbit else gap_s + 1
        level_gbit = readings.get(time_s, level_gbit) + FILLING_GBIT_S - data * SENDING_GBIT_S
        if time_s >= from_s and (gap_s > MAX_GAP_S or level_gbit > SIZE_GBIT):
            unmet_s["owl-orbit"] += gap_s > MAX_GAP_S
            unmet_s["yak-data"] += max(0, level_gbit - SIZE_GBIT) / FILLING_GBIT_S
        level_gbit = SIZE_GBIT if level_gbit > SIZE_GBIT else 0 if level_gbit < 0 else level_gbit
    return unmet_s


class Week(RuleBasedStateMachine):
    @initialize()
    def begin(self):
        self.folder = Path(tempfile.mkdtemp())
        self.write_windows(0)
        (self.folder / "requests.csv").write_text(REQUESTS)
        (self.folder / "outages.csv").write_text("antenna,start,end\n")
        (self.folder / "tdrs.toml").write_text('day = "2019-05-15"\ndays = 2\noutages = "outages.csv"\n')
        self.project = tdrs.Project(self.folder)
        self.now_s, self.readings, self.at_version = T0, {}, {}
        self.calendar, self.listed, self.read_up_to = {}, {}, 0
        self.past, self.excused, self.known, self.outages = {}, set(), {}, []
        tdrs.plan_in(self.project, now=T0)

    def teardown(self):
        if hasattr(self, "project"):
            self.repair()
            self.publish(agreed=False, is_read=True)
            self.the_needs_follow_what_was_delivered()
            shutil.rmtree(self.folder)

    def write_windows(self, shift_s):
        """Each site sees each spacecraft for an hour in every three."""
        starts_s = range(T0 + shift_s, T0 + 16 * DAY_S, 3 * HOUR_S)
        windows = [
            tdrs.Window(name, site, f"{site}/A", start_s + offset_s, start_s + offset_s + HOUR_S)
            for name, site, offset_s in (("OWL", "N", 0), ("OWL", "S", 5_000), ("YAK", "N", 1_800), ("YAK", "S", 7_000))
            for start_s in starts_s
        ]
        tdrs.write_windows(self.folder / "windows.csv", windows)

    def pick(self, number, *states, coming=False):
        found = [one for one in self.project.bookings(states=states) if not coming or one.start_s > self.now_s]
        return found[number % len(found)] if found else None

    def solve(self, edit, hours=0):
        """An agreed booking may change only if a rule is broken, or by force."""
        self.now_s = min(self.now_s + hours * HOUR_S, self.project.open().problem.horizon.end_s - 1)
        proposal = self.project.propose(edit, now=self.now_s)
        before, after = proposal.before, proposal.after
        broken = {
            piece.request
            for one in tdrs.check_plan(before.problem, before.plan, now_s=before.now_s).violations
            for piece in one.pieces
        }
        for one in before.bookings:
            if one.is_agreed and one.request not in broken and not getattr(edit, "force", ()):
                new = after.ledger.bookings[one.id]
                assert (new.piece.antenna, new.start_s) == (one.antenna, one.start_s)
                assert new.end_s >= one.end_s
        assert tdrs.check_plan(after.problem, after.plan, now_s=after.now_s)
        self.project.accept(proposal)
        self.now_s = after.now_s

    @rule(hours=hours, afresh=st.booleans())
    def repair(self, hours=0, afresh=False):
        self.solve(tdrs.PlanAfresh() if afresh else tdrs.Repair(unlock=self.project.open().locks), hours)

    @precondition(lambda self: self.now_s < T0 + 6 * DAY_S)
    @rule()
    def roll(self):
        self.solve(tdrs.Roll())

    @rule(site=st.sampled_from("NS"), start=st.integers(-30, 20), length=st.integers(1, 8), at_desk=st.booleans())
    def outage(self, site, start, length, at_desk):
        outage = tdrs.Outage(f"{site}/A", self.now_s + start * HOUR_S, self.now_s + (start + length) * HOUR_S)
        self.outages.append(outage)
        if at_desk:
            self.project.accept(self.project.propose(tdrs.AddOutage(outage)))
        else:
            tdrs.write_outages(self.folder / "outages.csv", [*tdrs.read_outages(self.folder / "outages.csv"), outage])

    @rule(shift_s=st.integers(-20, 20))
    def new_orbits(self, shift_s):
        self.write_windows(shift_s)

    @rule(number=picks, state=st.sampled_from(["agreed", "refused"]))
    def answer(self, number, state):
        if booking := self.pick(number, "planned", coming=True):
            self.project.mark(booking.id, state)

    @rule(number=picks, after_s=st.integers(0, 500))
    def fail(self, number, after_s):
        if booking := self.pick(number, "flown"):
            self.project.mark(booking.id, "failed", from_time=min(booking.start_s + after_s, booking.end_s - 1))
            self.excused.add(booking.id)

    @rule(hours=hours, stored_gbit=st.integers(0, SIZE_GBIT))
    def reading(self, hours, stored_gbit):
        at_s = max(T0, self.now_s - hours * HOUR_S)
        self.project.add_reading("yak-data", stored_gbit, at_s)
        self.readings[at_s] = stored_gbit

    @rule(
        name=st.sampled_from(["1", "2"]), spacecraft=st.sampled_from(list(CUSTOMERS)), hours=hours, force=st.booleans()
    )
    def ask(self, name, spacecraft, hours, force):
        """The ids are used again and again, by both customers."""
        start_s = self.now_s + hours * HOUR_S
        request = tdrs.Request(
            name, spacecraft, 2, start_s, start_s + 4 * HOUR_S, 3_000, customer=CUSTOMERS[spacecraft]
        )
        self.project.accept(self.project.propose(tdrs.PutRequest(request)))
        with suppress(tdrs.InputError):  # There may be no way to force it.
            self.solve(tdrs.Repair(force=[name] if force else [], unlock=self.project.open().locks))

    @rule(number=picks, by_s=st.integers(-2_000, 2_000), drop=st.booleans())
    def by_hand(self, number, by_s, drop):
        if booking := self.pick(number, "planned", "agreed", "flown"):
            with suppress(tdrs.InputError):
                edit = tdrs.Drop(booking.id) if drop else tdrs.Move(booking.id, booking.start_s + by_s)
                self.project.accept(self.project.propose(edit))

    @rule()
    def undo(self):
        with suppress(tdrs.InputError):  # There may be nothing to undo.
            self.project.step("undo")

    @rule(number=picks)
    def restore(self, number):
        version = sorted(self.at_version)[number % len(self.at_version)]
        self.project.restore(version)
        self.now_s, readings = self.at_version[version]
        self.readings, self.past = dict(readings), {}

    @rule(agreed=st.booleans(), is_read=st.booleans())
    def publish(self, agreed, is_read):
        case = self.project.open()
        if not tdrs.check_plan(case.problem, case.plan, now_s=case.now_s):
            return
        done = self.project.publish(agreed=agreed)
        for spacecraft, customer in CUSTOMERS.items():
            others = [
                name
                for other in CUSTOMERS.items()
                if spacecraft not in other
                for name in (*other, f"{other[0].lower()}-")
            ]
            assert not re.search("|".join(others), all_text(done.folders[customer]))
        if is_read:
            self.read(done)

    def read(self, publication):
        """One reader follows the calendars, by RFC 5546, and another the lists of changes."""
        for folder in publication.folders.values():
            for event in getattr(vobject.readOne((folder / "plan.ics").read_text()), "vevent_list", []):
                known = self.calendar.get(event.uid.value)
                if known is None or int(event.sequence.value) > int(known.sequence.value):
                    self.calendar[event.uid.value] = event
            for row in csv.DictReader((folder / "all-changes.csv").read_text().splitlines()):
                if int(row["revision"]) > self.read_up_to:
                    self.listed[row["booking"]] = (row["antenna"], row["start"], row["end"])
        self.read_up_to = publication.revision
        live = [one for one in self.project.bookings() if one.piece]
        assert {name: row for name, row in self.listed.items() if any(row)} == {
            one.id: (one.antenna, tdrs.format_time(one.start_s), tdrs.format_time(one.piece.end_s)) for one in live
        }
        assert {
            uid: (one.location.value, one.dtstart.value.timestamp(), one.dtend.value.timestamp(), one.status.value)
            for uid, one in self.calendar.items()
            if one.status.value != "CANCELLED"
        } == {
            one.uid: (one.antenna, one.start_s, one.piece.end_s, "CONFIRMED" if one.is_agreed else "TENTATIVE")
            for one in live
        }

    @rule()
    def the_needs_follow_what_was_delivered(self):
        case = self.project.open()
        horizon = case.problem.horizon
        expected = simulated(self.project.bookings(), self.readings, horizon.start_s, horizon.end_s)
        for need in tdrs.summarise(case.problem, case.plan).needs:
            assert need.unmet_s == pytest.approx(expected[need.id], abs=0.01)

    @invariant()
    def the_past_changes_only_by_a_fact_or_a_restore(self):
        bookings = self.project.bookings()
        past = {one.id: one.piece for one in bookings if one.piece and one.start_s < self.now_s}
        then_s, before = self.past or (0, {})
        for name in {*before, *(name for name, piece in past.items() if piece.start_s < then_s)} - self.excused:
            was, now = (
                piece and replace(piece, end_s=min(piece.end_s, then_s)) for piece in (before.get(name), past.get(name))
            )
            assert was == now or (was and any(self.hits(outage, was) for outage in self.outages))
        self.past, self.excused = (self.now_s, past), set()
        identities = {one.id: (one.request, one.spacecraft, one.uid) for one in bookings}
        assert self.known.items() <= identities.items()
        self.known = identities
        self.at_version.setdefault(self.project.log()[-1].version, (self.now_s, dict(self.readings)))

    @staticmethod
    def hits(outage, piece):
        return outage.antenna == piece.antenna and outage.start_s < piece.end_s and piece.start_s < outage.end_s


TestWeeks = pytest.mark.filterwarnings("ignore::tdrs.InputWarning")(Week.TestCase)
TestWeeks.settings = settings(
    max_examples=int(os.environ.get("TDRS_WEEKS", "12")),
    stateful_step_count=25,
    suppress_health_check=list(HealthCheck),
)
