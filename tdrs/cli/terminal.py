"""Standard error: notes and progress. Nothing here reads markup, so users' text stays text."""

import io
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Self

from tdrs.support.progress import Progress

LOG_EVERY_S = 3


class Forgiving(io.TextIOWrapper):
    """A standard stream that notes its first `failure` and then discards the rest, so that the work goes on."""

    failure: OSError | None = None

    @classmethod
    def of(cls, stream: Any) -> Self:
        if stream is None:
            return cls(io.BytesIO())
        # A terminal may lack a name's letters.
        options = {"encoding": stream.encoding, "errors": "backslashreplace", "line_buffering": stream.line_buffering}
        return cls(open(stream.fileno(), "wb", closefd=False), **options)

    def write(self, text: str) -> int:
        self._attempt(partial(super().write, text))
        return len(text)

    def flush(self) -> None:
        self._attempt(super().flush)

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            self.failure = self.failure or error
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.fileno())


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@contextmanager
def shown_progress() -> Iterator[Progress]:
    """A bar on a terminal; in a log, a line now and then."""
    if not sys.stderr.isatty():
        yield _Log()
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[remark]}", markup=False),
    )
    console = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Reading", total=1, remark="")
        yield lambda stage, done, remark: bar.update(task, description=stage, completed=min(done, 0.999), remark=remark)


class _Log:
    def __init__(self) -> None:
        self._due = time.monotonic() + 1

    def __call__(self, stage: str, done: float, remark: str) -> None:
        if remark and time.monotonic() >= self._due:
            tell(f"{stage}: {done:.0%}, {remark}")
            self._due = time.monotonic() + LOG_EVERY_S
