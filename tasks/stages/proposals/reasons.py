"""Why the plan advises what it does, and what a line that the bank lacks would be worth."""

from collections.abc import Iterator, Sequence
from typing import Any

from almanac import formatting as fmt
from almanac.amounts import Floats
from almanac.optimisation.choice import REMEDIATION
from almanac.proposals.alternatives import Opening, openings
from almanac.proposals.candidates import AS_BEFORE
from almanac.proposals.limits import CASH, Rule
from almanac.proposals.plan import Plan, trades_of
from tasks.stages.proposals.earlier import Earlier

_LINES = {
    "swaps": ("Room for another {} of swaps", "optimisation.swap_capacity_pct"),
    "borrowing": ("Room for another {} of borrowing", "optimisation.borrowing_capacity_pct"),
    "sales": ("Selling {} of securities not marked as for sale", "optimisation.saleable_pct"),
}
_RISKS = {"duration_gap": "the duration gap", "worst_eve": "the worst loss of value"}


def advice_row(plan: Plan, earlier: Earlier | None) -> dict[str, Any]:
    """The table `proposal_advice`. With no trade, the gain is that which is passed over."""
    planner, judge = plan.planner, plan.candidates.judge
    trades = trades_of(plan.programme, plan.recommended)
    best = plan.programme.columns.amounts(plan.solved.optimiser.return_alone().amounts)
    weighed, usual = (
        (plan.recommended, plan.baseline) if trades else (best, plan.programme.baseline)
    )
    change = None
    if earlier and earlier.trades != trades:
        why = planner.withheld or earlier.outdated or plan.change
        change = f"The advice of {fmt.day(earlier.as_of)} has changed, since {why}."
    return {
        "verdict": "withheld" if planner.withheld else "trade" if trades else "do nothing",
        "method": plan.solved.recommended,
        "alpha": plan.candidates.alpha,
        "horizon_months": planner.projector.months,
        "ticket": planner.ticket,
        "gain": judge.gain(weighed, usual),
        "doubt": judge.doubt(weighed, usual),
        "risk_today": judge.risk(plan.baseline),
        "risk": judge.risk(plan.recommended),
        "risk_doubt": judge.risk_doubt,
        "reason": _reason(plan, bool(trades), weighed, usual),
        "change": change,
    }


def capacity_rows(plan: Plan) -> Iterator[dict[str, Any]]:
    """The table `proposal_capacities`."""
    planner, judge, settings = plan.planner, plan.candidates.judge, plan.planner.settings
    columns, found = plan.programme.columns, {each.line: each for each in openings(plan)}
    lines = {
        "swaps": (planner.capacities.swaps, settings.swap_capacity_pct),
        "borrowing": (planner.capacities.borrowing, settings.borrowing_capacity_pct),
        "sales": (float(columns.capacities @ columns.of_action("sell")), settings.saleable_pct),
    }
    for line, (capacity, stated) in lines.items():
        row = {
            "line": line,
            "capacity": capacity,
            "source": "book" if stated is None else "setting",
        }
        if opening := found.get(line):
            row |= {
                "further": opening.amount,
                "gain": judge.gain(opening.amounts, opening.usual),
                "risk": judge.risk(opening.amounts),
                "explanation": _worth(plan, opening),
            }
        yield row


def _reason(plan: Plan, trades: bool, weighed: Floats, usual: Floats) -> str:
    if plan.planner.withheld:
        return f"No advice is given, since {plan.planner.withheld}."
    judge = plan.candidates.judge
    gain, doubt = judge.gain(weighed, usual), _amount(plan, judge.doubt(weighed, usual))
    if not trades:
        if gain < 1e-6 * plan.planner.assets:
            return "No trade within the limits and capacities adds to the return." + _hedge(plan)
        return (
            f"The best trades would add {_over_horizon(plan, gain)}, which is within the doubt "
            f"of {doubt}.{_hedge(plan)}"
        )
    mended = [rule for rule in plan.programme.mends if _moves(plan, rule, usual, weighed)]
    parts = _mends(plan, mended, usual, weighed)
    if judge.is_safer(weighed, usual):
        parts.append(_risk_move(plan, usual, weighed))
    parts.append(
        f"add {_over_horizon(plan, gain)}, against a doubt of {doubt}"
        if gain > 0
        else f"cost {_over_horizon(plan, -gain)}"
    )
    opening = {
        REMEDIATION: "As the least that will serve, these trades",
        AS_BEFORE: "These trades are still as good as any others. They",
    }
    is_ahead = bool(mended) and all(_worsts(plan, rule, usual)[-1] for rule in mended)
    ahead = (
        "The aim is to guard limits that hold today, but may not later or on other assumptions. "
    )
    subject = opening.get(plan.solved.recommended, "These trades")
    return f"{ahead * is_ahead}{subject} {fmt.listing(parts)}."


