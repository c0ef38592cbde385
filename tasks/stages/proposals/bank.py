"""The nightly proposals: trades that start from the measured book."""

from dataclasses import replace

import polars as pl

from almanac.measures import Measured
from almanac.notes import Notes
from almanac.optimisation import Method
from almanac.optimisation.choice import Choice
from almanac.proposals.proof import proof_rows
from almanac.proposals.proposal import propose_trades
from schemas.outcome import Headline, Outcome
from schemas.run import Run
from schemas.tables import checked
from tasks.stages.earnings import earnings_of
from tasks.stages.liquidity import liquidity_of
from tasks.stages.proposals.disclosure import disclose
from tasks.stages.proposals.outcome import describe


def propose(
    run: Run, measured: Measured, method: Method | None = None, return_weight: float | None = None
) -> Outcome:
    """Proposals by all four methods, or by the one given, each explained and revalued."""
    settings, costs = run.settings.optimisation, earnings_of(run, measured).costs
    liquidity, notes = liquidity_of(run, measured), Notes()
    choice = Choice.of(settings.method, settings.return_weight, method, return_weight)
    proposed = propose_trades(liquidity, settings, costs, run.settings.limits, choice, notes)
    amounts, solved = proposed.amounts, proposed.solved
    outcome = describe(solved, [row for each in amounts for row in proposed.lines(each)])
    tables = checked(
        proposal_trades=[row for each in amounts for row in proposed.deals(each)],
        proposal_proof=list(proof_rows(liquidity, proposed.figures, proposed.trades, amounts)),
    )
    proof, (roe,) = tables["proposal_proof"], outcome.headlines
    disclose(proposed, proof, notes)
    if costs.indicative:
        roe = replace(roe, label=f"{roe.label}, before operating costs (indicative)")
    headlines = (roe, *_headlines(proof.filter(method=solved.recommended)))
    return replace(outcome, tables={**outcome.tables, **tables}, headlines=headlines).noting(notes)


def _headlines(proof: pl.DataFrame) -> tuple[Headline, ...]:
    income, loss = (
        proof.filter(figure=name).row(0, named=True) for name in ("nii", "worst_eve_loss_pct")
    )
    change = income["revalued"] - income["today"]
    return (
        Headline("proposed_nii_change", "Proposed change in interest income", change, "amount"),
        Headline(
            "proposed_worst_eve_loss_pct",
            "Proposed worst loss of value over Tier 1",
            loss["revalued"],
            "pct",
        ),
    )
