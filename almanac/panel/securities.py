"""The loss on a panel's securities some months on, from the curve alone."""

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.cashflows.context import ValuationContext
from almanac.dates import add_months
from almanac.earnings.listed import listed_months
from almanac.earnings.renewals import Offer
from almanac.earnings.simulation import Simulation, ratio
from almanac.market.curves import Curve
from almanac.panel.banks import USD, Panel
from almanac.valuation.prices import clean_values


def loss_pct(panel: Panel, actual: Simulation, curve: Curve) -> Floats:
    """Of cost, at the end of the simulation, on the `curve` of that day. NaN without securities.

    What is left of the opening pools keeps the gap between their first price and the model's.
    Purchases are the simulation's new business.
    """
    months = actual.run_off.months
    later = panel.context.model_copy(
        update={"as_of": add_months(panel.context.as_of, months), "curves": {USD: curve}}
    )
    left, worth = _aged(panel, actual, later)
    loss, cost = np.zeros((2, len(panel.institutions)))
    for product in sorted(
        {x.group.product for x in actual.lines if x.group.product_class == "investment"}
    ):
        opening, reported = (
            panel.column(product, "balance")[:, 0],
            panel.column(product, "fair_value", np.nan)[:, 0],
        )
        unexplained = np.nan_to_num(reported - panel.modelled_values[product]) * ratio(
            left[product], opening
        )
        gain = worth[product] + unexplained - left[product]
        for line in (
            x for x in actual.lines if x.group.product == product and x.group.kind == "fixed"
        ):
            gain += actual.lines[line].written @ _gains(Offer.of(line, actual.courses[USD]), later)
        key = USD, "asset", product
        held, wanted = actual.products[key].whole.balance[:, -1], actual.balances[key][:, -1]
        loss, cost = loss - gain * ratio(wanted, held).clip(0, 1), cost + wanted
    return np.where(cost > 0, 100 * ratio(loss, cost), np.nan)


def _aged(
    panel: Panel, actual: Simulation, later: ValuationContext
) -> tuple[dict[str, Floats], ...]:
    """By product: what is left of today's securities, and its value. A floating one is at par."""
    (encoded, parts), course = panel.dated, actual.courses[USD]
    places, left = encoded.legs["place"].to_numpy(), np.zeros(panel.weights.shape[1])
    for line, segment in parts:
        if line.group.product_class == "investment":
            left[places[segment.rows]] = listed_months(
                segment, line.shape, encoded, course
            ).balance[0, :, -1]
    contracts, prices = panel.units.contracts.collect(), np.ones(len(left))
    fixed = (left > 1e-9) & (contracts["rate_type"] == "fixed").fill_null(False).to_numpy()
    prices[fixed] = _clean(contracts.filter(fixed), later)
    return panel.by_product(left), panel.by_product(left * prices)


def _gains(offer: Offer, later: ValuationContext) -> Floats:
    """For 1 bought at the end of each month."""
    units, rates_pct = offer.cohorts()
    count, origin = units.shape[1], offer.course.context.as_of
    starts = [add_months(origin, month + 1) for month in range(count)]
    amortises = offer.line.shape.amortises
    bought = pl.DataFrame(
        offer.line.group._asdict()
        | {"balance": 1.0, "rate_pct": rates_pct[0, :, 0], "start_date": starts}
        | {"maturity_date": [add_months(day, offer.months) for day in starts]}
        | {"amortization": offer.line.shape.amortization}
        | {"payment_months": 1 if amortises else offer.terms.payment_months}
    )
    left = units[0, np.arange(count), count - 1 - np.arange(count)]
    return left * (_clean(bought.drop("kind"), later) - 1)


def _clean(contracts: pl.DataFrame, context: ValuationContext) -> Floats:
    if contracts.is_empty():
        return np.zeros(0)
    return clean_values(contracts.lazy(), context)["market_value"].to_numpy()
