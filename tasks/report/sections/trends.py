"""Every headline figure, and its course over the earlier runs."""

from collections.abc import Sequence

import polars as pl

from almanac import formatting as fmt
from schemas.charts import Chart, Series
from schemas.sections import Block
from tasks.report.comparison import movement
from tasks.store.results import Results, nightly_runs

_MOST_RUNS = 260
_CHARTS = {
    "Size": ("total_assets", "total_deposits", "total_loans"),
    "Worst loss under a rate shock": ("worst_eve_loss_pct", "worst_nii_loss_pct"),
    "Liquidity ratios": ("lcr_pct", "nsfr_pct"),
}


def build(results: Results) -> list[Block]:
    earlier = nightly_runs(results.workspace, before=results.as_of)[-_MOST_RUNS:]
    sound = (run for run in earlier if not run.headline_damage)
    runs = [*(run for run in sound if run.currency == results.currency), results]
    if len(runs) == 1:
        sentence = (
            "This is the earliest date with a run. "
            "To see trends, run earlier dates with almanac backfill, then run this date again."
        )
        return [Block("Headline figures", sentence, (), _table(runs))]
    charts = tuple(_chart(title, names, runs) for title, names in _CHARTS.items())
    return [Block("Headline figures", _sentence(runs), charts, _table(runs))]


def _sentence(runs: Sequence[Results]) -> str:
    first, last = runs[0], runs[-1]
    rows = {row["name"]: row for row in last.headlines.to_dicts()}
    subjects = {
        "total_assets": "total assets are",
        "worst_eve_loss_pct": "the worst loss of value is",
    }
    moves = [
        f"{subject} {moved}"
        for name, subject in subjects.items()
        if name in rows and (moved := movement(rows[name], first, last.currency))
    ]
    return f"Over {len(runs)} runs since {fmt.day(first.as_of)}, {fmt.listing(moves)}."


def _chart(title: str, names: Sequence[str], runs: Sequence[Results]) -> Chart:
    last = runs[-1]
    days = [run.as_of for run in runs]
    series = tuple(
        Series(row["label"], days, [run.headline(row["name"]) for run in runs])
        for row in last.headlines.filter(pl.col("name").is_in(names)).to_dicts()
    )
    if fmt.column_unit(names[0]) == "amount":
        return Chart(names[0], title, series, currency=last.currency)
    return Chart(names[0], title, series, y_label="%")


def _table(runs: Sequence[Results]) -> pl.DataFrame:
    """The first run and the last three, a column each."""
    headlines = runs[-1].headlines
    shown = runs if len(runs) <= 4 else [runs[0], *runs[-3:]]
    return headlines.select(pl.col("label").alias("figure"), "unit").with_columns(
        pl.Series(fmt.day(run.as_of), map(run.headline, headlines["name"]), pl.Float64)
        for run in shown
    )
