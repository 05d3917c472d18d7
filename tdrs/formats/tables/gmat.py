"""The report of GMAT's contact locator: one target, and a block of contacts for each observer."""

import math
import re

from tdrs.formats.times import parse_time
from tdrs.model.antennas import relay_in
from tdrs.model.names import clean_name
from tdrs.model.time import require_in_order
from tdrs.model.windows import Window
from tdrs.support.errors import InputError, refusal
from tdrs.support.wording import quoted

_NAME = re.compile(r"(Target|Observer): *(.+)")
_TIME = r"(\d\d? \w{3} \d{4} [\d:.]+)"
_CONTACT = re.compile(rf"{_TIME}\s+{_TIME}(\s+[\d.e+-]+)?")
_COUNT = re.compile(r"Number of events *: *(\d{1,9})")
_PROSE = re.compile(r"Start Time \(UTC\)\s+Stop Time \(UTC\).*|There are no contact events.*|#.*|")
_REMEDY = "Write the contact report again in GMAT, in its Legacy format and with times in UTCGregorian."


def is_contact_report(text: str) -> bool:
    return bool(re.search(r"^\s*Target: *\S.*\s+Observer\b", text[:10_000], re.MULTILINE))


def parse_contact_report(text: str, file: str) -> list[Window]:
    """Each block ends by stating how many contacts it has, which shows whether the file is whole."""
    windows, names, in_block = list[Window](), dict[str, str](), 0
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        try:
            if found := _NAME.fullmatch(line):
                names[found[1]] = clean_name(found[2])
            elif (found := _CONTACT.fullmatch(line)) and "Observer" in names:
                start_s, end_s, antenna = parse_time(found[1]), parse_time(found[2]), names["Observer"]
                require_in_order(start_s, end_s)
                first_s, in_block = math.ceil(start_s), in_block + 1
                windows.append(Window(names["Target"], relay_in(antenna), antenna, first_s, max(first_s, int(end_s))))
            elif found := _COUNT.fullmatch(line):
                if int(found[1]) != in_block:
                    raise refusal(f"the GMAT report states {found[1]} contacts, but lists {in_block}", _REMEDY)
                in_block = 0
            elif not _PROSE.fullmatch(line):
                raise refusal(f"the line {quoted(line)} of this GMAT report is not a contact", _REMEDY)
        except InputError as error:
            raise error.at(file, number) from None
    if in_block:
        raise refusal("this GMAT report is cut short, before its number of events", _REMEDY, file, number)
    return windows
