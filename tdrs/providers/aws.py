"""AWS Ground Station, through boto3, which finds the credentials."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any

from tdrs.providers.service import Account, Contact, Limits, NotDone, Order, Refused, Status
from tdrs.support.errors import ServiceError, refusal
from tdrs.support.wording import quoted

_QUARTER_HOUR_S, _WEEK_S, _LONGEST_CONTACT_S = 15 * 60, 7 * 86_400, 20 * 60
LIMITS = Limits(
    lead_s=_QUARTER_HOUR_S,
    ahead_s=_WEEK_S,
    most_length_s=_LONGEST_CONTACT_S,
    cancel_lead_s=_QUARTER_HOUR_S,
    cancel_notice_s=_WEEK_S,  # An on-demand contact is paid for however early it is cancelled.
)
SETTINGS = ("mission_profile_arn",)

TAG_KEY = "tdrs"
TIMEOUT_S = 30
_MISSION_PROFILE = re.compile(r"arn:aws:groundstation:(?P<region>[-a-z0-9]+):\d{12}:mission-profile/[-a-f0-9]{36}")
_UNDER_WAY = ("PREPASS", "PASS", "POSTPASS")
_STATUSES: Mapping[str, Status] = {
    "SCHEDULING": "pending",
    "SCHEDULED": "agreed",
    **dict.fromkeys(_UNDER_WAY, "agreed"),
    "FAILED_TO_SCHEDULE": "refused",
    "CANCELLING": "pending",  # It may still hold its time.
    "CANCELLED": "cancelled",
    "AWS_CANCELLED": "cancelled",
    "COMPLETED": "flown",
    "FAILED": "failed",
    "AWS_FAILED": "failed",
}


def connect(account: Account) -> "GroundStation":
    return GroundStation(account)


class GroundStation:
    """Errors are judged by name, since their HTTP statuses are AWS's own: a quota is 429, and a bad value 431."""

    def __init__(self, account: Account) -> None:
        self._name, self._mission_profile = account.name, account.settings.get("mission_profile_arn", "")
        if not (profile := _MISSION_PROFILE.fullmatch(self._mission_profile)):
            raise refusal(
                f"the provider {quoted(account.name)} has no valid mission_profile_arn",
                "Give it in the network file, like arn:aws:groundstation:REGION:ACCOUNT:mission-profile/ID.",
            )
        try:
            import boto3
            from botocore.config import Config
        except ImportError:
            raise refusal("AWS Ground Station needs boto3", 'Run pip install "tdrs[aws]".') from None
        # By default botocore sends a call again after a time-out, which could reserve a contact twice.
        once = Config(retries={"total_max_attempts": 1}, connect_timeout=TIMEOUT_S, read_timeout=TIMEOUT_S)
        with self._failures_reported():
            session = boto3.Session(region_name=profile["region"])
            self._client = session.client("groundstation", endpoint_url=account.url or None, config=once)
        self._errors = self._client.exceptions

    def contacts(self, stations: Sequence[str], from_s: int, until_s: int) -> list[Contact]:
        # AWS does not say whether it lists a contact that lies only partly in the span.
        wider = {"startTime": from_s - _LONGEST_CONTACT_S, "endTime": until_s + _LONGEST_CONTACT_S}
        with self._failures_reported():
            pages = self._client.get_paginator("list_contacts").paginate(statusList=list(_STATUSES), **wider)
            listed = [self._as_contact(one) for page in pages for one in page["contactList"]]
        return [one for one in listed if one.station in stations and one.start_s < until_s and from_s < one.end_s]

    def contact(self, id: str) -> Contact | None:
        with self._failures_reported(), suppress(self._errors.ResourceNotFoundException):
            return self._as_contact(self._client.describe_contact(contactId=id))
        return None

    def book(self, order: Order) -> Contact:
        satellites = [arn for arn, number in self._catalogue_numbers.items() if number == order.catalogue_number]
        if not satellites:
            raise Refused(f"the account has no satellite with the catalogue number {order.catalogue_number}")
        has_own_profile = _MISSION_PROFILE.fullmatch(order.transmitter)
        with self._failures_reported(), self._refusal_reported():
            reserved = self._client.reserve_contact(
                missionProfileArn=order.transmitter if has_own_profile else self._mission_profile,
                satelliteArn=satellites[0],
                groundStation=order.station,
                startTime=order.start_s,
                endTime=order.end_s,
                tags={TAG_KEY: order.tag},
            )
            return Contact(id=reserved["contactId"], status="pending", is_ours=True, **order._asdict())

    def cancel(self, id: str) -> None:
        with self._failures_reported(), self._refusal_reported(), suppress(self._errors.ResourceNotFoundException):
            status = self._client.describe_contact(contactId=id)["contactStatus"]
            if status in _UNDER_WAY:  # AWS would not refuse, but stop it.
                raise Refused("the contact is under way")
            if status != "CANCELLING" and _STATUSES[status] != "cancelled":
                self._client.cancel_contact(contactId=id)

    @cached_property
    def _catalogue_numbers(self) -> dict[str, int]:
        """Of the account's satellites, by their ARNs."""
        with self._failures_reported():
            pages = self._client.get_paginator("list_satellites").paginate()
            satellites = (one for page in pages for one in page["satellites"] if "noradSatelliteID" in one)
            return {one["satelliteArn"]: one["noradSatelliteID"] for one in satellites}

    def _as_contact(self, answer: Mapping[str, Any]) -> Contact:
        status = answer["contactStatus"]
        return Contact(
            id=answer["contactId"],
            status=_STATUSES[status],
            station=answer["groundStation"],
            catalogue_number=self._catalogue_numbers.get(answer.get("satelliteArn", "")),
            transmitter="",
            start_s=round(answer["startTime"].timestamp()),
            end_s=round(answer["endTime"].timestamp()),
            is_ours=True,  # AWS shows no other account's contacts.
            tag=answer.get("tags", {}).get(TAG_KEY, ""),
            remark=answer.get("errorMessage") or status,
        )

    @contextmanager
    def _refusal_reported(self) -> Iterator[None]:
        try:
            yield
        except self._errors.InvalidParameterException as error:
            raise Refused(error.response["Error"]["Message"]) from None
        except (self._errors.ResourceLimitExceededException, self._errors.ResourceNotFoundException) as error:
            # A full quota, or a mission profile that is not found, says nothing of the pass.
            raise NotDone("{Code}: {Message}".format_map(error.response["Error"])) from None

    @contextmanager
    def _failures_reported(self) -> Iterator[None]:
        """Only Ground Station's own errors are quoted. Others, as of a bad signature, may repeat the session token."""
        from botocore.exceptions import BotoCoreError, ClientError, NoCredentialsError, ParamValidationError

        try:
            yield
        except ClientError as error:
            told, is_its_own = error.response["Error"], type(error) is not ClientError
            detail = f": {told['Message']}" if is_its_own else ""
            raise ServiceError(f"{self._name} answered {error.operation_name} with {told['Code']}{detail}") from None
        except NoCredentialsError:
            raise ServiceError(f"boto3 finds no credentials for {self._name}. Set AWS_PROFILE, or the keys.") from None
        except ParamValidationError as error:
            raise ServiceError(f"boto3 would not send a call to {self._name}. {error}") from None
        except BotoCoreError as error:
            raise ServiceError(f"a call to {self._name} failed with {type(error).__name__}") from None
        except (
            KeyError
        ) as error:  # botocore takes even a web page for an answer, which must not pass for an empty list.
            raise ServiceError(f"the answer of {self._name} is not understood, at {error}") from None
