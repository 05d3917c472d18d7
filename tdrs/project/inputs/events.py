"""The events that the times in a folder's tables may count from."""

from dataclasses import replace

from tdrs.formats.conventions import Conventions
from tdrs.formats.tables.events import events_in
from tdrs.project.inputs.options import Options
from tdrs.support.errors import Noted


def conventions_with_events(options: Options) -> Noted[Conventions]:
    conventions, file = options.conventions(), options.files().get("events")
    events, warnings = events_in(file, conventions) if file else Noted(dict[str, float]())
    return Noted(replace(conventions, events=events), warnings)
