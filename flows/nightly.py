"""The nightly flow: from raw files to the committee's report."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl
from prefect import flow

from flows.lifecycle import finish, start
from flows.measure import measure
from schemas.outcome import Outcome
from schemas.run import Run
from schemas.workspace import Workspace
from tasks.inputs.ingest import load_files
from tasks.runtime.beside import beside, has_room_for_two
from tasks.runtime.dead_runs import notify_of_crash, on_call
from tasks.runtime.graph import later_steps_follow
from tasks.runtime.step import attempt, attempt_together, attempt_with_result, step
from tasks.stages import rate_risk
from tasks.stages.backtest import backtest_latest, has_a_past_quarter
from tasks.stages.changes import explain_changes
from tasks.stages.damage import look_for_damage
from tasks.stages.earnings import price_transfers, simulate_earnings
from tasks.stages.forecast import forecast_bank
from tasks.stages.freshness import check_freshness, is_past
from tasks.stages.history import describe_history
from tasks.stages.ingest import review_loads
from tasks.stages.limits import check_limits
from tasks.stages.liquidity import measure_liquidity
from tasks.stages.liquidity_position import measure_position
from tasks.stages.oprisk import assess
from tasks.stages.panel import compare_with_peers, has_peers
from tasks.stages.policy import apply_rules
from tasks.stages.proposals.bank import STAGES, plan_bank
from tasks.stages.securities import value_securities
from tasks.stages.sensitivities import move_assumptions
from tasks.stages.stress import stress_bank
from tasks.store.config import load_settings, require_settings
from tasks.store.results import NIGHTLY, Results
from tasks.store.reuse import reuse_outcomes, unchanged_run
from tasks.store.staging import exclusive
from tasks.store.warehouse import kept_open

__all__ = ["nightly"]


@flow(name=NIGHTLY, on_crashed=[notify_of_crash])
def nightly(
    workspace: str | None = None,
    paths: list[str] | None = None,
    as_of: date | None = None,
    force: bool = False,
    compare_with: str | None = None,
    notify: bool = True,
    expect_fresh: bool = False,
    institution: str | None = None,
) -> Results:
    """Loads the inbox, measures the bank, runs the models, and publishes the report.

    Args:
        workspace: The bank's folder.
        paths: Files or folders to load besides the inbox.
        as_of: The date to report on. Default: the latest date in the data.
        force: Work out every figure again, even if nothing has changed.
        compare_with: The id of the run to explain changes against. Default: the run before.
        notify: Send breaches, stale data and failed models to the blocks in `operations.notify`.
        expect_fresh: Hold the data against today's date, even with `as_of` or no `every_days`.
        institution: The RSSD id or charter number to take out of bulk call reports.
    """
    bank = Workspace.at(workspace)
    with on_call(bank) as notifier, exclusive(bank):
        files = [Path(path) for path in paths or ()]
        settings = require_settings(bank) if expect_fresh else load_settings(bank)
        loaded = step(load_files)(bank, settings, files, institution)
        later_steps_follow(loaded)
        with start(NIGHTLY, bank.root, as_of) as run:
            loads = step(review_loads)(run, loaded)
            if expect_fresh or as_of is None:
                loads = step(check_freshness)(run, loads, expect_fresh)
                run = replace(run, is_night=as_of is None or not is_past(run))
            same = None if force or compare_with else unchanged_run(bank, run.settings, run.as_of)
            loads = step(look_for_damage)(run, loads, every_block=same is not None)
            later_steps_follow(loads)
            if same:
                outcomes = [loads, *step(reuse_outcomes)(same, run.folder)]
            else:
                with kept_open(bank):
                    measured, outcomes = measure(run, loads, at_risk=True)
                    outcomes = agenda(run, measured, outcomes, compare_with)
            results = finish(run, outcomes, (), same, notifier if notify else None)
        if notify and run.is_night:
            notifier.send_heartbeat(results)
    return results


def agenda(
    run: Run,
    measured: rate_risk.Measured,
    so_far: list[Outcome],
    compare_with: str | None,
    trades: pl.DataFrame | None = None,
) -> list[Outcome]:
    """`so_far` and every model of a night, held to the limits. A what-if passes its `trades`."""
    # Alone: the advice rests on it, and fitting sets the whole process's warnings and threads.
    outlook, forecasts = attempt_with_result("forecast", forecast_bank, run, measured.book)

    def advise() -> list[Outcome]:
        return attempt_together(STAGES, plan_bank, run, measured, outlook)

    with beside(advise, has_room_for_two(run.workspace, measured.book)) as advice:
        figures = [
            attempt("history", describe_history, run, measured.book),
            attempt("securities", value_securities, measured),
            attempt("liquidity", measure_liquidity, run, measured),
            position := attempt("liquidity_position", measure_position, run, measured),
            attempt("earnings", simulate_earnings, run, measured, outlook),
            attempt("transfer_prices", price_transfers, run, measured),
            attempt("stress", stress_bank, run, measured),
        ]
        last = [
            attempt("oprisk", assess, run),
            attempt("changes", explain_changes, run, measured, compare_with, trades),
        ]
        totals, policy = attempt_with_result("policy", apply_rules, run, measured)
        doubts, tried = attempt_with_result(
            "sensitivities", move_assumptions, run, measured, totals, [so_far[0], position]
        )
    if run.kind == NIGHTLY and has_a_past_quarter(run):
        last.append(attempt("backtest", backtest_latest, run))
    if run.kind == NIGHTLY and has_peers(run):
        last.append(attempt("peers", compare_with_peers, run))
    outcomes = [*so_far, *figures, forecasts, *advice.result(), *last, policy, tried]
    own, rules = run.settings.own_limits, measured.context.rules
    return step(check_limits)(own, rules, outcomes, totals, doubts)
