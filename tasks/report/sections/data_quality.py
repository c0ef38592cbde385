"""What was read, and what is doubtful in it."""

from pathlib import Path

import polars as pl

from almanac import formatting as fmt
from schemas.charts import Chart, Series
from schemas.sections import Block
from tasks.report.cautions import findings_by_weight
from tasks.store.results import Results

_MOST_FILES = 15
_ROWS = {"rows_stored": "stored", "rows_duplicate": "duplicate", "rows_quarantined": "quarantined"}


def build(results: Results) -> list[Block]:
    loads = results.table("loads")
    files = [] if loads is None or loads.is_empty() else [_files(loads.filter(status="live"))]
    return [_checks(results), *files]


def _checks(results: Results) -> Block:
    findings = findings_by_weight(results)
    if not findings:
        return Block("Checks", "The checks found nothing to report.")
    warnings = sum(row["severity"] == "warning" for row in findings)
    sentence = (
        f"The checks raised {fmt.plural(warnings, 'warning')} "
        f"and {fmt.plural(len(findings) - warnings, 'note')}."
    )
    rows = [(row["severity"].replace("info", "note"), row["message"]) for row in findings]
    return Block(
        "Checks", sentence, table=pl.DataFrame(rows, ["severity", "finding"], orient="row")
    )


def _files(loads: pl.DataFrame) -> Block:
    loads = loads.rename(_ROWS)
    read, stored, duplicate, quarantined = loads.select("rows_read", *_ROWS.values()).sum().row(0)
    sentence = (
        f"Of {fmt.plural(read, 'row')} in {fmt.plural(loads.height, 'file')}, {stored:,} were "
        f"stored, {duplicate:,} were already held and {quarantined:,} are in quarantine."
    )
    if loads.height > _MOST_FILES:
        sentence += f" The table has the last {_MOST_FILES} files."
    kinds = loads.group_by("kind", maintain_order=True).agg(pl.sum("rows_read", *_ROWS.values()))
    kinds = kinds.filter(pl.col("rows_read") > 0)
    names = [fmt.label(kind) for kind in kinds["kind"]]
    series = tuple(
        Series(fmt.label(fate), names, (100 * kinds[fate] / kinds["rows_read"]), "stack")
        for fate in _ROWS.values()
    )
    shown = loads.tail(_MOST_FILES)
    table = shown.select(
        pl.Series("file", [Path(file).name for file in shown["file"]], pl.String),
        *_ROWS.values(),
        latest="last_date",
    )
    return Block("Files", sentence, (Chart("rows", "Rows read", series, y_label="%"),), table)
