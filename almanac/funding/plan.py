"""The funding problem as a linear programme, and the plan that solves it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from math import fsum
from typing import Any, Literal

import numpy as np
import polars as pl
from pyomo.core import ConcreteModel, ConstraintList, NonNegativeReals, Var, quicksum

from almanac.dates import DAYS_A_YEAR
from almanac.errors import InputError
from almanac.fuzzy import FuzzyNumber
from almanac.optimisation import FuzzySolver, Objective, UnboundedError, solve

ALPHAS = (0.0, 0.25, 0.5, 0.75, 1.0)
"""The levels of safety that are priced."""


@dataclass(frozen=True)
class Bucket:
    """A period whose flows and deals all settle on its last day."""

    name: str
    last_day: int
    gap: FuzzyNumber
    """The book's own inflows less its outflows."""
    buffer: float | None = 0.0
    """The least cash to carry. None lets cash go negative, in a bucket that only closes deals."""
    discount_factor: float = 1.0
    """For the last day. Instruments without a fixed rate earn the forward rates that follow."""


@dataclass(frozen=True)
class Instrument:
    """A way to place or raise money from one bucket to a later one, at simple interest."""

    name: str
    kind: Literal["place", "raise"]
    rate_pct: float | None = None
    """None is the forward rate."""
    spread_bp: float = 0.0
    capacity: float | Sequence[float] | None = None
    """The most outstanding at once: one amount, or one for each bucket. None is no limit."""
    min_days: int = 0
    max_days: int | None = None
    on_call: bool = False
    """Runs only to the next bucket, where it can be renewed."""


@dataclass(frozen=True)
class FundingProblem:
    buckets: Sequence[Bucket]
    instruments: Sequence[Instrument]
    opening_cash: float = 0.0

    def __post_init__(self) -> None:
        for earlier, later in pairwise(self.buckets):
            if later.last_day <= earlier.last_day:
                raise InputError(
                    f'Bucket "{later.name}" ends on day {later.last_day}, not after '
                    f'"{earlier.name}". List the buckets in order of last_day.'
                )


@dataclass(frozen=True)
class Plan:
    """The best plan that holds when every gap is at the low end of its α-cut."""

    alpha: float
    deals: pl.DataFrame
    cash: pl.DataFrame
    """The cash equation of each bucket. `unfunded` is how far cash stays under the buffer."""
    final_surplus: float
    net_interest: float
    peak_funding: float
    unfunded: float
    """The most that any bucket lacks with every source in use. Zero where the plan holds."""


@dataclass(frozen=True)
class _Deal:
    """One instrument from one bucket to another, by their positions."""

    instrument: str
    kind: str
    start: int
    end: int
    rate_pct: float
    growth: float

    @property
    def sign(self) -> int:
        return 1 if self.kind == "place" else -1


def solve_funding(problem: FundingProblem, alpha: float) -> Plan:
    """Maximise the final surplus. If no plan keeps the buffer, first come as near as possible."""
    gaps = [bucket.gap.cut(alpha)[0] for bucket in problem.buckets]
    deals = _possible_deals(problem)
    model = _model(problem, deals, gaps)
    lacking = solve(model, Objective("unfunded", quicksum(model.unfunded.values()), "minimise"))
    for variable, amount in zip(model.unfunded.values(), lacking.of(model.unfunded), strict=True):
        variable.setub(max(float(amount), 0.0))
    surplus = Objective("surplus", model.cash[len(gaps) - 1], "maximise")
    try:
        best = FuzzySolver(model, [surplus], tie_break=quicksum(model.amount.values()))
    except UnboundedError:
        uncapped = ", ".join(i.name for i in problem.instruments if i.capacity is None)
        raise UnboundedError(
            "Money can be raised for less than it earns, without end. "
            f"Check the rates, or give a capacity to one of: {uncapped}."
        ) from None
    return _plan(problem, alpha, deals, gaps, best.alone("surplus").of(model.amount))


def _possible_deals(problem: FundingProblem) -> list[_Deal]:
    deals = []
    for (start, first), (end, last) in combinations(enumerate(problem.buckets), 2):
        days = last.last_day - first.last_day
        years = days / DAYS_A_YEAR
        forward_pct = 100 * (first.discount_factor / last.discount_factor - 1) / years
        for each in problem.instruments:
            if each.min_days <= days <= (each.max_days or days) and not (
                each.on_call and end > start + 1
            ):
                base_pct = forward_pct if each.rate_pct is None else each.rate_pct
                rate_pct = base_pct + each.spread_bp / 100
                growth = 1 + rate_pct / 100 * years
                deals.append(_Deal(each.name, each.kind, start, end, rate_pct, growth))
    return deals


