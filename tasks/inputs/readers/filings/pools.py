"""Turns the items of filings into pools: a balance, a rate and a value for each product."""

import polars as pl

from schemas.call_report import SIDES, IncomeLine, Pool
from tasks.inputs.readers.filings.forms import KEY
from tasks.inputs.readers.filings.rates import Period, pool_rates
from tasks.inputs.readers.filings.sheet import Sheet, only, renamed

c = pl.col
_TOLERATED_SHARE = 0.02
"""Of assets: how far a remainder may lie from the items that it should equal."""
_TOLERATED_INTEREST_SHARE = 0.005
"""Of assets: how far a year's interest on the pools may lie from the reported pace."""
_HIGH_YIELD_PCT, _LARGE_SHARE = 10, 0.1
"""The yield, and the share of assets, from which a pool is taken for high-cost lending."""


def pools_of(sheet: Sheet, period: Period) -> pl.DataFrame:
    """A row for each filing and each product that it holds, in dollars."""
    items = sheet.items
    zero = sheet["0"]
    sheet.define(**dict.fromkeys(SIDES, zero))
    fair_names: dict[str, str] = {}
    parts = []
    interest = dict.fromkeys(SIDES, zero)
    for number, (side, product, pool) in enumerate(items.pools):
        balance = _balance(sheet, product, pool)
        fair_value = sheet[renamed(pool.fair_value or "NULL", fair_names)]
        sheet.define(
            **{product: balance, side: sheet[side] + balance, f"fair_{number}": fair_value}
        )
        if pool.fair_value:
            fair_names[product] = f"fair_{number}"
        rate_pct, is_quarterly = pool_rates(sheet, period, product, pool, balance)
        if side == "asset" and pool.terms:
            _warn_of_high_yield(sheet, product, rate_pct)
        interest[side] += balance * rate_pct.fill_null(0) / 100
        columns = {
            "balance": balance * items.dollars,
            "rate_pct": rate_pct,
            "is_quarterly": is_quarterly,
            "fair_value": only(fair_value > 0, fair_value) * items.dollars,
            "held_to_maturity": sheet[pool.held_to_maturity or "NULL"] * items.dollars,
            "pledged_share": sheet[pool.pledged_share or "NULL"],
        }
        named = {"side": side, "product": product, "terms": pool.terms, "status": pool.status}
        texts = {name: pl.lit(text, pl.String) for name, text in named.items()}
        parts.append(sheet.rows.select(*KEY, **texts, **columns))
    _check_interest(sheet, period, "interest_income", interest["asset"])
    _check_interest(sheet, period, "interest_expense", interest["liability"])
    return pl.concat(parts).filter(c.balance != 0).sort(KEY, maintain_order=True)


def _balance(sheet: Sheet, product: str, pool: Pool) -> pl.Series:
    items, balance = sheet.items, sheet[pool.balance].fill_null(0)
    if pool.share:
        balance = (balance * sheet["({}) / ({})".format(*pool.share)].fill_null(0)).round()
    if not pool.signed:
        message = (
            f"{product} comes to {{:,.0f}} {items.unit}, from {pool.balance}. The items contradict "
            "each other: download the report again, or change the codes with "
            "book.call_report_items."
        )
        sheet.note(balance < -items.rounding, "fault", message, balance, about=pool.balance)
        balance = balance.clip(0)
    if pool.expected:
        message = (
            f"{product} is a remainder of {{:,.0f}} {items.unit}, where its own items give "
            "{:,.0f}. An item may be missing, or have another code in this form."
        )
        is_far = (balance - sheet[pool.expected]).abs() > _TOLERATED_SHARE * sheet[items.assets]
        sheet.note(is_far, "warning", message, balance, sheet[pool.expected])
    return balance


def _warn_of_high_yield(sheet: Sheet, product: str, rate_pct: pl.Series) -> None:
    is_large = sheet[product] > _LARGE_SHARE * sheet[sheet.items.assets]
    message = (
        f"{product} yield {{:.1f}}%. Much of that pays for losses and servicing, so the usual "
        f"spread overstates their market value. Set products.{product}.new_business_rate_pct."
    )
    sheet.note(is_large & (rate_pct > _HIGH_YIELD_PCT), "warning", message, rate_pct)


def _check_interest(sheet: Sheet, period: Period, line: IncomeLine, pooled: pl.Series) -> None:
    items = sheet.items
    if line not in items.income:
        return
    reported = period.income(sheet[items.income[line]]) * 12 / period.months
    is_far = (pooled - reported).abs() > _TOLERATED_INTEREST_SHARE * sheet[items.assets]
    message = (
        f"the pools' {line.replace('_', ' ')} is {{:,.0f}} {items.unit} a year, against a reported "
        "pace of {:,.0f}. The closing balances may be unlike the period's, or a rate may be wrong."
    )
    sheet.note(is_far, "warning", message, pooled, reported)
