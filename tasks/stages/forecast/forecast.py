"""One named series with its comparison of models, as rows of tables and as tracked trials."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from almanac import formatting as fmt
from almanac.forecasting import Comparison
from almanac.forecasting.series import Kind
from schemas.charts import Chart, Series
from schemas.outcome import Trial
from schemas.wording import series_title
from tasks.forecast.pyfunc import model_files

METRICS = ("rmse", "mase", "coverage_pct")


@dataclass(frozen=True)
class Forecast:
    """What was found for one series."""

    name: str
    comparison: Comparison
    fitted_to: date
    """The last date that the models' parameters have seen."""
    kind: Kind | None = None
    """Unknown for a column of a file."""
    currency: str | None = None

    @property
    def title(self) -> str:
        return series_title(self.name, self.currency)

    @property
    def table(self) -> pl.DataFrame:
        comparison, series = self.comparison, self.comparison.series
        return comparison.forecasts.with_columns(
            series=pl.lit(self.name),
            interval_pct=pl.lit(comparison.options.interval_pct, pl.Float64),
            model=pl.lit(comparison.chosen),
            origin=pl.lit(series.dates[-1].item()),
            last_value=pl.lit(float(series.values[-1]), pl.Float64),
            frequency=pl.lit(series.frequency.name),
            kind=pl.lit(self.kind, pl.String),
            currency=pl.lit(self.currency, pl.String),
        )

    @property
    def scores(self) -> pl.DataFrame:
        return self.comparison.scores.select(pl.lit(self.name).alias("series"), pl.all())

    @property
    def history(self) -> pl.DataFrame:
        """Enough of the past to judge the forecast by."""
        series = self.comparison.series
        columns = {"series": self.name, "date": series.dates, "value": series.values}
        return pl.DataFrame(columns).filter(series.observed).tail(2 * series.frequency.window)


def trials_of(forecasts: Sequence[Forecast]) -> tuple[Trial, ...]:
    """Each model's scores on every series, and its saved fit for those it was chosen for.

    The first series gives the chart and the plain names: `rmse` and `model`, where the others
    have `<series>.rmse` and `model_<series>`.
    """
    return tuple(_trial(model, forecasts) for model in forecasts[0].comparison.fits)


def _trial(model: str, forecasts: Sequence[Forecast]) -> Trial:
    first = forecasts[0]
    params: dict[str, str | bool] = {"model": model, "series": first.name}
    metrics: dict[str, float] = {}
    files: dict[str, bytes] = {}
    for forecast in forecasts:
        prefix = "" if forecast is first else f"{forecast.name}."
        score = forecast.scores.row(by_predicate=pl.col("model") == model, named=True)
        params |= {prefix + key: score[key] for key in ("status", "note", "chosen")}
        params[f"{prefix}fitted_to"] = forecast.fitted_to.isoformat()
        metrics |= {prefix + key: score[key] for key in METRICS if score[key] is not None}
        if score["chosen"]:
            folder = "model" if forecast is first else "model_" + re.sub(r"\W", "_", forecast.name)
            saved = model_files(forecast.name, forecast.comparison)
            files |= {f"{folder}/{path}": content for path, content in saved.items()}
    charts = (_backtest_chart(model, first),) if model in first.comparison.backtests else ()
    return Trial(model, params, metrics, charts, files)


def _backtest_chart(model: str, forecast: Forecast) -> Chart:
    series, test = forecast.comparison.series, forecast.comparison.backtests[model]
    targets = test.origins[:-1]
    dates = series.dates[targets].tolist()
    low, high = (pl.Series(edge[:-1, 0]).fill_nan(None).to_list() for edge in (test.low, test.high))
    return Chart(
        "backtest",
        f"{fmt.label(forecast.name)}: {fmt.words(model)}, one {series.frequency.period} ahead",
        (
            Series(
                f"{forecast.comparison.options.interval_pct:g}% interval", dates, high, "band", low
            ),
            Series("Forecast", dates, test.forecast[:-1, 0].tolist(), "dashed"),
            Series("Actual", dates, series.values[targets].tolist()),
        ),
        currency=forecast.currency,
    )
