"""Publishes a funding plan; and solves that of a problem file at several levels of safety."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from almanac import formatting as fmt
from almanac.errors import InputError
from almanac.funding import Bucket, FundingProblem, Instrument, Plan, solve_funding
from almanac.funding.plan import ALPHAS
from almanac.fuzzy import Triangle
from almanac.settings.funding import FundingSettings
from schemas.outcome import Headline, Outcome
from schemas.problems.funding import FundingFile
from schemas.tables import checked
from tasks.store.config import read_model


def plan_funding_file(path: Path, settings: FundingSettings, alpha: float | None = None) -> Outcome:
    """The plan for a problem file. One that cannot keep its buffer is an error."""
    file = read_model(path, FundingFile)
    buckets = [
        Bucket(b.name, b.last_day, Triangle(*b.gap), file.buffer if b.buffer is None else b.buffer)
        for b in file.buckets
    ]
    instruments = [Instrument(name, **dict(terms)) for name, terms in file.instruments.items()]
    alpha = next(a for a in (alpha, file.alpha, settings.alpha) if a is not None)
    try:
        plans = _solve(FundingProblem(buckets, instruments, file.opening_cash), alpha)
        if plans[0].unfunded:
            raise InputError(_shortage(plans, file.currency))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    gaps = pl.DataFrame(
        [(bucket.name, bucket.last_day, *bucket.gap) for bucket in file.buckets],
        ["bucket", "last_day", "low", "likely", "high"],
        orient="row",
    )
    chosen = plans[0]
    safety = list(_safety(sorted(plans, key=lambda plan: plan.alpha), chosen))
    outcome = published(gaps, chosen.deals, chosen.cash, safety, chosen.peak_funding)
    return replace(outcome, currency=file.currency)


def _solve(problem: FundingProblem, alpha: float) -> list[Plan]:
    """The chosen plan, then those at the other levels of safety."""
    return [solve_funding(problem, each) for each in dict.fromkeys([alpha, *ALPHAS])]


def published(gaps: Any, deals: Any, cash: pl.DataFrame, safety: Any, peak: float) -> Outcome:
    """From the rows of the four tables, and the most new funding at once."""
    return Outcome(
        "funding",
        checked(funding_gap=gaps, funding_plan=deals, funding_cash=cash, funding_safety=safety),
        headlines=(
            Headline("peak_funding", "Most new funding at once", peak, "amount"),
            Headline("funding_shortfall", "Funding shortfall", max(cash["unfunded"]), "amount"),
        ),
    )


def _safety(plans: Sequence[Plan], chosen: Plan) -> Iterator[dict[str, Any]]:
    """The cost of safety is the interest given up against the plan for the likely gaps."""
    for plan in plans:
        row = {"alpha": plan.alpha, "chosen": plan is chosen}
        if not plan.unfunded:
            row |= {"final_surplus": plan.final_surplus, "net_interest": plan.net_interest}
            row["cost_of_safety"] = plans[-1].net_interest - plan.net_interest
        yield row | {"peak_funding": plan.peak_funding, "unfunded": plan.unfunded}


def _shortage(plans: list[Plan], currency: str) -> str:
    plan = plans[0]
    short = plan.cash.filter(pl.col("unfunded") > 0)
    buckets = fmt.listing(
        f'{fmt.amount(amount, currency)} in "{bucket}"'
        for bucket, amount in short.select("bucket", "unfunded").rows()
    )
    feasible = sorted(other.alpha for other in plans if not other.unfunded)
    riskier = f", or accept more risk with alpha {feasible[0]:g}" if feasible else ""
    remedy = f"Add a source or more capacity under instruments, or lower the buffer{riskier}."
    if short["last_day"][0] == plan.cash["last_day"][-1]:
        remedy = f"Nothing can be raised in the last bucket: add a later one to repay in{riskier}."
    return f"At alpha {plan.alpha:g} no plan keeps the cash buffer: it lacks {buckets}. {remedy}"
