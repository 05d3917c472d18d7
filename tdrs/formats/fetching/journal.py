"""What this user has asked of each service in the last day. It keeps every run and project within the limits."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import platformdirs

from tdrs.formats.fetching.source import NotAsked, Query, Source
from tdrs.formats.orbits.messages import Message, parse_messages
from tdrs.model.time import DAY_S, format_time
from tdrs.support.errors import Fault, InputError, ServiceError, refusal
from tdrs.support.wording import quoted

FOLDER_VARIABLE = "TDRS_FETCH_CACHE"
MOST_FAILURES = 10  # In one interval. CelesTrak may block an address at 50.
MOST_DAILY_BYTES = 75_000_000  # One more answer of the largest size then reaches CelesTrak's 100 MB.
_WAIT_S = 30
_TABLE = """CREATE TABLE IF NOT EXISTS requests (
    url TEXT, subject TEXT, query TEXT, time_s REAL, size_bytes INTEGER DEFAULT 0, answer BLOB, failure TEXT)"""


class Answer(NamedTuple):
    """It `is_reused` if it came in an earlier run."""

    messages: list[Message | Fault]
    is_reused: bool


class _Request(NamedTuple):
    """One that has neither an answer nor a failure is under way, or was killed. One not asked has no subject."""

    subject: str | None
    query: str
    time_s: float
    size_bytes: int
    failure: str | None
    row: int


def journal_folder() -> Path:
    return Path(os.environ.get(FOLDER_VARIABLE) or platformdirs.user_cache_path("tdrs", appauthor=False) / "fetched")


@contextmanager
def journal_of(source: Source) -> Iterator["Journal"]:
    path = journal_folder() / "requests.sqlite"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path, _WAIT_S, isolation_level=None)) as connection:
            connection.execute(_TABLE)
            yield Journal(connection, source)
    except (OSError, sqlite3.Error) as error:
        remedy = f"Delete it if it is damaged, or set {FOLDER_VARIABLE} to a folder that you can write to."
        raise refusal(f"cannot keep count of the requests: {error}", remedy, str(path)) from None


class Journal:
    def __init__(self, connection: sqlite3.Connection, source: Source) -> None:
        self._connection, self._sql, self._source = connection, connection.execute, source

    def in_order(self, queries: list[Query]) -> list[Query]:
        """Those that failed last time go last, so that an object which has left the catalogue holds up no other."""
        failed_s = {one.query: one.time_s if one.failure and one.subject else 0 for one in self._requests()}
        return sorted(queries, key=lambda query: failed_s.get(query.text, 0))

    def answer(self, query: Query) -> Answer:
        """From the service if the query's turn has come, and otherwise as it was answered in this turn."""
        source, now_s = self._source, time.time()
        with self._connection:  # The request is noted before it is sent, so that no other run sends it too.
            self._sql("BEGIN IMMEDIATE")
            # A clock that is set back a little does not bring a new turn.
            recent = [one for one in self._requests() if abs(now_s - one.time_s) < source.interval_s]
            if earlier := next((one for one in recent if one.subject == query.subject), None):
                return Answer(_messages(self._answer_to(earlier, query), source), is_reused=True)
            self._require_allowance(recent, now_s)
            self._forget_old(query, now_s)
            noted = (source.url, query.subject, query.text, now_s)
            row = self._sql("INSERT INTO requests (url, subject, query, time_s) VALUES (?, ?, ?, ?)", noted).lastrowid
        try:
            data = source.ask(query)
            self._sql("UPDATE requests SET size_bytes = ? WHERE rowid = ?", (len(data), row))
            messages = _messages(data, source)
        except ServiceError as error:
            subject = None if isinstance(error, NotAsked) else query.subject
            self._sql("UPDATE requests SET subject = ?, failure = ? WHERE rowid = ?", (subject, str(error), row))
            raise ServiceError(f"{source.name} was asked for {quoted(query.text)}, but {error}.") from None
        self._sql("UPDATE requests SET answer = ? WHERE rowid = ?", (data, row))
        return Answer(messages, is_reused=False)

    def _requests(self) -> list[_Request]:
        columns = "subject, query, time_s, size_bytes, failure, rowid"
        rows = self._sql(f"SELECT {columns} FROM requests WHERE url = ? ORDER BY rowid", (self._source.url,))
        return [_Request(*row) for row in rows]

    def _answer_to(self, earlier: _Request, query: Query) -> bytes:
        (data,) = self._sql("SELECT answer FROM requests WHERE rowid = ?", (earlier.row,)).fetchone()
        if data is not None and earlier.query.lower() == query.text.lower():
            return bytes(data)
        outcome = "" if data else f", and {earlier.failure or 'no answer has come'}"
        asked = f"{self._source.name} was asked for {quoted(earlier.query)} at {format_time(earlier.time_s)}{outcome}"
        raise ServiceError(f"{asked}. {_again_from(earlier.time_s + self._source.interval_s)}")

    def _require_allowance(self, recent: list[_Request], now_s: float) -> None:
        name, failures = self._source.name, [one for one in recent if one.failure]
        if len(failures) >= MOST_FAILURES:
            again = _again_from(failures[-MOST_FAILURES].time_s + self._source.interval_s)
            raise ServiceError(f"{len(failures)} recent requests to {name} have failed. {again}")
        daily_bytes = sum(one.size_bytes for one in self._requests() if abs(now_s - one.time_s) < DAY_S)
        if daily_bytes > MOST_DAILY_BYTES:
            raise ServiceError(f"{name} has sent {daily_bytes:,} bytes in a day, near its limit. Try again tomorrow.")

    def _forget_old(self, query: Query, now_s: float) -> None:
        """A failure is remembered until its query is sent again, since it decides the order of the queries."""
        self._sql(
            "DELETE FROM requests WHERE url = ? AND abs(? - time_s) >= ? AND (failure IS NULL OR query = ?)",
            (self._source.url, now_s, DAY_S, query.text),
        )


def _again_from(time_s: float) -> str:
    return f"To keep within its limits, tdrs does not ask again before {format_time(time_s)}."


def _messages(data: bytes, source: Source) -> list[Message | Fault]:
    if not data.strip():
        raise ServiceError("sent an empty answer")
    try:
        return parse_messages(data, source.name)
    except InputError:
        is_list = data.lstrip().startswith(b"[")
        raise ServiceError("sent a list that is cut off or damaged" if is_list else "sent no list of OMM") from None
