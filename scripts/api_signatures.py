"""Types and calls, as docs/api.md prints them.

Types are taken as the source spells them, since `typing` prints them differently in each version of Python.
"""

import dataclasses
import inspect
import re
import sys
import typing

from api_names import internal_fields, public_names

import tdrs


def type_text(annotation, source):
    """As it is written in the source, with the names that users cannot look up spelled out."""
    names = vars(sys.modules[source.module.path])

    def spelled(found):
        value = names.get(found[0])
        if found[0] in (*public_names(), "StrPath"):
            return found[0]
        if typing.get_origin(value) is typing.Literal:
            return " | ".join(map(value_text, typing.get_args(value)))
        if found[0] == "OutageRow":
            return " | ".join(one.__name__ for one in typing.get_args(value))
        if inspect.isclass(value) and issubclass(value, tdrs.Table):
            (row,) = typing.get_args(value.__orig_bases__[0])
            return f"Table[{' | '.join(one.__name__ for one in typing.get_args(row) or [row])}]"
        return {"Self": source.parent.name, "Span": "tuple[int, int]"}.get(found[0], found[0])

    text = str(annotation).replace("Iterator[None]", "ContextManager")
    text = re.sub(r"Literal\[(.*?)\]", lambda found: found[1].replace("'", '"').replace(",", " |"), text)
    return re.sub(r'(?<!")\b[A-Z]\w+', spelled, text.replace("'", ""))


def value_text(value):
    if isinstance(value, str):
        return f'"{value}"'
    if isinstance(value, tuple):
        return f"({', '.join(map(value_text, value))}{',' * (len(value) == 1)})"
    if dataclasses.is_dataclass(value):
        given = (one.name for one in dataclasses.fields(value) if getattr(value, one.name) != one.default)
        return f"{type(value).__name__}({', '.join(f'{name}={value_text(getattr(value, name))}' for name in given)})"
    return value.__name__ if callable(value) else repr(value)


def parameters_of(value):
    hidden = {"self", "cls", *(internal_fields(value) if inspect.isclass(value) else ())}
    return [one for one in inspect.signature(value).parameters.values() if one.name not in hidden]


def call_text(name, value):
    """The call with its defaults. The types stand beside the descriptions."""
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    made = {one.name: one.default_factory() for one in fields if callable(one.default_factory)}
    parts, has_star = [], False
    for one in parameters_of(value):
        if one.kind is one.KEYWORD_ONLY and not has_star:
            parts.append("*")
        has_star |= one.kind in (one.KEYWORD_ONLY, one.VAR_POSITIONAL)
        default = "" if one.default is one.empty else f"={value_text(made.get(one.name, one.default))}"
        parts.append({one.VAR_POSITIONAL: "*", one.VAR_KEYWORD: "**"}.get(one.kind, "") + one.name + default)
    return f"{name}({', '.join(parts)})"
