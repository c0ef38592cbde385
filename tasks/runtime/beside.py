"""Runs steps in a second thread, while the flow goes on with others."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import TypeVar

import polars as pl

from almanac.book import Book
from almanac.queries import query
from schemas.workspace import Workspace
from tasks.store.warehouse import connect

R = TypeVar("R")

MOST_CONTRACTS = 100_000
MOST_TRANSACTIONS = 1_000_000


@contextmanager
def beside(steps: Callable[[], R], at_once: bool = True) -> Iterator[Future[R]]:
    """Runs `steps` during the block, or before it if not `at_once`. They end when it does.

    What libraries keep for the whole process must stay on one side: Pyomo's models, and
    DuckDB's limit on memory (`spilling`).
    """
    if not at_once:
        done: Future[R] = Future()
        done.set_result(steps())
        yield done
        return
    with ThreadPoolExecutor(1, "beside") as pool:
        yield pool.submit(copy_context().run, steps)  # Prefect finds its flow run in the context.


def has_room_for_two(workspace: Workspace, book: Book) -> bool:
    """Each step of a large bank keeps every core busy, and two at once would add up in memory."""
    if pl.thread_pool_size() == 1:
        return False
    with connect(workspace) as connection:
        transactions = query(connection, "count_transactions").item()
    contracts = book.contracts.select(pl.len()).collect().item()
    return contracts <= MOST_CONTRACTS and transactions <= MOST_TRANSACTIONS
