"""The types of what the pages are given, as TypeScript declarations, so that tsc checks the scripts against them."""

from types import NoneType, UnionType
from typing import Literal, NotRequired, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel

from tdrs.desk import payload as desk_payload
from tdrs.desk import schemas
from tdrs.web import payload as web_payload

HEADING = "// Written by `make docs` from the Python types of the same names. Do not edit it.\n"
PLAIN = {str: "string", int: "number", float: "number", bool: "boolean", NoneType: "null"}
ANSWERS = (
    "FreeSpan",
    "MovedOut",
    "FactOut",
    "ConcernOut",
    "LossOut",
    "BookingChangeOut",
    "Consequences",
    "Saved",
    "SearchOut",
    "Status",
    "Objection",
    "VersionOut",
)


def spelled(kind):
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Literal:
        return " | ".join(f'"{part}"' for part in parts)
    if origin in (Union, UnionType):
        return " | ".join(map(spelled, parts))
    if origin is list:
        return f"Array<{spelled(parts[0])}>"
    if origin is tuple:
        return f"[{', '.join(map(spelled, parts))}]"
    if origin is dict:
        return f"Record<string, {spelled(parts[1])}>"
    return spelled(parts[0]) if origin is NotRequired else PLAIN.get(kind) or kind.__name__.replace("Any", "any")


def interface(kind):
    if issubclass(kind, BaseModel):
        fields, optional = {name: field.annotation for name, field in kind.model_fields.items()}, ()
    else:
        fields, optional = get_type_hints(kind), kind.__optional_keys__
    lines = "".join(f"  {name}{'?' * (name in optional)}: {spelled(hint)};\n" for name, hint in fields.items())
    return f"\ninterface {kind.__name__} {{\n{lines}}}\n"


def own_types(module):
    return [one for one in vars(module).values() if isinstance(one, type) and one.__module__ == module.__name__]


def declaration_files():
    of_desk = [*own_types(desk_payload), *(getattr(schemas, name) for name in ANSWERS)]
    kinds = {"tdrs/web/assets/payload.d.ts": own_types(web_payload), "tdrs/desk/assets/payload.d.ts": of_desk}
    return {path: HEADING + "".join(map(interface, own)) for path, own in kinds.items()}
