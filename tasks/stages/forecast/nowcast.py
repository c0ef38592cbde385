"""The nowcast of each price series in a file or in the warehouse."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import polars as pl

from almanac.errors import InputError, MissingDataError
from almanac.forecasting import nowcast
from almanac.notes import Finding
from almanac.queries import query
from schemas.charts import Chart, Series
from schemas.outcome import Outcome, Trial
from schemas.run import Run
from schemas.settings import Settings
from schemas.tables import checked
from schemas.workspace import Workspace
from tasks.stages.forecast.dated import read_dated
from tasks.stages.forecast.outcome import STAGE, options_of
from tasks.store.warehouse import connect

PRICES = ("open", "high", "low", "close")


def nowcast_prices(
    run: Run, path: Path | None = None, date_column: str | None = None, until: date | None = None
) -> Outcome:
    """Estimates each day's close from its open, high and low."""
    prices = (
        _from_file(run.settings, path, date_column)
        if path
        else _from_warehouse(run.workspace, until)
    )
    scores, estimates, skipped = [], [], []
    for name, rows in prices.items():
        known = rows.filter(pl.col("date") <= (until or date.max))
        try:
            result = nowcast(known, options_of(run.settings.forecast))
        except InputError as error:
            skipped.append(f"{name}: {error}")
            continue
        named = (pl.lit(name).alias("series"), pl.all())
        long = result.estimates.unpivot(
            index=["date", "close"], variable_name="model", value_name="estimate"
        )
        scores.append(result.scores.select(named))
        estimates.append(long.select(named))
    if not scores:
        raise MissingDataError(
            skipped[0] if skipped else "No prices are loaded. Give a file of them."
        )
    tables = checked(nowcast_scores=pl.concat(scores), nowcasts=pl.concat(estimates))
    findings = tuple(Finding("nowcast_skipped", "warning", message) for message in skipped)
    trials = tuple(_trials(tables["nowcast_scores"], tables["nowcasts"]))
    return Outcome(STAGE, tables, findings=findings, trials=trials)


def _from_file(settings: Settings, path: Path, date_column: str | None) -> dict[str, pl.DataFrame]:
    file = read_dated(path, settings, date_column)
    by_series = file.rows(**{name: name for name in PRICES})
    return {name or path.stem: file.one_a_date(rows) for name, rows in by_series.items()}


def _from_warehouse(workspace: Workspace, until: date | None) -> dict[str, pl.DataFrame]:
    with connect(workspace) as connection:
        prices = query(connection, "forecast_prices", as_of=until or date.max)
    return {str(name): rows for (name,), rows in prices.group_by("series", maintain_order=True)}


def _trials(scores: pl.DataFrame, estimates: pl.DataFrame) -> Iterator[Trial]:
    for score in scores.filter(status="scored").iter_rows(named=True):
        rows = estimates.filter(series=score["series"], model=score["model"])
        errors = Series("", rows["date"], (rows["close"] - rows["estimate"]))
        yield Trial(
            f"nowcast {score['model']}",
            {key: score[key] for key in ("series", "model", "note", "chosen")},
            {key: score[key] for key in ("rmse", "mase") if score[key] is not None},
            (Chart("errors", f"{score['series']}: close less its estimate", (errors,)),),
        )
