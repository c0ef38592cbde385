"""Turns the items of a call report into pooled positions."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, ClassVar

import numpy as np
import polars as pl

from almanac.errors import InputError
from schemas.call_report import CallReportItems, Pool, Ratio, Terms
from tasks.inputs.readers.grid import Notes

_STANDS_FOR = {"RCFD": ("RCFD", "RCON"), "RCFA": ("RCFA", "RCOA", "RCFD", "RCON")}
_SIDES = ("asset", "liability", "equity", "off_balance")
_SLICES = 6
"""A bucket is spread evenly over this many contracts."""
_HIGHEST_RATE_PCT = 40
_TOLERATED_SHARE = 0.02
"""Of assets: how far a remainder may lie from the items that it should equal."""

Row = dict[str, Any]


@dataclass(frozen=True)
class Filing:
    """One bank's items for one quarter, in thousands of dollars."""

    ROUNDING_THOUSANDS: ClassVar[int] = 5

    file: str
    as_of: date
    values: Mapping[str, tuple[str, int]]
    """The text and the line of each item code."""

    def find(self, code: str) -> tuple[str, int] | None:
        prefixes = _STANDS_FOR.get(code[:4], (code[:4],))
        return next(filter(None, (self.values.get(each + code[4:]) for each in prefixes)), None)

    def amount(self, expression: str, named: Mapping[str, float] | None = None) -> float:
        """The value of a sum of item codes and of the `named` amounts."""
        terms = re.findall(r"(-?) ?(\w+)", expression)
        return sum((-1 if sign else 1) * self._term(name, named or {}) for sign, name in terms)

    def ratio(self, ratio: Ratio, named: Mapping[str, float] | None = None) -> float | None:
        part, whole = (self.amount(each, named) for each in ratio)
        return part / whole if whole > 0 else None

    def line(self, expression: str) -> int:
        """The line of the first item of a sum, or the header's if it has none."""
        found = filter(None, map(self.find, re.findall(r"\w+", expression)))
        return next(found, ("", 1))[1]

    def _term(self, name: str, named: Mapping[str, float]) -> float:
        if name in named:
            return named[name]
        if not re.fullmatch(r"[A-Z]{4}[A-Z\d]{4}", name):
            raise InputError(f'Call-report items: "{name}" is no item code or earlier product.')
        text, line = self.find(name) or ("0", 0)
        if not re.fullmatch(r"-?\d+(\.\d+)?", text):
            raise InputError(
                f'{self.file}, line {line}, column "Value": {name} is "{text}", not an amount. '
                "Download the report again."
            )
        return float(text)


def pooled_positions(filing: Filing, items: CallReportItems, notes: Notes) -> pl.DataFrame:
    """One row for each pool without a maturity, and for each slice of the others."""
    balances = dict.fromkeys(_SIDES, 0.0)
    fair_values: dict[str, float] = {}
    rows = []
    for side in _SIDES:
        for product, pool in getattr(items, side).items():
            balance = _balance(filing, items, product, pool, balances, notes)
            balances[product] = balance
            balances[side] += balance
            if pool.fair_value:
                fair_values[product] = filing.amount(pool.fair_value, fair_values)
            if not balance:
                continue
            shared = {
                "side": side,
                "product": product,
                "rate_pct": _rate_pct(filing, product, pool, balances, notes),
                "status": pool.status,
                "line": filing.line(pool.balance),
            }
            slices = _slices(filing, items, product, pool, notes)
            rows += [shared | row for row in _share_out(slices, balance, fair_values.get(product))]
    return pl.DataFrame(rows, infer_schema_length=None).with_columns(
        pl.col("rate_pct", "fair_value").cast(pl.Float64),
        pl.col("status").cast(pl.String),
        id=pl.format("{}-{}", "product", pl.int_range(1, pl.len() + 1).over("product")),
        as_of=filing.as_of,
        currency=pl.lit("USD"),
    )


