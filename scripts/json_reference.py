"""The text of docs/json.md, from the shapes that make the output. `make docs` writes it."""

import inspect
import operator
import re
import textwrap
from functools import reduce
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin

from api_names import entries, source_of
from json_passes import Pass

from tdrs.evaluate.shapes import CheckResult, Coverage, FreeTime
from tdrs.evaluate.statement_shapes import Statement
from tdrs.model.shapes import INLINE, Shape, Time
from tdrs.operations.shapes import Explanation, RepairResult, SkippedRoll
from tdrs.project.shapes import Booking, Difference, Fact, Status, SyncReport, Version
from tdrs.scheduling import PlanResult
from tdrs.studies.shapes import NetworkResult, StationChoice

OUTPUTS = {
    "plan": PlanResult,
    "check": CheckResult,
    "passes": list[Pass],
    "coverage": Coverage,
    "free": FreeTime,
    "explain": Explanation,
    "replan": RepairResult,
    "roll": RepairResult | SkippedRoll,
    "bookings": list[Booking],
    "facts": list[Fact],
    "status": Status,
    "statement": Statement,
    "log": list[Version],
    "diff": Difference,
    "sync": SyncReport,
    "compare": list[NetworkResult],
    "choose": StationChoice,
}
EXTENDED = (PlanResult, NetworkResult)  # A shape that has these inline refers to them, and does not repeat their keys.
LINE_LENGTH = 120
PLAIN_TYPES = {str: "string", int: "integer", float: "number", bool: "boolean", NoneType: "null", Time: "time"}
INTRODUCTION = """\
# JSON output

With `--json`, a command prints one JSON value on standard output in the place of its usual text. It writes the same
files as without the flag. Warnings and progress go to standard error. Bad input gives exit status 2 and no JSON. This
page is made from the code by `make docs`.

In an empty folder, this plans a synthetic day:

```console
$ tdrs plan --day 2019-05-15 --json
{
  "algorithm": "tscbt",
  "objective": "completed",
...
  "requests": 300,
  "outside_horizon": 0,
  "completed": 218,
...
}
```

## Conventions

- A **time** is a string in UTC, in whole seconds, such as `"2019-05-15T08:30:00Z"`. A span includes its start and not
  its end.
- A **number** may be printed with or without a fraction, and an **integer** never has one.
- A key that ends in `_s` is in seconds, and one in `_gbit` in gigabits. A share is from 0 to 1. Costs are in the
  currency of the network file's prices.
- A **map** is an object whose keys come from your data, such as the names of antennas. A priority as a key is a string,
  such as `"5"`.
- An **optional** key is absent in the cases that its meaning gives. Every other key is always there.
- Text that is "in words" is for people. A program should read the keys beside it.

The **horizon** is the period that is planned. A **request** asks for some service time within a window, and a **piece**
is one unbroken service in the plan. A **series** is a request that repeats, and its occurrence n has the id `ID#n`. A
[**standing need**](needs.md#standing-needs) asks for as many contacts as it takes to limit a gap or to drain a
recorder. Its **cycle** is its shortest contact plus the longest that it can go without one. A **site** is a relay or a
ground station.
"""


class Key(NamedTuple):
    name: str
    kind: Any
    is_optional: bool
    meaning: str


def json_page():
    """The whole text of docs/json.md."""
    commands = ((f"`tdrs {name}`", type_in_words(kind)) for name, kind in OUTPUTS.items())
    parts = [INTRODUCTION, "## Commands\n", _table(("command", "prints"), commands), "## Objects\n"]
    return "\n".join([*parts, *map(_section, shapes())])


def shapes():
    """Every object that some command prints. Each is followed by those that first appear inside it."""
    found = []

    def visit(kind):
        if not _is_shape(kind):
            for part in get_args(kind):
                visit(part)
        elif kind not in found:
            found.append(kind)
            for part in (kind.__base__, *(key.kind for key in own_keys(kind))):
                visit(part)

    for kind in OUTPUTS.values():
        visit(kind)
    return found


def own_keys(shape, is_optional=False):
    """The keys of a shape, but for those that it takes from its base class or from another command's output."""
    for name in inspect.get_annotations(shape):
        field = shape.model_fields[name]
        kind = field.annotation
        if not field.is_required():
            kind = reduce(operator.or_, (part for part in get_args(kind) if part is not NoneType))
        may_be_absent = is_optional or not field.is_required()
        if INLINE not in field.metadata:
            yield Key(name, kind, may_be_absent, _meaning(shape, name))
        elif kind not in EXTENDED:
            yield from own_keys(kind, may_be_absent)


def _meaning(shape, name):
    if docstring := source_of(shape)[name].docstring:
        return docstring.value
    if description := shape.model_fields[name].description:
        return description
    result = shape.result_class and source_of(shape.result_class)
    if result and (attribute := entries(result, "attributes").get(name)):
        return attribute.description.replace(". None", ". Null").replace("None", "null")
    if result and name in result.members and result[name].docstring:
        return result[name].docstring.value
    raise ValueError(f"{shape.__name__}.{name} has no meaning. Put a docstring under it.")


def type_in_words(kind):
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Literal:
        return f"one of {', '.join(f'`{part}`' for part in parts)}"
    if origin in (Union, UnionType):
        return " or ".join(type_in_words(part) for part in parts if not (part is int and float in parts))
    if origin is list:
        return "list" if parts[0] is Any else f"list of {type_in_words(parts[0])}"
    if origin is dict:
        return f"map to {type_in_words(parts[1])}"
    return f"[{_name(kind)}](#{_name(kind).replace(' ', '-')})" if _is_shape(kind) else PLAIN_TYPES[kind]


def _is_shape(kind):
    return inspect.isclass(kind) and issubclass(kind, Shape) and kind is not Shape


def _name(shape):
    return " ".join(re.findall("[A-Z][a-z]*", shape.__name__)).lower()


def _section(shape):
    text = shape.__doc__
    for kind in (shape.__base__, *(field.annotation for field in shape.model_fields.values())):
        if kind in EXTENDED or (kind is shape.__base__ and _is_shape(kind)):
            text += f" It has every key of a {type_in_words(kind)}, and these."
    paragraph = textwrap.fill(_one_line(text), LINE_LENGTH, break_long_words=False, break_on_hyphens=False)
    rows = map(_row, own_keys(shape))
    return f"### {_name(shape).capitalize()}\n\n{paragraph}\n\n{_table(('key', 'type', 'meaning'), rows)}"


def _row(key):
    return f"`{key.name}`", type_in_words(key.kind) + ", optional" * key.is_optional, _one_line(key.meaning)


def _one_line(text):
    return " ".join(text.split())


def _table(header, rows):
    return "".join(f"| {' | '.join(cells)} |\n" for cells in (header, ["---"] * len(header), *rows))
