"""Simulates the cover ratio for each kind of path and asset mix, and sums the paths up."""

from collections import defaultdict
from typing import get_args

import numpy as np
import polars as pl

from almanac.notes import Notes
from almanac.pension import Fund, History, Lognormal, MatchedPortfolio, Policy, simulate_cover
from almanac.pension.cover import Mix
from almanac.pension.economy import VARIABLES
from almanac.pension.summary import cover_percentiles, cover_rules, cover_summary
from schemas.outcome import Headline, Outcome, Trial
from schemas.problems.pension import SET_BY_MATCHING, Cover, Economy, Matching, PolicyEntry
from schemas.tables import checked
from tasks.stages.pension.defaults import note_defaults


def simulate(
    section: Cover,
    history: History | None,
    matching: Matching | None = None,
    portfolio: MatchedPortfolio | None = None,
) -> Outcome:
    """Both mixes meet the same paths, so that their difference is not down to chance."""
    notes, start = Notes(), portfolio if section.start == "matched" else None
    fund = _fund(section, matching, notes)
    policy = _policy(section.policy, matching if start else None, notes)
    economy = _economy(section, history, notes)
    simulations = {"monte_carlo": economy.draw(section.paths, section.years, section.seed)}
    if history:
        simulations["historical"] = history.replay()
    summaries, trials, frames = [], [], defaultdict(list)
    for simulation, paths in simulations.items():
        for mix in get_args(Mix):
            result = simulate_cover(fund, policy, paths, mix, start)
            figures = cover_summary(result, policy)
            keys = {"simulation": simulation, "mix": mix}
            count, basis = paths.inflation.shape[1], (section.start, policy.discount)
            summaries.append((simulation, mix, count, *figures.values(), *basis))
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


def _fund(section: Cover, matching: Matching | None, notes: Notes) -> Fund:
    entry = section.fund
    if entry.market_rate_pct is None:
        rate_pct = matching.rate_pct if matching else entry.actuarial_rate_pct
        entry = entry.model_copy(update={"market_rate_pct": rate_pct})
        if section.start != "matched":
            reason = "Today's rate in the matching." if matching else "The actuarial rate."
            notes.assume("market_rate_pct", f"{rate_pct:g}", reason, "cover.fund.market_rate_pct")
    unused = SET_BY_MATCHING if section.start == "matched" else ()
    note_defaults(notes, entry, "cover.fund", [key for key, _ in entry if key not in unused])
    return Fund(**entry.model_dump())


def _policy(entry: PolicyEntry, matching: Matching | None, notes: Notes) -> Policy:
    """A fund that starts from a `matching` keeps its share of equities, unless told otherwise."""
    if matching and "equity_pct" not in entry.model_fields_set:
        low_pct = matching.equity_pct * Policy.low_equity_pct / Policy.equity_pct
        for key, share_pct in ("equity_pct", matching.equity_pct), ("low_equity_pct", low_pct):
            if key not in entry.model_fields_set:
                entry = entry.model_copy(update={key: share_pct})
                reason = "From the matched portfolio's share of equities."
                notes.assume(key, f"{share_pct:g}", reason, f"cover.policy.{key}")
    note_defaults(notes, entry, "cover.policy")
    return Policy(**entry.model_dump())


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
    returns = Lognormal.from_moments(mean, volatility, correlation)
    return returns.with_rates(economy.rate_volatility_bp / 10_000, economy.rate_bond_correlation)
