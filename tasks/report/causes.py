"""The table `changes` as the report tells it: each figure's causes, in words and as a chart."""

from collections.abc import Container, Mapping
from typing import Any

import polars as pl

from almanac import formatting as fmt
from schemas.charts import Chart, Series
from tasks.report.rules import shows_basel, word_for
from tasks.store.results import Results

Row = Mapping[str, Any]
_CAUSES = {
    "corrections": "corrections to how the files are read",
    "time": "time passing",
    "business": "new and closed business",
    "business_or_corrections": "business and corrections, which cannot be told apart,",
    "rates": "rates",
    "assumptions": "assumptions",
    "remainder": "a remainder",
}
_NEGLIGIBLE_SHARE = 0.02


def read_changes(results: Results) -> pl.DataFrame:
    """The causes as columns that add up. Corrections and a remainder have one only if not 0."""
    changes = results.read("changes")
    if changes["remainder"].abs().sum() < 0.01:
        changes = changes.drop("remainder")
    if changes["corrections"].has_nulls():
        return changes.drop("corrections").rename({"business": "business_or_corrections"})
    if changes["corrections"].abs().sum() < 0.01:
        return changes.drop("corrections")
    return changes.with_columns(pl.col("assumptions") - pl.col("corrections"))


def causes(columns: Container[str]) -> list[str]:
    return [cause for cause in _CAUSES if cause in columns]


def amounts(columns: Container[str]) -> list[str]:
    return ["earlier", *causes(columns), "current"]


def levels(results: Results, changes: pl.DataFrame) -> list[Row]:
    """Market value, where the earlier run has one, then income. Each with its `figure` in words."""
    names = {
        "market_value": word_for(results, "market_value"),
        "nii": "net interest income of the next twelve months",
    }
    return [
        row | {"figure": name}
        for measure, name in names.items()
        for row in changes.filter(measure=measure).to_dicts()
    ]


def losses(results: Results, changes: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """The loss of value that the rules test, under each shock; and the shocks that they test."""
    rows, grid = changes.filter(measure="market_value_change"), results.table("policy_grid")
    if grid is None or rows.is_empty() or shows_basel(results, "worst_eve_loss_pct"):
        rows = changes.filter(measure="eve_change")
        grid = results.read("outlier_tests").filter(test="eve")
    return rows.with_columns(-pl.col(amounts(rows.columns))), grid["scenario"].to_list()


def worst(losses: pl.DataFrame, tested: list[str], when: str = "current") -> Row:
    rows = losses.filter(pl.col("item").is_in(tested))
    return rows.sort(when, descending=True, maintain_order=True).row(0, named=True)


def chart(name: str, title: str, row: Row) -> Chart:
    parts = [row[cause] if _has_moved(row) else None for cause in causes(row)]
    series = Series("", [fmt.label(cause) for cause in causes(row)], parts, "bar")
    return Chart(name, title, (series,), currency=row["currency"])


def account(subject: str, row: Row) -> str:
    """From what to what, and by which causes, the largest first."""
    before, now = (fmt.amount(row[name], row["currency"]) for name in ("earlier", "current"))
    if not _has_moved(row):
        return f"{subject} is unchanged at {now}."
    gross = sum(abs(row[cause]) for cause in causes(row))
    chief = [cause for cause in causes(row) if abs(row[cause]) > _NEGLIGIBLE_SHARE * gross]
    chief.sort(key=lambda cause: -abs(row[cause]))
    parts = [
        f"{_CAUSES[cause]} {'added' if row[cause] > 0 else 'took off'} "
        + fmt.amount(abs(row[cause]), row["currency"])
        for cause in chief
    ]
    return f"{subject} went from {before} to {now}: {fmt.listing(parts)}."


def _has_moved(row: Row) -> bool:
    return any(abs(row[cause]) >= 0.01 for cause in causes(row))
