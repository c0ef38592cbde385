"""Optimises the balance sheet of a problem file."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from almanac.errors import InputError
from almanac.market.shocks import Shock
from almanac.notes import Notes
from almanac.optimisation import Method
from almanac.optimisation.allocation import Allocation, Bound, Measure, bounds_of
from almanac.optimisation.balance_sheet import BalanceSheet, Line
from almanac.optimisation.choice import Choice, solve_with
from almanac.optimisation.optimiser import Optimiser
from almanac.optimisation.standing import standings
from almanac.rules.selection import rules_in_force
from schemas.outcome import Outcome
from schemas.problems.balance_sheet import BalanceSheetProblem, ProblemLine
from schemas.run import Run
from tasks.stages.proposals.outcome import describe
from tasks.store.config import read_model

_ON_CURRENT = ("current", "working", "repricing")
"""Words in the names of the ratios that read `current_within_months`."""


def optimise_file(
    run: Run, path: Path, method: Method | None = None, return_weight: float | None = None
) -> Outcome:
    """Solves by all four methods, or by the one given."""
    problem = read_model(path, BalanceSheetProblem)
    choice = Choice.of(problem.method, problem.return_weight, method, return_weight)
    sheet = BalanceSheet([_line(line) for line in problem.lines], problem.current_within_months)
    notes = Notes()

    def shocks() -> Iterable[Shock]:
        from tasks.stages.rate_risk import own_rules  # Slow to import, and seldom needed here.

        currency, settings = (
            problem.currency or run.settings.currency or "XXX",
            run.settings.rate_risk,
        )
        own = own_rules(run.workspace, settings)
        rules = rules_in_force(settings, own, run.as_of, [currency], notes)
        return rules.shocks(rules.sizes_bp[currency]).values()

    risk = _risk(problem, sheet, shocks)
    measure = problem.risk.measure if problem.risk else None
    try:
        solved = solve_with(
            Optimiser(_allocation(problem, sheet, risk)), choice, measure, problem.currency
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    lines = (
        {"method": name, "line": line.name, "side": line.side, "product_class": line.line_class}
        | {"amount": amount + 0.0}
        for name, decision in solved.decisions.items()
        for line, amount in zip(sheet.lines, decision.amounts.tolist(), strict=True)
    )
    _note_defaults(problem, notes)
    limits = {name: standings(solved.optimiser, one) for name, one in solved.decisions.items()}
    return replace(describe(solved, lines, limits), currency=problem.currency or "").noting(notes)


def _line(line: ProblemLine) -> Line:
    lower, upper = line.min or 0.0, np.inf if line.max is None else line.max
    if line.amount is not None:
        lower = upper = line.amount
    terms = (line.rate_pct, line.term_months, line.expected_loss_pct)
    repricing = (line.reprices_in_months, line.shift_bp)
    return Line(line.name, line.side, line.line_class, lower, upper, *terms, *repricing)


def _allocation(
    problem: BalanceSheetProblem, sheet: BalanceSheet, risk: Measure | None
) -> Allocation:
    ratios, bounds = sheet.ratios(), []
    for name, limit in problem.limits.items():
        bounds += bounds_of(name, ratios[name], limit)
    for own in problem.constraints:
        bounds += bounds_of(own.name, sheet.combination(own.terms), own, "amount")
    view_bp = _view_bp(problem)
    if problem.convexity_gap_non_negative:
        bounds.append(Bound("convexity_gap", sheet.convexity_gap(view_bp), "min", 0.0))
    if risk and view_bp is not None:
        bounds.append(Bound("rate_view", risk, "min", 0.0, unit="amount"))
    other = problem.other_income - problem.operating_cost - problem.expected_credit_loss
    return sheet.allocation(risk, bounds, other)


def _view_bp(problem: BalanceSheetProblem) -> float | None:
    """The shift of the lines with none of their own. None unless the risk is a rate view."""
    risk = problem.risk
    return (risk.shift_bp or 0.0) if risk and risk.measure == "rate_view" else None


def _risk(
    problem: BalanceSheetProblem, sheet: BalanceSheet, shocks: Callable[[], Iterable[Shock]]
) -> Measure | None:
    if problem.risk is None:
        return None
    if problem.risk.measure == "duration_gap":
        return sheet.duration_gap()
    if (view_bp := _view_bp(problem)) is not None:
        return sheet.rate_view(view_bp)
    return sheet.worst_eve(lambda years: np.array([shock.shift_bp(years) for shock in shocks()]))


def _note_defaults(problem: BalanceSheetProblem, notes: Notes) -> None:
    given = problem.model_fields_set
    missing = [key for key in ("other_income", "operating_cost") if key not in given]
    if "expected_credit_loss" not in given and not any(x.expected_loss_pct for x in problem.lines):
        missing.append("expected_credit_loss")
    if missing:
        notes.assume(
            "other_income_and_costs", "0", f"The problem file has no {' or '.join(missing)}."
        )
    on_current = any(word in name for name in problem.limits for word in _ON_CURRENT)
    if on_current and "current_within_months" not in given:
        months = f"{problem.current_within_months} months"
        notes.assume("current_within_months", months, "The problem file has none.")
    if _view_bp(problem) is None and any(line.shift_bp for line in problem.lines):
        message = "The lines' shift_bp are not used. Set risk.measure to rate_view, or remove them."
        notes.warn("unused_shifts", message)
    if 0 < max(abs(line.rate_pct) for line in problem.lines) < 0.25:
        message = "Every rate_pct is under 0.25. They are read as percentages: write 5.5 for 5.5%."
        notes.warn("rates_look_like_fractions", message)
