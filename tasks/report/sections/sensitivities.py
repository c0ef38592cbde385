"""Which assumptions matter: a tornado chart for each of the figures that they move most."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from almanac import formatting as fmt
from almanac.policy.grid import LABELS
from almanac.settings.limits import INDICATIVE
from schemas.charts import Chart, Series
from schemas.sections import Block, Point
from tasks.report.rules import named
from tasks.store.results import Results

c = pl.col
_MOST_BARS, _MOST_CHARTS, _NEXT = 6, 2, 3
_CATEGORIES = {"low": "wholesale", "likely": "retail_other", "high": "retail_transactional"}
_REMEDIES = {
    "new_business_rate_pct": "Give today's rate on new business as {}.",
    "pass_through_pct": "Set {}, which holds for value and income, and at once.",
    "amortization": "Give these loans an amortization, in the file or its source entry.",
}
_SWING = pl.max_horizontal("value", "at_low", "at_high") - pl.min_horizontal(
    "value", "at_low", "at_high"
)


def build(results: Results) -> list[Block]:
    rows = _moving(results.read("sensitivities"))
    figures = _charted(results, rows)
    if not figures:
        return []
    first = rows.filter(figure=figures[0]).row(0, named=True)
    sentence = (
        "Each assumption was moved to both ends of its range, with the others held. A star marks a "
        f"default. {first['assumption']} matters most to the first chart: it is taken as "
        f"{value_of(first, 'likely', results.currency)}, and {_effect(results, first)}."
    )
    charts = tuple(_tornado(results, rows.filter(figure=name)) for name in figures)
    return [Block("Which assumptions matter", sentence, charts)]


def next_to_set(results: Results) -> list[Point]:
    """The three defaults that move the figures most, for the first screen."""
    table = results.table("sensitivities")
    if table is None:
        return []
    limits, points = results.read("limits"), []
    in_doubt = limits.filter(status=INDICATIVE)["name"].implode()
    for own in table.filter(c.priority <= _NEXT).sort("priority").partition_by("priority"):
        moved = _moving(own)
        share = _SWING / pl.max_horizontal(c("value", "at_low", "at_high").abs())
        row = moved.sort(c.figure.is_in(in_doubt), share, descending=True) if moved.height else own
        first = row.row(0, named=True)
        text = f"{first['setting']}."
        if first["likely"] is not None:
            now, key = value_of(first, "likely", results.currency), first["setting"].split(".")[-1]
            remedy = _REMEDIES.get(key, "Set {}.").format(first["setting"])
            text = f"Now {now}; {_effect(results, first)}. {remedy}"
        points.append(Point(text, flag=first["assumption"]))
    return points


def value_of(row: Mapping[str, Any], end: str, currency: str) -> str:
    """An assumption with its unit. A curve of speeds is tried in percent of the product's own."""
    if row["setting"].endswith(("prepayment_curve", "prepayment_psa")):
        return (
            "the usual speed" if row[end] == 100 else f"{row[end]:g}%" + " of it" * (end == "high")
        )
    if row["setting"].endswith("deposit_category"):
        return _CATEGORIES[end]
    if row["unit"] in ("pct", "years"):
        return f"{row[end]:.3g}" + {"pct": "%", "years": " years"}[row["unit"]]
    return fmt.quantity(row[end], row["unit"], currency)


def figure_label(results: Results, figure: str) -> str:
    scenario, _, name = figure.rpartition(".")
    if scenario:
        return f"{LABELS[name]} under {named(results, scenario)}"
    labels = dict(results.headlines["name", "label"].rows())
    return labels.get(figure, fmt.label(figure)).removesuffix(" (indicative)")


def _moving(table: pl.DataFrame) -> pl.DataFrame:
    moves = 1e-6 * c.value.abs().clip(1) < _SWING
    return (
        table.drop_nulls("value").filter(moves).sort(_SWING, descending=True, maintain_order=True)
    )


def _charted(results: Results, rows: pl.DataFrame) -> list[str]:
    """A limit in doubt, if there is one; then the worst losses of value and of income."""
    moved = set(rows["figure"])
    in_doubt = [
        name for name in results.read("limits").filter(status=INDICATIVE)["name"] if name in moved
    ]
    worst = [
        name
        for kind in (".market_value_loss_pct", ".nii_year_1_loss_pct")
        if not (in_doubt and in_doubt[0].endswith(kind))
        for name in rows.filter(c.figure.str.ends_with(kind)).top_k(1, by="value")["figure"]
    ]
    return list(dict.fromkeys([*in_doubt[:1], *worst]))[:_MOST_CHARTS]


def _effect(results: Results, row: Mapping[str, Any]) -> str:
    unit = fmt.column_unit(row["figure"])
    known = [x for x in (row["at_low"], row["value"], row["at_high"]) if x is not None]
    least, most = (fmt.quantity(x, unit, results.currency) for x in (min(known), max(known)))
    low, high = (value_of(row, end, results.currency) for end in ("low", "high"))
    label = figure_label(results, row["figure"])
    return f"from {low} to {high}, the {fmt.small(label)} runs from {least} to {most}"


def _tornado(results: Results, rows: pl.DataFrame) -> Chart:
    rows, figure = rows.head(_MOST_BARS), rows["figure"][0]
    unit = fmt.column_unit(figure)
    names = [
        "* " * (kind == "default") + name for name, kind in rows["assumption", "source"].rows()
    ]
    series = tuple(
        Series(label, names, rows[end] - rows["value"], "stack")
        for end, label in (("at_low", "At its lowest"), ("at_high", "At its highest"))
    )
    now = fmt.quantity(rows["value"][0], unit, results.currency)
    return Chart(
        f"tornado_{figure}",
        f"{figure_label(results, figure)}: {now}",
        series,
        y_label="Change" + {"pct": " in points", "amount": ""}.get(unit, f" in {unit}"),
        currency=results.currency if unit == "amount" else None,
    )
