"""A bank's one plan, published as its proposals and as its funding plan."""

from dataclasses import replace

import polars as pl

from almanac.funding.gaps import Outlook
from almanac.measures import Measured
from almanac.notes import Notes
from almanac.optimisation import Method
from almanac.optimisation.choice import Choice
from almanac.proposals import tables
from almanac.proposals.plan import Plan, make_plan
from almanac.proposals.planner import Planner
from almanac.proposals.proof import Proof
from almanac.proposals.standing import standings
from schemas.outcome import Headline, Outcome
from schemas.run import Run
from schemas.tables import checked
from tasks.stages.earnings import earnings_of
from tasks.stages.proposals.cash import funding_outcome
from tasks.stages.proposals.disclosure import disclose
from tasks.stages.proposals.earlier import earlier_advice
from tasks.stages.proposals.outcome import describe
from tasks.stages.proposals.reasons import advice_row, capacity_rows

STAGES = ("proposals", "funding")


def plan_bank(
    run: Run,
    measured: Measured,
    outlook: Outlook | None = None,
    method: Method | None = None,
    return_weight: float | None = None,
    alpha: float | None = None,
) -> tuple[Outcome, Outcome]:
    """By all four methods, or by the one given. A choice made by hand ignores earlier advice."""
    settings, usual = run.settings, run.settings.optimisation
    earnings = earnings_of(run, measured, outlook)
    planner = Planner(earnings, settings.funding, settings.own_limits, outlook or Outlook())
    choice = Choice.of(usual.method, usual.return_weight, method, return_weight)
    earlier = earlier_advice(run) if (method, return_weight, alpha) == (None,) * 3 else None
    comparable = earlier and not (earlier.outdated or planner.withheld)
    plan = make_plan(
        planner,
        choice,
        settings.funding.alpha if alpha is None else alpha,
        earlier.trades if earlier and comparable else None,
    )
    funding = funding_outcome(plan)
    if measured.book.capital <= 0:
        message = (
            "Proposals weigh the return on capital, and need Tier 1 capital above zero. "
            "Load it as a position, or set book.tier1_capital."
        )
        return Outcome("proposals", status="skipped", message=message), funding
    outcome, notes = _proposals(plan), Notes()
    found = checked(proposal_advice=[advice_row(plan, earlier)])
    disclose(plan, outcome.tables["proposal_ends"], notes)
    return (outcome + Outcome("proposals", found)).noting(notes), funding


def _proposals(plan: Plan) -> Outcome:
    methods, proof = list(plan.amounts), Proof(plan)
    outcome = describe(
        plan.solved,
        [row for each in methods for row in tables.lines(plan, each)],
        standings(plan),
    )
    found = checked(
        proposal_trades=[row for each in methods for row in tables.trades(plan, each)],
        proposal_years=[row for each in methods for row in tables.years(plan, each)],
        proposal_ranges=list(tables.ranges(plan)),
        proposal_capacities=list(capacity_rows(plan)),
        proposal_proof=list(proof.rows()),
        proposal_ends=list(proof.ends()),
    )
    (roe,), doubt = outcome.headlines, plan.planner.earnings.costs.indicative
    label = "Planned return on equity a year, with the change in market value"
    in_doubt = bool(doubt or plan.planner.withheld)
    roe = replace(roe, label=label + " (indicative)" * in_doubt, indicative=in_doubt)
    headlines = (roe, *_headlines(found["proposal_proof"].filter(method=plan.solved.recommended)))
    return replace(outcome, tables={**outcome.tables, **found}, headlines=headlines)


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
