"""Where the bank's series are heading, and how far to trust that."""

from typing import Any

import polars as pl

from almanac import formatting as fmt
from almanac.formatting import Unit
from schemas.charts import Chart, Series
from schemas.sections import Block
from schemas.wording import model_title, series_title, verdict
from tasks.store.results import Results

MOST_CHARTS = 2
CHARTED_PERIODS = 120
_MODEL = pl.col("model").map_elements(model_title, return_dtype=pl.String)


def build(results: Results) -> list[Block]:
    """The outlook, the backtest behind it, and how earlier forecasts turned out."""
    if (scores := results.table("nowcast_scores")) is not None:
        return [_nowcast(scores, results.read("nowcasts"))]
    forecasts = results.read("forecasts")
    titles = {n: series_title(n, money) for n, money in forecasts["series", "currency"].rows()}
    blocks = [
        _outlook(forecasts, results.read("forecast_history")),
        _backtest(results.read("forecast_scores"), titles),
    ]
    if (record := results.table("forecast_track_record")) is not None:
        blocks.append(_track_record(record, titles))
    return blocks


def _outlook(forecasts: pl.DataFrame, history: pl.DataFrame) -> Block:
    parts = forecasts.partition_by("series", maintain_order=True)
    ends = [part.row(-1, named=True) for part in parts]
    table = pl.DataFrame(
        {
            "series": _name(end),
            "latest": end["last_value"],
            "forecast_for": fmt.day(end["date"]),
            **{column: end[column] for column in ("forecast", "low", "high")},
            "unit": "amount" if end["currency"] else "ratio",
        }
        for end in (forecasts.iter_rows(named=True) if len(ends) == 1 else ends)
    )
    first = ends[0]
    sentence = (
        f"{_name(first)}: from {_value(first, 'last_value')} on "
        f"{fmt.day(first['origin'])} to a forecast {_value(first, 'forecast')} on "
        f"{fmt.day(first['date'])}"
    )
    if first["low"] is None:
        sentence += ", with too little history for an interval."
    else:
        sentence += (
            f"; the {first['interval_pct']:g}% interval runs from {_value(first, 'low')} to "
            f"{_value(first, 'high')}."
        )
    charts = tuple(_fan(part, history) for part in parts[:MOST_CHARTS])
    return Block("Outlook", sentence, charts, table)


def _fan(forecasts: pl.DataFrame, history: pl.DataFrame) -> Chart:
    first = forecasts.row(0, named=True)
    past = history.filter(series=first["series"]).tail(max(CHARTED_PERIODS, 4 * len(forecasts)))
    dates = [first["origin"], *forecasts["date"]]
    path, low, high = ([first["last_value"], *forecasts[c]] for c in ("forecast", "low", "high"))
    band = Series(f"{first['interval_pct']:g}% interval", dates, high, "band", low)
    lines = (
        Series("Actual", past["date"], past["value"]),
        Series(f"Forecast: {model_title(first['model'])}", dates, path, "dashed"),
    )
    return Chart(
        f"forecast_{first['series']}",
        _name(first),
        lines if first["low"] is None else (band, *lines),
        currency=first["currency"],
    )


def _backtest(scores: pl.DataFrame, titles: dict[str, str]) -> Block:
    naive_rmse = pl.col("rmse").filter(pl.col("model") == "naive").first().over("series")
    scores = scores.with_columns(share=pl.when(naive_rmse > 0).then(pl.col("rmse") / naive_rmse))
    chosen = scores.filter("chosen")
    first, single = chosen.row(0, named=True), len(chosen) == 1
    if len(scores) == len(chosen):
        sentence = "No change was the only model tried."
    elif single:
        sentence = f"In the backtest, {verdict(first['model'], first['beats_naive'])}."
    else:
        better = (chosen["model"] != "naive").sum()
        sentence = (
            f"In backtests a model did better than no change for {better} "
            f"of {len(chosen)} series, and by more than chance could explain for "
            f"{chosen['beats_naive'].sum() or 'none'}."
        )
    table = (scores if single else chosen).select(
        *([] if single else [pl.col("series").replace(titles)]),
        _MODEL,
        (100 * pl.col("share")).alias("error_against_no_change_pct"),
        *(["rmse"] if single else []),
        "mase",
        "coverage_pct",
        pl.col("beats_naive").alias("beats_no_change"),
        "chosen" if single else "origins",
        *(["note"] if single else []),
    )
    return Block("How the models did", sentence, table=table, units=_plain_rmse(table))


def _track_record(record: pl.DataFrame, titles: dict[str, str]) -> Block:
    share = pl.when(pl.col("naive_rmse") > 0).then(100 * pl.col("rmse") / pl.col("naive_rmse"))
    table = record.select(
        pl.col("series").replace(titles),
        "forecasts",
        share.alias("error_against_no_change_pct"),
        "coverage_pct",
    )
    better = int((record["rmse"] < record["naive_rmse"]).sum())
    sentence = (
        f"Over {fmt.plural(int(record['forecasts'].sum()), 'forecast')} from earlier runs that "
        f"fell due in the last year, {better} of {len(record)} series did better than no change."
    )
    return Block("How earlier forecasts turned out", sentence, table=table)


def _nowcast(scores: pl.DataFrame, estimates: pl.DataFrame) -> Block:
    best = scores.filter("chosen").row(0, named=True)
    rows = estimates.filter(series=best["series"], model=best["model"]).tail(CHARTED_PERIODS)
    dates = rows["date"].to_list()
    lines = (
        Series("Close", dates, rows["close"]),
        Series(model_title(best["model"]), dates, rows["estimate"], "dashed"),
    )
    sentence = (
        f"Given the same day's open, high and low, the best estimate of the close of "
        f"{best['series']} ({fmt.words(best['model'])}) has an RMSE of {fmt.number(best['rmse'])} "
        f"over {fmt.plural(best['days'], 'day')}; it is not a forecast."
    )
    table = scores.select("series", _MODEL, "rmse", "mase", "chosen", "note")
    chart = Chart("nowcast", best["series"], lines)
    return Block("Close from open, high and low", sentence, (chart,), table, _plain_rmse(table))


def _name(row: dict[str, Any]) -> str:
    per = f", {row['frequency']}" if row["kind"] == "flow" else ""
    return series_title(row["series"], row["currency"]) + per


def _value(row: dict[str, Any], column: str) -> str:
    value = row[column]
    if row["series"].endswith("_pct"):
        return fmt.percent(value, 2)
    if row["currency"] or value is None or abs(value) >= 1e6:
        return fmt.amount(value, row["currency"])
    return fmt.number(value, 2 if abs(value) >= 10 else 4)


def _plain_rmse(table: pl.DataFrame) -> dict[str, Unit]:
    """An error is in its series' own unit, which need not be money."""
    return {"rmse": "ratio"} if "rmse" in table.columns else {}
