"""From bytes to text, whatever the encoding."""

import os
import re
from pathlib import Path
from typing import BinaryIO

from tdrs.model.names import plain_spaces
from tdrs.support import limits
from tdrs.support.errors import refusal
from tdrs.support.wording import suggestion

StrPath = str | os.PathLike[str]

_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gb18030", "cp1252")
_PLAIN_ASCII = bytes(range(ord(" "), ord("~") + 1)) + b"\t\n\r"
_CONTAINERS = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\x1f\x8b": "a gzip archive",
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook",
    b"%PDF": "a PDF",
}
_BLOCK_BYTES = 1 << 20
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)


def read_bytes(path: StrPath) -> bytes:
    file = os.fspath(path)
    try:
        with open(file, "rb") as stream:
            too_big = os.fstat(stream.fileno()).st_size > limits.FILE_BYTES
            data = b"" if too_big else _read_within_limit(stream)
    except FileNotFoundError:
        folder = Path(file).parent
        near = suggestion(Path(file).name, os.listdir(folder)) if os.access(folder, os.R_OK) else ""
        raise refusal("no such file", near if near.startswith("Did") else "Check its name and folder.", file) from None
    except OSError as error:
        raise refusal(
            f"cannot be read: {error.strerror}", "Name a file that you have permission to read.", file
        ) from None
    if too_big or len(data) > limits.FILE_BYTES:
        raise refusal(f"is larger than the limit of {limits.FILE_BYTES:,} bytes", "Split it into smaller files.", file)
    return data


def _read_within_limit(stream: BinaryIO) -> bytes:
    """A pipe has no size to ask for, and one read of the whole limit would reserve that much memory."""
    blocks, total = [], 0
    size = max(os.fstat(stream.fileno()).st_size, _BLOCK_BYTES)
    while total <= limits.FILE_BYTES and (block := stream.read(size)):
        blocks.append(block)
        total += len(block)
        size = _BLOCK_BYTES
    return b"".join(blocks)


def read_text(path: StrPath) -> str:
    return decode(read_bytes(path), os.fspath(path))


def decode(data: bytes, file: str) -> str:
    """Text with plain spaces and newlines."""
    for start, kind in _CONTAINERS.items():
        if data.startswith(start):
            raise refusal(f"is {kind}, not text", "Unpack it, or save it as text; a table may also be .xlsx.", file)
    text = _decoded(data, file).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise refusal("contains binary data, not text", "Download or save the file again.", file, line)
    # Code fences come with text that is pasted from a chat or a wiki.
    return plain_spaces(_FENCE.sub("", text) if "```" in text else text)


def _decoded(data: bytes, file: str) -> str:
    if data and not data.translate(None, delete=_PLAIN_ASCII):  # Most files. Loading chardet takes longer than reading.
        return data.decode("ascii")
    import chardet

    found = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS, no_match_encoding=None)
    if not (found["encoding"] and found["confidence"]):
        raise refusal("is not text, or its encoding cannot be told", "Save it as UTF-8.", file)
    return data.decode(found["encoding"])
