"""OMM as the JSON list that the catalogues serve. Keywords that tdrs does not read are kept, for other programs."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from tdrs.formats.markup import JsonObject, parse_json
from tdrs.formats.orbits.omm import NUMBERS, json_record, parse_omm
from tdrs.formats.text import decode
from tdrs.model.orbits import Elements
from tdrs.model.time import to_datetime
from tdrs.support.errors import Fault, refusal


class Message(NamedTuple):
    """One element set, and all the keywords that it came with."""

    elements: Elements
    keywords: Mapping[str, Any]

    @classmethod
    def of(cls, elements: Elements) -> "Message":
        keywords = {
            "OBJECT_NAME": elements.name,
            "OBJECT_ID": elements.designator,
            "NORAD_CAT_ID": elements.number,
            "EPOCH": f"{to_datetime(elements.epoch_s):%Y-%m-%dT%H:%M:%S.%f}",
        }
        return cls(elements, keywords | {key: getattr(elements, name) for key, name in NUMBERS.items()})

    def named(self, name: str) -> "Message":
        return Message(replace(self.elements, name=name), {**self.keywords, "OBJECT_NAME": name})


def parse_messages(data: bytes, file: str) -> list[Message | Fault]:
    """Each message, or what is wrong with it. A list that is cut off is not valid JSON, and so is refused whole."""
    document = parse_json(decode(data, file), file)
    if not (isinstance(document, list) and all(isinstance(one, JsonObject) for one in document)):
        raise refusal("is not a JSON list of OMM", "Download it again.", file)
    parsed = zip(parse_omm(map(json_record, document), file), document, strict=True)
    return [one if isinstance(one, Fault) else Message(one, keywords) for one, keywords in parsed]


def messages_bytes(messages: Iterable[Message]) -> bytes:
    """One on each line, so that tdrs diff shows which have changed."""
    lines = ",\n".join(json.dumps(one.keywords, ensure_ascii=False) for one in messages)
    return f"[\n{lines}\n]\n".encode()
