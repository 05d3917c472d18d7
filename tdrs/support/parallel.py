"""Run work units on this machine's cores or on a Dask cluster. Either way the results come in order."""

import logging
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

from tdrs.support import limits
from tdrs.support.budget import in_thread
from tdrs.support.errors import option, refusal, require_between
from tdrs.support.wording import quoted

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

Unit = TypeVar("Unit")
Output = TypeVar("Output")

STANDARD_OUTPUT = 1
CONNECT_S = 5
WORKERLESS_S = 20


class _Pool(NamedTuple):
    submit: Callable[..., Any]
    result: Callable[[Any], Any]
    size: int


def worker_count(workers: int | None) -> int:
    """`workers` if given, else the cores that this process may use."""
    if workers is None:
        from loky import cpu_count

        return int(cpu_count())
    require_between(option("workers"), workers, 1, limits.WORKERS)
    return workers


def run_units(
    function: Callable[[Unit], Output], units: Sequence[Unit], workers: int | None = None, cluster: str | None = None
) -> Generator[Output, None, None]:
    """Yield `function(unit)` for each unit. A unit carries all its data, so workers need no shared disk."""
    count = worker_count(workers)
    with running_on(count if cluster else max(1, min(count, len(units))), cluster) as run:
        yield from run(function, units)


def run_silenced(
    function: Callable[[Unit], Output], units: Sequence[Unit], workers: int | None = None
) -> Generator[Output, None, None]:
    """The same for native code that prints: always in other processes, whose standard output goes nowhere."""
    if units:
        with _local_pool(min(worker_count(workers), len(units))) as pool:
            yield from _in_order(pool, partial(_silenced, function), units)


def _silenced(function: Callable[[Unit], Output], unit: Unit) -> Output:
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), STANDARD_OUTPUT)
    return function(unit)


class Runner(Protocol):
    def __call__(self, function: Callable[[Unit], Output], units: Sequence[Unit], /) -> Iterator[Output]: ...


@contextmanager
def running_on(workers: int | None, cluster: str | None) -> Iterator[Runner]:
    """The same, with workers that stay for several batches of units."""
    count = worker_count(workers)
    if cluster is None and count <= 1:
        yield lambda function, units: map(function, units)
        return
    with _local_pool(count) if cluster is None else _dask_pool(cluster, count) as pool:
        yield lambda function, units: _in_order(pool, function, units)


def _in_order(pool: _Pool, function: Callable[[Unit], Output], units: Sequence[Unit]) -> Iterator[Output]:
    """Only a few units are under way at once, so finished results cannot pile up in memory."""
    pending: deque[Any] = deque()
    for unit in units:
        pending.append(pool.submit(function, unit))
        if len(pending) >= 4 * pool.size:
            yield pool.result(pending.popleft())
    while pending:
        yield pool.result(pending.popleft())


@contextmanager
def _local_pool(size: int) -> Iterator[_Pool]:
    from multiprocessing import Pipe

    # Unlike multiprocessing, loky neither forks threads nor runs the caller's script again.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    # Every system closes our end of the pipe when this process ends, and so tells the workers.
    workers_end, our_end = Pipe(duplex=False)
    executor = ProcessPoolExecutor(
        size, env={"OPENBLAS_NUM_THREADS": "1"}, initializer=_start_worker, initargs=(workers_end,)
    )
    finished = False
    try:
        yield _Pool(executor.submit, lambda future: future.result(), size)
        finished = True
    except BrokenProcessPool:
        remedy = f"The system may be short of memory; try again with {option('workers')} 1."
        raise refusal("a worker process was killed", remedy) from None
    finally:
        executor.shutdown(kill_workers=not finished)
        workers_end.close()
        our_end.close()


def _start_worker(pipe_from_parent: "Connection") -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it ends."""

    def follow() -> None:
        with suppress(EOFError):
            pipe_from_parent.recv()  # Nothing is ever sent.
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()


@contextmanager
def _dask_pool(address: str, local_size: int) -> Iterator[_Pool]:
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise refusal(
            f"{option('cluster')} needs Dask, which is not installed",
            'Run pip install "dask[distributed]", or install tdrs with its cluster extra.',
        ) from None

    with ExitStack() as stack:
        target: Any = address
        if address == "local":
            options: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}
            target = stack.enter_context(LocalCluster(n_workers=local_size, threads_per_worker=1, **options))
        try:
            # Dask's own timeout does not cover a port that accepts the connection and then says nothing.
            connect = partial(Client, target, timeout=CONNECT_S, set_as_default=False)
            client = stack.enter_context(
                connect() if address == "local" else in_thread(connect, daemon=True).result(CONNECT_S + 1)
            )
        except (OSError, ValueError):
            raise refusal(
                f"no Dask scheduler answered at {quoted(address)} within {CONNECT_S} s",
                "Check the address (tcp://HOST:8786) and that `dask scheduler` runs there, or give the address local.",
            ) from None
        yield _Pool(
            lambda function, unit: client.submit(function, unit, pure=False),
            lambda future: _dask_result(client, future, address),
            max(2, sum(client.nthreads().values())),
        )


def _dask_result(client: Any, future: Any, address: str) -> Any:
    """Wait for a result. Dask reruns the units of a lost worker, but would wait for ever once none is left."""
    from distributed import KilledWorker

    staffed_at = time.monotonic()
    while time.monotonic() - staffed_at < WORKERLESS_S:
        try:
            try:
                return future.result(timeout=2)
            except TimeoutError:
                if client.nthreads():
                    staffed_at = time.monotonic()
        except (OSError, CancelledError, KilledWorker) as error:
            raise refusal(
                f"the Dask cluster at {quoted(address)} failed: {error}",
                "See its logs, and check that every worker has this version of tdrs.",
            ) from None
    raise refusal(
        f"the Dask cluster at {quoted(address)} has had no worker for {WORKERLESS_S} s",
        f"Start one with `dask worker {address}`.",
    )
