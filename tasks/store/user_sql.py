"""Runs a user's own query, which can read only the workspace and can change nothing."""

import glob
import re
from datetime import date

import duckdb
import polars as pl

from almanac.errors import InputError
from almanac.queries import in_memory
from schemas.workspace import Workspace
from tasks.store import warehouse
from tasks.store.results import LIVE_TABLES, DamagedRunError, Results, visible_tables

_NOT_IN_POLARS = re.compile(r"\b(INTERVAL|UNION|VARIANT|BIT|BIGNUM)\b")
_DAYS_OF_YEARS_1_TO_9999 = -719_162, 2_932_896


def run_query(
    workspace: Workspace, query: str, as_of: date | None = None, run_id: str | None = None
) -> pl.DataFrame:
    """The rows of one SELECT. The warehouse is opened only if the results do not answer it."""
    tables = visible_tables(workspace, as_of, run_id)
    tables = {name: run for name, run in tables.items() if name not in LIVE_TABLES}
    try:
        if not _is_one_query(query):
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


def _is_one_query(text: str) -> bool:
    """DuckDB files a PIVOT, and any statement that holds one, as MULTI. Only a query can nest."""
    keywords = [at for at, kind in duckdb.tokenize(text) if kind == duckdb.token_type.keyword]
    if any(re.match(rb"(?i)copy\b", text.encode()[at:]) for at in keywords):
        return False  # Inside a WITH it counts as a SELECT, and could write over a result.
    kinds = [statement.type for statement in duckdb.extract_statements(text)]
    if kinds != [duckdb.StatementType.MULTI]:
        return kinds == [duckdb.StatementType.SELECT]
    try:
        duckdb.extract_statements(f"FROM ({text.strip().rstrip(';')}\n)")
    except duckdb.ParserException:
        return False
    return True


def _select(
    connection: duckdb.DuckDBPyConnection, tables: dict[str, Results], query: str
) -> pl.DataFrame:
    for name, run in tables.items():
        try:
            connection.register(name, connection.read_parquet(glob.escape(str(run.path(name)))))
        except duckdb.InvalidInputException:
            raise DamagedRunError(run, run.path(name).name, "is damaged") from None
    paths = [str(run.path(name)) for name, run in tables.items()]
    connection.execute("SET allowed_paths = ?", [paths])
    connection.execute("SET enable_external_access = false")
    rows = _as_frame(connection.sql(query))
    for column in rows.select(pl.selectors.date() | pl.selectors.datetime()):
        if not column.dt.epoch("d").is_between(*_DAYS_OF_YEARS_1_TO_9999).all():
            raise InputError(
                f'The column "{column.name}" has a date outside the years 1 to 9999. '
                "Cast it to VARCHAR."
            )
    return rows


def _as_frame(rows: duckdb.DuckDBPyRelation) -> pl.DataFrame:
    """Values of the types that Polars lacks come as DuckDB writes them: `1 month 2 days`."""
    foreign = [bool(_NOT_IN_POLARS.search(str(kind))) for kind in rows.types]
    if not any(foreign):
        return rows.pl()
    columns = (
        duckdb.SQLExpression(f"#{number}::VARCHAR" if as_text else f"#{number}").alias(name)
        for number, (name, as_text) in enumerate(zip(rows.columns, foreign, strict=True), 1)
    )
    return rows.select(*columns).pl()
