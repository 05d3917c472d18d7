"""Random weeks of everything that can happen to a project, held against plain models of what should follow."""

import csv
import itertools
import os
import re
import shutil
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path
from unittest import mock

import pytest
import vobject
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import tdrs
from tdrs.project.edits.outages import ReportOutage
from tests.project.conftest import files_in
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


class Model:
    """What should be known, kept in the plainest way. A fact is a dict, by the id that the project gave it."""

    def __init__(self):
        self.facts, self.retracted, self.names = {}, set(), {"N": "N", "S": "S"}

    def standing(self, kind):
        return [fact for name, fact in self.facts.items() if fact["kind"] == kind and name not in self.retracted]

    def failed_from_s(self, booking, now_s):
        marked = [one["from_s"] for one in self.standing("failed") if one["booking"] == booking.id][-1:]
        down = [
            max(one["start_s"], booking.start_s)
            for one in self.standing("outage")
            if booking.antenna[0] == one["site"] and booking.start_s < min(one["end_s"], now_s)
            if one["start_s"] < min(booking.end_s, now_s)
        ]
        return min([*marked, *down], default=None)

    def may_be_agreed(self, booking):
        """New orbits slide it by seconds."""
        own = [one for one in self.standing("agreed") if one["booking"] == booking.id]
        return bool(own) and own[-1]["start_s"] - 60 <= booking.start_s and booking.end_s <= own[-1]["end_s"] + 60

    def must_be_agreed(self, booking):
        own = [one for one in self.standing("agreed") if one["booking"] == booking.id]
        is_refused = any(one["booking"] == booking.id for one in self.standing("refused"))
        place = (booking.antenna[0], booking.start_s, booking.end_s)
        return bool(own) and not is_refused and place == (own[-1]["site"], own[-1]["start_s"], own[-1]["end_s"])

    def readings(self):
        return {one["at_s"]: one["stored_gbit"] for one in self.standing("reading")}


def states_in(project):
    return [(one.id, one.antenna, one.start_s, one.end_s, one.state, one.failed_from_s) for one in project.bookings()]


