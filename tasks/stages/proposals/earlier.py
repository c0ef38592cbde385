"""What the run before advised."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from schemas.run import Run
from schemas.settings import Settings
from tasks.store.results import DamagedRunError, current_run, nightly_runs


@dataclass(frozen=True)
class Earlier:
    as_of: date
    trades: dict[str, float]
    """By description, without the cash that settles them."""
    outdated: str
    """Why it answered another question, if it did."""


def earlier_advice(run: Run) -> Earlier | None:
    """That of the latest earlier date, or else of the run that this one replaces."""
    before = nightly_runs(run.workspace, before=run.as_of)
    results = before[-1] if before else current_run(run.workspace, run.as_of)
    if results is None or "proposal_trades" not in results.table_names:
        return None
    try:
        method = results.read("proposals").filter("recommended")["method"][0]
        rows = results.read("proposal_trades").filter(method=method)
    except DamagedRunError:
        return None  # The check for damage reports it.
    trades = rows.filter(~pl.col("action").is_in(["spend", "hold"])).select("description", "amount")
    outdated = ""
    if "proposal_advice" not in results.table_names:
        outdated = "it came from an earlier release, which weighed only the first year"
    elif _question(results.settings) != _question(run.settings):
        outdated = "the plan's settings or the limits have changed"
    return Earlier(results.as_of, dict(trades.rows()), outdated)


def _question(settings: Settings) -> tuple[object, ...]:
    parts = settings.optimisation, settings.funding, *settings.own_limits.values()
    named = settings.currency, settings.rate_risk.rules, list(settings.own_limits)
    return *named, [part.model_dump() for part in parts]
