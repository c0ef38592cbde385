"""The policy grid: income and market value in each scenario, against the board's limits."""

from collections.abc import Iterable
from typing import Any

import polars as pl

from almanac import formatting as fmt
from almanac.settings.limits import AMBER, BREACH, INDICATIVE
from schemas.charts import Chart, Series
from schemas.sections import Block
from tasks.report.limits import span_text
from tasks.report.rules import BASES, rules_of, scenario_names, word_for
from tasks.store.results import Results

c = pl.col
MOST_SCENARIOS = 24
_RATIO = "market_value_ratio_pct"


def build(results: Results) -> list[Block]:
    if "policy_grid" not in results.table_names:
        return []
    grid = _grid(results)
    nev_test = [_nev_test(results)] if "ncua_test" in results.table_names else []
    return [_income(results, grid), _value(results, grid), *nev_test]


def worst_cases(results: Results) -> str:
    grid = _grid(results).filter(c.kind != "path")
    subjects = {"market_value": "market value", "nii_year_1": "next year's interest income"}
    return " ".join(
        _worst(grid.filter(figure=figure), subject, results.currency)
        for figure, subject in subjects.items()
    )


def _grid(results: Results) -> pl.DataFrame:
    kinds = results.read("rate_scenarios").select("scenario", "kind")
    names = scenario_names(results) | {"base": "Base case"}
    grid = results.read("policy_grid").join(kinds, on="scenario", maintain_order="left")
    return grid.with_columns(name=c.scenario.replace(names))


def _income(results: Results, grid: pl.DataFrame) -> Block:
    rows, more = _shown(grid.filter(c.figure.str.starts_with("nii")))
    years = {n: own for n in (1, 2) if (own := rows.filter(figure=f"nii_year_{n}")).height}
    earned = [
        f"{fmt.amount(own['value'][0], results.currency)} in year {n}" for n, own in years.items()
    ]
    worst = [_worst(own, f"year {n}", results.currency) for n, own in years.items()]
    sentence = (
        f"If {BASES[rules_of(results).base]} and the balance sheet keeps its size, net interest "
        f"income is {fmt.listing(earned)}. In this table, {fmt.small(' '.join(worst))} "
        f"{_verdict(rows)}{more}"
    )
    columns: dict[str, Any] = {"scenario": years[1]["name"]}
    for n, own in years.items():
        columns |= _columns(own, f"Year {n}", " " * (n - 1))
    return Block("Income", sentence, table=pl.DataFrame(columns), units=_units(columns))


def _value(results: Results, grid: pl.DataFrame) -> Block:
    """A ramp has the value of its full shock, and needs a row only for a limit."""
    wanted = (c.kind != "ramp") | c.status.is_not_null().any().over("scenario")
    rows, more = _shown(grid.filter(c.figure.str.starts_with("market")).filter(wanted))
    values, ratios = rows.filter(figure="market_value"), rows.filter(figure=_RATIO)
    sentence = (
        f"At today's prices, the {word_for(results, 'market_value')} is "
        f"{fmt.amount(values['value'][0], results.currency)}, or {fmt.percent(ratios['value'][0])} "
        f"of assets. {_doubt(results, 'market_value')}{_worst(values, 'it', results.currency)} "
        f"{_verdict(rows)}{more}"
    )
    columns = {"scenario": values["name"], **_columns(values, "Value", "")}
    columns |= {"% of assets": ratios["value"], "Least allowed": _limits(ratios, "")}
    title = fmt.capital(word_for(results, "market_value"))
    return Block(title, sentence, (_chart(grid),), pl.DataFrame(columns), _units(columns))


def _units(columns: Iterable[str]) -> dict[str, fmt.Unit]:
    return {name: "pct" for name in columns if name.startswith("%")}


def _shown(rows: pl.DataFrame) -> tuple[pl.DataFrame, str]:
    """As many scenarios as a page holds, with those that pass a limit among them."""
    urgent = c.status.is_in([BREACH, INDICATIVE, AMBER]).fill_null(False).any() | (
        c.kind.first() == "base"
    )
    ranked = rows.group_by("scenario", maintain_order=True).agg(urgent=urgent)
    kept = ranked.sort("urgent", descending=True, maintain_order=True)["scenario"][:MOST_SCENARIOS]
    left = ranked.height - len(kept)
    more = f" The Excel pack has {fmt.plural(left, 'more scenario')}." if left else ""
    return rows.filter(c.scenario.is_in(kept.implode())), more


