"""The Excel pack: a summary, an index, and every public table of a run on a sheet of its own."""

import io
from pathlib import Path

import polars as pl
from xlsxwriter import Workbook

from tasks.report.excel.index import write_index
from tasks.report.excel.sheet import Sheet
from tasks.report.excel.summary import write_summary
from tasks.report.excel.table import write_table
from tasks.report.rules import hidden_tables
from tasks.store.results import Results

_MOST_ROWS = 1_048_575


def write_pack(results: Results, path: Path) -> None:
    """The tables' sheets and columns have the names that `almanac show` uses."""
    places = {"headlines": 0, "limits": 1} | dict.fromkeys(hidden_tables(results), 3)
    names = sorted(results.public_tables, key=lambda name: places.get(name, 2))
    tables = {name: results.scan(name).head(_MOST_ROWS).collect() for name in names}
    tables["about"] = _about(results)
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "remove_timezone": True}) as workbook:
        workbook.set_properties({"title": results.title})
        write_summary(Sheet(workbook, "summary"), results)
        write_index(Sheet(workbook, "index"), tables, hidden_tables(results))
        for name, table in tables.items():
            write_table(Sheet(workbook, name), table)
    path.write_bytes(content.getvalue())


def _about(results: Results) -> pl.DataFrame:
    rows = [
        ("Bank", results.bank),
        ("As of", results.as_of.isoformat()),
        ("Reporting currency", results.currency),
        ("Amounts", "In units of the row's currency; in the reporting currency if it names none."),
        ("Percentages", "In percent: a cell that shows 12.50% holds 12.5."),
        ("Run", results.run_id),
        ("Code version", results.code_version),
        *((f"SHA-256 of {Path(file).name}", digest) for file, digest in results.inputs.items()),
    ]
    return pl.DataFrame(rows, schema=["item", "value"], orient="row")
