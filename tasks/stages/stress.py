"""Scenarios, sweeps and reverse stress, of a problem file or of the workspace's bank."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import polars as pl

from almanac import formatting as fmt
from almanac.dynamics import Bank, Shock, Simulation, breaking_shocks_bp, economic_equity, simulate
from almanac.dynamics.calibration import calibrate
from almanac.dynamics.reverse import FALLS_BP, RISES_BP
from almanac.formatting import Unit
from almanac.liquidity import breaking_run_pct
from almanac.measures import Measured
from almanac.notes import Assumption, Notes
from almanac.settings.liquidity import StressPlan
from almanac.valuation.eve import economic_value
from schemas.outcome import Headline, Outcome
from schemas.problems.stress import StressProblem
from schemas.run import Run
from schemas.tables import checked
from tasks.stages.earnings import earnings_of
from tasks.stages.liquidity import liquidity_of
from tasks.store.config import read_model

Case = tuple[dict[str, Any], Shock]


def stress_bank(run: Run, measured: Measured) -> Outcome:
    """Scenarios and sweeps on the calibrated model; reverse stress on the contracts themselves."""
    settings = run.settings.stress
    bank = calibrate(earnings_of(run, measured), settings.horizon_months, settings.volatility_pct)
    shocks_bp = breaking_shocks_bp(
        lambda shifts: economic_value(measured.book, measured.context, shifts, market=True)
    )
    runs_pct = liquidity_of(run, measured).breaking_runs_pct()
    reverse, headlines = _reverse_stress(*runs_pct, shocks_bp)
    tables, notes = _run_plan(bank, run.settings.stress) | reverse, Notes()
    notes.assume(
        "New business in the dynamics",
        "Replaces each product's run-off, at the yields of the earnings simulation",
        "The base scenario is its static plan, which holds loans and deposits level.",
        "stress.scenarios",
    )
    notes.assume(
        "Operating cost in the dynamics",
        f"{fmt.amount(bank.operating_cost, measured.book.currency)} a year",
        "The simulation's costs, credit losses, tax and dividends. They do not ease under stress.",
        "optimisation.operating_cost",
    )
    if bank.securities:
        notes.assume(
            "Securities in the dynamics",
            f"Return {fmt.percent(bank.return_pct)} and volatility "
            f"{fmt.percent(bank.volatility_pct)} a year",
            "They open at market value, and earn the curve's rate at their duration.",
            "stress.volatility_pct",
        )
    return Outcome("stress", tables, headlines=headlines).noting(notes)


def stress_file(path: Path) -> Outcome:
    """The scenarios, sweeps and reverse stress of a problem file."""
    problem = read_model(path, StressProblem)
    bank = problem.bank()
    deposits = sum(line.balance for line in bank.deposits)
    cash = simulate(bank, horizon_months=1).daily_cash
    reverse, headlines = _reverse_stress(
        breaking_run_pct(cash, deposits),
        breaking_run_pct(cash + bank.securities, deposits),
        breaking_shocks_bp(lambda shifts: [economic_equity(bank, shift) for shift in shifts]),
    )
    tables, currency = _run_plan(bank, problem) | reverse, problem.currency or ""
    assumed = _assumptions(problem, bank)
    return Outcome("stress", tables, headlines=headlines, assumptions=assumed, currency=currency)


def _assumptions(problem: StressProblem, bank: Bank) -> tuple[Assumption, ...]:
    """The defaults that stood in for keys which the file leaves out."""
    entries = [*problem.loans, *problem.deposits]
    level = [entry.name for entry in entries if entry.inflow is None]
    floating = [entry.name for entry in entries if "floating_pct" not in entry.model_fields_set]
    defaults = {}
    if level:
        defaults[f"inflow of {fmt.listing(level)}"] = "What holds the balance level"
    if floating:
        defaults[f"floating_pct of {fmt.listing(floating)}"] = "100%, so no rate risk"
    if bank.securities and "duration_years" not in problem.securities.model_fields_set:
        defaults["duration_years of securities"] = "0, so no rate risk"
    if problem.cash is None:
        defaults["cash"] = f"{fmt.amount(bank.cash, problem.currency)}, to close the balance sheet"
    reason = "The problem file does not give it."
    return tuple(Assumption(name, value, reason) for name, value in defaults.items())


def _run_plan(bank: Bank, plan: StressPlan) -> dict[str, pl.DataFrame]:
    """The model's parameters, and each scenario's and sweep's path and ending."""
    named = {"base": Shock()} | {n: Shock(**s.model_dump()) for n, s in plan.scenarios.items()}
    scenarios: list[Case] = [({"scenario": name}, shock) for name, shock in named.items()]
    sweeps: list[Case] = [
        ({"parameter": key, "value": value}, Shock(**{key: value}))
        for key, values in plan.sweeps.items()
        for value in sorted({0.0, *values})
    ]
    distinct = {shock for _, shock in [*scenarios, *sweeps]}
    done = {shock: simulate(bank, plan.horizon_months, shock) for shock in distinct}
    classes = [
        {"side": side, **asdict(line)}
        for side, lines in (("asset", bank.loans), ("liability", bank.deposits))
        for line in lines
    ]

    def endings(cases: list[Case]) -> list[dict[str, Any]]:
        return [key | _ending(done[shock]) for key, shock in cases]

    def paths(cases: list[Case]) -> list[dict[str, Any]]:
        return [key | row for key, shock in cases for row in done[shock].path.to_dicts()]

    return checked(
        stress_classes=classes,
        stress_scenarios=endings(scenarios),
        stress_paths=paths(scenarios),
        stress_sweeps=endings(sweeps),
        stress_sweep_paths=paths(sweeps),
    )


def _ending(simulation: Simulation) -> dict[str, Any]:
    return simulation.path.row(-1, named=True) | {
        "lowest_cash": float(simulation.daily_cash.min()),
        "cash_out_day": simulation.cash_out_day,
        "reserves_out_day": simulation.reserves_out_day,
        "equity_out_day": simulation.equity_out_day,
    }


def _reverse_stress(
    cash_run_pct: float | None,
    run_pct: float | None,
    shocks_bp: tuple[float | None, float | None],
) -> tuple[dict[str, pl.DataFrame], tuple[Headline, ...]]:
    """The table and the headlines of the four reverse tests."""
    rise_bp, fall_bp = shocks_bp
    run = "Share of deposits that, leaving over 30 days, empties"
    shock = "that wipes out the market value of equity; searched to"
    tests = [
        ("run_on_cash", cash_run_pct, "pct", f"{run} cash"),
        ("run_after_sales", run_pct, "pct", f"{run} cash and saleable securities"),
        ("rate_rise", rise_bp, "bp", f"Parallel rise {shock} {RISES_BP[-1]:,} bp"),
        ("rate_fall", fall_bp, "bp", f"Parallel fall {shock} {FALLS_BP[-1]:,} bp"),
    ]
    smallest_bp = min((abs(bp) for bp in shocks_bp if bp is not None), default=None)
    return checked(reverse_stress=tests), (
        _headline("breaking_run_pct", "30-day run that exhausts liquidity", run_pct, "pct"),
        _headline("breaking_shock_bp", "Rate shock that wipes out equity", smallest_bp, "bp"),
    )


def _headline(name: str, label: str, value: float | None, unit: Unit) -> Headline:
    return Headline(name, f"{label} (none found)" if value is None else label, value, unit)
