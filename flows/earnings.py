"""The flow of `almanac earnings`."""

from datetime import date

from prefect import flow

from flows.lifecycle import finish, start
from flows.measure import measure
from tasks.runtime.step import attempt, attempt_with_result, step
from tasks.stages.earnings import price_transfers, simulate_earnings
from tasks.stages.forecast import forecast_bank
from tasks.store.results import Results


@flow(name="earnings")
def earnings(workspace: str | None = None, as_of: date | None = None) -> Results:
    """Simulates income, the balance sheet and capital month by month, for each plan and scenario.

    Args:
        workspace: The bank's folder.
        as_of: The date of the book. Default: the latest date in the data.
    """
    with start("earnings", workspace, as_of) as run:
        measured, outcomes = measure(run, at_risk=True)
        outlook = None
        if any(plan.deposits == "forecast" for plan in run.settings.earnings.plans.values()):
            outlook, forecasts = attempt_with_result("forecast", forecast_bank, run, measured.book)
            outcomes.append(forecasts)
        outcomes.append(step(simulate_earnings)(run, measured, outlook))
        return finish(run, [*outcomes, attempt("transfer_prices", price_transfers, run, measured)])
