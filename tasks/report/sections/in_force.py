"""The assumptions in force, set or default, each with its source, on one page."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from almanac import formatting as fmt
from schemas.sections import Block
from tasks.report.rules import BASES, rules_of, shows_basel
from tasks.report.sections.sensitivities import value_of
from tasks.store.results import Results

c = pl.col
_MOST_PRODUCTS = 9
_SOURCES = {"setting": "set", "estimate": "measured", "default": "default"}
_DEPOSIT_TERMS = {
    "stable_share_pct": "Share that stays",
    "average_life_years": "Average life",
    "pass_through_pct": "Beta",
}
_SPREAD_SOURCES = {"setting": "set", "default": "default"}


def build(results: Results) -> list[Block]:
    sentence = (
        "What the files do not say is set in almanac.yaml, measured from the bank's own data, or "
        "left to a default. The last section of the detail gives every default with its reason."
    )
    general = pl.DataFrame(
        list(_general(results)), ["assumption", "In force", "source"], orient="row"
    )
    blocks = [Block("Assumptions in force", sentence, table=general)]
    tried = results.table("sensitivities")
    by_setting = {} if tried is None else {row["setting"]: row for row in tried.to_dicts()}
    return blocks + [each for each in (_deposits(results, by_setting), _assets(results)) if each]


def _general(results: Results) -> Iterator[tuple[str, str, str]]:
    settings, rules = results.settings, rules_of(results)
    noted = {row["name"]: row for row in results.read("assumptions").to_dicts()}
    chosen = {"setting": "Set", "filing": "The filing's supervisor", "default": "Default"}
    yield "Rule set", f"{rules.name}: {rules.source}", chosen[rules.chosen_by]
    yield (
        "Base case",
        fmt.capital(BASES[rules.base]),
        "Set" if settings.earnings.base else "The rule set",
    )
    curve = noted.get(f"curve_{results.currency}")
    flat = results.currency in settings.rate_risk.flat_rates_pct
    source = "Set" if flat else "Default" if curve else "The files"
    yield "Yield curve", curve["value"] if curve else _curve(results), source
    model = settings.rate_risk.hull_white
    is_set = "volatility_pct" in model.model_fields_set
    yield "Volatility of rates", f"{model.volatility_pct:g}% a year", "Set" if is_set else "Default"
    if "earnings" not in results.table_names:
        return
    year = results.read("earnings").row(0, named=True)
    own = "operating_cost" in settings.optimisation.model_fields_set
    source = "Set" if own else "Default" if year["indicative"] else "The ledger or filing"
    yield "Operating cost", f"{fmt.amount(year['operating_cost'], results.currency)} a year", source
    for name, key, whole in (
        ("tax", "tax_pct", "profit"),
        ("dividends", "payout_pct", "net income"),
    ):
        if name in noted:
            yield fmt.label(name), noted[name]["value"], noted[name]["reason"]
        else:
            yield fmt.label(name), f"{getattr(settings.earnings, key):g}% of {whole}", "Set"
    run = next(iter(settings.liquidity.runs))
    if "Deposit run" in noted:
        is_set = "runs" in settings.liquidity.model_fields_set
        pace = (
            noted["Deposit run"]["value"].removeprefix(f"{run}: ").replace("the LCR's", "Basel's")
        )
        yield "Run on deposits", pace, "Set" if is_set else "Default"


def _curve(results: Results) -> str:
    today = results.read("yield_curves").filter(
        c.tenor_years.is_in([1.0, 5.0, 10.0]), scenario="base"
    )
    own = today.filter(currency=results.currency)["tenor_years", "zero_rate_pct"].rows()
    rates = (f"{fmt.percent(pct, 2)} for {fmt.plural(int(years), 'year')}" for years, pct in own)
    return fmt.listing(rates) or "That of each currency"


def _deposits(results: Results, tried: dict[str, dict[str, Any]]) -> Block | None:
    in_value_pct = dict(results.read("behaviour")["product", "pass_through_pct"].rows())

    def cell(product: str, key: str) -> str:
        row = tried.get(f"products.{product}.{key}")
        if row is None:
            return "Pays no interest"
        text = value_of(row, "likely", results.currency)
        if key == "pass_through_pct" and (own := f"{in_value_pct[product]:.3g}%") != text:
            text += f" for income, {own} for value"
        return f"{text} ({_SOURCES[row['source']]})"

    held = _largest(
        results,
        "liability",
        [
            name
            for name in results.read("deposit_pricing")["product"]
            if f"products.{name}.average_life_years" in tried
        ],
    )
    if held.is_empty():
        return None
    shown = held.head(_MOST_PRODUCTS)
    table = shown.with_columns(
        pl.Series(heading, [cell(name, key) for name in shown["product"]])
        for key, heading in _DEPOSIT_TERMS.items()
    )
    if shows_basel(results):
        categories = dict(results.read("behaviour")["product", "deposit_category"].rows())
        table = table.with_columns(
            supervisory_category=pl.Series(
                fmt.words(categories[name])
                + " (default)" * (f"products.{name}.deposit_category" in tried)
                for name in shown["product"]
            )
        )
    sentence = (
        "The share of each balance that stays, its average life, and its beta: how much of a move "
        f"in market rates reaches its rate.{_more(held)}"
    )
    return Block("Deposits without a maturity", sentence, table=table)


def _assets(results: Results) -> Block | None:
    spreads = results.read("market_spreads").unique("product", keep="first", maintain_order=True)
    held = _largest(results, "asset", spreads["product"].to_list())
    if held.is_empty():
        return None
    shown, behaviour = held.head(_MOST_PRODUCTS), results.read("behaviour")
    speeds = {
        row["product"]: row for row in behaviour.filter(c.core_share_pct.is_null()).to_dicts()
    }
    priced = {
        name: f"{fmt.number(bp, 0)} bp ({_SPREAD_SOURCES.get(source, source)})"
        for name, bp, source in spreads["product", "spread_bp", "source"].rows()
    }
    table = shown.with_columns(
        pl.Series(
            "prepayment", [_speed(results, name, speeds.get(name)) for name in shown["product"]]
        ),
        pl.Series("Spread over the curve", [priced[name] for name in shown["product"]]),
    )
    sentence = f"How fast each is repaid early, and the spread at which it is valued.{_more(held)}"
    return Block("Loans and securities", sentence, table=table)


def _speed(results: Results, product: str, row: dict[str, Any] | None) -> str:
    own = results.settings.products.get(product)
    keys = ("prepayment_pct", "prepayment_psa", "prepayment_curve")
    source = "set" if any(getattr(own, key, None) is not None for key in keys) else "default"
    if row is None:
        return f"None ({source})"
    model = (row["prepayment_model"] or f"{row['prepayment_pct']:g}% a year").removeprefix(
        "S-curve, "
    )
    return f"{model}{', by rates' * (' to ' in model)} ({source})"


def _largest(results: Results, side: str, products: list[str]) -> pl.DataFrame:
    lines = results.read("balance_sheet").filter(c.product.is_in(products), side=side)
    held = lines.group_by("product").agg(balance=c.reporting_amount.sum().cast(pl.Float64))
    return held.sort("balance", "product", descending=[True, False])


def _more(held: pl.DataFrame) -> str:
    left = held.height - _MOST_PRODUCTS
    return f" The Excel pack has {fmt.plural(left, 'smaller product')} too." if left > 0 else ""
