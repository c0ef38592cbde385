"""What each contract contributes to a value or a gap. The contributions add up to the ladder's.

Every figure is a weighted sum of the ladder's days: a value weighs them by discount factors, a
bucket by one inside it and zero outside. The same weights are put on each contract's payments.
"""

from collections.abc import Callable

import numpy as np
import polars as pl

from almanac.behaviour import Behaviour
from almanac.behaviour.model import day_before
from almanac.cashflows.context import BASE, CONTRACTUAL, DOWN, UP, ValuationContext
from almanac.cashflows.encoding import encode
from almanac.cashflows.ladder import batches, open_behaviour, rate_on_call
from almanac.cashflows.payments import index_rates_pct, payment_batches
from almanac.cashflows.terms import legs
from almanac.cashflows.totals import GROUP, Group
from almanac.errors import InputError
from almanac.market.shocks import Shock
from almanac.released import formerly

__all__ = ["flows_by_contract", "values_by_contract"]

Weights = Callable[[Group, Shock, np.ndarray], np.ndarray]
"""Gives the weight of each day, for a group of contracts under a shock."""

_LAST_DAY = 1_000_000
_SUMS = ("principal", "interest", "repricing", "valued")
_NAMES = ("id", "side", "product", "currency", "file", "line", "balance")


@formerly(basis="context")
def values_by_contract(
    contracts: pl.DataFrame | pl.LazyFrame, context: ValuationContext, scenario: str = BASE
) -> pl.DataFrame:
    """Each contract's `value` in a scenario and its `change`, negative for a liability.

    `duration_years` and `convexity` are effective, in the base case, and null for swaps.
    """

    def discounts(group: Group, shock: Shock, days: np.ndarray) -> np.ndarray:
        currency, _, product, product_class, _ = group
        spread_discount = context.behaviour_of(product, currency, product_class).spread_discount(
            days
        )
        return spread_discount * context.discounts(currency, [shock], days)[0]

    scenarios = list(dict.fromkeys([BASE, UP, DOWN, scenario]))
    sums = _weigh(contracts, context, scenarios, discounts, undated_day=0)
    base, up, down, shocked = (pl.col(f"valued {name}") for name in (BASE, UP, DOWN, scenario))
    sign = pl.col("side").replace_strict({"liability": -1, "equity": 0}, default=1)
    has_duration = (base != 0) & pl.col("side").is_in(["asset", "liability"])
    return sums.select(
        pl.selectors.by_name(_NAMES, require_all=False),
        value=sign * shocked,
        change=sign * (shocked - base),
        duration_years=pl.when(has_duration).then((down - up) / (2e-4 * base)),
        convexity=pl.when(has_duration).then((up + down - 2 * base) / (1e-8 * base)),
    )


@formerly(basis="context")
def flows_by_contract(
    contracts: pl.DataFrame | pl.LazyFrame,
    context: ValuationContext,
    first_day: int,
    last_day: int | None,
    scenario: str = BASE,
) -> pl.DataFrame:
    """Each contract's `principal, interest, repricing` from one day to another, both included.

    Signs are the ladder's. With no last day, undated principal counts too; it never reprices.
    """

    def inside(group: Group, shock: Shock, days: np.ndarray) -> np.ndarray:
        return 1.0 * ((days >= first_day) & (days <= (_LAST_DAY if last_day is None else last_day)))

    sums = _weigh(contracts, context, [scenario], inside, undated_day=_LAST_DAY)
    return sums.select(
        pl.selectors.by_name(_NAMES, require_all=False),
        "kind",
        *(pl.col(f"{name} {scenario}").alias(name) for name in _SUMS[:3]),
    )


def gap_by_contract(
    contracts: pl.LazyFrame,
    context: ValuationContext,
    gap: str,
    first_day: int | None,
    last_day: int | None,
) -> pl.DataFrame:
    """Each contract's part of a bucket of the `liquidity_gap` or the `repricing_gap`.

    The bucket with no first day holds what never reprices.
    """
    amount = pl.col("repricing")
    if gap == "liquidity_gap":
        amount = pl.col("principal") + pl.col("interest")
    elif first_day is None:
        amount = pl.col("balance") * (pl.col("kind") == "undated")
    sign = pl.when(pl.col("side").is_in(["liability", "equity"])).then(-1).otherwise(1)
    return flows_by_contract(contracts, context, first_day or 0, last_day).with_columns(
        gap=sign * amount
    )


