"""Interest rates for the parts of the book whose files give none."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from almanac import formatting as fmt
from almanac.book.book import Draft

_DEFAULT_PCT = 3.0
_YEAR_DAYS = 360
_LEAST_DAYS = 80
"""A shorter history may hold no interest at all, or a whole year's."""
_LEAST_YIELD_SHARE, _WIDEST_LEAD_PCT = 0.5, 2.0
"""Investments earn at least this share of their yield together with cash, and at most so many
points more."""


@dataclass(frozen=True)
class StandInRates:
    """Supplies a rate for a product in a currency, and lists it as an assumption."""

    draft: Draft
    short_pct: Mapping[str, float]
    """The shortest rate of each currency's curve."""
    flat_pct: Mapping[str, float]
    """The rates that the settings give for currencies with no curve."""
    accounts: pl.DataFrame

    def deposit_pct(self, product: str, currency: str) -> float:
        accounts = self.accounts.filter(product=product, currency=currency)
        paid_pct = _paid_pct(accounts)
        days = accounts["period_days"][0]
        reason = f"Interest credited over average balances, in {days} days to the last month end."
        if paid_pct is None:
            reason = "The history is too short to measure it."
        elif paid_pct == 0:
            reason = f"No row in {days} days is marked as interest credited."
        doubtful = days < _YEAR_DAYS or not self.accounts["interest"].sum()
        if doubtful and self.draft.terms(product).rate_pct is None:
            self.draft.warn(
                "deposit_rates",
                f"The rate of {fmt.percent(paid_pct or 0, 2)} on {fmt.words(product)} rests on "
                f"under a year of credited interest. Set products.{product}.rate_pct.",
            )
        return self._listed(product, currency, round(paid_pct or 0.0, 2), reason)

    def loan_pct(self, product: str, currency: str, lack: str) -> float:
        cost_pct, origin = self._cost_of_money(currency)
        margin_pct = self.draft.settings.loan_margin_pct
        reason = f"{lack} This is {origin}, plus {margin_pct:g} points."
        return self._listed(product, currency, cost_pct + margin_pct, reason)

    def cash_pct(self, product: str, currency: str) -> float:
        cost_pct, origin = self._cost_of_money(currency)
        return self._listed(product, currency, cost_pct, f"It is taken to earn {origin}.")

    def _cost_of_money(self, currency: str) -> tuple[float, str]:
        if currency in self.short_pct:
            return round(self.short_pct[currency], 2), "the shortest rate of the curve"
        flat_pct = self.flat_pct.get(currency)
        if flat_pct is not None:
            return flat_pct, "the flat rate in the settings"
        if paid_pct := _paid_pct(self.accounts.filter(currency=currency)):
            return round(paid_pct, 2), "the rate paid on deposits, for want of a curve"
        return _DEFAULT_PCT, f"a default of {_DEFAULT_PCT:g}%, for want of a curve"

    def _listed(self, product: str, currency: str, rate_pct: float, reason: str) -> float:
        given_pct = self.draft.terms(product).rate_pct
        if given_pct is not None:
            rate_pct, reason = given_pct, "The files state none, so the settings do."
        name = product if currency == self.draft.currency else f"{product}.{currency}"
        setting = f"products.{product}.rate_pct"
        self.draft.assume(f"rate.{name}", fmt.percent(rate_pct, 2), reason, setting)
        return rate_pct


def cash_and_investment_rates(
    blended_pct: pl.Expr, short_pct: pl.Expr, cash: pl.Expr, investments: pl.Expr
) -> tuple[pl.Expr, pl.Expr]:
    """Splits one yield in two: cash × its rate + investments × theirs = (both) × the blend.

    Cash earns the short rate, or as near to it as leaves the investments a credible yield.
    """
    left_pct = blended_pct + (blended_pct - short_pct.clip(0)) * cash / investments
    left_pct = left_pct.clip(_LEAST_YIELD_SHARE * blended_pct, blended_pct + _WIDEST_LEAD_PCT)
    cash_pct = blended_pct + (blended_pct - left_pct) * investments / cash
    can_split = pl.when((cash > 0) & (investments > 0) & short_pct.is_not_null())
    return (
        can_split.then(cash_pct).otherwise(blended_pct),
        can_split.then(left_pct).otherwise(blended_pct),
    )


def _paid_pct(accounts: pl.DataFrame) -> float | None:
    balance_days = float(accounts["balance_days"].sum())
    if not balance_days or accounts["period_days"][0] < _LEAST_DAYS:
        return None
    return 100 * 365 * float(accounts["interest"].sum()) / balance_days