def _model(problem: FundingProblem, deals: Sequence[_Deal], gaps: Sequence[float]) -> Any:
    model = ConcreteModel()
    model.amount = Var(range(len(deals)), domain=NonNegativeReals)
    model.cash = Var(range(len(gaps)))
    model.unfunded = Var(range(len(gaps)), domain=NonNegativeReals)
    model.balance, model.buffer, model.capacity = (ConstraintList() for _ in range(3))
    sized = list(zip(deals, model.amount.values(), strict=True))
    for now, bucket in enumerate(problem.buckets):
        brought = model.cash[now - 1] if now else problem.opening_cash
        struck = quicksum(deal.sign * x for deal, x in sized if deal.start == now)
        repaid = quicksum(deal.sign * deal.growth * x for deal, x in sized if deal.end == now)
        model.balance.add(gaps[now] + brought + repaid == struck + model.cash[now])
        if bucket.buffer is not None:
            model.buffer.add(model.cash[now] + model.unfunded[now] >= bucket.buffer)
        for each in problem.instruments:
            held = [x for d, x in sized if d.instrument == each.name and d.start <= now < d.end]
            if held and each.capacity is not None:
                capacity = np.broadcast_to(each.capacity, len(gaps))[now]
                model.capacity.add(quicksum(held) <= float(capacity))
    return model


def _plan(
    problem: FundingProblem,
    alpha: float,
    deals: Sequence[_Deal],
    gaps: Sequence[float],
    amounts: np.ndarray,
) -> Plan:
    """Cash is added up again from the deals, so the tables balance whatever HiGHS rounded."""
    buckets = problem.buckets
    noise = 1e-7 * max(
        abs(problem.opening_cash), *map(abs, gaps), *(b.buffer or 0 for b in buckets)
    )
    chosen = [(d, float(x)) for d, x in zip(deals, amounts, strict=True) if x > noise / 10]
    rows, cash = [], problem.opening_cash
    for now, (bucket, gap) in enumerate(zip(buckets, gaps, strict=True)):
        struck = [(d.kind, x) for d, x in chosen if d.start == now]
        repaid = [(d.kind, x * d.growth) for d, x in chosen if d.end == now]
        ins = {"placements_maturing": _sum(repaid, "place"), "new_funding": _sum(struck, "raise")}
        outs = {"new_placements": _sum(struck, "place"), "funding_maturing": _sum(repaid, "raise")}
        brought, cash = cash, cash + gap + sum(ins.values()) - sum(outs.values())
        lacking = 0.0 if bucket.buffer is None else bucket.buffer - cash
        unfunded = lacking if lacking > noise else 0.0
        ends = {"carried": cash, "buffer": bucket.buffer, "unfunded": unfunded}
        starts = {"bucket": bucket.name, "last_day": bucket.last_day, "brought_forward": brought}
        rows.append(starts | {"gap": gap} | ins | outs | ends)
    table = pl.DataFrame(rows).with_columns(pl.exclude("bucket", "last_day").cast(pl.Float64))
    return Plan(
        alpha,
        _deal_table(buckets, chosen),
        table,
        final_surplus=cash,
        net_interest=fsum(deal.sign * x * (deal.growth - 1) for deal, x in chosen),
        peak_funding=max(
            fsum(x for deal, x in chosen if deal.kind == "raise" and deal.start <= now < deal.end)
            for now in range(len(buckets))
        ),
        unfunded=max(table["unfunded"]),
    )


def _sum(amounts: Sequence[tuple[str, float]], kind: str) -> float:
    return sum(amount for each, amount in amounts if each == kind)


def _deal_table(buckets: Sequence[Bucket], chosen: Sequence[tuple[_Deal, float]]) -> pl.DataFrame:
    schema = {
        **dict.fromkeys(("bucket", "kind", "instrument", "maturity_bucket"), pl.String),
        **dict.fromkeys(("start_day", "term_days"), pl.Int64),
        **dict.fromkeys(("amount", "rate_pct", "interest"), pl.Float64),
    }
    rows = []
    for deal, amount in chosen:
        first, last = buckets[deal.start], buckets[deal.end]
        names = (first.name, deal.kind, deal.instrument, last.name)
        days = (first.last_day, last.last_day - first.last_day)
        rows.append((*names, *days, amount, deal.rate_pct, deal.sign * amount * (deal.growth - 1)))
    return pl.DataFrame(rows, schema, orient="row")
