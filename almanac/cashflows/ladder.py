"""The ladder: a book's cash flows totalled by scenario, currency, side, product, kind and day.

The kernel projects what the contracts say. Prepayment and early redemption take the same share of
every contract of a cohort on a given day, so they are applied afterwards, to the totals.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial, reduce
from operator import add

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.behaviour.prepayment import Cohort, Survival
from almanac.cashflows import balances
from almanac.cashflows.context import CONTRACTUAL, ValuationContext
from almanac.cashflows.contracts import COLUMNS, FURTHER_COLUMNS
from almanac.cashflows.contributions import price_differences
from almanac.cashflows.encoding import Encoded
from almanac.cashflows.outlook import GROUP, Group, Outlook
from almanac.cashflows.parcels import Parcel, parcels
from almanac.cashflows.rows import AMOUNTS, KEYS, SCHEMA, Rows, as_ladder
from almanac.cashflows.segments import Segment, batches, segmented
from almanac.cashflows.threads import Map, map_for
from almanac.cashflows.totals import Flows, Totals, add_flows, kernel_totals
from almanac.released import formerly

__all__ = ["add_ladders", "build_ladder"]

_CHUNK = 50_000
"""Contracts to a task. It does not depend on the processors, so neither does the rounding."""

Outlooks = Callable[[str], Outlook]
_Part = tuple[Segment, Totals, Flows]


@formerly(basis="context")
def build_ladder(
    contracts: pl.DataFrame | pl.LazyFrame,
    context: ValuationContext,
    shifts: Mapping[str, float] | None = None,
) -> pl.DataFrame:
    """Project every contract under the context's scenarios, or under named parallel shifts in bp.

    `day` counts from the valuation date, and is null for undated items. Amounts are positive on
    both sides of the balance sheet; those of swaps are positive when received.
    """

    @cache
    def outlook(currency: str) -> Outlook:
        if shifts is None:
            return Outlook(context, currency, context.shocks(currency))
        shocks = {name: context.parallel(currency, shift_bp) for name, shift_bp in shifts.items()}
        return Outlook(context, currency, shocks)

    totals: dict[Group, dict[Cohort | None, Totals]] = defaultdict(dict)
    further: dict[Group, Flows] = defaultdict(dict)
    others, count = [], 0
    needed = pl.selectors.by_name(*COLUMNS, *FURTHER_COLUMNS, "product_class", require_all=False)
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        for batch in batches(contracts.lazy().select(needed).drop("id", strict=False), context):
            count += batch.height
            tasks = _tasks(*segmented(batch, context), outlook)
            for segment, part, flows in map_for(pool, count)(lambda task: task(), tasks):
                held, cohort = totals[segment.group], segment.cohort
                held[cohort] = held[cohort] + part if cohort in held else part
                add_flows(further[segment.group], flows)
            for group, difference in price_differences(batch, context).items():
                rows = len(outlook(group.currency).shocks)
                add_flows(further[group], {"market_value": np.full((rows, 1), difference)})
            others.append(_by_rate(batch))
        dated = [
            _dated(group, cohorts, further[group], outlook(group.currency), map_for(pool, count))
            for group, cohorts in totals.items()
        ]
    undated = as_ladder(_undated(pl.concat(others), further, outlook))
    return pl.concat([as_ladder(dated), add_ladders([undated])])


def add_ladders(ladders: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """The ladder of a book, from the ladders of its parts."""
    stacked = pl.concat([SCHEMA.to_frame(), *ladders], how="diagonal")
    return stacked.group_by(*KEYS, maintain_order=True).agg(pl.col(*AMOUNTS).sum())


def _tasks(
    encoded: Encoded, segments: list[Segment], outlook: Outlooks
) -> Iterator[Callable[[], _Part]]:
    def pooled(segment: Segment, rows: np.ndarray, own: Outlook) -> _Part:
        return segment, kernel_totals(segment, rows, encoded, own), {}

    def listed(parcel: Parcel) -> _Part:
        flows, premium = (
            parcel.adjustments(),
            parcel.column("carrying_amount") - parcel.column("balance"),
        )
        if premium.any():
            flows["premium"] = np.full((1, 1), parcel.segment.sign * premium.sum())
        return parcel.segment, parcel.totals(), flows

    for segment in segments:
        own = outlook(segment.group.currency)
        if segment.listed:
            yield from (partial(listed, parcel) for parcel in parcels(segment, encoded, own))
            continue
        for first in range(0, len(segment.rows), _CHUNK):
            yield partial(pooled, segment, segment.rows[first : first + _CHUNK], own)


def _by_rate(batch: pl.DataFrame) -> pl.DataFrame:
    """The balances without payment dates, summed in an order that threads cannot change."""
    return (
        batch.lazy()
        .filter(pl.col("kind").is_in(["open", "undated"]))
        .group_by(*GROUP, "matured", rate_pct=balances.rate_on_call())
        .agg(pl.col("balance"))
        .with_columns(pl.col("balance").list.sum())
        .collect()
    )


def _dated(
    group: Group,
    cohorts: dict[Cohort | None, Totals],
    further: Flows,
    outlook: Outlook,
    each: Map,
) -> Rows:
    horizon_days = outlook.context.horizon_days

    def expected(cohort: Cohort | None) -> Flows:
        survival = outlook.survival(group, cohort, len(cohorts[cohort].flows))
        return cohorts[cohort].expected(*survival, horizon_days)

    flows: Flows = {}
    order = list(cohorts)
    for first in range(0, len(order), 16):
        for part in each(expected, order[first : first + 16]):
            add_flows(flows, part)
    add_flows(flows, {name: amounts for name, amounts in further.items() if name in flows})
    whole = reduce(add, (totals.first_scenario() for totals in cohorts.values()))
    days = np.arange(len(whole.flows))
    stays = Survival.of(np.ones((1, len(days))))
    contractual = whole.expected(stays, stays, horizon_days)
    present = flows["cash"] * outlook.discounts(len(days)) @ outlook.market_discount(group, days)
    flows = {name: np.vstack([contractual[name], flows[name]]) for name in contractual}
    spread_discount = outlook.behaviour(group).spread_discount(days)
    valued = flows["cash"] * spread_discount
    valued[1:, :1] += further.get("valued", 0.0)
    return Rows.of(
        group,
        [CONTRACTUAL, *outlook.names],
        days,
        {
            "income": flows["income"][:, 0],
            "yearly_interest": whole.yearly_interest,
            "market_value": np.append(0, present[:, None] + further.get("market_value", 0.0)),
        },
        principal=flows["principal"] * (group.side != "off_balance"),
        interest=flows["interest"],
        repricing=flows["repricing"],
        valued=valued,
        slotted=flows["slotted"] * spread_discount,
    )


def _undated(
    by_rate: pl.DataFrame, further: dict[Group, Flows], outlook: Outlooks
) -> Iterator[Rows]:
    """Balances without payment dates; then premiums and discounts, which are never repaid."""
    keys = (*GROUP, "matured")
    by_rate = by_rate.sort(*keys, "rate_pct")
    for key, rows in by_rate.group_by(keys, maintain_order=True):
        group = Group(*key[:5])
        priced = further[group].pop("market_value", np.zeros((1, 1)))[:, 0]
        yield from _balances(group, bool(key[5]), rows, priced, outlook(group.currency))
    for group, flows in further.items():
        if "premium" in flows:
            names = [CONTRACTUAL, *outlook(group.currency).names]
            premium, undated = (
                flows["premium"].repeat(len(names), 0),
                group._replace(kind="undated"),
            )
            yield Rows.of(undated, names, None, {}, principal=premium, repricing=premium)


def _balances(
    group: Group, matured: bool, rows: pl.DataFrame, priced: Floats, outlook: Outlook
) -> Iterator[Rows]:
    balance, yearly = rows.select(pl.sum("balance"), pl.col("rate_pct").dot("balance") / 100).row(0)
    income = balances.income(group, outlook, matured, rows)
    market = balances.unit_values(group, outlook, matured, market=True) @ [balance, yearly] + priced
    spread_discount = outlook.behaviour(group).spread_discount
    for names in ([CONTRACTUAL], outlook.names):
        each, contractual = np.ones((len(names), 1)), names is not outlook.names
        first = {"income": income[: len(names)], "yearly_interest": yearly}
        first["market_value"] = 0.0 if contractual else market
        if group.kind == "undated":
            book = each * balance
            value = book * (group.side != "equity") * spread_discount(np.zeros(1, int))
            amounts = {"principal": book, "repricing": book, "valued": value, "slotted": value}
            yield Rows.of(group, names, None, first, **amounts)
            continue
        run_off = balances.run_off(group, outlook, matured or contractual)
        due = balances.repricing(group, outlook, run_off)[: len(names)]
        valued = (balance * due + yearly * run_off.interest(due)) * spread_discount(run_off.days)
        supervisory = {"repricing": balance * due}
        yield Rows.of(
            group, names, run_off.days, first, **supervisory, valued=valued, slotted=valued
        )
        own = balances.run_off(group, outlook, matured or contractual, capped=False)
        principal, interest = balance * own.principal, yearly * own.interest(own.principal)
        yield Rows.of(
            group, names, own.days, {}, principal=each * principal, interest=each * interest
        )
