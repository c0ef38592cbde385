"""Simulates the cover ratio for each kind of path and asset mix, and sums the paths up."""

from collections import defaultdict
from typing import get_args

import numpy as np
import polars as pl

from almanac.notes import Notes
from almanac.pension import Fund, History, Lognormal, Policy, simulate_cover
from almanac.pension.cover import Mix
from almanac.pension.economy import VARIABLES
from almanac.pension.summary import cover_percentiles, cover_rules, cover_summary
from schemas.outcome import Headline, Outcome, Trial
from schemas.problems.pension import Cover, Economy
from schemas.tables import checked
from tasks.stages.pension.defaults import note_defaults


def simulate(section: Cover, history: History | None) -> Outcome:
    """Both mixes meet the same paths, so that their difference is not down to chance."""
    fund, policy = Fund(**section.fund.model_dump()), Policy(**section.policy.model_dump())
    notes = Notes()
    note_defaults(notes, section.fund, "cover.fund")
    note_defaults(notes, section.policy, "cover.policy")
    economy = _economy(section, history, notes)
    simulations = {"monte_carlo": economy.draw(section.paths, section.years, section.seed)}
    if history:
        simulations["historical"] = history.replay()
    summaries, trials, frames = [], [], defaultdict(list)
    for simulation, paths in simulations.items():
        for mix in get_args(Mix):
            result = simulate_cover(fund, policy, paths, mix)
            figures = cover_summary(result, policy)
            keys = {"simulation": simulation, "mix": mix}
            summaries.append((simulation, mix, paths.inflation.shape[1], *figures.values()))
            metrics = {name: value for name, value in figures.items() if value is not None}
            trials.append(Trial(f"{simulation} {mix}", keys | {"seed": section.seed}, metrics))
            frames["percentiles"].append(cover_percentiles(result, keys))
            frames["rules"].append(cover_rules(result, policy, keys))
    tables = checked(
        cover_summary=summaries,
        cover_percentiles=pl.concat(frames["percentiles"]),
        cover_rules=pl.concat(frames["rules"]),
    )
    recovered_pct = tables["cover_summary"]["recovered_in_plan_pct"][0]
    label = "Chance of recovery within the plan"
    headlines = (Headline("pension_recovery_pct", label, recovered_pct, "pct"),)
    return Outcome("pension", tables, headlines=headlines, trials=tuple(trials)).noting(notes)


def _economy(section: Cover, history: History | None, notes: Notes) -> Lognormal:
    if history and section.economy is None:
        years = f"{history.first_year} to {history.first_year + len(history) - 1}"
        notes.assume("economy", f"fitted to {years}", "Not in the problem file.", "cover.economy")
        return Lognormal.fitted(history)
    economy = section.economy or Economy()
    moments = [getattr(economy, name) for name in VARIABLES]
    correlation = np.eye(len(VARIABLES))
    correlation[0, 1] = correlation[1, 0] = economy.equity_bond_correlation
    correlation[2, 3] = correlation[3, 2] = economy.wage_inflation_correlation
    mean, volatility = np.array([(m.mean_pct, m.volatility_pct) for m in moments]).T / 100
    note_defaults(notes, economy, "cover.economy")
    return Lognormal.from_moments(mean, volatility, correlation)
