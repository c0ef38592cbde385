"""The funding problem of the measured bank: its buckets, its cash and its markets."""

import numpy as np
import polars as pl

from almanac import formatting as fmt
from almanac.dates import DAYS_A_YEAR
from almanac.funding.book_flows import BookFlows
from almanac.funding.gaps import Outlook, fuzzy_gaps
from almanac.funding.plan import Bucket, FundingProblem, Instrument
from almanac.fuzzy import Triangle
from almanac.notes import Notes
from almanac.planning import Earnings
from almanac.settings.funding import BankInstrument, FundingSettings
from almanac.settings.products import Products, product_terms

CLOSING_BUCKET = "after the horizon"
_CLOSING_DAYS = 91


def bank_problem(
    earnings: Earnings,
    outlook: Outlook,
    settings: FundingSettings,
    notes: Notes,
) -> tuple[FundingProblem, pl.DataFrame]:
    """The problem, and its fuzzy gaps with their parts.

    A closing bucket with no gap and no buffer lets deals in the last real bucket be repaid.
    """
    measured = earnings.measured
    book = BookFlows.of(measured)
    gaps = fuzzy_gaps(earnings, book, outlook, settings, notes)
    days = np.append(gaps["last_day"], gaps["last_day"][-1] + _CLOSING_DAYS)
    curves = measured.context.curves
    curve = curves.get(measured.book.currency) or curves[book.main_currency]
    factors = curve.discount(days / DAYS_A_YEAR).tolist()
    buffer = settings.buffer_pct / 100 * book.deposits
    buckets = [
        Bucket(
            r["bucket"], r["last_day"], Triangle(r["low"], r["likely"], r["high"]), buffer, factor
        )
        for r, factor in zip(gaps.iter_rows(named=True), factors, strict=False)
    ]
    buckets.append(Bucket(CLOSING_BUCKET, int(days[-1]), Triangle(0, 0, 0), None, factors[-1]))
    collateral = _collateral(book, measured.book.products, days)
    instruments = [
        _instrument(name, terms, book.assets, collateral)
        for name, terms in settings.instruments.items()
    ]
    _note_defaults(settings, notes)
    if measured.ladder["currency"].n_unique() > 1:
        notes.inform(
            "funding_currencies",
            f"The funding plan adds all currencies up in {measured.book.currency}, as if they "
            "could be swapped freely. The liquidity gap shows each one's own need.",
        )
    return FundingProblem(buckets, instruments, book.cash), gaps


def _collateral(book: BookFlows, products: Products, days: np.ndarray) -> np.ndarray:
    """The market value of the unpledged securities that are still held after each day."""
    securities = book.flows.filter(product_class="investment", side="asset")
    names = securities["product"]
    by_name = {name: product_terms(products, name).encumbered_pct for name in names.unique()}
    pledged_pct = [by_name[name] for name in names]
    free = (securities["principal"] * securities["price"]).to_numpy() * (
        1 - np.array(pledged_pct) / 100
    )
    return np.maximum([free[securities["day"].to_numpy() > day].sum() for day in days], 0)


def _instrument(
    name: str, terms: BankInstrument, assets: float, collateral: np.ndarray
) -> Instrument:
    limits = [np.full(len(collateral), terms.capacity)] if terms.capacity is not None else []
    if terms.capacity_pct is not None:
        limits.append(np.full(len(collateral), terms.capacity_pct / 100 * assets))
    if terms.haircut_pct is not None:
        limits.append((1 - terms.haircut_pct / 100) * collateral)
    capacity = np.min(limits, axis=0).tolist() if limits else None
    given = terms.model_dump(exclude={"capacity", "capacity_pct", "haircut_pct"})
    return Instrument(name, capacity=capacity, **given)


def _note_defaults(settings: FundingSettings, notes: Notes) -> None:
    given = settings.model_fields_set
    if "buffer_pct" not in given:
        value = f"{settings.buffer_pct:g}% of deposits, earning nothing"
        reason = "The bank's own minimum cash is not set."
        notes.assume("funding_buffer", value, reason, "funding.buffer_pct")
    if "instruments" not in given:
        reason = "The bank's own markets, rates and credit lines are not set."
        for name, terms in settings.instruments.items():
            notes.assume(f"funding_{name}", _describe(terms), reason, "funding.instruments")


def _describe(terms: BankInstrument) -> str:
    parts = {
        f"{terms.kind} at the curve {terms.spread_bp:+g} bp": True,
        "renewed each bucket": terms.on_call,
        f"for at least {terms.min_days} days": terms.min_days,
        f"for at most {terms.max_days} days": terms.max_days,
        f"up to {fmt.percent(terms.capacity_pct, 0)} of assets": terms.capacity_pct,
        f"up to unpledged securities less {fmt.percent(terms.haircut_pct, 0)}": terms.haircut_pct,
    }
    return ", ".join(text for text, applies in parts.items() if applies)
