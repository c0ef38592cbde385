"""From the warehouse to gaps, durations, value and income: the start of every model's flow."""

import polars as pl

from schemas.outcome import Outcome
from schemas.run import Run
from schemas.settings import Method
from tasks.runtime.scale_out import project_on_cluster
from tasks.runtime.step import attempt_with_result, step
from tasks.stages import rate_risk
from tasks.stages.book import build_book
from tasks.stages.deposits import estimate_deposits
from tasks.stages.earnings import price_business
from tasks.stages.forecast import forecast_bank
from tasks.stages.ingest import review_loads
from tasks.stages.proposals.bank import plan_bank


def measure(
    run: Run,
    loads: Outcome | None = None,
    trades: pl.DataFrame | None = None,
    at_risk: bool = False,
) -> tuple[rate_risk.Measured, list[Outcome]]:
    """Measures the book. A failure here stops the run, since all else rests on these figures."""
    loads = loads or step(review_loads)(run, None)
    book, balances = step(build_book)(run, trades)
    estimates, deposits = attempt_with_result("deposits", estimate_deposits, run, book)
    context, market = step(rate_risk.load_context)(run, book, estimates)
    context, spreads = step(rate_risk.calibrate_spreads)(run, book, context, trades)
    context, pricing = step(price_business)(run, book, context, trades)
    months = run.settings.earnings.horizon_months
    if run.settings.operations.dask_scheduler:
        made = project_on_cluster(book, context, run.settings.operations, months, at_risk)
    else:
        made = step(rate_risk.project)(book, context, months, at_risk)
    measured, risk = step(rate_risk.measure)(book, context, made)
    return measured, [loads, balances, deposits, market, spreads, pricing, risk]


def plan(
    run: Run,
    method: Method | None = None,
    return_weight: float | None = None,
    alpha: float | None = None,
) -> list[Outcome]:
    """Measures the bank and makes its one plan, as a night does."""
    measured, outcomes = measure(run)
    outlook, forecasts = attempt_with_result("forecast", forecast_bank, run, measured.book)
    views = step(plan_bank, "Make the plan")(run, measured, outlook, method, return_weight, alpha)
    return [*outcomes, forecasts, *views]
