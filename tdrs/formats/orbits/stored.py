"""Orbits as a plan's record holds them, exactly as they were read."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from tdrs.model.orbits import Elements, Ephemeris, Orbit, Segment


def orbit_as_json(orbit: Orbit) -> dict[str, Any]:
    content = asdict(orbit)
    if isinstance(orbit, Ephemeris):
        content["segments"] = [
            {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in segment.items()}
            for segment in content["segments"]
        ]
    return content


def orbit_from_json(content: Mapping[str, Any]) -> Orbit:
    if "segments" not in content:
        return Elements(**content)
    return Ephemeris(**{**content, "segments": tuple(map(_segment, content["segments"]))})


def _segment(content: Mapping[str, Any]) -> Segment:
    arrays = {name: np.array(value, float) for name, value in content.items() if isinstance(value, list)}
    return Segment(**{**content, **arrays})
