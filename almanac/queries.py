"""Runs the named queries in `sql/`, on a connection or on frames alone."""

from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

SQL_FOLDER = Path(__file__).resolve().parent.parent / "sql"

OFFLINE: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}
"""DuckDB settings that stop it from fetching extensions."""


@cache
def sql_text(name: str) -> str:
    """The text of `sql/<name>.sql`."""
    return (SQL_FOLDER / f"{name}.sql").read_text(encoding="utf-8")


def query(connection: duckdb.DuckDBPyConnection, name: str, /, **parameters: Any) -> pl.DataFrame:
    """Runs a named query with its `$parameters` bound. One that gives no rows gives no columns."""
    rows = connection.sql(sql_text(name), params=parameters or None)
    return pl.DataFrame() if rows is None else rows.pl()


def in_memory(**tables: pl.DataFrame) -> duckdb.DuckDBPyConnection:
    """A connection with no file, in which each given frame is a table."""
    connection = duckdb.connect(config=OFFLINE)
    connection.execute("SET enable_progress_bar = false")  # It would draw on standard output.
    for name, frame in tables.items():
        connection.register(name, frame)
    return connection


@cache
def _database() -> duckdb.DuckDBPyConnection:
    """One thread adds in one order, so that a rerun gives the same digits."""
    return in_memory().execute("SET threads = 1")


def query_frames(
    name: str, parameters: dict | None = None, /, **tables: pl.DataFrame
) -> pl.DataFrame:
    """Runs a query of `sql/ladder/` on frames, which no other query sees."""
    with _database().cursor() as cursor:
        for table, frame in tables.items():
            cursor.register(table, frame)
        return query(cursor, f"ladder/{name}", **(parameters or {}))
