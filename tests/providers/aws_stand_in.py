"""A stand-in for AWS Ground Station on the loopback address.

Its routes, its errors' statuses, and the shapes of all requests and answers come from botocore's service model.
"""

import json
import os
import re
import threading
import uuid
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import botocore.session
from botocore import xform_name
from botocore.validate import ParamValidator

ACCOUNT = "arn:aws:groundstation:us-east-2:123456789012"
MISSION_PROFILE = f"{ACCOUNT}:mission-profile/{uuid.UUID(int=1)}"
SESSION_TOKEN = "synthetic-session-token"
OPERATIONS = ("ListSatellites", "ListContacts", "DescribeContact", "ReserveContact", "CancelContact")
PAGE = 2


@cache
def model():
    return botocore.session.get_session().get_service_model("groundstation")


def satellite_arn(number):
    return f"{ACCOUNT}:satellite/{uuid.UUID(int=number)}"


def violations(value, shape):
    """botocore's validator leaves patterns, choices and upper limits to the service, so they are checked here."""
    report = ParamValidator().validate(value, shape)
    return [report.generate_report()] if report.has_errors() else list(_broken_constraints(value, shape))


def _broken_constraints(value, shape):
    limits = shape.metadata
    if shape.type_name == "structure":
        parts = [(one, shape.members[name]) for name, one in value.items()]
    elif shape.type_name == "map":
        parts = [*((key, shape.key) for key in value), *((one, shape.value) for one in value.values())]
    else:
        parts = [(one, shape.member) for one in value] if shape.type_name == "list" else []
    for part in parts:
        yield from _broken_constraints(*part)
    if (
        ("pattern" in limits and not re.fullmatch(limits["pattern"], value))
        or ("enum" in limits and value not in limits["enum"])
        or ("max" in limits and (value if isinstance(value, int) else len(value)) > limits["max"])
    ):
        yield f"{value!r} is no {shape.name}"


class Error(Exception):
    """One of the model's errors, by name, and its message."""


class StandIn:
    """A new contact is SCHEDULING, and a cancelled one CANCELLING, until it has been read `delay` times.

    Like the real service, it has no idempotency key. `mishaps` has, by operation, what befalls the next answer after
    the work is done: None drops it, and a status, headers and a body replace it.
    """

    def __init__(self, catalogue_numbers):
        self.url, self.catalogue_numbers, self.delay = "", catalogue_numbers, 2
        self.contacts, self.calls, self.violations, self.mishaps = {}, [], [], {}
        self.most_contacts, self.taken = 100, lambda contact: False
        self._reads_left = {}

    def list_satellites(self, nextToken="page0"):
        satellites = [{"satelliteArn": satellite_arn(one), "noradSatelliteID": one} for one in self.catalogue_numbers]
        return _page("satellites", satellites, nextToken)

    def list_contacts(self, statusList, startTime, endTime, nextToken="page0"):
        """Only those wholly inside the span, which is the narrower reading of the documentation."""
        inside = [one for one in self.contacts.values() if startTime <= one["startTime"] and one["endTime"] <= endTime]
        page = _page("contactList", [one for one in inside if one["contactStatus"] in statusList], nextToken)
        return page | {"contactList": [self.describe_contact(one["contactId"]) for one in page["contactList"]]}

    def describe_contact(self, contactId):
        contact = self._find(contactId)
        self._reads_left[contactId] -= 1
        if self._reads_left[contactId] < 0:
            self._settle(contact)
        return dict(contact)

    def reserve_contact(self, **contact):
        if contact["endTime"] - contact["startTime"] > 20 * 60:
            raise Error("InvalidParameterException", "The contact is too long.")
        if len(self.contacts) >= self.most_contacts:
            raise Error("ResourceLimitExceededException", "Too many contacts are scheduled.")
        name = str(uuid.UUID(int=len(self.contacts) + 1))
        self.contacts[name] = contact | {"contactId": name, "contactStatus": "SCHEDULING"}
        self._reads_left[name] = self.delay
        return {"contactId": name}

    def cancel_contact(self, contactId):
        contact = self._find(contactId)
        if contact["contactStatus"] in ("COMPLETED", "FAILED", "AWS_FAILED", "FAILED_TO_SCHEDULE"):
            raise Error("InvalidParameterException", "The contact is over.")
        contact["contactStatus"], self._reads_left[contactId] = "CANCELLING", self.delay
        return {"contactId": contactId}

    def _find(self, name):
        if name not in self.contacts:
            raise Error("ResourceNotFoundException", "There is no such contact.")
        return self.contacts[name]

    def _settle(self, contact):
        if contact["contactStatus"] == "CANCELLING":
            contact["contactStatus"] = "CANCELLED"
        elif contact["contactStatus"] == "SCHEDULING" and self.taken(contact):
            contact.update(contactStatus="FAILED_TO_SCHEDULE", errorMessage="The antenna is taken.")
        elif contact["contactStatus"] == "SCHEDULING":
            contact["contactStatus"] = "SCHEDULED"

    def answer(self, method, target, body):
        """The status, the headers and the body."""
        url = urlsplit(target)
        operation, in_path = _route(method, url.path)
        request = {**json.loads(body or "{}"), **dict(parse_qsl(url.query)), **in_path}
        self.calls.append(operation.name)
        self.violations += violations(request, operation.input_shape)
        try:
            answer = getattr(self, xform_name(operation.name))(**request)
            shape, status, headers = operation.output_shape, operation.http["responseCode"], {}
        except Error as error:
            name, message = error.args
            (shape,) = (one for one in operation.error_shapes if one.name == name)
            answer, headers = {"message": message}, {"x-amzn-ErrorType": name}
            status = shape.metadata["error"]["httpStatusCode"]
        self.violations += violations(answer, shape)
        return self.mishaps.pop(operation.name, (status, headers, json.dumps(answer)))


def _page(key, rows, token):
    first = int(token.removeprefix("page"))
    more = {"nextToken": f"page{first + PAGE}"} if first + PAGE < len(rows) else {}
    return {key: rows[first : first + PAGE], **more}


def _route(method, path):
    for operation in map(model().operation_model, OPERATIONS):
        pattern = re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", operation.http["requestUri"])
        if operation.http["method"] == method and (found := re.fullmatch(pattern, path)):
            return operation, found.groupdict()
    raise LookupError(f"{method} {path}")


class _Handler(BaseHTTPRequestHandler):
    def respond(self):
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if answer := self.server.stand_in.answer(self.command, self.path, sent):
            status, headers, body = answer
            self.send_response(status)
            for name, value in {"Content-Length": len(body), **headers}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body.encode())

    do_GET = do_POST = do_DELETE = respond

    def log_message(self, *_):
        pass


@contextmanager
def serving(monkeypatch, catalogue_numbers):
    """boto3 gets dummy credentials, and looks for no others in a file or at a metadata address."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    environment = {
        "AWS_ACCESS_KEY_ID": "synthetic-key",
        "AWS_SECRET_ACCESS_KEY": "synthetic-secret",
        "AWS_SESSION_TOKEN": SESSION_TOKEN,
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "no_proxy": "127.0.0.1",
    }
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    with HTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.stand_in = stand_in = StandIn(catalogue_numbers)
        stand_in.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("AWS_ENDPOINT_URL", stand_in.url)  # Even a client that lost its url would come here.
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield stand_in
        finally:
            server.shutdown()
    assert stand_in.violations == []