def _weigh(
    contracts: pl.DataFrame | pl.LazyFrame,
    context: ValuationContext,
    scenarios: list[str],
    weights: Weights,
    undated_day: int,
) -> pl.DataFrame:
    """The contracts in their order, with a column `<sum> <scenario>` for each weighted sum."""
    parts = []
    for batch in batches(contracts, context):
        batch = batch.with_row_index("row")
        sums = np.zeros((len(scenarios), len(_SUMS), batch.height))
        dated = legs(batch, index_rates_pct(context.curves))
        for group, rows in dated.group_by(GROUP, maintain_order=True):
            weighed = _dated(group, rows, context, scenarios, weights)
            sums[..., rows["row"]] += weighed * rows["sign"].to_numpy()
        on_call = batch.filter(pl.col("kind") == "open")
        for key, rows in on_call.group_by(*GROUP, "matured"):
            sums[..., rows["row"]] = [
                _open(key, rows, context, name, weights) for name in scenarios
            ]
        for group, rows in batch.filter(pl.col("kind") == "undated").group_by(GROUP):
            at_book = rows["balance"].to_numpy() * weights(group, Shock(), np.array([undated_day]))
            sums[..., rows["row"]] = np.outer([1, 0, 0, 1], at_book)
        names = [f"{name} {scenario}" for scenario in scenarios for name in _SUMS]
        kept = batch.select(pl.selectors.by_name(*_NAMES, "kind", require_all=False))
        columns = dict(zip(names, sums.reshape(len(names), batch.height), strict=True))
        parts.append(
            kept.cast({"side": pl.String, "kind": pl.String}).hstack(pl.DataFrame(columns))
        )
    return pl.concat(parts)


def _shock(context: ValuationContext, currency: str, scenario: str) -> Shock:
    shocks = {CONTRACTUAL: Shock(), **context.shocks(currency)}
    if scenario not in shocks:
        known = ", ".join(context.reported(currency))
        raise InputError(f'There is no scenario "{scenario}". Use one of {known}.')
    return shocks[scenario]


def _dated(
    group: Group,
    rows: pl.DataFrame,
    context: ValuationContext,
    scenarios: list[str],
    weights: Weights,
) -> np.ndarray:
    currency, side, product, product_class, _ = group
    observed = context.behaviour_of(product, currency, product_class)
    encoded = encode(rows, context.as_of)
    days = np.arange(encoded.length())
    sums = np.zeros((len(scenarios), len(_SUMS), rows.height))
    for scenario, (principal, interest, repricing, valued) in zip(scenarios, sums, strict=True):
        shock = _shock(context, currency, scenario)
        behaviour = Behaviour() if scenario == CONTRACTUAL else observed
        on_day, early, accruing = _weights_when_due(
            weights(group, shock, days), behaviour.survival(shock, len(days))
        )
        for paid in payment_batches(encoded, context.discounts(currency, [shock], days)[0]):
            day, start = paid["day"], paid["start"]
            # Interest can be paid early only on days after it was earned.
            too_soon = (accruing[day] - accruing[np.maximum(start, 0)]) / (day - start)
            due = on_day[day] + early[day]
            for total, amounts in (
                (principal, paid["principal"] * due),
                (interest, paid["interest"] * due - paid["earned"] * too_soon),
                (repricing, paid["repricing"] * due),
            ):
                total += np.bincount(paid["row"], amounts, rows.height)
        valued += principal + interest
        principal *= side != "off_balance"
    return sums


def _weights_when_due(weight: np.ndarray, survival: np.ndarray) -> tuple[np.ndarray, ...]:
    """The weight of 1 due each day: the part paid then, the part paid early, its running sum."""
    alive = day_before(survival)
    ending = (alive - survival) * weight
    early = np.cumsum(ending) - ending
    return alive * weight, early, np.cumsum(early)


def _open(
    key: tuple, rows: pl.DataFrame, context: ValuationContext, scenario: str, weights: Weights
) -> list:
    group, matured = key[:-1], key[-1]
    behaviour, first_day = open_behaviour(context, group, matured)
    run_off = (Behaviour() if scenario == CONTRACTUAL else behaviour).run_off(
        context.as_of, first_day
    )
    weight = weights(group, _shock(context, group[0], scenario), run_off.days)
    balance, rate = rows["balance"].to_numpy(), rows.select(rate_on_call() / 100).to_numpy()[:, 0]
    repricing = weight @ run_off.repricing
    return [
        balance * (weight @ run_off.principal),
        balance * rate * (weight @ run_off.interest(run_off.principal)),
        balance * repricing,
        balance * (repricing + rate * (weight @ run_off.interest(run_off.repricing))),
    ]
