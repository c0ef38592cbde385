"""The record of loads."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from almanac.queries import query, sql_text
from schemas.settings.ingest import Kind
from schemas.workspace import Workspace
from tasks.store.warehouse import connect

PRUNED = "pruned"
"""The reason with which `almanac prune` withdraws a load."""


@dataclass
class Load:
    """A row of `loads`, in its order: one version of one file, read one way."""

    load_id: int
    file: str
    sheet: str | None
    kind: Kind
    source: str
    status: str = "live"
    rows_read: int = 0
    rows_stored: int = 0
    rows_duplicate: int = 0
    rows_quarantined: int = 0
    rows_superseded: int = 0
    amount_read: float = 0.0
    amount_quarantined: float = 0.0
    first_date: date | None = None
    last_date: date | None = None
    sha256: str = ""
    file_stamp: str = ""
    source_entry: str = ""
    loaded_at: datetime | None = None
    ended_at: datetime | None = None
    replaced_by: int | None = None
    reason: str | None = None
    part: int = 0
    """Which of the source entries of its file and sheet it was read with."""
    headings: str | None = None

    @property
    def rows_valid(self) -> int:
        return self.rows_read - self.rows_quarantined

    @property
    def span(self) -> tuple[date, date] | None:
        return (self.first_date, self.last_date) if self.first_date and self.last_date else None


def all_loads(connection: DuckDBPyConnection) -> list[Load]:
    """Oldest first, whatever their status."""
    return [Load(**row) for row in query(connection, "loads").iter_rows(named=True)]


def input_hashes(workspace: Workspace) -> dict[str, str]:
    """The SHA-256 of each live load's file. A name loaded more than once has the load's number."""
    with connect(workspace) as connection:
        loads = all_loads(connection)
    times = Counter(load.file for load in loads)
    return {
        load.file if times[load.file] == 1 else f"{load.file} (load {load.load_id})": load.sha256
        for load in loads
        if load.status == "live"
    }


def end_load(
    connection: DuckDBPyConnection, load: Load, replaced_by: int | None, reason: str | None = None
) -> int:
    """Deletes a replaced or withdrawn load's rows, keeps its record, and says how many counted."""
    counted = on_kind(connection, "count_live_rows", load.kind, load_id=load.load_id).item()
    on_kind(connection, "delete_load", load.kind, load_id=load.load_id)
    query(connection, "delete_cancellations", load_id=load.load_id)
    query(
        connection,
        "end_load",
        load_id=load.load_id,
        status="replaced" if replaced_by else "withdrawn",
        ended_at=now(),
        replaced_by=replaced_by,
        reason=reason,
    )
    return counted


def snapshot_dates(connection: DuckDBPyConnection, load: Load) -> list[date | None]:
    return on_kind(connection, "snapshot_dates", load.kind, load_id=load.load_id)["as_of"].to_list()


def on_kind(
    connection: DuckDBPyConnection,
    name: str,
    kind: Kind,
    columns: Mapping[str, str] = {},
    /,
    **parameters: Any,
) -> pl.DataFrame:
    """Runs a named query on one kind's table. Names of tables and `columns` cannot be bound."""
    result = connection.sql(sql_text(name).format(kind=kind, **columns), params=parameters)
    return pl.DataFrame() if result is None else result.pl()


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)
