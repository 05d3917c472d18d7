"""The one way in which long work ends: a deadline, or a request to stop."""

import itertools
import math
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import copy_context
from types import FrameType
from typing import TypeVar

from tdrs.support import limits
from tdrs.support.errors import require_between

Output = TypeVar("Output")

POLL_S = 0.05
HELPER_THREAD = "tdrs helper"


class Budget:
    """A time limit on all the work of one call. When it ends, the call returns its best plan so far.

    Args:
        seconds: The limit, counted from the moment that the budget is made. With None, only `stop` ends it.

    Raises:
        InputError: The limit is out of range.

    Members:
        stop
    """

    def __init__(self, seconds: float | None = None) -> None:
        if seconds is not None:
            require_between("seconds", seconds, 0, limits.BUDGET_S)
        self._began = time.monotonic()
        self._deadline = math.inf if seconds is None else self._began + seconds
        self._whole = self
        self._stopped = False
        self.has_plan = False  # Until there is a plan to keep, a signal ends the program in the usual way.

    def stop(self) -> None:
        """End the work as soon as possible. Any thread may call this."""
        self._whole._stopped = True

    @property
    def stopped(self) -> bool:
        return self._whole._stopped

    @property
    def left_s(self) -> float:
        return 0.0 if self.stopped else max(0.0, self._deadline - time.monotonic())

    @property
    def spent(self) -> bool:
        return self.left_s == 0

    @property
    def share_spent(self) -> float:
        """From 0 to 1. It stays 0 where there is no deadline."""
        return 1.0 if self.spent else (time.monotonic() - self._began) / (self._deadline - self._began)

    def part(self, seconds: float) -> "Budget":
        """The budget of one phase. It ends no later than this one, and stops with it."""
        part = Budget()
        part._deadline, part._whole = min(self._deadline, part._began + seconds), self._whole
        return part

    def until_spent(self, items: Iterable[Output]) -> Iterator[Output]:
        return itertools.takewhile(lambda _: not self.spent, items)

    def wait_for(self, work: Callable[[], Output], tick: Callable[[], object] = lambda: None) -> Output | None:
        """Do work that cannot be interrupted. If the budget ends first, it is left behind and None is returned."""
        future = in_thread(work)
        while wait([future], POLL_S).not_done:
            tick()
            if self.spent:
                return None
        return future.result()

    def __repr__(self) -> str:
        return "Budget(stopped)" if self.stopped else f"Budget({self.left_s:.1f} s left)"


def in_thread(work: Callable[[], Output], daemon: bool = False) -> Future[Output]:
    """Python waits at exit for a thread that is no `daemon`; one inside native code could crash the exit otherwise."""
    future: Future[Output] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    # The work keeps its caller's zone of times, spelling of options and listener for warnings.
    threading.Thread(target=copy_context().run, args=(run,), name=HELPER_THREAD, daemon=daemon).start()
    return future


def work_was_left_behind() -> bool:
    return any(thread.name == HELPER_THREAD for thread in threading.enumerate())


@contextmanager
def stopped_by_signals(budget: Budget, *numbers: signal.Signals) -> Iterator[None]:
    """Once there is a plan, let these signals stop the budget. Before that they do what they did."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = {int(number): handler for number in numbers if callable(handler := signal.getsignal(number))}

    def handle(number: int, frame: FrameType | None) -> None:
        if budget.has_plan:
            budget.stop()
        else:
            usual[number](number, frame)

    for number in usual:
        signal.signal(number, handle)
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
