"""What each contract contributes to a value or a gap. The contributions add up to the ladder's.

Every figure is a weighted sum of the ladder's days: a value weighs them by discount factors, a
bucket by one inside it and zero outside. The same weights are put on each contract's payments.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.cashflows import balances
from almanac.cashflows.context import BASE, CONTRACTUAL, DOWN, UP, ValuationContext
from almanac.cashflows.loans import principal
from almanac.cashflows.outlook import GROUP, Group, Outlook
from almanac.cashflows.parcels import Parcel, parcels
from almanac.cashflows.segments import batches, segmented
from almanac.errors import InputError
from almanac.market.shocks import Shock
from almanac.released import formerly

__all__ = ["flows_by_contract", "values_by_contract"]

c = pl.col
Outlooks = Callable[[str], Outlook]
_LONGEST_DAYS = 40_000
_NAMES = ("id", "side", "product", "currency", "file", "line", "balance")
_PRICED_AS_A_WHOLE = c.fair_value.is_not_null() & c.kind.is_in(["open", "undated", "swap"])


@formerly(basis="context")
def values_by_contract(
    contracts: pl.DataFrame | pl.LazyFrame,
    context: ValuationContext,
    scenario: str = BASE,
    market: bool = False,
) -> pl.DataFrame:
    """Each contract's `value` in a scenario and its `change`, negative for a liability.

    The value is that of `eve`, or with `market` the market value. `duration_years` and `convexity`
    are effective, in the base case, and null for swaps.
    """
    scenarios = list(dict.fromkeys([BASE, UP, DOWN, scenario]))
    outlook, parts = outlooks(context, scenarios), []
    for batch in batches(contracts, context):
        values = _values(batch, context, outlook, len(scenarios), market)
        if market:
            values += _differences(batch, context, values[0])
        parts.append(_named(batch).hstack(pl.DataFrame(dict(zip(scenarios, values, strict=True)))))
    base, up, down, shocked = (c(name) for name in (BASE, UP, DOWN, scenario))
    sign = c.side.replace_strict({"liability": -1, "equity": 0}, default=1)
    has_duration = (base != 0) & c.side.is_in(["asset", "liability"])
    return pl.concat(parts).select(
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

    Signs are the ladder's. `undated` is what is never repaid and never reprices, such as a premium.
    With no last day it counts as principal too.
    """
    inside = np.zeros(_LONGEST_DAYS)
    inside[first_day : None if last_day is None else last_day + 1] = 1
    outlook, early, parts = outlooks(context, [scenario]), scenario != CONTRACTUAL, []
    for batch in batches(contracts, context):
        sums = np.zeros((3, batch.height))
        for rows, parcel in each_parcel(batch, context, outlook):
            sums[:, rows] += parcel.segment.sign * parcel.flows_within(inside, early)
        for group, matured, rows, (balance, yearly) in _balances(batch.lazy(), ["open"]):
            own, capped = (
                balances.run_off(group, outlook(group.currency), matured or not early, capped)
                for capped in (False, True)
            )
            paid = (own.principal, own.interest(own.principal)) @ inside[own.days]
            shares = np.append(paid, capped.repricing @ inside[capped.days])
            sums[:, rows] = shares[:, None] * [balance, yearly, balance]
        dated = pl.when(c.kind.is_in(["fixed", "floating"])).then(c.balance - principal())
        undated = dated.otherwise(c.balance * (c.kind == "undated"))
        flows = dict(zip(("principal", "interest", "repricing"), sums, strict=True))
        parts.append(
            _named(batch).hstack(pl.DataFrame(flows)).hstack(batch.select(undated=undated))
        )
    repaid = c.principal * (c.side != "off_balance") + c.undated * (last_day is None)
    return pl.concat(parts).with_columns(principal=repaid)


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
        amount = pl.col("undated")
    sign = pl.when(pl.col("side").is_in(["liability", "equity"])).then(-1).otherwise(1)
    return flows_by_contract(contracts, context, first_day or 0, last_day).with_columns(
        gap=sign * amount
    )


