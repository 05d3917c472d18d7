"""Renew an orbit file from a public catalogue. An orbit gives way only to a sound one that is newer."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tdrs.formats.fetching.celestrak import CelesTrak
from tdrs.formats.fetching.journal import journal_of
from tdrs.formats.fetching.source import Query, Source
from tdrs.formats.fetching.space_track import SpaceTrack
from tdrs.formats.orbits.files import parse_orbits
from tdrs.formats.orbits.messages import Message, messages_bytes, parse_messages
from tdrs.formats.output import keep_copy, require_writable, write_bytes
from tdrs.formats.protection import PLAN, PROJECT, same_file
from tdrs.formats.text import StrPath, read_bytes
from tdrs.model.orbits import Elements, Ephemeris, Orbit, catalogue_number
from tdrs.model.time import DAY_S
from tdrs.project.clock import real_time_s
from tdrs.project.inputs.files import Folder
from tdrs.project.inputs.options import Options, OrbitSource
from tdrs.project.inputs.orbit_keeping import SAME_EPOCH_S, is_in_space
from tdrs.project.loading import newest, todays_options
from tdrs.support.errors import Fault, InputError, ServiceError, bad_value, option, refusal, require_choice, warn
from tdrs.support.harmless import Harmless
from tdrs.support.wording import listed, quoted
from tdrs.visibility.identity import PLACEHOLDER_NUMBERS, has_own_name

SOURCES: Mapping[str, type[Source]] = {"celestrak": CelesTrak, "space-track": SpaceTrack}
USUAL_FILE = Path("orbits.json")
LARGEST_NUMBER = 999_999_999
# Some sets are predictions. One that is dated further ahead than this is wrong, and would keep out every later one.
MOST_AHEAD_S = 7 * DAY_S


@dataclass(frozen=True)
class Fetched:
    """What a fetch did to an orbit file.

    Attributes:
        file: The orbit file.
        renewed: The objects that got a newer orbit, or their first.
        unchanged: Those whose orbit in the file was at least as new as the service's.
        missing: Those for which the service sent no sound orbit. Any that they had in the file stays.
        queries: How many queries were sent. The others had been answered too recently to be sent again.
    """

    file: Path
    renewed: Sequence[str]
    unchanged: Sequence[str]
    missing: Sequence[str]
    queries: int


class _Download(NamedTuple):
    """The sound sets, and the `failure` that ended the download early, if one did."""

    received: list[Message]
    queries: int
    failure: ServiceError | None

    def newest_by_number(self) -> dict[int, Message]:
        by_epoch = sorted(self.received, key=lambda one: one.elements.epoch_s)
        return dict(sorted({number: one for one in by_epoch if (number := one.elements.number)}.items()))


def fetch_orbits(
    out: StrPath = USUAL_FILE,
    *,
    groups: Iterable[str] = (),
    objects: Iterable[int | str] = (),
    source: OrbitSource = "celestrak",
    base_url: str | None = None,
) -> Fetched:
    """Download the newest element sets into a file, as OMM in JSON. See docs/orbits.md.

    Args:
        out: The orbit file. Its orbits stay, except where a newer one arrives.
        groups: The names of CelesTrak's groups, such as "stations".
        objects: Catalogue numbers. With neither groups nor objects, they are those of the file.
        source: The service to ask.
        base_url: Another address for the service, such as a mirror's.

    Returns:
        Which objects were renewed, and which were not.

    Raises:
        InputError: An argument is invalid, there is nothing to ask for, or the file cannot be written.
        ServiceError: The service failed, or may not be asked again yet. Sound answers before that are saved.
    """
    options = Options(group=groups, object=objects, source=source, base_url=base_url)  # type: ignore[arg-type]
    return _fetch(Path(out), options)


def fetch_for_project(folder: Folder, out: StrPath | None) -> Fetched:
    saved = newest(folder, folder.path / PLAN)
    options, configured = folder.resolved(saved.own, saved.record, saved.path), folder.config(saved.own).options
    if options.source == "space-track" != configured.source and options.base_url and not folder.flags.base_url:
        cause = "the base_url in tdrs.toml is not stated to be Space-Track's, so your password is not sent to it"
        raise refusal(cause, f"Set source there too, or give {option('base_url')}.")
    file = Path(out) if out else _own_elements_file(folder.path, options.tle or ())
    with suppress(InputError):  # The kept orbits tell what to ask for, even if the file has been spoiled.
        options = todays_options(folder)
    return _fetch(file, options)


def _own_elements_file(folder: Path, files: Sequence[Path]) -> Path:
    """A file outside the project may be someone else's."""
    for file in files:
        is_inside = Path(os.path.abspath(file)).is_relative_to(os.path.abspath(folder))
        if is_inside and not any(isinstance(one, Ephemeris) for one in _orbits_in(file)):
            return file
    raise refusal(
        "the project has no file of elements in its own folder", 'Add one to tle in tdrs.toml, as "orbits.json".'
    )