class Week(RuleBasedStateMachine):
    """Under either clock. The real one reads what the test tells it to."""

    @initialize(clock=st.sampled_from(["real", "manual"]))
    def begin(self, clock):
        self.folder, self.is_real, self.model = Path(tempfile.mkdtemp()), clock == "real", Model()
        self.now_s, self.shift_s, self.rows = T0, 0, []
        self.clock = mock.patch("time.time", side_effect=lambda: self.now_s)
        self.clock.start()
        self.write_windows()
        self.write_outages()
        (self.folder / "requests.csv").write_text(REQUESTS)
        (self.folder / "tdrs.toml").write_text(f'day = "2019-05-15"\ndays = 2\nclock = "{clock}"\n')
        self.project = tdrs.Project(self.folder)
        self.calendar, self.listed, self.read_up_to = {}, {}, 0
        self.past, self.known = (0, {}), {}
        tdrs.plan_in(self.project, now=T0)

    def teardown(self):
        if hasattr(self, "project"):
            try:
                self.repair()
                self.publish(agreed=False, is_read=True)
                self.the_needs_follow_what_was_delivered()
            finally:
                self.clock.stop()
                shutil.rmtree(self.folder)

    def write_windows(self):
        """Each site sees each spacecraft for an hour in every three."""
        starts_s, names = range(T0 + self.shift_s, T0 + 16 * DAY_S, 3 * HOUR_S), self.model.names
        windows = [
            tdrs.Window(name, names[site], f"{names[site]}/A", start_s + offset_s, start_s + offset_s + HOUR_S)
            for name, site, offset_s in (("OWL", "N", 0), ("OWL", "S", 5_000), ("YAK", "N", 1_800), ("YAK", "S", 7_000))
            for start_s in starts_s
        ]
        tdrs.write_windows(self.folder / "windows.csv", windows)

    def write_outages(self):
        tdrs.write_outages(self.folder / "outages.csv", self.rows)

    def pick(self, number, *states, coming=False):
        found = [one for one in self.project.bookings(states=states) if not coming or one.start_s > self.now_s]
        return found[number % len(found)] if found else None

    def solve(self, edit, hours=0):
        """An agreed booking may change only if a rule is broken, or by force."""
        self.now_s = max(self.now_s, min(self.now_s + hours * HOUR_S, self.project.open().problem.horizon.end_s - 1))
        proposal = self.project.propose(edit, now=self.now_s)
        before, after = proposal.before, proposal.after
        violations = tdrs.check_plan(before.problem, before.plan, now_s=before.now_s).violations
        broken, new = (
            {piece.request for one in violations for piece in one.pieces},
            {one.id: one for one in proposal.bookings},
        )
        for one in before.bookings:
            if one.is_agreed and one.id in new and one.request not in broken and not getattr(edit, "force", ()):
                assert (new[one.id].piece.antenna, new[one.id].start_s) == (one.antenna, one.start_s)
                assert new[one.id].end_s >= one.end_s
        assert tdrs.check_plan(after.problem, after.plan, now_s=after.now_s)
        self.project.accept(proposal)
        self.now_s = after.now_s

    def record(self, edit, fact, is_mistake=False):
        """No fact is refused. One that is retracted at once leaves every state as it was."""
        before = states_in(self.project)
        for saved in self.project.apply(edit).facts:
            self.model.facts[saved.id] = fact
            if is_mistake:
                self.project.retract(saved.id)
                self.model.retracted.add(saved.id)
                assert states_in(self.project) == before

    @rule(hours=hours, afresh=st.booleans())
    def repair(self, hours=0, afresh=False):
        self.solve(tdrs.PlanAfresh() if afresh else tdrs.Repair(), hours)

    @precondition(lambda self: self.project.open().problem.horizon.end_s < T0 + 8 * DAY_S)
    @rule()
    def roll(self):
        self.solve(tdrs.Roll())

    @precondition(lambda self: self.is_real)
    @rule(minutes=st.integers(1, 600))
    def time_passes(self, minutes):
        self.now_s = min(self.now_s + 60 * minutes, max(self.now_s, self.project.open().problem.horizon.end_s - 1))

    @rule(
        site=st.sampled_from("NS"),
        start=st.integers(-30, 20),
        length=st.integers(1, 8),
        way=st.sampled_from(["table", "desk", "mistake"]),
    )
    def outage(self, site, start, length, way):
        if self.model.names[site] != site:
            return  # The past has the old name.
        outage = tdrs.Outage(f"{site}/A", self.now_s + start * HOUR_S, self.now_s + (start + length) * HOUR_S)
        fact = {"kind": "outage", "site": site, "start_s": outage.start_s, "end_s": outage.end_s}
        if way == "table" and outage not in self.rows:
            self.rows.append(outage)
            self.write_outages()
            self.record(tdrs.SetClock(), fact)
        elif way != "table":
            self.record(ReportOutage(outage), fact, way == "mistake")

    @precondition(lambda self: self.rows)
    @rule()
    def tidy_the_outages(self):
        ended = [row for row in self.rows if row.end_s <= self.now_s]
        self.rows = [row for row in self.rows if row not in ended]
        self.write_outages()
        self.repair()

    @rule(shift_s=st.integers(-20, 20))
    def new_orbits(self, shift_s):
        self.shift_s = shift_s
        self.write_windows()

    @precondition(lambda self: self.model.names["N"] == "N" and not self.model.standing("outage") and not self.rows)
    @rule()
    def rename(self):
        if any(one.antenna == "N/A" and one.start_s >= self.now_s for one in self.project.open().bookings):
            before = [(name, state) for name, *_, state, _ in states_in(self.project)]
            self.model.names["N"] = "North"
            self.write_windows()
            self.project.apply(tdrs.Rename("N", "North"))
            assert sorted((name, state) for name, *_, state, _ in states_in(self.project)) == sorted(before)

    @rule(number=picks, state=st.sampled_from(["agreed", "refused"]), is_mistake=st.booleans())
    def answer(self, number, state, is_mistake):
        if one := self.pick(number, "planned", coming=True):
            fact = {
                "kind": state,
                "booking": one.id,
                "site": one.antenna[0],
                "start_s": one.start_s,
                "end_s": one.end_s,
            }
            self.record(tdrs.Mark(one.id, state), fact, is_mistake)

    @rule(number=picks, after_s=st.integers(0, 500), is_mistake=st.booleans())
    def fail(self, number, after_s, is_mistake):
        if one := self.pick(number, "flown"):
            from_s = min(one.start_s + after_s, one.end_s - 1)
            self.record(
                tdrs.Mark(one.id, "failed", from_s), {"kind": "failed", "booking": one.id, "from_s": from_s}, is_mistake
            )

    @rule(hours=hours, stored_gbit=st.integers(0, SIZE_GBIT), is_mistake=st.booleans())
    def reading(self, hours, stored_gbit, is_mistake):
        at_s = max(T0, self.now_s - hours * HOUR_S)
        fact = {"kind": "reading", "at_s": at_s, "stored_gbit": stored_gbit}
        self.record(tdrs.AddReading("yak-data", stored_gbit, at_s), fact, is_mistake)

    @precondition(lambda self: self.model.facts)
    @rule(number=picks)
    def retract(self, number):
        name = list(self.model.facts)[number % len(self.model.facts)]
        self.project.retract(name)
        self.model.retracted.add(name)

    @rule(first=picks, second=picks, start=st.integers(-20, 20))
    def independent_facts_commute(self, first, second, start):
        outage = tdrs.Outage("S", self.now_s + start * HOUR_S, self.now_s + (start + 2) * HOUR_S)
        edits = [ReportOutage(outage), tdrs.AddReading("yak-data", 7, self.now_s)]
        edits += [tdrs.Mark(one.id, "failed") for one in [self.pick(first, "flown")] if one]
        edits += [tdrs.Mark(one.id, "refused") for one in [self.pick(second, "planned", coming=True)] if one]
        one_way, other_way = (self.project.propose(*order).after for order in (edits, edits[::-1]))
        assert (one_way.bookings, one_way.problem) == (other_way.bookings, other_way.problem)

    @rule(
        name=st.sampled_from(["1", "2"]), spacecraft=st.sampled_from(list(CUSTOMERS)), hours=hours, force=st.booleans()
    )
    def ask(self, name, spacecraft, hours, force):
        """The ids are used again and again, by both customers."""
        start_s = self.now_s + hours * HOUR_S
        request = tdrs.Request(
            name, spacecraft, 2, start_s, start_s + 4 * HOUR_S, 3_000, customer=CUSTOMERS[spacecraft]
        )
        self.project.apply(tdrs.PutRequest(request))
        with suppress(tdrs.InputError):  # There may be no way to force it.
            self.solve(tdrs.Repair(force=[name] if force else []))

    @rule(old=st.sampled_from([",1800,daily", ",9000,daily", "owl-call,OWL,Aviary,4"]), new=st.integers(1, 9))
    def edit_the_table(self, old, new):
        """Whatever is edited, a repair still runs, and the invariants hold that the past is unchanged."""
        changed = f",{400 * new},daily" if old.startswith(",") else f"owl-call,OWL,Aviary,{new}"
        (self.folder / "requests.csv").write_text(REQUESTS.replace(old, changed))
        self.repair()

    @rule(number=picks, by_s=st.integers(-2_000, 2_000), way=st.sampled_from(["drop", "move", "lock"]))
    def by_hand(self, number, by_s, way):
        if one := self.pick(number, "planned", "agreed", "flown"):
            edits = {
                "drop": tdrs.Drop(one.id),
                "move": tdrs.Move(one.id, one.start_s + by_s),
                "lock": tdrs.SetLock(one.id),
            }
            with suppress(tdrs.InputError):
                self.project.apply(edits[way])

    @rule(edit=st.sampled_from([tdrs.Undo(), tdrs.Redo(), None]), number=picks)
    def go_back(self, edit, number):
        """What is agreed stays agreed."""
        agreed = {one.id for one in self.project.bookings(states="agreed")}
        try:
            done = self.project.apply(edit or tdrs.Restore(1 + number % len(self.project.log())))
        except tdrs.InputError as error:
            assert "there is nothing to" in str(error)  # noqa: PT017
            return
        assert agreed <= {one.id for one in self.project.bookings() if one.is_agreed and not one.is_cancelled}
        self.now_s = done.after.now_s
        self.past = (min(self.past[0], self.now_s), self.past[1])

    @rule(agreed=st.booleans(), is_read=st.booleans())
    def publish(self, agreed, is_read):
        case = self.project.open()
        if not tdrs.check_plan(case.problem, case.plan, now_s=case.now_s):
            return
        done, places = self.project.publish(agreed=agreed), {one.id: one for one in case.bookings}
        for fact in (one for one in self.project.facts() if one.id not in self.model.facts):
            one = places[fact.booking]
            self.model.facts[fact.id] = {
                "kind": "agreed",
                "booking": one.id,
                "site": one.antenna[0],
                "start_s": one.start_s,
                "end_s": one.end_s,
            }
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
        """A reading may disprove a loss before it, so only the time since the last one is compared."""
        case, readings = self.project.open(), self.model.readings()
        from_s, until_s = max([case.problem.horizon.start_s, *readings]), case.problem.horizon.end_s
        expected = simulated(self.project.bookings(), readings, from_s, until_s)
        for need in tdrs.summarise(case.problem, case.plan).needs:
            unmet_s = sum(max(0, end_s - max(start_s, from_s)) for start_s, end_s in need.unmet)
            assert unmet_s == pytest.approx(expected[need.id], abs=0.01)

    @invariant()
    def all_agrees_with_the_model_and_reading_writes_nothing(self):
        files, model = files_in(self.folder), self.model
        facts, bookings = self.project.facts(), self.project.bookings()
        assert {one.id: (one.kind, one.retracted) for one in facts} == {
            name: (fact["kind"], name in model.retracted) for name, fact in model.facts.items()
        }
        for one in (one for one in bookings if one.state != "cancelled"):
            assert one.failed_from_s == model.failed_from_s(one, self.now_s)
            assert model.must_be_agreed(one) <= one.is_agreed <= model.may_be_agreed(one)
            assert one.state != "flown" or one.end_s <= self.now_s

        # Apart from what failed, the past is as it was when it was last looked at.
        then_s, before = self.past
        past = {one.id: one for one in bookings if one.start_s < self.now_s and not one.is_dropped}
        delivered = (
            {
                name: (one.antenna, one.customer, one.start_s, min(one.end_s, then_s))
                for name, one in each.items()
                if one.start_s < then_s and name not in refused
            }
            for refused in [{one["booking"] for one in model.facts.values() if one["kind"] == "refused"}]
            for each in (before, past)
        )
        assert next(delivered) == next(delivered)
        identities = {one.id: (one.spacecraft, one.uid) for one in bookings}
        assert self.known.items() <= identities.items()
        self.past, self.known = (self.now_s, past), identities
        assert files_in(self.folder) == files


TestWeeks = pytest.mark.filterwarnings("ignore::tdrs.InputWarning")(Week.TestCase)
TestWeeks.settings = settings(
    max_examples=int(os.environ.get("TDRS_WEEKS", "14")),
    stateful_step_count=25,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
