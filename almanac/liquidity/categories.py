"""Puts each product in its regulatory categories."""

from collections.abc import Container
from dataclasses import dataclass, replace

from almanac.book import Book
from almanac.book.classes import class_by_name
from almanac.book.holdings import UNDRAWN
from almanac.errors import InputError
from almanac.rules.liquidity import Factors, LiquidityRules
from almanac.settings.liquidity import LiquidityTerms

UNCLASSIFIED = "unclassified"
ILLIQUID = Factors(funding_pct=(100, 100, 100, 100))
"""Pledged and non-performing assets: no inflow, and funded in full."""

_EQUITY = Factors(funding_pct=(100, 100, 100, 100))
_SWAP = Factors(funding_pct=(0, 0, 0, 0))
_IMPLIED_BY_CLASS = {
    ("asset", "cash"): "cash",
    ("asset", "interbank"): "financial_loan",
    ("liability", "interbank"): "financial",
    ("liability", "capital"): "capital",
}
_OTHER = {"asset": "other_asset", "liability": "other_liability"}
_LINE_OF_LOAN = {"mortgage": "retail_line", "financial_loan": "financial_line"}


@dataclass(frozen=True)
class Slice:
    """The share of a product that falls in one category."""

    category: str
    share: float
    factors: Factors


def usual_category(
    book: Book, product: str, side: str, product_class: str, assets: Container[str]
) -> str | None:
    """What stands in for the category of an undrawn amount, or of an asset or liability "other".

    A liability that is "other" only for want of a known name may be deposits, and gets none.
    """
    terms = book.terms(product)
    if terms.liquidity_category:
        return None
    if side == "off_balance" and product.startswith(UNDRAWN):
        loan = product.removeprefix(UNDRAWN)
        line = _LINE_OF_LOAN.get(str(book.terms(loan).liquidity_category), "corporate_credit_line")
        return line if loan in assets else None
    is_sure = side == "asset" or "other" in (terms.product_class, class_by_name(product, side))
    return _OTHER.get(side) if product_class == "other" and is_sure else None


def slices(
    terms: LiquidityTerms, side: str, product_class: str, rules: LiquidityRules
) -> list[Slice]:
    """Shares that add up to one. A category that the side does not have leaves it unclassified."""
    if side == "equity":
        return [Slice("capital", 1, _EQUITY)]
    if product_class == "swap":
        return [Slice("swap", 1, _SWAP)]
    known: dict[str, Factors] = getattr(rules, side)
    given = terms.liquidity_category or _IMPLIED_BY_CLASS.get((side, product_class), UNCLASSIFIED)
    weights = given if isinstance(given, dict) else {given: 1.0}
    pledged = terms.encumbered_pct / 100 if side == "asset" else 0
    found = [Slice("encumbered", pledged, ILLIQUID)]
    for category, weight in weights.items():
        share = (1 - pledged) * weight / sum(weights.values())
        if category in known:
            found.append(Slice(category, share, known[category]))
        else:
            worst = replace(_worst(side, known), saleable=product_class == "investment")
            found.append(Slice(UNCLASSIFIED, share, worst))
    return [part for part in found if part.share > 0]


def _worst(side: str, known: dict[str, Factors]) -> Factors:
    """Factor by factor, the least favourable of a side: no category can give a lower ratio."""
    if not known:
        raise InputError(f'liquidity.rules_file has no category under "{side}". Add one.')
    worst_funding = min if side == "liability" else max
    worst_flow = min if side == "asset" else max
    undated, short, medium, long = (
        worst_funding(band) for band in zip(*(r.funding_pct for r in known.values()), strict=True)
    )
    return Factors(
        funding_pct=(undated, short, medium, long),
        flow_pct=worst_flow(rule.flow_pct for rule in known.values()),
        on_demand=side != "asset",
    )
