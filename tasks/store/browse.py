"""Looks up published tables for `show` and `sql`."""

import difflib
from collections.abc import Sequence
from datetime import date

import polars as pl

from almanac import formatting as fmt
from almanac.errors import InputError
from almanac.sensitivity import UNTRIED
from schemas.workspace import Workspace
from tasks.store.results import (
    LIVE_TABLES,
    NIGHTLY,
    Results,
    find_run,
    run_folders,
    visible_tables,
)


def look_up(
    workspace: Workspace, table: str | None, as_of: date | None, run_id: str | None
) -> tuple[str, pl.DataFrame]:
    """A title that says which run a table is from, and the table. Without a name, their list."""
    if table == "runs":
        runs = run_folders(workspace, as_of=as_of)
        return "\n".join(f"Warning: {run.damage}" for run in runs if run.damage), list_runs(runs)
    if table in LIVE_TABLES and not (as_of or run_id):
        from tasks.store.user_sql import run_query

        return f"{table}, as in the warehouse now", run_query(workspace, f"FROM {table}")
    tables = visible_tables(workspace, as_of, run_id)
    if not tables:
        find_run(workspace)  # Says that there is no run, and how to make one.
    if table is None:
        return "", _list_tables(tables)
    if table not in tables:
        raise InputError(_no_such_table(table, tables))
    run = tables[table]
    return f"{table}: {run.title}, run {run.run_id}", run.read(table)


def list_runs(runs: Sequence[Results]) -> pl.DataFrame:
    texts = ("published_at", "status", "failed_stages", "mlflow_run_id", "prefect_run_id")
    schema = {"run_id": pl.String, "kind": pl.String, "as_of": pl.Date}
    return pl.DataFrame(
        map(_describe, runs), schema | dict.fromkeys(texts, pl.String), orient="row"
    )


def headline_sheet(results: Results) -> pl.DataFrame:
    """The headline figures in words, each with its limit's status and its range."""
    limits = results.table("limits")
    status = {} if limits is None else dict(limits.select("name", "status").iter_rows())
    is_in_doubt = any(row.get("low") is not None for row in results.headlines.to_dicts())
    rows = [
        (
            row["label"],
            fmt.quantity(row["value"], row["unit"], results.currency),
            status.get(row["name"], ""),
            fmt.span(row.get("low"), row.get("high"), row["unit"], results.currency)
            or "not worked out" * (is_in_doubt and row["name"] in UNTRIED),
        )
        for row in results.headlines.to_dicts()
    ]
    columns = dict.fromkeys(("Figure", "Value", "Limit", "Defaults allow"), pl.String)
    return pl.DataFrame(rows, columns, orient="row")


def _describe(run: Results) -> tuple[object, ...]:
    kind, as_of = run.folder.parts[-3], date.fromisoformat(run.folder.parent.name)
    if run.damage:
        return run.folder.name, kind, as_of, None, "damaged", None, None, None
    superseded = kind == NIGHTLY and run_folders(run.workspace, kind, as_of)[-1] != run
    return (
        run.run_id,
        kind,
        as_of,
        run.manifest["published_at"][:19] + "Z",
        "superseded" if superseded else "current",
        ", ".join(run.failed_stages),
        (run.tracked or {}).get("run_id"),
        run.manifest["prefect_run_id"],
    )


def _list_tables(tables: dict[str, Results]) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "table": name,
            "rows": run.scan(name).select(pl.len()).collect().item(),
            "as_of": run.as_of,
            "run_id": run.run_id,
        }
        for name, run in sorted(tables.items())
    )


def _no_such_table(table: str, tables: dict[str, Results]) -> str:
    close = difflib.get_close_matches(table, tables, n=1, cutoff=0.75)
    stages = tables["stages"].manifest["stages"]
    lines = [
        f'There is no result table "{table}". '
        + (
            f'Did you mean "{close[0]}"?'
            if close
            else "`almanac show` lists them, and `show runs` the models run by hand."
        ),
        *(
            f"{name} {stage['status']}: {stage['message']}"
            for name, stage in stages.items()
            if stage["status"] != "done" and not close
        ),
    ]
    return "\n".join(lines)
