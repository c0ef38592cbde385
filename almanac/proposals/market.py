"""Bonds, borrowing and swaps, priced off the day's curve so that none of them is free money."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from almanac import formatting as fmt
from almanac.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.contributions import values_by_contract
from almanac.dates import add_months
from almanac.market.curves import Curve
from almanac.proposals.trades import Trade, as_frame, new_contract
from almanac.settings.optimisation import OptimisationSettings

RESET_MONTHS = 3
"""Every instrument here also pays this often. Otherwise compounding would look like income."""


def market_rate_pct(curve: Curve, months: float, payment_months: int = RESET_MONTHS) -> float:
    return curve.par_rate_pct(months / 12, payment_months)


def floating_terms(as_of: date, reset_months: int) -> dict[str, Any]:
    return {"reset_months": reset_months, "next_reset_date": add_months(as_of, reset_months)}


def market_trades(
    settings: OptimisationSettings, book: Book, context: ValuationContext
) -> Iterator[Trade]:
    curve = context.curve(book.currency)
    payments: dict[str, Any] = {"payment_months": RESET_MONTHS}
    for months in sorted(set(settings.bond_terms_months)):
        yield Trade(
            "buy",
            "new_government_bonds",
            f"Buy {fmt.term_words(months)} government bonds",
            market_rate_pct(curve, months),
            term_months=months,
            terms=payments,
            cost_bp=settings.dealing_cost_bp,
            category="level_1",
        )
    for months in sorted(set(settings.borrowing_terms_months)):
        yield Trade(
            "borrow",
            "new_borrowing",
            f"Take {fmt.term_words(months)} borrowing",
            market_rate_pct(curve, months) + settings.borrowing_spread_bp / 100,
            term_months=months,
            terms=payments,
            category="financial",
        )
    yield from _swaps(settings, book, context)


def _swaps(
    settings: OptimisationSettings, book: Book, context: ValuationContext
) -> Iterator[Trade]:
    """At the fixed rate that the engine itself values at nothing, made worse by the cost."""
    legs = {"payment_months": RESET_MONTHS} | floating_terms(book.as_of, RESET_MONTHS)
    legs["floating_rate_pct"] = market_rate_pct(context.curve(book.currency), RESET_MONTHS)

    def swap(verb: str, months: int, rate_pct: float) -> Trade:
        return Trade(
            "swap",
            f"new_{verb}_fixed_swaps",
            f"{verb.capitalize()} fixed on {fmt.term_words(months)} swaps",
            rate_pct,
            term_months=months,
            terms=legs | {"swap_direction": f"{verb}_fixed"},
        )

    if not (terms := sorted(set(settings.swap_terms_months))):
        return
    tried = [new_contract(book, swap("pay", n, rate), 1.0) for n in terms for rate in (1.0, 2.0)]
    values = values_by_contract(as_frame(book, tried), context, market=True)["value"]
    for months, (at_1, at_2) in zip(terms, values.to_numpy().reshape(-1, 2).tolist(), strict=True):
        for verb, worse in (("pay", 1), ("receive", -1)):
            yield swap(verb, months, 1 + at_1 / (at_1 - at_2) + worse * settings.swap_cost_bp / 100)
