"""How true an earlier forecast of interest turned out."""

import polars as pl

from almanac import formatting as fmt
from schemas.charts import Chart, Series
from schemas.sections import Block
from tasks.store.results import Results

_FIGURES = {
    "nii": "Simulated on the rates and balances that followed",
    "forecast_nii": "Forecast at the time",
    "last_quarter_nii": "The last quarter again",
    "last_year_nii": "The year so far again",
    "interest_income": "Interest income, simulated",
    "interest_expense": "Interest expense, simulated",
}
_MISSES = {"miss_rates": "rates", "miss_volume": "volume", "miss_model": "the model"}


def build(results: Results) -> list[Block]:
    rows = results.read("backtest")
    return [_one(results, rows.row(0, named=True)) if rows.height == 1 else _many(results, rows)]


def _one(results: Results, row: dict) -> Block:
    def amount(name: str) -> str:
        return fmt.amount(abs(row[name]) if name in _MISSES else row[name], results.currency)

    causes = (
        f"{words} {'added' if row[n] > 0 else 'took off'} {amount(n)}"
        for n, words in _MISSES.items()
    )
    sentence = (
        f"For the {fmt.plural(row['quarters'], 'quarter')} from {fmt.day(row['origin'])}, the "
        f"forecast of net interest income was {amount('forecast_nii')}, and the accounts show "
        f"{amount('actual_nii')}: {fmt.listing(causes)}."
    )
    figures = [
        (label, row[name], row[f"actual_{name}" if "interest" in name else "actual_nii"])
        for name, label in _FIGURES.items()
        if row[name] is not None
    ]
    table = pl.DataFrame(figures, ["figure", "predicted", "actual"], orient="row")
    miss = pl.when(pl.col("actual") != 0).then(100 * (pl.col("predicted") / pl.col("actual") - 1))
    bars = Series("", ["Rates", "Volume", "Model"], [row[n] for n in _MISSES], "bar")
    chart = Chart("misses", "From the forecast to the accounts", (bars,), currency=results.currency)
    return Block("Forecast against actual", sentence, (chart,), table.with_columns(miss_pct=miss))


def _many(results: Results, rows: pl.DataFrame) -> Block:
    scores = results.read("backtest_scores").filter(pl.col("cases") > 0)
    errors = dict(scores["figure", "median_error_pct"].rows())
    sentence = (
        f"Over {fmt.plural(rows['quarters'][0], 'quarter')} from {fmt.day(rows['origin'][0])}, "
        f"simulated net interest income misses by a median {fmt.percent(errors.get('nii'))}, "
        f"against {fmt.percent(errors.get('last_year_nii'))} for the year so far again. "
        f"{fmt.plural(rows.height - int(rows['steady'].sum()), 'institution')} of {rows.height:,} "
        "shrank by 30% or grew by 50%, and are not scored."
    )
    names = [name for name in _FIGURES if name in errors]
    table = pl.concat(scores.filter(figure=name) for name in names).with_columns(
        pl.col("figure").replace(_FIGURES)
    )
    return Block("Forecast against actual", sentence, table=table)
