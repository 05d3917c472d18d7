"""The JSON files that tdrs keeps for itself. Each states the version of its format."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from tdrs.formats.output import write_bytes
from tdrs.formats.text import StrPath
from tdrs.model.time import Horizon, format_time
from tdrs.support.errors import InputError, refusal


def write_versioned(path: StrPath, version: int, content: Mapping[str, Any]) -> None:
    write_bytes(path, versioned_bytes(version, content))


def versioned_bytes(version: int, content: Mapping[str, Any]) -> bytes:
    return (json.dumps({"format_version": version, **content}, indent=2, ensure_ascii=False) + "\n").encode()


@contextmanager
def parse_versioned(data: bytes, file: str, newest: int, remedy: str) -> Iterator[Any]:
    """Yield the content. If the block finds a key missing or of the wrong type, the file is refused as damaged."""
    try:
        content = json.loads(data)
        require_known_version(content["format_version"], newest, file)
        yield content
    except InputError as error:
        raise error.at(file) from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise refusal(f"is damaged: {_cause(error)}", remedy, file, getattr(error, "lineno", None)) from None


def _cause(error: Exception) -> str:
    if list_errors := getattr(error, "errors", None):  # Pydantic's, which is loaded only by those who use it.
        first = list_errors()[0]
        return f"{'.'.join(map(str, first['loc']))}: {first['msg'].lower()}"
    return f"it lacks {error}" if isinstance(error, KeyError) else str(error)


def require_known_version(version: int, newest: int, file: str) -> None:
    if version > newest:
        cause = f"has format version {version}, from a newer release; this one reads up to version {newest}"
        raise refusal(cause, "Upgrade tdrs. The file is left as it is.", file)


def horizon_as_json(horizon: Horizon) -> list[str]:
    return [format_time(horizon.start_s), format_time(horizon.end_s)]
