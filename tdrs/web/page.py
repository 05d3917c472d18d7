"""Put the markup, the styles and the scripts into one file."""

import re
from collections.abc import Sequence
from importlib.resources import files
from importlib.resources.abc import Traversable

SHARED_SCRIPTS = (
    "common.js",
    "view.js",
    "lanes.js",
    "paint.js",
    "timeline.js",
    "gestures.js",
    "details.js",
    "tables.js",
    "charts.js",
    "paper.js",
)


def page(folder: Traversable, own: Sequence[str], **parts: str) -> str:
    """The shared views, and the `own` files of a folder: scripts, styles, and markup named for its place."""
    shared = files("tdrs.web") / "assets"
    sources = [*(shared / name for name in ("style.css", *SHARED_SCRIPTS)), *(folder / name for name in own)]
    for source in sources:
        stem, _, kind = source.name.partition(".")
        place = stem if kind == "html" else kind
        parts[place] = parts.get(place, "") + source.read_text("utf-8")
    return re.sub(r"/\* (\w+) \*/", lambda found: parts.get(found[1], ""), (shared / "page.html").read_text("utf-8"))
