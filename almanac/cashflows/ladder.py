"""The ladder: a book's cash flows totalled by scenario, currency, side, product, kind and day.

The kernel projects what the contracts say. Prepayment and early redemption take the same share of
every contract of a product on a given day, so they are applied afterwards, to the totals.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import pairwise

import numpy as np
import polars as pl

from almanac.behaviour import Behaviour
from almanac.behaviour.model import day_before, ended_early, outstanding
from almanac.cashflows.context import CONTRACTUAL, ValuationContext
from almanac.cashflows.contracts import COLUMNS
from almanac.cashflows.payments import index_rates_pct
from almanac.cashflows.records import EARNED, INTEREST, KNOWN_INTEREST, PRINCIPAL, REPRICING
from almanac.cashflows.terms import classified_rows, legs
from almanac.cashflows.totals import GROUP, Group, Totals, group_totals
from almanac.dates import DAYS_A_YEAR
from almanac.market.shocks import Shock
from almanac.released import formerly

__all__ = ["add_ladders", "build_ladder"]

KEYS = {**dict.fromkeys(("scenario", *GROUP), pl.String), "day": pl.Int32}
AMOUNTS = {
    "principal": "repaid on the day",
    "interest": "paid on the day",
    "repricing": "principal that is repaid or first resets on the day",
    "valued": "the flow that economic value discounts",
    "slotted": "the flow that the standardised method discounts",
    "income": "on a group's first row: what its contracts earn in the next twelve months",
    "yearly_interest": "on a group's first row: balance times rate, today",
}
SCHEMA = pl.Schema({**KEYS, **dict.fromkeys(AMOUNTS, pl.Float64)})

_BATCH = 1_000_000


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
    def shocks(currency: str) -> dict[str, Shock]:
        if shifts is None:
            return context.shocks(currency)
        return {name: context.parallel(currency, shift_bp) for name, shift_bp in shifts.items()}

    def discounts(currency: str, length: int) -> np.ndarray:
        return context.discounts(currency, list(shocks(currency).values()), np.arange(length))

    dated: dict[Group, Totals] = {}
    others = []
    needed = pl.selectors.by_name(*COLUMNS, "product_class", require_all=False)
    for batch in batches(contracts.lazy().select(needed).drop("id", strict=False), context):
        terms = legs(batch, index_rates_pct(context.curves))
        for group, totals in group_totals(terms, context.as_of, discounts):
            dated[group] = dated[group] + totals if group in dated else totals
        others.append(_by_rate(batch))
    parts = [_dated(group, totals, context, shocks(group[0])) for group, totals in dated.items()]
    by_group = pl.concat(others).sort(*GROUP, "matured", "rate_pct", maintain_order=True)
    on_call = add_ladders(
        _open(tuple(key), bool(matured), rows, context, shocks(key[0]))
        for (*key, matured), rows in by_group.group_by(*GROUP, "matured", maintain_order=True)
    )
    return pl.concat([*parts, on_call])


def add_ladders(ladders: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """The ladder of a book, from the ladders of its parts."""
    stacked = pl.concat([SCHEMA.to_frame(), *ladders])
    return stacked.group_by(*KEYS, maintain_order=True).agg(pl.col(*AMOUNTS).sum())


def batches(
    contracts: pl.DataFrame | pl.LazyFrame, context: ValuationContext
) -> Iterator[pl.DataFrame]:
    """The classified contracts, a part at a time, so that memory does not grow with the book."""
    frame = contracts.lazy()
    count = frame.select(pl.len()).collect().item()
    edges = np.linspace(0, count, max(round(count / _BATCH), 1) + 1).astype(int).tolist()
    for first, end in pairwise(edges):
        yield classified_rows(frame.slice(first, end - first), context.as_of)


def open_behaviour(context: ValuationContext, group: Group, matured: bool) -> tuple[Behaviour, int]:
    """How a balance on call behaves, and the day its volatile part leaves: cash is in hand."""
    currency, _, product, product_class, _ = group
    behaviour = Behaviour() if matured else context.behaviour_of(product, currency, product_class)
    return behaviour, 0 if product_class == "cash" else 1


def rate_on_call() -> pl.Expr:
    """The rate of a balance without payment dates. Equity and bad debts earn nothing."""
    idle = (pl.col("side") == "equity") | (
        (pl.col("side") == "asset") & (pl.col("matured") | (pl.col("status") == "non_performing"))
    )
    return pl.when(idle).then(0.0).otherwise("rate_pct").fill_null(0.0)


def _by_rate(batch: pl.DataFrame) -> pl.DataFrame:
    """The balances without payment dates, summed in an order that threads cannot change."""
    return (
        batch.select(*GROUP, "matured", "balance", rate_pct=rate_on_call())
        .filter(pl.col("kind").is_in(["open", "undated"]))
        .group_by(*GROUP, "matured", "rate_pct")
        .agg(pl.col("balance"))
        .with_columns(pl.col("balance").list.sum())
    )


def _dated(
    group: Group, totals: Totals, context: ValuationContext, shocks: dict[str, Shock]
) -> pl.DataFrame:
    """Apply prepayment and early redemption. Both pay the balance and its accrued interest."""
    currency, side, product, product_class, kind = group
    flows = np.ascontiguousarray(totals.flows.transpose(1, 2, 0))
    if kind == "floating":
        flows = np.concatenate([flows[:, :1], flows], axis=1)
    due, interest, length = flows[PRINCIPAL], flows[INTEREST], len(totals.flows)
    behaviour = context.behaviour_of(product, currency, product_class)
    survival = np.array(
        [np.ones(length), *(behaviour.survival(s, length) for s in shocks.values())]
    )

    earned = np.zeros_like(interest)
    earned[:, 1:] = np.cumsum(flows[EARNED], axis=1)[:, :-1]
    earned[:, 0], interest[:, 0] = interest[:, 0], 0
    accrued = np.where(outstanding(due != 0) > 0, np.cumsum(earned - interest, axis=1), 0)
    principal = ended_early(due, outstanding(due) - due, survival)
    paid = ended_early(interest, accrued, survival)
    repricing, slotted = principal, principal + paid
    if kind == "floating":
        resets = totals.fixed_part[:, REPRICING]
        repricing = ended_early(resets, outstanding(resets) - resets, survival)
        slotted = repricing + day_before(survival) * totals.fixed_part[:, KNOWN_INTEREST]
    spread_discount = behaviour.spread_discount(np.arange(length))
    year = slice(1, context.horizon_days + 1)
    return _rows(
        group,
        [CONTRACTUAL, *shocks],
        np.arange(length),
        income=(day_before(survival)[:, year] * earned[:, year]).sum(axis=1),
        yearly_interest=totals.yearly_interest,
        principal=principal * (side != "off_balance"),
        interest=paid,
        repricing=repricing,
        valued=(principal + paid) * spread_discount,
        slotted=slotted * spread_discount,
    )


def _open(
    group: Group,
    matured: bool,
    rows: pl.DataFrame,
    context: ValuationContext,
    shocks: dict[str, Shock],
) -> pl.DataFrame:
    """Balances without payment dates. They are held constant for income."""
    balances, rates_pct = rows["balance"].to_numpy(), rows["rate_pct"].to_numpy()
    balance, yearly = balances.sum(), (balances * rates_pct).sum() / 100
    years = context.horizon_days / DAYS_A_YEAR
    currency, side, product, product_class, kind = group
    spread_discount = context.behaviour_of(product, currency, product_class).spread_discount
    if kind == "undated":
        book = np.full((len(shocks) + 1, 1), balance)
        value = book * (side != "equity") * spread_discount(np.zeros(1, int))
        amounts = {"principal": book, "repricing": book, "valued": value, "slotted": value}
        frame = _rows(group, [CONTRACTUAL, *shocks], np.zeros(1), yearly * years, yearly, **amounts)
        return frame.with_columns(day=pl.lit(None, pl.Int32))
    behaviour, first_day = open_behaviour(context, group, matured)
    moves_pct = context.rate_moves_pct(currency, list(shocks.values()))[:, 0]
    rates = np.array([behaviour.moved_rate_pct(rates_pct, move) for move in moves_pct]) / 100
    income = (balances * rates).sum(axis=1) * years
    parts = []
    for names, held in (([CONTRACTUAL], Behaviour()), (list(shocks), behaviour)):
        run_off, each = held.run_off(context.as_of, first_day), np.ones((len(names), 1))
        flows = balance * run_off.repricing + yearly * run_off.interest(run_off.repricing)
        valued = each * flows * spread_discount(run_off.days)
        amounts = {
            "principal": each * balance * run_off.principal,
            "interest": each * yearly * run_off.interest(run_off.principal),
            "repricing": each * balance * run_off.repricing,
            "valued": valued,
            "slotted": valued,
        }
        parts.append(_rows(group, names, run_off.days, income[: len(names)], yearly, **amounts))
    return pl.concat(parts)


def _rows(
    group: Group,
    scenarios: list[str],
    days: np.ndarray,
    income: np.ndarray | float,
    yearly_interest: float,
    **amounts: np.ndarray,
) -> pl.DataFrame:
    """Ladder rows from arrays by scenario and day. Days on which nothing happens are left out."""
    active = np.any([(values != 0).any(axis=0) for values in amounts.values()], axis=0)
    active[0] = True
    count = int(active.sum())
    columns = {name: values[:, active] for name, values in amounts.items()}
    for name, opening in (("income", income), ("yearly_interest", yearly_interest)):
        columns[name] = np.zeros((len(scenarios), count))
        columns[name][:, 0] = opening
    frame = pl.DataFrame({name: values.ravel() for name, values in columns.items()})
    return frame.select(
        scenario=pl.Series(scenarios).gather(np.repeat(np.arange(len(scenarios)), count)),
        **{name: pl.lit(value) for name, value in zip(GROUP, group, strict=True)},
        day=pl.Series(np.tile(days[active], len(scenarios)), dtype=pl.Int32),
        **{name: pl.col(name) if name in columns else pl.lit(0.0) for name in AMOUNTS},
    )
