"""What the liquidity measures would be if a product without a category had another."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace
from functools import cache

import numpy as np

from almanac import formatting as fmt
from almanac.dates import days_ahead
from almanac.fuzzy import Triangle
from almanac.liquidity import Liquidity
from almanac.liquidity.categories import UNCLASSIFIED
from almanac.liquidity.holdings import Holding
from almanac.liquidity.ratios import Weighted, ratios, weigh
from almanac.liquidity.survival import breaking_runs_pct, survive
from almanac.policy.totals import Figures
from almanac.rules.liquidity import Factors
from almanac.sensitivity.effects import Assumed, Effects, Move, effects_of
from almanac.settings.products import STANDARD_PRODUCTS

PLAUSIBLE = {
    ("asset", "investment"): ("level_1", "other_security"),
    ("asset", "loan"): ("mortgage", "customer_loan"),
    ("liability", "deposit"): ("retail_stable", "corporate"),
    ("liability", "borrowing"): ("corporate", "financial"),
    ("liability", "other"): ("retail_stable", "financial"),
    ("off_balance", "commitment"): ("retail_line", "corporate_liquidity_line"),
}
"""The best and the worst category that a product of each class is likely to have."""
_NAMES = {
    "asset": "Illiquid part of",
    "liability": "30-day run-off of",
    "off_balance": "30-day drawing of",
}
_OPEN_IN_A_FILING = ("deposit", "commitment")
_Change = dict[int, Holding]
"""By its place among the bank's holdings."""


def liquidity_effects(liquidity: Liquidity) -> Effects:
    """A category that the bank set, or that a class or a filing decides, is in no doubt."""
    half_year_days, year_days = (days_ahead(liquidity.measured.book.as_of, n) for n in (6, 12))
    held, run = [each.holding for each in liquidity.holdings], next(iter(liquidity.runs().values()))
    weights = cache(lambda holding: astuple(weigh(holding, half_year_days, year_days)))

    def measure(changes: Sequence[_Change]) -> Figures:
        changed = {n: holding for change in changes for n, holding in change.items()}
        holdings = [changed.get(n, holding) for n, holding in enumerate(held)]
        found = ratios(Weighted(*np.sum(list(map(weights, holdings)), axis=0).tolist()))
        return {
            "lcr_pct": found.lcr_pct,
            "nsfr_pct": found.nsfr_pct,
            "liquid_assets": found.liquid_assets,
            "survival_days": survive(holdings, run, liquidity.settings.horizon_days).survival_days,
            "breaking_run_pct": breaking_runs_pct(holdings, run)[1],
        }

    return effects_of(list(_moves(liquidity)), measure)


def _moves(liquidity: Liquidity) -> Iterator[Move[_Change]]:
    places: dict[tuple[str, str], list[int]] = {}
    for n, each in enumerate(liquidity.holdings):
        own, holding = liquidity.measured.book.products.get(each.product), each.holding
        filed = each.product in STANDARD_PRODUCTS and holding.product_class in _OPEN_IN_A_FILING
        usual = (filed and not (own and own.liquidity_category)) or (
            each.is_assumed and holding.side == "off_balance"
        )
        if each.category == UNCLASSIFIED or usual:
            places.setdefault((holding.side, each.product), []).append(n)
    for (side, product), own_places in places.items():
        first, known = liquidity.holdings[own_places[0]], getattr(liquidity.rules, side)
        names = PLAUSIBLE.get((side, first.holding.product_class), ())
        if not names or not set(names) <= known.keys():
            continue
        best, worst, likely = *(known[name] for name in names), first.holding.factors
        worst = likely if first.category == UNCLASSIFIED else max(likely, worst, key=_run_off_pct)
        size = _funding_pct if side == "asset" else _run_off_pct
        name = _NAMES[side]
        assumed = Assumed(
            f"{name} {fmt.words(product)}",
            f"products.{product}.liquidity_category",
            "default",
            "pct",
            Triangle(min(size(best), size(likely)), size(likely), max(size(worst), size(likely))),
        )
        low, high = (
            {n: replace(liquidity.holdings[n].holding, factors=factors) for n in own_places}
            for factors in (best, worst)
        )
        yield Move(assumed, (low, high))


def _run_off_pct(factors: Factors) -> float:
    return factors.flow_pct


def _funding_pct(factors: Factors) -> float:
    return factors.funding_pct[-1]
