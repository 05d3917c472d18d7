"""A short digest of a request, by which a stored project knows whether its row has changed."""

import operator
from dataclasses import fields

from tdrs.model.requests import Request
from tdrs.support.digests import digest_of

# Stored projects hold digests of just these fields, in this order. Never change the list.
_FIELDS_OF_FORMAT_1 = (
    *("id", "spacecraft", "earliest_s", "latest_s", "duration_s", "antennas", "max_pieces", "min_piece_s"),
    *("min_duration_s", "align_s", "reset_s", "every_s", "until_s", "max_gap_s", "last_contact_s", "recorder_gbit"),
    *("data_mbps", "rate_mbps", "stored_gbit", "handover_s", "customer", "stand_in"),
)
_first_fields = operator.attrgetter(*_FIELDS_OF_FORMAT_1)
_LENGTH = 12


def fingerprint(request: Request) -> str:
    """A later field counts only where it is given, so a row that does not use it keeps its fingerprint."""
    later = [
        (one.name, value)
        for one in fields(request)
        if one.name not in ("priority", *_FIELDS_OF_FORMAT_1) and (value := getattr(request, one.name)) != one.default
    ]
    described = (float(request.priority), _first_fields(request), *later)  # A priority of 5 is one of 5.0.
    return digest_of(repr(described).encode())[:_LENGTH]
