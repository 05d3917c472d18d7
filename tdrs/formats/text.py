"""From bytes to text, whatever the encoding."""

import codecs
import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import BinaryIO

from tdrs.model.names import plain_spaces
from tdrs.support import limits
from tdrs.support.errors import Fault, quoted, refusal, suggestion, warn

StrPath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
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
        raise refusal(f"cannot be read: {error.strerror}", "Name a file that you may read.", file) from None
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


def decode(data: bytes, file: str, known_names: Collection[str] = ()) -> str:
    """Text with plain spaces and newlines. `known_names` help to tell GBK from Windows-1252."""
    for start, kind in _CONTAINERS.items():
        if data.startswith(start):
            raise refusal(f"is {kind}, not text", "Unpack it, or save it as text; a table may also be .xlsx.", file)
    text = _decode_unicode(data, file)
    if text is None:
        text = _decode_legacy(data, file, known_names)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise refusal("holds binary data, not text", "Fetch or save the file again.", file, line)
    # Code fences come with text that is pasted from a chat or a wiki.
    return plain_spaces(_FENCE.sub("", text) if "```" in text else text)


def _decode_unicode(data: bytes, file: str) -> str | None:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            return None
        line = data.count(b"\n", 0, error.start) + 1
        raise refusal(f"is damaged {encoding.upper()} text", "Save it again as UTF-8.", file, line) from None


def _decode_legacy(data: bytes, file: str, known_names: Collection[str]) -> str:
    readings = {}
    for encoding in ("GBK", "Windows-1252"):
        try:
            readings[encoding] = data.decode(encoding)
        except UnicodeDecodeError:
            continue
    if not readings:
        raise refusal("is not text in UTF-8, UTF-16, GBK or Windows-1252", "Save it as UTF-8.", file)
    names = [name for name in known_names if not name.isascii()]
    if fitting := [text for text in readings.values() if any(name in text for name in names)]:
        return fitting[0]
    # Chinese comes in runs of two or more high bytes; Western accents mostly stand alone among plain letters.
    runs = re.findall(rb"[\x80-\xff]+", data)
    likely = "GBK" if 2 * sum(len(run) > 1 for run in runs) > len(runs) else "Windows-1252"
    encoding = likely if likely in readings else next(iter(readings))
    if sample := re.search(r"\w{0,20}[^\x00-\x7f\xa0]+\w{0,20}", readings[encoding]):
        cause = f"is not UTF-8, and was read as {encoding}, which gives {quoted(sample[0])}"
        warn(Fault(cause, "If that is wrong, save it as UTF-8.", file))
    return readings[encoding]
