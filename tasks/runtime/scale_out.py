"""Projects partitions of the book on Dask workers, and adds their totals."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from operator import add

import polars as pl

from almanac.book.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.errors import AlmanacError, InputError
from almanac.measures.projection import Projection, project
from schemas.settings.operations import OperationsSettings
from tasks.runtime.step import step
from tasks.store.provenance import code_version

_WAIT_SECONDS = 30
_PARTITIONS_A_WORKER = 2


def project_on_cluster(
    book: Book,
    context: ValuationContext,
    settings: OperationsSettings,
    months: int = 12,
    at_risk: bool = False,
) -> Projection:
    """That of the whole book. Dask gives the partitions of a lost worker to the others.

    Workers get their contracts over the connection, so they need no shared disk. Only a few
    partitions are in flight at a time, and they are added in order, so results repeat.
    """
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise InputError(
            "operations.dask_scheduler is set, but Dask is not installed. "
            'Run `pip install ".[dask]"` in the Almanac folder, or remove the setting.'
        ) from None
    address = settings.dask_scheduler
    with DaskTaskRunner(address=address, client_kwargs={"timeout": _WAIT_SECONDS}) as runner:
        try:
            runner.client.wait_for_workers(1, timeout=_WAIT_SECONDS)
        except (OSError, ValueError) as error:
            raise AlmanacError(
                f"No Dask worker answers at {address}: {error}\n"
                "Start the cluster, or remove operations.dask_scheduler."
            ) from None
        room = _PARTITIONS_A_WORKER * len(runner.client.nthreads())
        done: list[Projection] = []
        flying: deque = deque()
        same: dict[str, object] = {
            "book": replace(book, contracts=pl.LazyFrame()),
            "context": context,
        }
        same |= {"months": months, "at_risk": at_risk, "version": code_version()}
        for contracts in _partitions(book, settings.dask_partition_rows):
            flying.append(runner.submit(step(project_partition), {"part": contracts, **same}))
            if len(flying) >= room:
                done = [reduce(add, [*done, flying.popleft().result()])]
        return reduce(add, [*done, *(future.result() for future in flying)])


def project_partition(
    part: pl.DataFrame,
    book: Book,
    context: ValuationContext,
    months: int,
    at_risk: bool,
    version: str,
) -> Projection:
    """Runs on a worker, which must have the same code as the flow."""
    if code_version() != version:
        raise AlmanacError(
            f"A Dask worker has Almanac {code_version()}, and the flow has {version}. "
            "Install the same version on both."
        )
    return project(replace(book, contracts=part.lazy()), context, months, at_risk)


def _partitions(book: Book, rows: int) -> Iterator[pl.DataFrame]:
    contracts = book.contracts
    for first in range(0, contracts.select(pl.len()).collect().item(), rows):
        yield contracts.slice(first, rows).collect()
