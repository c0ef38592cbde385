"""Runs a user's own query, which can read only the workspace and can change nothing."""

import glob
from datetime import date

import duckdb
import polars as pl

from almanac.errors import InputError
from almanac.queries import in_memory
from schemas.workspace import Workspace
from tasks.store import warehouse
from tasks.store.results import LIVE_TABLES, Results, visible_tables


def run_query(
    workspace: Workspace, query: str, as_of: date | None = None, run_id: str | None = None
) -> pl.DataFrame:
    """The rows of one SELECT. The warehouse is opened only if the results do not answer it."""
    tables = visible_tables(workspace, as_of, run_id)
    tables = {name: run for name, run in tables.items() if name not in LIVE_TABLES}
    try:
        statements = duckdb.extract_statements(query)
        if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
            raise InputError("`almanac sql` is read-only: give it one SELECT statement.")
        try:
            return _select(in_memory(), tables, query)
        except (duckdb.CatalogException, duckdb.BinderException):
            if not workspace.warehouse.exists():
                raise
        with warehouse.connect(workspace) as connection:
            return _select(connection, tables, query)
    except duckdb.Error as error:
        raise InputError(f"{error}\n`almanac show` lists the tables in {workspace.root}.") from None


def _select(
    connection: duckdb.DuckDBPyConnection, tables: dict[str, Results], query: str
) -> pl.DataFrame:
    for name, run in tables.items():
        connection.register(name, connection.read_parquet(glob.escape(str(run.path(name)))))
    paths = [str(run.path(name)) for name, run in tables.items()]
    connection.execute("SET allowed_paths = ?", [paths])
    connection.execute("SET enable_external_access = false")
    return connection.sql(query).pl()
