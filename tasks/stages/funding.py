"""Solves the funding plan at several levels of safety, and publishes the chosen one."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from almanac import formatting as fmt
from almanac.errors import InputError
from almanac.funding import Bucket, FundingProblem, Instrument, Plan, solve_funding
from almanac.funding.bank import bank_problem
from almanac.funding.gaps import Outlook
from almanac.fuzzy import Triangle
from almanac.measures import Measured
from almanac.notes import Notes
from almanac.settings.funding import FundingSettings
from schemas.outcome import Headline, Outcome
from schemas.problems.funding import FundingFile
from schemas.run import Run
from schemas.tables import checked
from tasks.stages.earnings import earnings_of
from tasks.store.config import read_model

_ALPHAS = (0.0, 0.25, 0.5, 0.75, 1.0)


def plan_funding(
    run: Run, measured: Measured, outlook: Outlook | None, alpha: float | None = None
) -> Outcome:
    """The bank's plan. Where it cannot keep its buffer, the nearest plan and a warning."""
    settings, notes = run.settings.funding, Notes()
    problem, gaps = bank_problem(earnings_of(run, measured), outlook or Outlook(), settings, notes)
    plans = _solve(problem, settings.alpha if alpha is None else alpha)
    if plans[0].unfunded:
        message = _shortage(plans, measured.book.currency, "funding.instruments")
        notes.warn("funding_shortfall", message)
    return _outcome(gaps, plans).noting(notes)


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
            raise InputError(_shortage(plans, file.currency, "instruments"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    gaps = pl.DataFrame(
        [(bucket.name, bucket.last_day, *bucket.gap) for bucket in file.buckets],
        ["bucket", "last_day", "low", "likely", "high"],
        orient="row",
    )
    return replace(_outcome(gaps, plans), currency=file.currency)


def _solve(problem: FundingProblem, alpha: float) -> list[Plan]:
    """The chosen plan, then those at the other levels of safety."""
    return [solve_funding(problem, each) for each in dict.fromkeys([alpha, *_ALPHAS])]


def _outcome(gaps: pl.DataFrame, plans: list[Plan]) -> Outcome:
    chosen = plans[0]
    safety = _safety(sorted(plans, key=lambda plan: plan.alpha), chosen)
    return Outcome(
        "funding",
        checked(
            funding_gap=gaps,
            funding_plan=chosen.deals,
            funding_cash=chosen.cash,
            funding_safety=safety,
        ),
        headlines=(
            Headline("peak_funding", "Most new funding at once", chosen.peak_funding, "amount"),
            Headline("funding_shortfall", "Funding shortfall", chosen.unfunded, "amount"),
        ),
    )


def _safety(plans: Sequence[Plan], chosen: Plan) -> list[tuple]:
    """The cost of safety is the interest given up against the plan for the likely gaps."""
    likely, rows = plans[-1], []
    for plan in plans:
        earnings = (plan.final_surplus, plan.net_interest, likely.net_interest - plan.net_interest)
        shown = (None, None, None) if plan.unfunded else earnings
        rows.append((plan.alpha, plan is chosen, *shown, plan.peak_funding, plan.unfunded))
    return rows


def _shortage(plans: list[Plan], currency: str, key: str) -> str:
    plan = plans[0]
    short = plan.cash.filter(pl.col("unfunded") > 0)
    buckets = fmt.listing(
        f'{fmt.amount(amount, currency)} in "{bucket}"'
        for bucket, amount in short.select("bucket", "unfunded").rows()
    )
    feasible = sorted(other.alpha for other in plans if not other.unfunded)
    riskier = f", or accept more risk with alpha {feasible[0]:g}" if feasible else ""
    remedy = f"Add a source or more capacity under {key}, or lower the buffer{riskier}."
    if short["last_day"][0] == plan.cash["last_day"][-1]:
        remedy = f"Nothing can be raised in the last bucket: add a later one to repay in{riskier}."
    return f"At alpha {plan.alpha:g} no plan keeps the cash buffer: it lacks {buckets}. {remedy}"
