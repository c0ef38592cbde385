"""Turns the `matching` section of a problem file into the model, and its answer into tables."""

import logging
from dataclasses import MISSING, fields

import numpy as np
import polars as pl

from almanac import formatting as fmt
from almanac.notes import Notes
from almanac.pension import (
    Bond,
    History,
    Match,
    MatchedPortfolio,
    Matcher,
    MatchingProblem,
    Scenario,
    scenarios_from_history,
)
from almanac.settings.optimisation import Method
from almanac.valuation.duration import present_value
from schemas.outcome import Headline, Outcome, Trial
from schemas.problems.pension import BondEntry, Matching, ScenarioEntry
from schemas.tables import checked
from tasks.stages.pension.defaults import note_defaults

_TERMS = [field.name for field in fields(MatchingProblem) if field.default is not MISSING]
_DIRECTION = {"down": -1, "flat": 0, "up": 1}

logger = logging.getLogger(__name__)


def match(
    section: Matching, history: History | None, method: Method | None
) -> tuple[MatchedPortfolio, Outcome]:
    method = method or section.method
    problem = MatchingProblem(
        [_bond(entry, section.rate_pct) for entry in section.bonds],
        _scenarios(section, history),
        **{name: getattr(section, name) for name in _TERMS},
    )
    logger.info("Matching the benefits in %s", fmt.plural(len(problem.scenarios), "scenario"))
    matcher = Matcher(problem)
    chosen = matcher.solve(method, section.cash_weight)
    portfolios = {
        "least cash": matcher.least_cash(),
        method: chosen,
        "least mismatch": matcher.least_mismatch(),
    }
    rows = [(name, name == method, *_figures(each).values()) for name, each in portfolios.items()]
    params = {"scenarios": len(problem.scenarios), "cash_weight": section.cash_weight}
    notes = Notes()
    _note_assumptions(section, notes)
    _note_findings(problem, section.rate_pct, matcher.solver.conflict, notes)
    bond_income = problem.payments @ chosen.trades["holding"].to_numpy()
    held = MatchedPortfolio(np.array(section.benefits), bond_income, chosen.equities)
    return held, Outcome(
        "pension",
        checked(pension_matching=rows, pension_trades=chosen.trades, pension_years=chosen.years),
        headlines=(
            Headline("pension_cash", "Cash needed today", chosen.initial_cash, "amount"),
            Headline("pension_mismatch", "Mean surplus or shortfall", chosen.mismatch, "amount"),
        ),
        trials=tuple(Trial(name, params, _figures(each)) for name, each in portfolios.items()),
    ).noting(notes)


def _figures(portfolio: Match) -> dict[str, float]:
    return {k: v for k, v in vars(portfolio).items() if not isinstance(v, pl.DataFrame)}


def _bond(entry: BondEntry, rate_pct: float) -> Bond:
    price = entry.price or _value(entry, rate_pct)
    return Bond(price=price, **entry.model_dump(exclude={"price"}))


def _value(bond: Bond | BondEntry, rate_pct: float) -> float:
    """For 100 of face value."""
    years = np.arange(1, bond.maturity_years + 1)
    return present_value(years, bond.coupon_pct + 100 * (years == bond.maturity_years), rate_pct)


def _scenarios(section: Matching, history: History | None) -> list[Scenario]:
    scenarios = [_scenario(entry, section) for entry in section.scenarios]
    if section.generate and history:
        scenarios += scenarios_from_history(
            history,
            section.benefits,
            section.rate_pct,
            price_move_pct=section.price_move_pct,
            **section.generate.model_dump(),
        )
    return scenarios or [_scenario(ScenarioEntry(name="no change"), section)]


def _scenario(entry: ScenarioEntry, section: Matching) -> Scenario:
    years = len(section.benefits)
    rates_pct = entry.rate_pct or (section.rate_pct,)
    growth = (1 + entry.benefit_growth_pct / 100) ** np.arange(years)
    return Scenario(
        entry.name,
        growth * (entry.benefits or section.benefits),
        np.pad(rates_pct, (0, years - len(rates_pct)), mode="edge"),
        entry.possibility,
        _DIRECTION[entry.prices] * section.price_move_pct,
    )


def _note_assumptions(section: Matching, notes: Notes) -> None:
    note_defaults(notes, section, "matching", _TERMS)
    if section.generate or any(entry.prices != "flat" for entry in section.scenarios):
        note_defaults(notes, section, "matching", ["price_move_pct"])
    if section.generate:
        names = ["reversion_pct", "indexed_pct"]
        note_defaults(notes, section.generate, "matching.generate", names)
    elif not section.scenarios:
        reason = "The problem file has no scenarios."
        notes.assume("scenarios", "one, at today's rate", reason, "matching.scenarios")
    if unpriced := sum(entry.price is None for entry in section.bonds):
        reason = f"{unpriced} of {len(section.bonds)} bonds have no price."
        notes.assume("bond_prices", f"at {section.rate_pct:g}%", reason, "matching.bonds")


def _note_findings(problem: MatchingProblem, rate_pct: float, conflict: bool, notes: Notes) -> None:
    if not conflict:
        message = "One portfolio has both the least cash and the least mismatch."
        notes.inform("no_conflict", message)
    if problem.possibility.max() < problem.min_possibility:
        notes.warn(
            "downside_unused",
            "No scenario is possible enough for the downside limit to apply. "
            "Lower matching.min_possibility.",
        )
    if odd := [b.name for b in problem.bonds if not 0.5 < b.price / _value(b, rate_pct) < 2]:
        notes.warn(
            "bond_price",
            f"The price of {fmt.listing(odd)} is under half or over twice the value at "
            f"{rate_pct:g}%. Prices are for 100 of face value, and rates are in percent.",
            len(odd),
        )
