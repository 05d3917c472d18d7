"""JSON, TOML and XML, read within limits on nesting and with no entities."""

import json
import os
import re
import tomllib
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from tdrs.formats.text import StrPath, read_text
from tdrs.support import limits
from tdrs.support.errors import InputError, refusal

_CONTROL_ESCAPE = re.compile(r"""[^#'"]*"(?:[^"\\]|\\[^btnfr])*\\[btnfr]""")
_TOML_REMEDIES = {  # By the mistake that the line shows.
    r"^[^\"']*=\s*[+-]?\d+,\d": "Write a decimal point instead of the comma, as in 47.5.",
    r"[=\[,]\s*[+-]?0\d(?![\d]*[-:])": "Write each number without a leading zero, as in 45 for 045.",
    r"^[^\"']*=\s*[+-]?[\d.]+\s*[^\d\s.,\]}]": 'Put the value in quotes with its unit or hemisphere, as in "8.25 W".',
    "": "Fix the syntax. Put text in straight quotes, and write / instead of a backslash in a path.",
}


class JsonObject(dict[str, Any]):
    """An object, with the line on which it opens."""

    line = 1


@dataclass(slots=True)
class Node:
    """An XML element. Its tag has no namespace prefix."""

    tag: str
    line: int
    text: str = ""
    children: list["Node"] = field(default_factory=list)

    def find_all(self, tag: str) -> list["Node"]:
        return [self] if self.tag == tag else [found for child in self.children for found in child.find_all(tag)]

    def leaves(self) -> list["Node"]:
        return [leaf for child in self.children for leaf in child.leaves()] or [self]


def parse_json(text: str, file: str) -> Any:
    """The document, with a `JsonObject` for each object."""
    lines = iter(_object_lines(text, file))

    def located(pairs: list[tuple[str, Any]]) -> JsonObject:
        found = JsonObject(pairs)
        found.line = next(lines, 1)
        if len(found) < len(pairs):
            raise refusal("an object has the same key twice", "Keep one of them.", file, found.line)
        return found

    try:
        return json.loads(text, object_pairs_hook=located)
    except InputError:
        raise
    except ValueError as error:
        cause, line = getattr(error, "msg", "a number is too long"), getattr(error, "lineno", None)
        raise refusal(
            f"is not valid JSON: {cause}", "Fix the syntax, or download the file again.", file, line
        ) from None


def _object_lines(text: str, file: str) -> list[int]:
    """The line on which each object opens, in the order in which they close."""
    opened, closed, line, position = [], [], 1, 0
    for token in re.finditer(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', text):
        if token[0] in "[{":
            line, position = line + text.count("\n", position, token.start()), token.start()
            opened.append(line)
            if len(opened) > limits.NESTING:
                raise _too_deep(file, line)
        elif token[0] in "]}" and opened:
            closed += [opened[-1]] if token[0] == "}" else []
            opened.pop()
    return closed


def parse_xml(text: str, file: str) -> Node:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    path = [Node("", 1)]

    def start(tag: str, attributes: object) -> None:
        path[-1].children.append(node := Node(tag.rpartition(":")[2], parser.CurrentLineNumber))
        path.append(node)
        if len(path) > limits.NESTING:
            raise _too_deep(file, node.line)

    def characters(data: str) -> None:
        if not path[-1].children:
            path[-1].text += data

    def doctype(*_: object) -> None:
        cause = "has a DOCTYPE, and XML entities are never expanded"
        raise refusal(cause, "Remove it; an orbit message needs none.", file, parser.CurrentLineNumber)

    parser.StartElementHandler, parser.EndElementHandler = start, lambda tag: path.pop()
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, doctype
    try:
        # The declaration goes: the text is decoded already, and it is often not the very first thing.
        parser.Parse(re.sub(r"<\?xml [^>\n]*>", "", text, count=1), True)
    except expat.ExpatError as error:
        cause = f"is not well-formed XML: {expat.ErrorString(error.code)}"
        raise refusal(cause, "Fix the syntax, or download the file again.", file, error.lineno) from None
    return path[0]


def _too_deep(file: str, line: int) -> InputError:
    return refusal(
        f"is nested deeper than the limit of {limits.NESTING} levels", "Check that it is the right file.", file, line
    )


def read_toml(path: StrPath) -> tuple[dict[str, Any], list[str]]:
    """The document, and its lines for messages."""
    return parse_toml(read_text(path), os.fspath(path))


def parse_toml(text: str, file: str) -> tuple[dict[str, Any], list[str]]:
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if _CONTROL_ESCAPE.match(line):
            raise refusal("a backslash in quotes is read as a control character", "Write / in a path.", file, number)
    try:
        return tomllib.loads(text), lines
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = lines[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        cause = f"is not valid TOML: {error}" if isinstance(error, ValueError) else "is nested too deeply"
        remedy = next(
            remedy for mistake, remedy in _TOML_REMEDIES.items() if re.search(mistake, line.partition("#")[0])
        )
        raise refusal(cause, remedy, file, int(place[1]) if place else None) from None