def _fetch(file: Path, options: Options) -> Fetched:
    require_choice(option("source"), options.source or "celestrak", SOURCES)
    source = SOURCES[options.source or "celestrak"](options.base_url)
    role = PROJECT if any(same_file(file, one) for one in options.tle or ()) else "tle"
    require_writable(file, role=role)
    old, is_intact = _messages_in(file)
    in_files = [one for path in options.tle or () for one in _orbits_in(path)]
    known = [*options.kept_orbits, *in_files, *(one.elements for one in old)]
    names = {one.number: one.name for one in known if isinstance(one, Elements) and one.number}
    numbers = _numbers_to_ask(options, names)

    download = _download(source, source.queries(list(dict.fromkeys(options.group or ())), numbers))
    fetched = download.newest_by_number()
    renewed = _newer(fetched, old, known)
    messages = list(_merged(old, renewed))
    if renewed:
        if not is_intact:
            keep_copy(file)
        write_bytes(file, messages_bytes(messages), role)
    if download.failure or not fetched:
        cause = (
            download.failure or f"{source.name} has no sound orbit for {listed([*(options.group or ()), *numbers])}."
        )
        outcome = f"The orbits that came before that are saved in {file}." if renewed else f"{file} is left as it was."
        raise ServiceError(f"{cause} {outcome}")

    expected = dict.fromkeys([*numbers, *(names if options.group else ())])
    missing = [names.get(number, str(number)) for number in expected if number not in fetched]
    told = f"{source.name} sent no sound orbit for {listed(missing)}. Any older one stays in use."
    warn(Harmless.ORBIT_NOT_FETCHED.notes(*([told] if missing else [])))
    received = {one.elements.number: one.elements.name for one in messages if one.elements.number in fetched}
    return Fetched(
        file=file,
        renewed=[name for number, name in received.items() if number in renewed],
        unchanged=[name for number, name in received.items() if number not in renewed],
        missing=missing,
        queries=download.queries,
    )


def _numbers_to_ask(options: Options, known: Iterable[int]) -> list[int]:
    if options.group or options.object:
        return list(dict.fromkeys(map(_number, options.object or ())))
    # A made-up number means nothing to the public catalogues, or means another object.
    if numbers := [number for number in known if options.base_url or number not in PLACEHOLDER_NUMBERS]:
        return numbers
    remedy = f"Give a {option('group')} or an {option('object')}."
    raise refusal("there is nothing to fetch, since no orbit in hand has a real catalogue number", remedy)


def _number(text: str) -> int:
    if not (number := catalogue_number(text)) or number > LARGEST_NUMBER:
        raise bad_value(option("object"), f"is {quoted(text)}", "Give a catalogue number, such as 25544.", "unreadable")
    return number


def _download(source: Source, queries: list[Query]) -> _Download:
    received, sent = list[Message](), 0
    with journal_of(source) as journal:
        for query in journal.in_order(queries):
            try:
                answer = journal.answer(query)
            except ServiceError as error:
                return _Download(received, sent, error)
            sent += not answer.is_reused
            sound = [one for one in answer.messages if isinstance(one, Message) and _is_sound(one.elements)]
            sound = [one for one in sound if not query.numbers or one.elements.number in query.numbers]
            if not (sound or query.numbers):
                return _Download(received, sent, ServiceError(f"{source.name} has no orbit for {quoted(query.text)}."))
            received += sound
    return _Download(received, sent, None)


def _is_sound(elements: Elements) -> bool:
    return elements.epoch_s <= real_time_s() + MOST_AHEAD_S and is_in_space(elements)


def _newer(fetched: Mapping[int, Message], old: Iterable[Message], known: Iterable[Orbit]) -> dict[int, Message]:
    """The fetched sets that are newer than the file's. An object keeps the name that the tables know it by."""
    held_s: dict[int | None, float] = {
        one.number: one.epoch_s
        for one in sorted((message.elements for message in old), key=lambda one: one.epoch_s)
        if one.number in fetched and _is_sound(one)
    }
    names = {one.number: one.name for one in known if isinstance(one, Elements) and has_own_name(one)}
    return {
        number: one.named(names.get(number, one.elements.name))
        for number, one in fetched.items()
        if one.elements.epoch_s > held_s.get(number, -math.inf) + SAME_EPOCH_S
    }


def _merged(old: Iterable[Message], renewed: Mapping[int, Message]) -> Iterator[Message]:
    """A renewed object has one set, in the place of its first old one."""
    waiting = dict(renewed)
    for message in old:
        number = message.elements.number
        if number is None or number not in renewed:
            yield message
        elif number in waiting:
            yield waiting.pop(number)
    yield from waiting.values()


def _messages_in(file: Path) -> tuple[list[Message], bool]:
    """The file's sets, and whether writing them again would lose nothing of it."""
    if not file.is_file() or not (data := read_bytes(file)).strip():
        return [], True
    with suppress(InputError):
        found = parse_messages(data, os.fspath(file))
        if messages := [one for one in found if isinstance(one, Message)]:
            return messages, len(messages) == len(found)
    orbits = _orbits_in(file)
    if any(isinstance(one, Ephemeris) for one in orbits):
        raise refusal("holds an ephemeris, which would be lost", "Fetch the elements into another file.", str(file))
    return [Message.of(one) for one in orbits if isinstance(one, Elements)], False


def _orbits_in(file: Path) -> list[Orbit]:
    """As far as it can be read, since a fetch is also the way to mend a spoiled file."""
    with suppress(InputError):
        return [one for one in parse_orbits(read_bytes(file), os.fspath(file)).value if not isinstance(one, Fault)]
    return []
