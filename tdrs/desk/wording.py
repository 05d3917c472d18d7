"""A message as the desk gives it: it names the desk's controls, where a terminal would name commands and flags."""

import re
from dataclasses import fields

from tdrs.formats.protection import CONFIG
from tdrs.project.inputs.options import Options
from tdrs.support.errors import with_options_spelled

_CONTROL_OF_COMMAND = {
    "bookings": "the table of bookings",
    "check": "the list of broken rules",
    "explain": "the request's panel",
    "facts": "Facts",
    "log": "Versions",
    "mark": "the booking's panel",
    "plan": "Make the first plan",
    "publish": "Publish",
    "reading": "Enter a reading",
    "replan": "Repair",
    "restore": "Versions",
    "retract": "Retract, under Facts",
    "roll": "Roll",
}
_CONTROL_OF_OPTION = {
    "at": "the time",
    "force": "Force in",
    "from_time": "the time",
    "improve_s": "the length of the search",
    "now_s": "the time on the clock",
    "unlock": "Unlock",
}
_SETTINGS = {one.name for one in fields(Options)}
_COMMAND_OR_QUOTE = re.compile(
    rf"(?P<verb>[Rr]un )?tdrs (?P<command>{'|'.join(_CONTROL_OF_COMMAND)})\b(?: --[\w-]+| \d[\d-]*)*|(?<!\w)'[^']*'"
)


def in_desk_words(message: str) -> str:
    return with_options_spelled(_COMMAND_OR_QUOTE.sub(_control, message), _option)


def _control(found: re.Match[str]) -> str:
    """What a message quotes is the user's own text, and is left alone."""
    if not found["command"]:
        return found[0]
    verb = {"Run ": "Use ", "run ": "use "}.get(found["verb"], "")
    return verb + ("Force in" if "--force" in found[0] else _CONTROL_OF_COMMAND[found["command"]])


def _option(name: str) -> str:
    return _CONTROL_OF_OPTION.get(name) or (f"{name} in {CONFIG}" if name in _SETTINGS else name)
