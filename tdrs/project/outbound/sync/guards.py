"""What must hold before any provider is called."""

import os
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from tdrs.formats.output import make_folder
from tdrs.formats.text import read_bytes
from tdrs.model.providers import Provider
from tdrs.project.inputs.geometry import CACHE
from tdrs.project.outbound.publish import require_fresh_orbits
from tdrs.project.outbound.sync.exchange import OrderBook
from tdrs.project.outbound.sync.wanted import Demand
from tdrs.project.saved import Conflict
from tdrs.providers.service import is_loopback
from tdrs.support.errors import Fault, refusal
from tdrs.support.wording import quoted, suggestion
from tdrs.synthetic.requests import GENERATED_BEGINNING

_SYNTHETIC_TITLE = re.compile(rb"\W*(a )?synthetic ", re.IGNORECASE)  # Of an example's table.


@contextmanager
def only_sync(folder: Path) -> Iterator[None]:
    """SQLite's lock works on every system, and goes with its process however that ends."""
    path = make_folder(folder / CACHE) / "sync.lock"
    with closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as lock:
        try:
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            cause = "another sync is running in this project"
            raise Conflict(Fault(cause, "Nothing was sent. Try again when it has ended.", code="conflict")) from None
        yield


def chosen_providers(demand: Demand, names: Sequence[str]) -> list[str]:
    if not demand.providers:
        remedy = 'Give kind, url and token_env under [provider."NAME"] in the network file.'
        raise refusal("no provider has a service to call", remedy)
    for name in names:
        if name not in demand.providers:
            raise refusal(f"there is no provider {quoted(name)} with a kind", suggestion(name, demand.providers))
    return list(dict.fromkeys(names or demand.providers))


def require_bookable(demand: Demand, book: OrderBook) -> None:
    state, terms, now_s = demand.state, demand.providers[book.provider], book.now_s
    to_come = [one for one in book.wanted if one.order.end_s > now_s]
    if not is_loopback(terms.url) and _is_synthetic(demand):
        raise refusal(
            f"the demand is synthetic, and {quoted(book.provider)} is at a real address",
            "Nothing was sent. Use your own orbits and requests, or a test server on the loopback address.",
            str(state.inputs.options.requests),
        )
    if to_come and demand.sky:
        require_fresh_orbits(state, demand.sky, [one.bookings[0].booked for one in to_come])
    lacking = [one.order.spacecraft for one in to_come if not one.order.transmitter]
    if lacking and terms.limits.needs_transmitter:
        raise refusal(
            f"{quoted(book.provider)} books by transmitter, and {quoted(lacking[0])} has none",
            'Give its id as transmitter under [spacecraft."NAME"].',
            str(state.inputs.options.network),
        )


def _is_synthetic(demand: Demand) -> bool:
    requests, file = demand.state.problem.requests, demand.state.inputs.options.requests
    if any(one.stand_in or "SYNTHETIC" in one.spacecraft.split() for one in requests):
        return True
    table = read_bytes(file) if file else b""
    return table.startswith(GENERATED_BEGINNING) or bool(_SYNTHETIC_TITLE.match(table))


def token_of(name: str, terms: Provider) -> str:
    """The message leaves out the variable's name, in case the token itself was written there."""
    token = os.environ.get(terms.token_env, "").strip() if terms.token_env else ""
    if terms.token_env and not token:
        cause = f"the environment variable that is the token_env of {quoted(name)} is not set"
        raise refusal(cause, "Nothing was sent. Set it to the token.")
    return token
