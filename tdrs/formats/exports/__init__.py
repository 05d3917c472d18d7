"""A plan in the forms in which it is sent out."""

from typing import Literal

Format = Literal["ccsds", "xlsx", "ics", "passes", "pointing", "tdm", "playback"]
"""The formats of `export_plan`. See docs/files.md#exports."""

WITH_TRACKS = ("pointing", "tdm")
WITH_ANGLES = ("passes", *WITH_TRACKS)
DEFAULT_STEP_S = 10  # Between the rows of a track.
