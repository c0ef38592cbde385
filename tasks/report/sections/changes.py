"""Why value, income and the gaps moved since the earlier run."""

from collections.abc import Container, Mapping
from typing import Any

import polars as pl

from almanac import formatting as fmt
from schemas.charts import Chart, Series
from schemas.sections import Block
from tasks.report.comparison import since
from tasks.store.results import Results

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
_LEVELS = {
    "market_value": ("Market value of equity", "The market value of equity"),
    "nii": ("Net interest income", "Net interest income over the next twelve months"),
}


def build(results: Results) -> list[Block]:
    changes = _with_corrections_apart(results.read("changes"))
    levels = [changes.filter(measure=measure) for measure in _LEVELS]
    blocks = [_level(results, level) for level in levels if level.height]
    return [*blocks, _value(results, changes), _gaps(results, changes)]


def _with_corrections_apart(changes: pl.DataFrame) -> pl.DataFrame:
    """The causes as columns that add up. Corrections have one only where there are any."""
    corrections = changes.get_column("corrections", default=pl.Series([0.0]))
    if corrections.has_nulls():
        return changes.drop("corrections").rename({"business": "business_or_corrections"})
    if corrections.abs().sum() < 0.01:
        return changes.drop("corrections", strict=False)
    return changes.with_columns(pl.col("assumptions") - corrections)


def _causes(columns: Container[str]) -> list[str]:
    return [cause for cause in _CAUSES if cause in columns]


def _amounts(columns: Container[str]) -> list[str]:
    return ["earlier", *_causes(columns), "current"]


def _level(results: Results, level: pl.DataFrame) -> Block:
    row = level.row(0, named=True)
    amounts = [row[cause] if _has_moved(row) else None for cause in _causes(row)]
    series = Series("", [fmt.label(cause) for cause in _causes(row)], amounts, "bar")
    chart = Chart(f"{row['measure']}_change", "What moved it", (series,), currency=results.currency)
    title, subject = _LEVELS[row["measure"]]
    sentence = _account(subject, row)
    return Block(title, sentence, (chart,), level.select(*_amounts(row), "currency"))


def _value(results: Results, changes: pl.DataFrame) -> Block:
    rows = changes.filter(measure="eve_change")
    tested = results.scan("outlier_tests").filter(test="eve").collect()["scenario"]
    supervisory = rows.filter(pl.col("item").is_in(tested.to_list()))
    worst = supervisory.sort("current", maintain_order=True).row(0, named=True)
    subject = f"the loss of value under the worst shock, {fmt.words(worst['item'])},"
    before = supervisory.sort("earlier")[0]
    if before["earlier"][0] < worst["earlier"]:
        subject = (
            f"the worst shock has changed from {fmt.words(before['item'][0])}, which cost "
            f"{fmt.amount(-before['earlier'][0], results.currency)}, "
            f"to {fmt.words(worst['item'])}. The loss of value under it"
        )
    worst |= {name: -worst[name] for name in _amounts(worst)}
    series = Series(
        "",
        [fmt.label(cause) for cause in _causes(worst)],
        [worst[cause] if _has_moved(worst) else None for cause in _causes(worst)],
        "bar",
    )
    title = f"What added to the loss under {fmt.words(worst['item'])}"
    sentence = f"{since(results)}, {_account(subject, worst)}"
    if "total" in results.read("eve")["currency"]:
        sentence += " Gains in one currency offset losses in full here, unlike in the limit."
    return Block(
        "Sensitivity of economic value",
        sentence,
        (Chart("value", title, (series,), currency=results.currency),),
        rows.select(pl.col("item").alias("loss_under"), -pl.col(*_amounts(worst))),
    )


def _gaps(results: Results, changes: pl.DataFrame) -> Block:
    """The table sums the buckets to a month and to a year; the Excel pack has each bucket."""
    rows, charts, amounts = [], [], _amounts(changes.columns)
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
        series = tuple(
            Series(fmt.label(cause), own["item"], own[cause], "stack")
            for cause in _causes(own.columns)
            if changes.filter(pl.col("measure").str.ends_with("_gap"))[cause].abs().sum() >= 0.01
        )
        title = f"What moved the {fmt.words(measure)}"
        charts.append(Chart(measure, title, series, currency=results.currency))
    sentence = _account(f"The {rows[0]['figure'].lower()}", rows[0])
    return Block("Gaps", sentence, tuple(charts), pl.DataFrame(rows))


def _horizons(buckets: pl.DataFrame) -> list[int]:
    """The bucket edges nearest to a month and to a year."""
    edges = buckets["last_day"].drop_nulls().sort().to_list()
    return sorted({min(edges, key=lambda edge: abs(edge - days)) for days in (30, 365)})


def _has_moved(row: Mapping[str, Any]) -> bool:
    return any(abs(row[cause]) >= 0.01 for cause in _causes(row))


def _account(subject: str, row: Mapping[str, Any]) -> str:
    before, now = (fmt.amount(row[name], row["currency"]) for name in ("earlier", "current"))
    if not _has_moved(row):
        return f"{subject} is unchanged at {now}."
    gross = sum(abs(row[cause]) for cause in _causes(row))
    causes = [cause for cause in _causes(row) if abs(row[cause]) > _NEGLIGIBLE_SHARE * gross]
    causes.sort(key=lambda cause: -abs(row[cause]))
    parts = [
        f"{_CAUSES[cause]} {'added' if row[cause] > 0 else 'took off'} "
        + fmt.amount(abs(row[cause]), row["currency"])
        for cause in causes
    ]
    return f"{subject} went from {before} to {now}: {fmt.listing(parts)}."
