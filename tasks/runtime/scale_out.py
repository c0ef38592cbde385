"""Projects partitions of the book on Dask workers, and adds their ladders."""

from collections import deque
from collections.abc import Iterator

import polars as pl

from almanac.book.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.ladder import add_ladders, build_ladder
from almanac.errors import AlmanacError, InputError
from schemas.settings.operations import OperationsSettings
from tasks.runtime.step import step
from tasks.store.provenance import code_version

_WAIT_SECONDS = 30
_PARTITIONS_A_WORKER = 2


def project_on_cluster(
    book: Book, context: ValuationContext, settings: OperationsSettings
) -> pl.DataFrame:
    """The ladder of the whole book. Dask gives the partitions of a lost worker to the others.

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
        ladders: list[pl.DataFrame] = []
        flying: deque = deque()
        for contracts in _partitions(book, settings.dask_partition_rows):
            parameters = {"part": contracts, "context": context, "version": code_version()}
            flying.append(runner.submit(step(project_partition), parameters))
            if len(flying) >= room:
                ladders = [add_ladders([*ladders, flying.popleft().result()])]
        return add_ladders([*ladders, *(future.result() for future in flying)])


def project_partition(part: pl.DataFrame, context: ValuationContext, version: str) -> pl.DataFrame:
    """Runs on a worker, which must have the same code as the flow."""
    if code_version() != version:
        raise AlmanacError(
            f"A Dask worker has Almanac {code_version()}, and the flow has {version}. "
            "Install the same version on both."
        )
    return build_ladder(part, context)


def _partitions(book: Book, rows: int) -> Iterator[pl.DataFrame]:
    contracts = book.contracts
    for first in range(0, contracts.select(pl.len()).collect().item(), rows):
        yield contracts.slice(first, rows).collect()
