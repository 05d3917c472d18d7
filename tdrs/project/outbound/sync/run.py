"""One sync: hear every provider, send what the plan needs, and record the answers."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from tdrs.formats.protection import PLAN
from tdrs.model.facts import Fact
from tdrs.operations.export import require_sendable
from tdrs.project import files
from tdrs.project.changes import at_now
from tdrs.project.clock import real_time_s
from tdrs.project.edits.base import Effort
from tdrs.project.inputs.files import Folder
from tdrs.project.loading import load
from tdrs.project.outbound.sync.answers import TakeAnswers
from tdrs.project.outbound.sync.exchange import Exchange, OrderBook
from tdrs.project.outbound.sync.guards import chosen_providers, only_sync, require_bookable, token_of
from tdrs.project.outbound.sync.report import ProviderCall, SyncReport
from tdrs.project.outbound.sync.wanted import Demand
from tdrs.project.saved import Conflict
from tdrs.project.saving import add_version
from tdrs.project.state import State
from tdrs.project.store.history import Author
from tdrs.project.store.orders import PlacedOrder, looked_back_to_s, recent_orders, save_orders
from tdrs.providers.service import Account, is_loopback, kind_named
from tdrs.support.errors import Noted, ServiceError
from tdrs.support.harmless import WarningText
from tdrs.support.wording import listed

MOST_CONFLICTS = 3  # With changes that others save meanwhile. After these, the next sync records the answers.


def sync(folder: Folder, providers: Sequence[str], dry_run: bool) -> Noted[SyncReport]:
    if dry_run:
        state, books, failures = _prepared(folder, providers)
        _require_sendable(state, books)
        steps = [book.steps() for book in books]
        calls, held = [call for one in steps for call in one.calls()], [call for one in steps for call in one.held]
        return Noted(SyncReport(calls=calls, held=held, facts=(), failures=failures), state.warnings)

    with only_sync(folder.path):
        state, books, failures = _prepared(folder, providers)
        exchanges, warnings = [_connected(folder.path, book) for book in books], list(state.warnings)
        heard = _each(exchanges, Exchange.listen)
        try:
            _require_sendable(state, [one.book for one in heard])
            _each(heard, Exchange.send)
        finally:
            facts = _record_answers(folder, state, warnings)
    failures |= {one.book.provider: listed(list(dict.fromkeys(one.errors)), 3) for one in exchanges if one.errors}
    calls, held = [call for one in exchanges for call in one.calls()], [call for one in exchanges for call in one.held]
    return Noted(SyncReport(calls=calls, held=held, facts=facts, failures=failures), warnings)


class Unsent(NamedTuple):
    """How many `calls` each provider is waiting for, if any, and the calls that are `held` back."""

    calls: dict[str, int]
    held: list[ProviderCall]


def unsent(state: State) -> Unsent:
    demand, found = Demand(state), Unsent({}, [])
    if not (state.saved.has_history and demand.providers):
        return found
    answers = _answers_in(state.path.parent)
    for name in demand.providers:
        book = OrderBook(demand, name, answers.orders, demand.now_s(name))
        steps, unanswered = book.steps(), [one for one in book.orders.values() if one.stage == "sending"]
        found.held.extend(steps.held)
        if count := len(steps.calls()) + len(steps.too_late) + len(unanswered):
            found.calls[name] = count
    return found


def _answers_in(folder: Path) -> TakeAnswers:
    with files.reading(folder) as (history, _), history.reading():
        return TakeAnswers(recent_orders(history), looked_back_to_s(history))


def _prepared(folder: Folder, providers: Sequence[str]) -> tuple[State, list[OrderBook], dict[str, str]]:
    answers = _answers_in(folder.path)
    demand = Demand(load(folder, folder.path / PLAN, [answers]))
    names = chosen_providers(demand, providers)
    failures = {name: why for name, why in _stranded(demand, answers.orders).items() if name in names or not providers}
    books = [OrderBook(demand, name, answers.orders, answers.since_s) for name in names if name not in failures]
    for book in books:
        require_bookable(demand, book)
    return demand.state, books, failures


def _stranded(demand: Demand, orders: Iterable[PlacedOrder]) -> dict[str, str]:
    """The providers that have contacts to come under a name or at an address that the network no longer has."""
    known = {(name, terms.url) for name, terms in demand.providers.items()}
    return {
        one.provider: f"it has contacts to come at {one.url or 'its usual address'}, but the network no longer says so"
        for one in orders
        if one.is_open and one.end_s > real_time_s() and (one.provider, one.url) not in known
        if not is_loopback(one.url)
    }


def _require_sendable(state: State, books: Iterable[OrderBook]) -> None:
    """A plan that awaits its repair may still hear its answers."""
    if any(book.steps().calls() for book in books):
        require_sendable(state.problem, state.plan, state.now_s)


def _connected(folder: Path, book: OrderBook) -> Exchange:
    terms = book.demand.providers[book.provider]
    token = token_of(book.provider, terms)
    service = kind_named(terms.kind).connect(Account(book.provider, terms.url, token, terms.settings))
    return Exchange(folder, book, service, token)


def _each(exchanges: Iterable[Exchange], step: Callable[[Exchange], None]) -> list[Exchange]:
    """Those whose provider did not fail."""
    done = []
    for exchange in exchanges:
        try:
            step(exchange)
            done.append(exchange)
        except ServiceError as error:
            exchange.note_error(error)
    return done


def _record_answers(folder: Folder, state: State, warnings: list[WarningText]) -> list[Fact]:
    answers = _answers_in(folder.path)
    for _ in range(MOST_CONFLICTS):
        try:
            return _saved(answers, state, warnings)
        except Conflict:
            state = load(folder, state.path, [answers])
    return _saved(answers, state, warnings)


def _saved(answers: TakeAnswers, state: State, warnings: list[WarningText]) -> list[Fact]:
    """The facts, and the note that they are recorded, are one transaction."""
    before = at_now(state, None)
    after, recorded = answers.applied_to(before, Effort()), answers.recorded_in(before)
    facts = [one for one in after.changed_facts() if one != before.facts.by_id.get(one.id)]
    if facts or recorded:
        with files.changing(state.path.parent, warnings) as history:
            if facts:
                add_version(history, after, Author.of_this_command(answers.command, ""), only_if_changed=True)
            save_orders(history, recorded)
    return facts
