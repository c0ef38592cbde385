"""Traces a published figure down to products, and to contracts with their file and line."""

import re

import polars as pl

from almanac import formatting as fmt
from almanac.book.book import Book
from almanac.cashflows.context import BASE, ValuationContext
from almanac.cashflows.contributions import gap_by_contract, values_by_contract
from almanac.earnings.nii import income_by_contract
from almanac.errors import InputError
from almanac.market.fx import TOTAL, converted
from almanac.settings.earnings import STATIC
from tasks.stages.rate_risk import reopen
from tasks.store.results import Results

_PRODUCT = ["side", "product", "currency"]
_CONTRACT = [*_PRODUCT, "id", "file", "line", "balance"]
_VALUES = {"eve": "Economic value", "market_value": "Market value", "nii": "Net interest income"}
_NOISE = 1e-9
"""Of the gross amounts: a difference below this is the rounding of floating point."""


def explain(
    results: Results,
    figure: str,
    item: str | None,
    *,
    product: str | None = None,
    contracts: bool = False,
    currency: str | None = None,
    year: int = 1,
) -> tuple[str, pl.DataFrame]:
    """A title, and rows whose `amount` adds up to a bucket's gap or a scenario's change.

    `figure` is `liquidity_gap`, `repricing_gap`, `eve`, `market_value` or `nii`, and `item` the
    bucket or the scenario.
    """
    book, context = reopen(results)
    row = _published_row(_published(results, figure, year, currency), figure, item, currency)
    name, published, rows = _trace(book, context, figure, row, year)
    unit = row["currency"]
    if unit == TOTAL:
        unit = book.currency
        rows = rows.with_columns(converted("amount", book.fx))
    else:
        rows = rows.filter(currency=unit)
    title = f"{name}, as of {results.as_of}: {_in_full(published, unit)}"
    if product is not None:
        rows = rows.filter(product=_choose(product, rows["product"], "product"))
        title += f"\nOf which {product}: {_in_full(float(rows['amount'].sum()), unit)}"
    rows = rows.filter(pl.col("amount") != 0)
    if product is None and not contracts:
        rows = (
            rows.group_by(_PRODUCT)
            .agg(pl.len().alias("contracts"), pl.sum("amount"))
            .sort(_PRODUCT)
        )
    rows = rows.sort(pl.col("amount").abs(), descending=True, maintain_order=True)
    return title, rows if product is not None else _with_remainder(rows, published)


def _published(results: Results, figure: str, year: int, currency: str | None) -> pl.DataFrame:
    """Income comes from `earnings`, which has every scenario and year but only the whole bank."""
    years = results.table("earnings") if figure == "nii" else None
    if years is None or (year == 1 and currency not in (None, TOTAL)):
        if figure == "nii" and year > 1:
            raise InputError(f"Run {results.run_id} has only the first year. Run the night again.")
        return results.read(figure)
    own = years.filter(plan=STATIC, year=year, months=12)
    if own.is_empty():
        raise InputError(f"The run has no whole year {year}. Raise earnings.horizon_months.")
    return own.select("scenario", "change", value="nii", currency=pl.lit(TOTAL))


def _published_row(
    table: pl.DataFrame, figure: str, item: str | None, currency: str | None
) -> dict:
    whole = TOTAL if TOTAL in table["currency"] else table["currency"][0]
    table = table.filter(currency=_choose(currency or whole, table["currency"], "currency"))
    if figure in _VALUES:
        return table.filter(
            scenario=_choose(item or BASE, table["scenario"], "scenario")
        ).to_dicts()[0]
    return table.filter(bucket=_choose(item, table["bucket"], "bucket")).to_dicts()[0]


def _choose(wanted: str | None, choices: pl.Series, noun: str) -> str:
    """The choice as typed, or as the report spells it: `Parallel up` is `parallel_up`."""

    def plain(text: str) -> str:
        return re.sub(r"[\s_]+", " ", text).strip().casefold()

    known = choices.unique(maintain_order=True).to_list()
    if wanted is not None:
        for choice in sorted(known, key=lambda choice: choice != wanted):
            if plain(choice) == plain(wanted):
                return choice
    fault = f"Name a {noun}." if wanted is None else f'There is no {noun} "{wanted}".'
    raise InputError(f"{fault} Choose from: " + ", ".join(f'"{one}"' for one in known) + ".")


def _trace(
    book: Book, context: ValuationContext, figure: str, row: dict, year: int
) -> tuple[str, float, pl.DataFrame]:
    """The figure's name and published amount, and each contract's part in its own currency."""
    if figure in _VALUES:
        scenario = row["scenario"]
        column = "value" if scenario == BASE else "change"
        name = (
            _VALUES[figure]
            if scenario == BASE
            else f"Change in {_VALUES[figure].lower()}, {scenario}"
        )
        if figure == "nii":
            name, values = (
                f"{name}, year {year}",
                income_by_contract(book.contracts, context, scenario, year),
            )
        else:
            values = values_by_contract(book.contracts, context, scenario, market=figure != "eve")
        return name, row[column], values.select(*_CONTRACT, amount=column)
    gaps = gap_by_contract(book.contracts, context, figure, row["first_day"], row["last_day"])
    return (
        f"{fmt.label(figure)}, {row['bucket']}",
        row["gap"],
        gaps.select(*_CONTRACT, amount="gap"),
    )


def _with_remainder(rows: pl.DataFrame, published: float) -> pl.DataFrame:
    """A run published by another release may differ from what this one makes of its contracts."""
    remainder = published - float(rows["amount"].sum())
    if abs(remainder) <= max(0.005, _NOISE * float(rows["amount"].abs().sum())):
        return rows
    extra = pl.DataFrame({"product": "(not explained)", "amount": remainder})
    return pl.concat([rows, extra], how="diagonal")


def _in_full(amount: float, currency: str) -> str:
    return f"{fmt.unit_of_money(currency)} {fmt.number(amount)}".lstrip()
