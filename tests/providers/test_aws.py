"""The AWS client, through the real boto3, against a stand-in. It has not met the real service."""

import json
import sys

import pytest

from tdrs import InputError
from tdrs.providers import aws
from tdrs.providers.service import Account, NotDone, Order, Refused
from tdrs.support.errors import ServiceError
from tests.providers.aws_stand_in import MISSION_PROFILE, SESSION_TOKEN, model, satellite_arn, serving, violations
from tests.support import DAY

OHIO, HOUR_S = "Ohio 1", 3600


@pytest.fixture
def stand_in(monkeypatch):
    with serving(monkeypatch, range(90001, 90006)) as running:
        yield running


@pytest.fixture
def service(stand_in):
    return aws.connect(Account("AWS", stand_in.url, "", {"mission_profile_arn": MISSION_PROFILE}))


def order(hour, station=OHIO, length_s=600, number=90005, transmitter=""):
    start_s = DAY.start_s + hour * HOUR_S
    return Order(f"order-{hour}", station, number, transmitter, start_s, start_s + length_s)


def listed(service):
    return service.contacts([OHIO], DAY.start_s, DAY.end_s)


def test_a_contact_is_pending_until_aws_has_scheduled_it(stand_in, service):
    booked = service.book(order(1))
    assert [booked.status, *(service.contact(booked.id).status for _ in range(3))] == [*["pending"] * 3, "agreed"]
    assert service.contact(booked.id) == booked._replace(status="agreed", remark="SCHEDULED")
    assert stand_in.contacts[booked.id] == {
        "contactId": booked.id,
        "contactStatus": "SCHEDULED",
        "missionProfileArn": MISSION_PROFILE,
        "satelliteArn": satellite_arn(90005),  # It is on the third page.
        "groundStation": OHIO,
        "startTime": 1_557_882_000,
        "endTime": 1_557_882_600,
        "tags": {"tdrs": "order-1"},
    }


def test_a_spacecraft_may_have_its_own_mission_profile(stand_in, service):
    own = f"{MISSION_PROFILE[:-1]}2"
    service.book(order(1, transmitter=own))
    service.book(order(2, transmitter="an-id-in-satnogs"))
    assert [one["missionProfileArn"] for one in stand_in.contacts.values()] == [own, MISSION_PROFILE]


def test_a_listing_has_every_page_and_all_that_reaches_into_the_span(stand_in, service):
    for one in (*map(order, range(7)), order(3, "Oregon 1")):
        service.book(one)
    found = service.contacts([OHIO], order(1).end_s - 1, order(6).start_s)
    assert [one.tag for one in found] == [f"order-{hour}" for hour in range(1, 6)]
    assert stand_in.calls.count("ListContacts") == 4


def test_every_status_of_the_model_is_listed_and_understood(stand_in, service):
    expected = {
        "pending": "SCHEDULING CANCELLING",
        "agreed": "SCHEDULED PREPASS PASS POSTPASS",
        "refused": "FAILED_TO_SCHEDULE",
        "cancelled": "CANCELLED AWS_CANCELLED",
        "flown": "COMPLETED",
        "failed": "FAILED AWS_FAILED",
    }
    for hour, status in enumerate(sorted(set(model().shape_for("ContactStatus").enum) - {"AVAILABLE"})):
        stand_in.contacts[service.book(order(hour)).id]["contactStatus"] = status
    found = {one.remark: one.status for one in listed(service)}
    assert found == {theirs: ours for ours, names in expected.items() for theirs in names.split()}
    assert len(found) == len(stand_in.contacts)


def test_a_dropped_answer_is_not_sent_again_and_its_contact_is_found_by_its_tag(stand_in, service):
    stand_in.mishaps["ReserveContact"] = None
    with pytest.raises(ServiceError, match="ConnectionClosedError"):
        service.book(order(1))
    assert stand_in.calls.count("ReserveContact") == 1
    assert [one.tag for one in listed(service)] == ["order-1"]


def test_only_what_is_said_of_the_pass_is_a_refusal(stand_in, service):
    with pytest.raises(Refused, match="too long"):
        service.book(order(1, length_s=aws.LIMITS.most_length_s + 1))
    with pytest.raises(Refused, match="no satellite with the catalogue number 7"):
        service.book(order(1, number=7))
    stand_in.most_contacts = 0
    with pytest.raises(NotDone, match="ResourceLimitExceededException: Too many"):
        service.book(order(1))
    assert (stand_in.contacts, stand_in.calls.count("ReserveContact")) == ({}, 2)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((531, {"x-amzn-ErrorType": "DependencyException"}, '{"message": "Try later."}'), "Exception: Try later"),
        ((403, {"x-amzn-ErrorType": "InvalidSignatureException"}, json.dumps({"message": SESSION_TOKEN})), "Signature"),
        ((503, {}, "<html>Down</html>"), "with 503"),
        ((200, {}, "<html>Sign in</html>"), "not understood"),
        ((200, {"Content-Length": 99}, '{"contactList": ['), "failed with"),
    ],
)
def test_a_failure_is_no_empty_listing_and_shows_no_token(stand_in, service, answer, message):
    stand_in.mishaps["ListContacts"] = answer
    with pytest.raises(ServiceError, match=message) as caught:
        listed(service)
    assert SESSION_TOKEN not in str(caught.value)
    assert stand_in.calls == ["ListContacts"]


def test_cancelling_is_done_once_and_never_stops_a_contact(stand_in, service):
    coming, begun = (service.book(order(hour)).id for hour in (2, 1))
    stand_in.contacts[begun]["contactStatus"] = "PASS"
    service.cancel(coming)
    service.cancel(coming)
    with pytest.raises(Refused, match="under way"):
        service.cancel(begun)
    assert [one.status for one in listed(service)] == ["pending", "agreed"]
    assert stand_in.calls.count("CancelContact") == 1
    del stand_in.contacts[coming]
    assert service.contact(coming) is None


def test_what_is_missing_is_named(stand_in, monkeypatch):
    with pytest.raises(InputError, match="mission_profile_arn"):
        aws.connect(Account("AWS", stand_in.url, "", {}))
    monkeypatch.setitem(sys.modules, "boto3", None)
    with pytest.raises(InputError, match=r"tdrs\[aws\]"):
        aws.connect(Account("AWS", stand_in.url, "", {"mission_profile_arn": MISSION_PROFILE}))


@pytest.mark.parametrize("change", [{"statusList": ["BOOKED"]}, {"groundStation": "Tromsø"}, {"station": OHIO}])
def test_the_stand_in_notices_what_the_model_forbids(change):
    shape, sound = model().operation_model("ListContacts").input_shape, {"statusList": [], "startTime": 0, "endTime": 1}
    assert not violations(sound, shape)
    assert violations(sound | change, shape)
