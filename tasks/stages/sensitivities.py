"""The sensitivities stage: each assumption moved across its range."""

from collections.abc import Iterator, Sequence
from typing import Any

from almanac import formatting as fmt
from almanac.errors import MissingDataError
from almanac.liquidity.on_hand import pledges_are_stated
from almanac.measures import Measured
from almanac.notes import Finding, Notes
from almanac.policy.totals import Totals
from almanac.sensitivity import UNTRIED
from almanac.sensitivity.bank import Sensitivities
from almanac.sensitivity.effects import effects_of
from almanac.sensitivity.gaps import BROKERED, MISSING_ITEMS, PLEDGES, POOLS, Gap, gaps_of
from almanac.sensitivity.liquidity import liquidity_effects
from almanac.sensitivity.rate_risk import moves_of
from almanac.sensitivity.trials import Trials
from almanac.settings.limits import in_force
from schemas.outcome import Outcome
from schemas.run import Run
from schemas.tables import checked
from tasks.inputs.readers.filings.checks import UNPLACED_PLEDGES, says_items_are_missing
from tasks.stages.earnings import earnings_of
from tasks.stages.liquidity import liquidity_of

_OF_CHECKS = {"uninsured_deposits": POOLS, "brokered_deposits": BROKERED}


def move_assumptions(
    run: Run, measured: Measured, totals: Totals | None, outcomes: Sequence[Outcome]
) -> tuple[Sensitivities, Outcome]:
    """`outcomes` are those whose findings tell of holes in the files."""
    if totals is None:
        raise MissingDataError("They need the policy grid, which could not be worked out.")
    settings, notes = run.settings, Notes()
    months, costs = settings.earnings.horizon_months, earnings_of(run, measured).costs
    trials = Trials(measured, settings.rate_risk, settings.products)
    moves = moves_of(measured, totals, trials, months, costs)
    effects = effects_of(moves, lambda changes: totals.plus(*changes).figures)
    effects += liquidity_effects(liquidity_of(run, measured))
    findings = [found for outcome in outcomes for found in outcome.findings]
    gaps = list(_gaps(measured, findings))
    limits = in_force(settings.own_limits, measured.context.rules.limits)
    found = Sensitivities(totals, effects, gaps, limits)
    if names := [name for name in UNTRIED if name in limits]:
        untried = fmt.listing(map(fmt.limit_name, names))
        notes.inform(
            "untried_limits",
            f"The limit on {untried} takes the defaults as right: they were not moved for it.",
        )
    tables = checked(sensitivities=list(_rows(found)))
    return found, Outcome("sensitivities", tables).noting(notes)


def _gaps(measured: Measured, findings: Sequence[Finding]) -> Iterator[Gap]:
    if any(says_items_are_missing(found.message) for found in findings):
        yield MISSING_ITEMS
    yield from gaps_of(measured)
    checks = {found.check for found in findings}
    yield from (gap for check, gap in _OF_CHECKS.items() if check in checks)
    has_pledges = any(UNPLACED_PLEDGES in found.message for found in findings)
    if has_pledges and not pledges_are_stated(measured.book):
        yield PLEDGES


def _rows(found: Sensitivities) -> Iterator[dict[str, Any]]:
    places = {name: n for n, name in enumerate(found.priorities, 1)}
    for gap in found.gaps:
        named = {"assumption": gap.assumption, "setting": gap.remedy, "source": "default"}
        for figure in [name for name in found.limits if gap.reaches(name)] or [gap.figure]:
            yield named | {"figure": figure, "priority": places[gap.assumption]}
    for effect in found.shown:
        assumed = effect.assumed
        low, high = assumed.number.cut(0)
        yield (
            {name: getattr(assumed, name) for name in ("assumption", "setting", "source", "unit")}
            | {"low": low, "likely": assumed.number.likely(), "high": high}
            | {name: getattr(effect, name) for name in ("figure", "value", "at_low", "at_high")}
            | {"priority": places.get(assumed.assumption)}
        )
