"""SHA-256 digests, by which a file is known to be unchanged."""

import hashlib
from pathlib import Path


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def file_digest(path: Path) -> str | None:
    """None for a file that is missing, or a pipe, which can be read only once."""
    try:
        if not path.is_file():
            return None
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None