def _balance(
    filing: Filing,
    items: CallReportItems,
    product: str,
    pool: Pool,
    balances: Mapping[str, float],
    notes: Notes,
) -> float:
    balance = filing.amount(pool.balance, balances)
    if pool.share:
        balance = round(balance * (filing.ratio(pool.share, balances) or 0))
    if balance < 0 and not pool.signed:
        if balance < -filing.ROUNDING_THOUSANDS:
            raise InputError(
                f"{filing.file}, line {filing.line(pool.balance)}: {product} comes to "
                f"{balance:,.0f} thousand, from {pool.balance}. The items contradict each other: "
                "download the report again, or change the codes with book.call_report_items."
            )
        return 0
    expected = filing.amount(pool.expected, balances) if pool.expected else balance
    if abs(balance - expected) > _TOLERATED_SHARE * filing.amount(items.assets):
        notes.add(
            "call_report",
            "warning",
            f"{product} is a remainder of {balance:,.0f} thousand, where its own items give "
            f"{expected:,.0f}. An item may be missing, or have another code in this form.",
        )
    return balance


def _rate_pct(
    filing: Filing, product: str, pool: Pool, balances: Mapping[str, float], notes: Notes
) -> float | None:
    """Income for the year to date, scaled to a year, over the average balance."""
    if pool.rate is None:
        return None
    earned = filing.ratio(pool.rate, balances)
    rate_pct = None if earned is None else round(100 * earned * 12 / filing.as_of.month, 4)
    if rate_pct is None or not 0 <= rate_pct <= _HIGHEST_RATE_PCT:
        message = f"income and average balance give no usable rate for {product}."
        notes.add("call_report", "warning", f"{message} Set products.{product}.rate_pct.")
        return None
    return rate_pct


def _slices(
    filing: Filing, items: CallReportItems, product: str, pool: Pool, notes: Notes
) -> list[tuple[float, Row]]:
    """The weight and the terms of each contract of a pool."""
    if pool.terms is None:
        return [(1, {})]
    if pool.terms not in items.terms:
        raise InputError(f'Call-report items: {product} has terms "{pool.terms}", never defined.')
    terms = items.terms[pool.terms]
    buckets = [(filing.amount(weight), first, last) for weight, first, last in terms.buckets]
    if not any(weight > 0 for weight, _, _ in buckets):
        message = f"no maturities are reported for {product}, so it is spread over all its buckets."
        notes.add("call_report", "warning", message)
        buckets = [(1, first, last) for _, first, last in buckets]
    maturing = filing.ratio(terms.maturing) if terms.maturing else None
    floating = 0 if maturing is None else max(1 - maturing, 0)
    return [
        (weight * share, row)
        for weight, first, last in buckets
        for share, row in _spread(filing.as_of, terms, first, last, floating if last <= 12 else 0)
        if weight * share > 0
    ]


def _spread(
    as_of: date, terms: Terms, first_month: int, last_month: int, floating: float
) -> Iterator[tuple[float, Row]]:
    """Contracts that mature evenly over a bucket or, for the floating share, reset."""
    shared = {
        "start_date": as_of,
        "amortization": terms.amortization,
        "payment_months": terms.payment_months,
    }
    for index in range(_SLICES):
        due = _after(as_of, first_month + (last_month - first_month) * (index + 0.5) / _SLICES)
        yield 1 - floating, shared | {"rate_type": "fixed", "maturity_date": due}
        resets = {"rate_type": "floating", "next_reset_date": due, "reset_months": last_month}
        yield floating, shared | resets | {"maturity_date": _after(as_of, terms.floating_months)}


def _after(as_of: date, months: float) -> date:
    """Beyond a year, in whole months, so that the first payment is a regular one."""
    if months < 12:
        return as_of + timedelta(days=round(months * 365 / 12))
    return pl.select(pl.lit(as_of).dt.offset_by(f"{round(months)}mo").dt.month_end()).item()


def _share_out(
    slices: list[tuple[float, Row]], thousands: float, fair_thousands: float | None
) -> Iterator[Row]:
    """Whole dollars that add up to the pool exactly."""
    weights = np.cumsum([0, *(weight for weight, _ in slices)])
    reached = 1000 * weights / weights[-1]
    balances = np.diff(np.round(thousands * reached))
    fair_values = np.diff(np.round((fair_thousands or 0) * reached))
    for (_, row), balance, fair_value in zip(slices, balances, fair_values, strict=True):
        yield row | {"balance": balance, "fair_value": fair_value if fair_thousands else None}