def _columns(rows: pl.DataFrame, heading: str, mark: str) -> dict[str, pl.Series]:
    """`mark` keeps equal headings apart."""
    moved = rows.select(pl.when(c.kind != "base").then(c("change", "change_pct")))
    return {
        heading: rows["value"],
        f"Change{mark}": moved["change"],
        f"% of base{mark}": moved["change_pct"],
        f"Limit{mark}": _limits(rows, "-"),
    }


def _limits(rows: pl.DataFrame, sign: str) -> pl.Series:
    levels = rows.select(pl.coalesce("red", "amber"), "status").rows()
    texts = [status and f"{sign * (level > 0)}{level:g}%: {status}" for level, status in levels]
    return pl.Series(texts, dtype=pl.String)


def _worst(rows: pl.DataFrame, subject: str, currency: str) -> str:
    worst = rows.sort("change", maintain_order=True).row(0, named=True)
    if worst["change"] >= 0:
        return f"No scenario lowers {subject}."
    share = "" if worst["change_pct"] is None else f" ({fmt.percent(-worst['change_pct'])})"
    fall = fmt.amount(-worst["change"], currency) + share + ", to below zero" * (worst["value"] < 0)
    return f"{fmt.capital(subject)} falls most under {worst['name']}, by {fall}."


def _verdict(rows: pl.DataFrame) -> str:
    statuses = rows["status"].drop_nulls().to_list()
    if not statuses:
        return "No limit is set for these scenarios (setting: scenario_limits)."
    words = {BREACH: "breached", INDICATIVE: "in doubt", AMBER: "at amber"}
    parts = [f"{statuses.count(one)} {word}" for one, word in words.items() if one in statuses]
    checked = fmt.plural(len(statuses), "limit")
    return f"Of {checked}: {fmt.listing(parts)}." if parts else f"This is within {checked}."


def _doubt(results: Results, name: str) -> str:
    row = results.headlines.filter(c.name == name).row(0, named=True)
    if span := span_text(row, results.currency):
        return f"That rests on defaults, and could be from {span}. "
    return "That is only indicative. " * row["indicative"]


def _chart(grid: pl.DataFrame) -> Chart:
    """The parallel shocks in order of size, where the rules have a ladder of them."""
    kind = "shock" if "shock" in grid["kind"] else "supervisory"
    rows = grid.filter(kind=kind)
    names = rows.select(c.size.str.split(",").list.first() if kind == "shock" else c.scenario)
    rows = rows.with_columns(name=pl.Series([fmt.label(name) for name in names.to_series()]))
    labels = {"market_value": "Value", "nii_year_1": "Income, year 1", "nii_year_2": "Year 2"}
    series = tuple(
        Series(label, own["name"], own["change_pct"], "bar")
        for figure, label in labels.items()
        if (own := rows.filter(figure=figure)).height
    )
    return Chart("policy_grid", "Change under each instant shock", series, y_label="% of base")


def _nev_test(results: Results) -> Block:
    test = results.read("ncua_test")
    shocked = test.row(1, named=True)
    ratio = results.headlines.filter(name="ncua_nev_ratio_pct").row(0, named=True)
    sentence = (
        "The NCUA values shares without a maturity at 99.00 today and 95.04 after a rise of "
        f"300 bp. NEV is then {fmt.percent(shocked['nev_ratio_pct'])} of assets"
    )
    if (change_pct := shocked["change_pct"]) is not None:
        sentence += (
            f", and has {'fallen' if change_pct < 0 else 'risen'} {fmt.percent(abs(change_pct))}"
        )
    sentence += f": {shocked['risk']} risk."
    if span := span_text(ratio, results.currency):
        sentence += f" That rests on defaults, with which the ratio could be from {span}."
    table = test.select(
        pl.Series("scenario", ["Today", "+300 bp"]),
        *("assets", "shares", "other_liabilities", "nev", "nev_ratio_pct", "change_pct", "risk"),
    )
    return Block("The NCUA's test", sentence, table=table)
