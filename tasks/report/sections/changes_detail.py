"""Why income, the loss under each shock and the gaps moved since the earlier run."""

import polars as pl

from almanac import formatting as fmt
from schemas.charts import Chart, Series
from schemas.sections import Block
from tasks.report import causes
from tasks.report.rules import named
from tasks.store.results import Results


def build(results: Results) -> list[Block]:
    changes = causes.read_changes(results)
    income = [_income(row) for row in causes.levels(results, changes)[1:]]
    return [*income, _value(results, changes), _gaps(results, changes)]


def _income(row: causes.Row) -> Block:
    sentence = causes.account(fmt.capital(row["figure"]), row)
    chart = causes.chart("nii_change", "What moved it", row)
    table = pl.DataFrame([row]).select(*causes.amounts(row), "currency")
    return Block("Net interest income", sentence, (chart,), table)


def _value(results: Results, changes: pl.DataFrame) -> Block:
    losses, tested = causes.losses(results, changes)
    worst, before = causes.worst(losses, tested), causes.worst(losses, tested, "earlier")
    shock = named(results, worst["item"])
    subject = f"The loss of value under the worst shock, {shock},"
    if before["earlier"] > worst["earlier"]:
        subject = (
            f"The worst shock has changed from {named(results, before['item'])}, which cost "
            f"{fmt.amount(before['earlier'], results.currency)}, to {shock}. "
            "The loss of value under it"
        )
    sentence = causes.account(subject, worst)
    if worst["measure"] == "eve_change" and "total" in results.read("eve")["currency"]:
        sentence += " Gains in one currency offset losses in full here, unlike in the limit."
    chart = causes.chart("value", f"What added to the loss under {shock}", worst)
    table = losses.select(pl.col("item").alias("loss_under"), *causes.amounts(worst))
    return Block("Sensitivity of value", sentence, (chart,), table)


def _gaps(results: Results, changes: pl.DataFrame) -> Block:
    """The table sums the buckets to a month and to a year; the Excel pack has each bucket."""
    rows, charts, amounts = [], [], causes.amounts(changes.columns)
    both = changes.filter(pl.col("measure").str.ends_with("_gap"))
    moved = [cause for cause in causes.causes(both.columns) if both[cause].abs().sum() >= 0.01]
    for measure in ("liquidity_gap", "repricing_gap"):
        own = changes.filter(measure=measure)
        buckets = results.scan(measure).select("bucket", "last_day").unique().collect()
        if set(own["item"]) != set(buckets["bucket"]):
            return Block("Gaps", "The buckets have changed, so the gaps cannot be compared.")
        for last_day in _horizons(buckets):
            within = buckets.filter(pl.col("last_day") <= last_day).sort("last_day")["bucket"]
            sums = own.filter(pl.col("item").is_in(within.to_list())).select(amounts).sum()
            name = f"{fmt.label(measure)} to {fmt.plural(last_day, 'day')}"
            rows.append({"figure": name, **sums.row(0, named=True), "currency": results.currency})
        series = tuple(Series(fmt.label(one), own["item"], own[one], "stack") for one in moved)
        title = f"What moved the {fmt.words(measure)}"
        charts.append(Chart(measure, title, series, currency=results.currency))
    sentence = causes.account(f"The {rows[0]['figure'].lower()}", rows[0])
    return Block("Gaps", sentence, tuple(charts), pl.DataFrame(rows))


def _horizons(buckets: pl.DataFrame) -> list[int]:
    """The bucket edges nearest to a month and to a year."""
    edges = buckets["last_day"].drop_nulls().sort().to_list()
    return sorted({min(edges, key=lambda edge: abs(edge - days)) for days in (30, 365)})
