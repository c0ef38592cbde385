"""The funding plan of a bank: its one plan, seen from the cash line."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from almanac import formatting as fmt
from almanac.notes import Notes
from almanac.proposals.alternatives import safeties
from almanac.proposals.cash import CashLine, gaps
from almanac.proposals.deals import terms_months
from almanac.proposals.plan import Plan
from almanac.proposals.planner import Planner
from almanac.settings.funding import BankInstrument
from schemas.outcome import Outcome
from tasks.stages.funding import published

c = pl.col


def funding_outcome(plan: Plan) -> Outcome:
    """Where no plan keeps the buffer, the nearest one and a warning."""
    planner, notes = plan.planner, Notes()
    line = CashLine(planner, plan.programme, plan.recommended)
    safety = list(_safety(plan, line))
    cash = line.equation()
    if cash["unfunded"].max():
        _note_shortfall(planner, cash, safety[-1]["unfunded"], notes)
    _note_defaults(planner, notes)
    own_gaps = gaps(planner, plan.candidates.wide.alpha)
    return published(own_gaps, list(line.deals()), cash, safety, line.peak_funding).noting(notes)


def _safety(plan: Plan, chosen: CashLine) -> Iterator[dict[str, Any]]:
    """The cost of safety is the return given up against the plan for the likely values."""
    planner, found = plan.planner, safeties(plan)
    for each in found:
        alpha = each.programme.alpha
        is_chosen = alpha == plan.candidates.alpha
        line = chosen if is_chosen else CashLine(planner, each.programme, each.amounts)
        cost = found[-1].total_return - each.total_return
        cost *= abs(cost) > 1e-7 * planner.assets
        row = {"alpha": alpha, "chosen": is_chosen, "peak_funding": line.peak_funding}
        row |= {"unfunded": float(line.unfunded.max())}
        if not row["unfunded"]:
            row |= {"final_surplus": line.final_surplus, "net_interest": line.net_interest}
            row |= {"cost_of_safety": cost + 0.0, "total_return": each.total_return}
        yield row | {"explanation": _in_words(plan, alpha, cost, row["unfunded"])}


def _in_words(plan: Plan, alpha: float, cost: float, unfunded: float) -> str:
    planner, currency = plan.planner, plan.planner.bank.book.currency
    fall = (1 - alpha) * planner.measured_at(plan.candidates.alpha)[0].likely.growth.below[12]
    ranges = "the whole" if alpha == 0 else f"{100 * (1 - alpha):.3g}%"
    subject = "Planning only for the likely values"
    if alpha < 1:
        subject = (
            f"Allowing for {ranges} of each assumption's range, with deposits up to "
            f"{fmt.amount(fall, currency)} lower in a year,"
        )
    if unfunded:
        return f"{subject} needs {fmt.amount(unfunded, currency)} more than the bank's lines give."
    period = fmt.period_words(planner.projector.months)
    price = f"{fmt.amount(cost, currency)} over {period}" if cost else "nothing"
    return f"{subject} costs {price}."


def _note_shortfall(planner: Planner, cash: pl.DataFrame, if_likely: float, notes: Notes) -> None:
    short, currency = cash.filter(c.unfunded > 0), planner.bank.book.currency
    when = "" if if_likely else "If deposits and behaviour turn out badly, "
    (notes.inform if planner.withheld else notes.warn)(
        "funding_shortfall",
        f"{when}{'no' if when else 'No'} plan keeps the cash buffer of "
        f"{fmt.amount(planner.buffer, currency)}: from {short['bucket'][0]} it lacks up to "
        f"{fmt.amount(max(short['unfunded']), currency)}. State the bank's lines under "
        "funding.instruments, or lower funding.buffer_pct.",
    )


def _note_defaults(planner: Planner, notes: Notes) -> None:
    settings, currency = planner.funding, planner.bank.book.currency
    if planner.limits[0].source == "default":
        value = f"{fmt.amount(planner.buffer, currency)}: 3% of deposits, or today's cash if less"
        reason = "The bank's own minimum cash is not set."
        notes.assume("funding_buffer", value, reason, "funding.buffer_pct")
    if "instruments" not in settings.model_fields_set:
        reason = "The bank's own markets, rates and credit lines are not set."
        for name, terms in settings.instruments.items():
            notes.assume(f"funding_{name}", _describe(terms), reason, "funding.instruments")
    for name, terms in settings.instruments.items():
        months = terms_months(terms)[0]
        if terms.max_days and terms.max_days < 28 * months:
            notes.warn(
                "funding_terms",
                f"The plan deals in whole months, so it takes {fmt.words(name)} for "
                f"{fmt.plural(months, 'month')}, though its longest term is "
                f"{fmt.plural(terms.max_days, 'day')}. That counts on renewing it.",
            )
    if planner.projector.going_concern:
        value = "deposits are renewed, and repaid loans lent again"
        reason = "The plan is for a going concern. Securities and borrowings run off into cash."
        notes.assume("funding_business", value, reason, "funding.business")
    if planner.held["currency"].n_unique() > 1:
        notes.inform(
            "funding_currencies",
            f"The funding plan adds all currencies up in {currency}, as if they could be swapped "
            "freely. The liquidity gap shows each one's own need.",
        )
    notes.assumptions.extend(planner.notes.assumptions)


def _describe(terms: BankInstrument) -> str:
    parts = {
        f"{terms.kind} at the curve {terms.spread_bp:+g} bp": True,
        "renewed each month": terms.on_call,
        f"for at least {terms.min_days} days": terms.min_days,
        f"for at most {terms.max_days} days": terms.max_days,
        f"up to {fmt.percent(terms.capacity_pct, 0)} of assets": terms.capacity_pct,
        f"up to unpledged securities less {fmt.percent(terms.haircut_pct, 0)}": terms.haircut_pct,
        "within the borrowing capacity": terms.kind == "raise",
    }
    return ", ".join(text for text, applies in parts.items() if applies)
