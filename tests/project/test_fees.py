"""Providers' terms in a project: fees, and what can no longer change."""

from pathlib import Path

import pytest

import tdrs

LATER_PASS = "OWL,Far/A1,2019-05-17T05:00:00Z,2019-05-17T05:10:00Z\n"
NOW = "--now 2019-05-15T00:00:00Z"


def station(name, price):
    site = f'[[station]]\nname = "{name}"\nlatitude_deg = 0\nlongitude_deg = 0\nprovider = "{name} Co"\n'
    return f'{site}[[station.antenna]]\nname = "A1"\nwhole_passes = true\nprice_per_contact = {price}\n'


@pytest.fixture
def start(live):
    """One request, which has a pass at Near at 02:00 for 100, and one at Far at 05:00 for 120."""

    def start(terms='cancel_notice_s = "24 h"\ncancel_share = 0.5', now=NOW):
        live.start(
            "a,OWL,1,2019-05-15 00:00,2019-05-15 12:00,300", config='network = "network.toml"\nimprove = 0', plan=False
        )
        rows = (
            f"OWL,{name}/A1,2019-05-15T{hour}:00:00Z,2019-05-15T{hour}:10:00Z\n"
            for name, hour in (("Near", "02"), ("Far", "05"))
        )
        Path("windows.csv").write_text("spacecraft,antenna,start,end\n" + "".join(rows) + LATER_PASS)
        Path("network.toml").write_text(f'{station("Near", 100)}{station("Far", 120)}[provider."Near Co"]\n{terms}\n')
        live(f"plan {now}")
        live("mark B1 --as agreed")
        return live

    return start


def fees(live):
    return [one["fee"] for one in live.json("bookings")]


def cost(live):
    state = live.project.open()
    return tdrs.summarise(state.problem, state.plan).cost


def ask_for_later(live):
    live.ask("a,OWL,1,2019-05-15 04:00,2019-05-15 12:00,300")


def test_a_late_move_costs_its_fee_for_good(start):
    live = start()
    ask_for_later(live)
    done = live.json("replan")
    assert (done["cost_change"], done["cost"], done["fees"]) == (120 - 100 + 50, 170, 50)
    assert done["cost_by_provider"] == {"Far Co": 120, "Near Co": 50}
    Path("network.toml").write_text(station("Near", 7) + station("Far", 120))
    again = live.json("replan")
    assert (again["cost_change"], again["cost"], fees(live)) == (0, 170, [50])
    live("roll")
    assert (cost(live), fees(live)) == (0, [50])


def test_a_cancellation_in_good_time_is_free(start):
    live = start('cancel_notice_s = "2 h"')
    ask_for_later(live)
    assert (live.json("replan")["cost_change"], fees(live)) == (20, [0])


@pytest.mark.parametrize(("spacecraft", "fee"), [("", 0), ("OWL", 50)])
def test_an_outage_is_free_only_if_it_is_the_providers(start, spacecraft, fee):
    live = start()
    live.outages(f"Near/A1,2019-05-15 01:00,2019-05-15 03:00,,{spacecraft}")
    assert (live.json("replan")["cost_change"], sum(fees(live))) == (20 + fee, fee)


def test_a_refusal_is_free(start):
    live = start()
    live("mark B1 --as refused")
    assert (live.json("replan")["cost"], fees(live)) == (120, [0, 0])


@pytest.mark.parametrize(("is_published", "fee"), [(False, 0), (True, 50)])
def test_undo_takes_a_fee_back_only_if_the_provider_has_not_been_told(start, is_published, fee):
    live = start()
    live("publish")
    live.project.accept(dropping := live.project.propose(tdrs.Drop("B1")))
    assert (dropping.cost_change, cost(live), fees(live)) == (-50, 50, [50])
    if is_published:
        live("publish")
    live.project.accept(undoing := live.project.propose(tdrs.Undo()))
    live("publish")
    assert (undoing.cost_change, cost(live), fees(live)) == (50 + fee, 100 + fee, [fee])


def test_a_hand_edit_costs_the_fee_and_retracting_the_agreement_waives_it(start):
    live = start()
    Path("plan.csv").write_text(Path("plan.csv").read_text().splitlines()[0] + "\n")
    assert (fees(live), cost(live)) == ([50], 50)
    assert "The fees were 50, and are now 0." in live("mark B1 --as planned").stdout
    assert (fees(live), cost(live)) == ([0], 0)


def test_a_fee_counts_against_a_budget(start):
    live = start()
    Path("quotas.csv").write_text("id,start,end,max_cost\nbudget,2019-05-15 00:00,2019-05-16 00:00,169\n")
    Path("tdrs.toml").write_text(Path("tdrs.toml").read_text() + 'quotas = "quotas.csv"\n')
    ask_for_later(live)
    done = live.json("replan")
    assert (done["not_served"], done["quotas"][0]["cost"], live.json("explain a")["reason"]) == (["a"], 50, "quota")


@pytest.mark.parametrize(
    ("terms", "told"),
    [('lead_s = "90 min"', "no change later than 1 h 30 min"), ("can_cancel = false", "be cancelled")],
)
def test_a_move_that_the_provider_would_not_take_is_refused(start, terms, told):
    live = start(terms)
    moving = "move B1 --antenna Far/A1 --start 2019-05-15T05:00:00Z --now 2019-05-15T01:00:00Z"
    assert told in " ".join(live(moving, status=2).stderr.split())


def test_a_booking_that_cannot_be_cancelled_cannot_be_dropped(start):
    with pytest.raises(tdrs.InputError, match="Near Co does not let"):
        start("can_cancel = false").project.propose(tdrs.Drop("B1"))


def test_nothing_is_too_far_ahead_until_the_clock_is_set(start):
    live = start('ahead_s = "1 h"', now="")
    live("mark B1 --as planned")
    live("replan")
    assert live.bookings("antenna", "state") == ["Near/A1 planned"]
    live(f"replan {NOW}")
    assert live.bookings("antenna", "state") == ["Far/A1 planned"]
