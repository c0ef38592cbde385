"""More of the loans and term deposits that the bank already writes."""

from collections.abc import Iterator
from typing import Any

from almanac import formatting as fmt
from almanac.book.book import Book
from almanac.earnings.costs import Costs
from almanac.earnings.lines import Line
from almanac.earnings.renewals import Offer
from almanac.earnings.simulation import Simulation
from almanac.notes import Notes
from almanac.proposals.market import floating_terms
from almanac.proposals.trades import PRICE_DOUBT_BP, Trade
from almanac.settings.optimisation import OptimisationSettings
from almanac.settings.products import Product

LOSS_DOUBT_BP = 50.0
"""A year, in the margin on a loan whose credit losses are a default."""
_WRITTEN = {("asset", "loan"), ("liability", "deposit")}


def new_business(
    settings: OptimisationSettings, static: Simulation, book: Book, costs: Costs, notes: Notes
) -> Iterator[Trade]:
    """The simulation's own offers: one for each product's fixed rates, one for its floating.

    A product whose rate is only a default does not grow, since that default would be the advice.
    """
    unpriced = set()
    held: dict[tuple[str, str, str], dict[Line, float]] = {}
    for line, own in static.run_off.lines.items():
        currency, side, product, product_class, kind = line.group
        if (
            line.dated
            and line.sign > 0
            and currency == book.currency
            and (side, product_class) in _WRITTEN
        ):
            held.setdefault((side, product, kind), {})[line] = float(own.balance[0, 0])
    for (side, product, kind), balances in sorted(held.items()):
        terms = book.terms(product)
        offer = Offer.of(
            max(balances, key=balances.__getitem__), static.courses[book.currency].today
        )
        if offer.terms.assumed:
            unpriced.add(fmt.words(product))
            continue
        growth_pct = (
            settings.new_business_pct if terms.new_business_pct is None else terms.new_business_pct
        )
        rate_pct, loss_pct = _price(settings, terms, offer)
        loss_pct = max(loss_pct, costs.loss_pct(offer.line))
        lends = side == "asset"
        yield Trade(
            "lend" if lends else "raise",
            product,
            f"{'Lend' if lends else 'Raise'} more in {fmt.words(product)} at a {kind} rate",
            rate_pct,
            capacity=sum(balances.values()) * growth_pct / 100,
            term_months=offer.months,
            terms=_contract_terms(offer, rate_pct, book),
            loss_pct=loss_pct,
            doubt_bp=LOSS_DOUBT_BP if lends and terms.expected_loss_pct is None else PRICE_DOUBT_BP,
        )
    if unpriced:
        notes.inform(
            "plan_unpriced",
            f"The plan writes no more of {fmt.listing(sorted(unpriced))}: their rates on new "
            "business are defaults. Set products.<name>.new_business_rate_pct.",
        )


def _contract_terms(offer: Offer, rate_pct: float, book: Book) -> dict[str, Any]:
    shape, business = offer.line.shape, offer.terms
    terms: dict[str, Any] = {
        "amortization": shape.amortization,
        "amortization_months": shape.longer_months or None,
        "payment_months": 1 if shape.amortises else min(business.payment_months, offer.months),
    }
    if offer.line.group.kind == "floating":
        resets = shape.reset_months or 12
        terms |= floating_terms(book.as_of, business.fixed_months or resets)
        terms |= {"reset_months": resets, "index": offer.line.index_name or None}
        terms["spread_pct"] = business.margin_pct + rate_pct - offer.today_pct
    return terms


def _price(settings: OptimisationSettings, terms: Product, offer: Offer) -> tuple[float, float]:
    """The rate and the yearly credit loss.

    Extra deposits must be bid for, and a wide margin on loans mostly pays for risk, so neither is
    taken at face value unless the settings vouch for it.
    """
    rate_pct, curve_pct = offer.today_pct, offer.curve_pct
    if offer.line.group.side == "liability":
        bid_pct = curve_pct + settings.deposit_spread_bp / 100
        return (max(rate_pct, bid_pct) if terms.new_business_rate_pct is None else rate_pct), 0.0
    if terms.expected_loss_pct is not None:
        return rate_pct, terms.expected_loss_pct
    return rate_pct, max(
        settings.new_loan_loss_pct, rate_pct - curve_pct - settings.new_loan_margin_pct
    )
