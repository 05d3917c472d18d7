"""What users are told about bad input: the file, the line, the cause and the remedy."""

import dataclasses
import numbers
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from tdrs.support.harmless import Harmless, WarningText
from tdrs.support.wording import quoted, screenful

_OPTION_OR_QUOTE = re.compile(r"`(\w+)`|(?<!\w)'[^']*'")
FaultCode = Literal[
    "invalid",
    "empty",
    "unreadable",
    "out_of_range",
    "out_of_order",
    "unknown_name",
    "duplicate",
    "does_not_apply",
    "too_many",
    "breaks_rule",
    "past",
    "conflict",
]


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with the input. `str` gives it as one line.

    Attributes:
        cause: What is wrong.
        remedy: How to fix it.
        file: The file that it is in. It is empty for a fault in an option or an argument.
        line: Its line in that file, if that is known.
        code: The kind of fault.
        field: The column or key that it is in, if any.
    """

    cause: str
    remedy: str
    file: str = ""
    line: int | None = None
    code: FaultCode = dataclasses.field(default="invalid", kw_only=True, compare=False)
    field: str = dataclasses.field(default="", kw_only=True, compare=False)

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return f"{place}{': ' if place else ''}{self.cause}. {self.remedy}".strip()


class InputError(ValueError):
    """The input cannot be used. It is a `ValueError`, whose message shows the first dozen faults.

    Attributes:
        faults (tuple[Fault, ...]): Every fault that was found.
    """

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(screenful(self.faults))

    def at(self, file: str, line: int | None = None) -> "InputError":
        """The same faults, placed by a caller that knows where they were read."""
        return InputError(*(replace(one, file=one.file or file, line=one.line or line) for one in self.faults))

    def reworded(self, reword: Callable[[str], str]) -> "InputError":
        return InputError(*(replace(one, cause=reword(one.cause), remedy=reword(one.remedy)) for one in self.faults))

    def in_field(self, field: str) -> "InputError":
        """The same faults, in the column or key that a caller was reading."""
        return InputError(*(replace(one, field=one.field or field) for one in self.faults))


class ServiceError(Exception):
    """An outside service has failed, or cannot be reached. The message says which, and what was done all the same."""


class InputWarning(UserWarning):
    """A `UserWarning` about input that was used, but that its owner should look at."""


def option(name: str) -> str:
    """An option in a message, by its name in Python. Whoever shows the message may spell it in another way."""
    return f"`{name}`"


def with_options_spelled(message: str, spell: Callable[[str], str]) -> str:
    """What a message quotes is the user's own text, and is left alone."""
    return _OPTION_OR_QUOTE.sub(lambda found: spell(found[1]) if found[1] else found[0], message)


def refusal(
    cause: str, remedy: str, file: str = "", line: int | None = None, *, code: FaultCode = "invalid", field: str = ""
) -> InputError:
    return InputError(Fault(cause, remedy, file, line, code=code, field=field))


def bad_value(name: str, cause: str, remedy: str, code: FaultCode) -> InputError:
    """A refusal that begins with what is at fault, which may be a column, an option or a phrase."""
    field = name.strip("`")
    return refusal(f"{name} {cause}", remedy, code=code, field=field if field.isidentifier() else "")


Value = TypeVar("Value", covariant=True)


class Noted(NamedTuple, Generic[Value]):
    """A result, with the warnings that go with it."""

    value: Value
    warnings: Sequence[WarningText] = ()

    def shown(self) -> Value:
        """The value, for a public function, whose callers get warnings through Python's own means."""
        warn(self.warnings)
        return self.value

    def noted_in(self, warnings: list[WarningText]) -> Value:
        """The value, for a caller that gathers the warnings of several steps."""
        warnings += self.warnings
        return self.value


def warn(notes: Iterable[WarningText]) -> None:
    """For public functions, whose callers get warnings through Python's own means."""
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=3)


def refuse_or_skip(faults: Sequence[Fault], skip_bad: bool, outcome: str) -> list[WarningText]:
    """Raise for faults that `skip_bad` can pass over, or, if it was given, name every one in a warning."""
    if faults and not skip_bad:
        raise InputError(*faults)
    return [note for fault in faults for note in skipped_on_request([replace(fault, remedy=outcome)])]


def skipped_on_request(faults: Iterable[Fault]) -> list[WarningText]:
    return Harmless.SKIPPED_ON_REQUEST.notes(*faults)


def require_between(name: str, value: float, low: float, high: float) -> None:
    """Refuse an option that is out of range or not a number."""
    if not isinstance(value, (int, float, numbers.Real)):
        raise bad_value(name, f"is {quoted(value)}, which is not a number", "Give a number.", "unreadable")
    if not low <= value <= high:
        raise bad_value(name, f"is {value}", f"Give a value from {low:,.15g} to {high:,.15g}.", "out_of_range")


def whole_number(name: str, value: Any, low: float, high: float) -> int:
    require_between(name, value, low, high)
    if value != int(value):
        raise bad_value(name, f"is {value}", "Give a whole number.", "unreadable")
    return int(value)


def require_choice(name: str, value: str, choices: Iterable[str]) -> None:
    if value not in choices:
        raise bad_value(name, f"is {quoted(value)}", f"Use one of {', '.join(choices)}.", "unknown_name")