def values_by_scenario(
    contracts: pl.LazyFrame, context: ValuationContext, scenarios: Sequence[str], market: bool
) -> Floats:
    """By scenario and contract, positive on both sides. Only dated ones take a price."""
    outlook = outlooks(context, scenarios)
    return np.hstack(
        [
            _values(batch, context, outlook, len(scenarios), market)
            for batch in batches(contracts, context)
        ]
    )


def price_differences(batch: pl.DataFrame, context: ValuationContext) -> dict[Group, float]:
    """By group, what the prices of swaps and of balances without dates add to the model's value.

    No spread can stand for it, so it is held in every scenario.
    """
    if not batch["fair_value"].count() or (priced := batch.filter(_PRICED_AS_A_WHOLE)).is_empty():
        return {}
    values = _values(priced, context, outlooks(context, [BASE]), 1, market=True)
    kind = c.kind.cast(pl.String).replace("swap", "fixed")
    sums = (
        priced.select(*GROUP[:-1], kind, difference=_differences(priced, context, values[0]))
        .group_by(GROUP, maintain_order=True)
        .sum()
    )
    return {Group(*row[:-1]): row[-1] for row in sums.rows()}


def outlooks(context: ValuationContext, scenarios: Sequence[str]) -> Outlooks:
    """Gives a currency's outlook under these of the context's scenarios."""

    @cache
    def outlook(currency: str) -> Outlook:
        shocks = {CONTRACTUAL: Shock(), **context.shocks(currency)}
        for name in set(scenarios) - shocks.keys():
            known = ", ".join(context.reported(currency))
            raise InputError(f'There is no scenario "{name}". Use one of {known}.')
        return Outlook(context, currency, {name: shocks[name] for name in scenarios})

    return outlook


def each_parcel(
    batch: pl.DataFrame, context: ValuationContext, outlook: Outlooks
) -> Iterator[tuple[np.ndarray, Parcel]]:
    """Every dated leg of a classified batch, with the place of its contract in the batch."""
    encoded, segments = segmented(batch.with_row_index("place"), context)
    places = encoded.legs["place"].to_numpy()
    for segment in segments:
        for parcel in parcels(segment, encoded, outlook(segment.group.currency)):
            yield places[parcel.segment.rows], parcel


def _values(
    batch: pl.DataFrame, context: ValuationContext, outlook: Outlooks, count: int, market: bool
) -> Floats:
    values = np.zeros((count, batch.height))
    for rows, parcel in each_parcel(batch, context, outlook):
        values[:, rows] += parcel.segment.sign * (
            parcel.market_values() if market else parcel.values()
        )
    for group, matured, rows, amounts in _balances(batch.lazy(), ["open", "undated"]):
        values[:, rows] = (
            balances.unit_values(group, outlook(group.currency), matured, market) @ amounts
        )
    return values


def _differences(batch: pl.DataFrame, context: ValuationContext, values: Floats) -> Floats:
    keys = ("product", "currency", "product_class")
    held = batch.filter(_PRICED_AS_A_WHOLE).select(keys).unique().rows()
    worthless = [key[0] for key in held if not context.behaviour_of(*key).has_value]
    counts = _PRICED_AS_A_WHOLE & (c.side != "equity") & ~c.product.is_in(worthless)
    difference = pl.when(counts).then(c.fair_value - pl.Series(values)).otherwise(0.0)
    return batch.select(difference).to_series().to_numpy()


def _balances(
    batch: pl.LazyFrame, kinds: list[str]
) -> Iterator[tuple[Group, bool, np.ndarray, Floats]]:
    """By group and whether they have matured: the places, balances and yearly interest."""
    yearly = c.balance * balances.rate_on_call() / 100
    held = batch.with_row_index("place").filter(c.kind.is_in(kinds))
    rows = held.select(*GROUP, "matured", "place", "balance", yearly=yearly).collect()
    for key, part in rows.group_by(*GROUP, "matured"):
        amounts = part["balance", "yearly"].to_numpy().T
        yield Group(*key[:5]), bool(key[5]), part["place"].to_numpy(), amounts


def _named(batch: pl.DataFrame) -> pl.DataFrame:
    kept = batch.select(pl.selectors.by_name(*_NAMES, "kind", require_all=False))
    return kept.cast({"side": pl.String, "kind": pl.String})