def _hedge(plan: Plan) -> str:
    """Why the chosen method's hedge is passed over, if it has one."""
    judge, hedge = plan.candidates.judge, plan.exact[plan.solved.choice.recommended]
    before, after = (judge.words(judge.risk(each)) for each in (plan.baseline, hedge))
    if judge.risk(hedge) >= judge.risk(plan.baseline) or before == after:
        return ""
    return (
        f" A hedge would take {_risk_name(plan)} from {before} to {after}, and the assumptions "
        f"alone move it by {judge.words(judge.risk_doubt)}."
    )


def _worth(plan: Plan, opening: Opening) -> str:
    judge, usual, (subject, setting) = plan.candidates.judge, opening.usual, _LINES[opening.line]
    parts = _mends(plan, opening.mended, usual, opening.amounts)
    if parts:
        parts[-1] += ", with room for the doubt and for the years to come,"
    elif judge.is_safer(opening.amounts, usual):
        parts.append(_risk_move(plan, usual, opening.amounts))
    gain = judge.gain(opening.amounts, usual)
    parts.append(f"{'add' if gain > 0 else 'cost'} {_over_horizon(plan, abs(gain))}")
    subject = subject.format(_amount(plan, opening.amount))
    return f"{subject} would {fmt.listing(parts)}. If the bank can do that, set {setting}."


def _worsts(plan: Plan, rule: Rule, *plans: Floats) -> list[str]:
    """Today's figure where that is in breach, and else the worst in any case."""
    reads = [plan.programme.levels.read(amounts) for amounts in plans]
    today = rule.worst(reads[0], rule.headline)
    cells = rule.headline if today and rule.outwards * (today - rule.red) > 0 else None
    currency = plan.planner.bank.book.currency
    values = [fmt.quantity(rule.worst(read, cells), rule.unit, currency) for read in reads]
    return [*values, " at its worst" * (cells is None)]


def _moves(plan: Plan, rule: Rule, before: Floats, after: Floats) -> bool:
    return len(set(_worsts(plan, rule, before, after)[:2])) > 1


def _mends(plan: Plan, rules: Sequence[Rule], before: Floats, after: Floats) -> list[str]:
    """Those in breach today come first. Of many, one is spelt out."""
    ranked = sorted(rules, key=lambda rule: _worsts(plan, rule, before)[-1])
    parts = [_move(plan, rule, before, after) for rule in ranked]
    return parts if len(parts) <= 2 else [parts[0], f"help {len(parts) - 1} more limits"]


def _move(plan: Plan, rule: Rule, before: Floats, after: Floats) -> str:
    first, last, where = _worsts(plan, rule, before, after)
    name = "cash" if rule.name == CASH else fmt.limit_name(rule.name)
    return f"take the {name}{where} from {first} to {last}"


def _risk_move(plan: Plan, before: Floats, after: Floats) -> str:
    judge = plan.candidates.judge
    first, last = (judge.words(judge.risk(each)) for each in (before, after))
    return f"cut {_risk_name(plan)} from {first} to {last}"


def _risk_name(plan: Plan) -> str:
    return _RISKS.get(plan.planner.settings.risk, "the exposure to the expected move")


def _amount(plan: Plan, amount: float) -> str:
    return fmt.amount(amount, plan.planner.bank.book.currency)


def _over_horizon(plan: Plan, amount: float) -> str:
    return f"{_amount(plan, amount)} over {fmt.period_words(plan.planner.projector.months)}"
