"""The tables, findings and trials that a problem file and a bank's own book have in common."""

from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl

from almanac.notes import Notes
from almanac.optimisation import METHODS, Method
from almanac.optimisation.choice import RETURN_ALONE, Solved
from almanac.optimisation.formulation import RETURN, RISK
from almanac.optimisation.standing import Standing
from schemas.charts import frontier_chart
from schemas.outcome import Headline, Outcome, Trial
from schemas.tables import checked
from tasks.stages.proposals.explanation import limit_row


def describe(
    solved: Solved, lines: Iterable[Mapping[str, Any]], limits: Mapping[str, Iterable[Standing]]
) -> Outcome:
    """The outcome of the stage, given the rows of `proposal_lines` and each method's limits."""
    payoff = solved.optimiser.solver.payoff
    found = checked(
        proposals=[_row(solved, method) for method in solved.decisions],
        proposal_lines=list(lines),
        proposal_limits=[limit_row(solved, name, one) for name in limits for one in limits[name]],
        proposal_payoff=[(first, row[RETURN], row.get(RISK)) for first, row in payoff.items()],
    )
    if solved.frontier:
        points = [(n, point.roe_pct, point.risk) for n, point in enumerate(solved.frontier, 1)]
        found |= checked(proposal_frontier=points)
    roe_pct, notes = solved.decisions[solved.recommended].roe_pct, Notes()
    headlines = (Headline("proposed_roe_pct", "Proposed return on equity", roe_pct, "pct"),)
    trials = tuple(_trial(solved, row, found) for row in found["proposals"].to_dicts())
    if solved.risk_measure and not (solved.advised or solved.optimiser.solver.conflict):
        notes.inform(
            "no_conflict",
            "Return and risk do not conflict within these limits: one balance sheet is best for "
            "both, so the method and the weights make no difference.",
        )
    return Outcome("proposals", found, headlines=headlines, trials=trials).noting(notes)


def _row(solved: Solved, method: str) -> dict[str, Any]:
    decision = solved.decisions[method]
    weighted = method in METHODS and decision.risk is not None
    return {
        "method": method,
        "return_weight": solved.choice.return_weight if weighted else None,
        "roe_pct": decision.roe_pct,
        "risk": decision.risk,
        "return_satisfaction": decision.satisfaction[RETURN],
        "risk_satisfaction": decision.satisfaction.get(RISK),
        "risk_measure": solved.risk_measure,
        "recommended": method == solved.recommended,
    }


def _trial(solved: Solved, row: dict[str, Any], found: Mapping[str, pl.DataFrame]) -> Trial:
    method = row["method"]
    files = {"lines.csv": found["proposal_lines"].filter(method=method).write_csv().encode()}
    if method in METHODS or method == RETURN_ALONE:
        posed: Method = method if method in METHODS else "weighted-sum"
        files["model.lp"] = solved.optimiser.model_file(posed, solved.choice.return_weight).encode()
    charts = []
    if solved.frontier:
        own = found["proposals"].filter(method=method)
        charts.append(frontier_chart(found["proposal_frontier"], own, solved.currency))
    params = ("method", "return_weight", "risk_measure", "recommended")
    known = {name: value for name, value in row.items() if value is not None}
    return Trial(
        method,
        params={name: value for name, value in known.items() if name in params},
        metrics={name: value for name, value in known.items() if name not in params},
        charts=tuple(charts),
        files=files,
    )
