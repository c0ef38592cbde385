"""What a bank's plan rests on, and what should make a reader doubt it."""

import polars as pl

from almanac import formatting as fmt
from almanac.notes import Notes
from almanac.proposals.holdings import USUAL_SALEABLE_PCT
from almanac.proposals.limits import unseen
from almanac.proposals.plan import Plan
from almanac.proposals.planner import Planner
from almanac.settings.limits import in_force

RETURN_WITHIN_PCT = 2.0
"""How far the revalued return may lie from what was promised."""
MATERIAL_CURRENCY_PCT = 5.0

c = pl.col
_CAPACITY = "The files do not say how much the bank can trade"
_PRICE = "The files do not say on what terms the bank can trade"
_DEFAULTS = {
    "turnover_pct": ("{:g}% of assets", _CAPACITY),
    "new_business_pct": ("{:g}% of each loan and term deposit product", _CAPACITY),
    "dealing_cost_bp": ("{:g} bp of the price", _PRICE),
    "swap_cost_bp": ("{:g} bp on the fixed rate", _PRICE),
    "borrowing_spread_bp": ("{:g} bp over the curve", _PRICE),
}


def disclose(plan: Plan, ends: pl.DataFrame, notes: Notes) -> None:
    planner = plan.planner
    if planner.withheld:
        notes.inform("plan_withheld", f"The plan gives no advice, since {planner.withheld}.")
        return
    notes.findings.extend(planner.notes.findings)
    _note_defaults(planner, notes)
    _note_new_business(planner, notes)
    _note_doubts(planner, notes)
    _note_proof(planner, ends, notes)


def _note_defaults(planner: Planner, notes: Notes) -> None:
    settings, currency = planner.settings, planner.bank.book.currency
    for key, (value, reason) in _DEFAULTS.items():
        if key not in settings.model_fields_set:
            name = f"proposal_{key.rpartition('_')[0]}"
            notes.assume(name, value.format(getattr(settings, key)), reason, f"optimisation.{key}")
    for line, key in (("swaps", "swap_capacity"), ("borrowing", "borrowing_capacity")):
        if line in planner.capacities.unstated:
            more = getattr(planner.capacities, line)
            value = f"{fmt.amount(more, currency)} more: half of what the bank has"
            value = value if more else "none, as the bank has none"
            notes.assume(f"proposal_{key}", value, _CAPACITY, f"optimisation.{key}_pct")
    if planner.earnings.costs.indicative:
        reason = "The files hold no operating cost, so the return on equity is overstated"
        notes.assume("other_income_and_costs", "0", reason, "optimisation.operating_cost")
    if any(trade.action == "sell" for trade in planner.trades):
        if settings.saleable_pct is None:
            value = f"{USUAL_SALEABLE_PCT:g}% of the free securities that are marked as for sale"
            notes.assume("proposal_saleable", value, _CAPACITY, "optimisation.saleable_pct")
        value = "market value less accrued interest: the reported fair value where there is one"
        reason = "The files hold no bid prices"
        notes.assume("proposal_sale_prices", value, reason, "products.<name>.discount_spread_bp")
    if names := sorted({d.group.product for d in planner.doubts if d.source == "default"}):
        value = f"as in proposal_ranges, for {', '.join(names)}"
        reason = "No setting or estimate says how far lives, betas and prepayment may be wrong"
        notes.assume("proposal_ranges", value, reason, "products.<name>.ranges")


def _note_new_business(planner: Planner, notes: Notes) -> None:
    prices = []
    for trade in (trade for trade in planner.trades if trade.action in ("lend", "raise")):
        terms = planner.bank.book.terms(trade.product)
        guessed_loss = trade.action == "lend" and terms.expected_loss_pct is None
        if terms.new_business_rate_pct is None or guessed_loss:
            kind = " (floating)" if "reset_months" in trade.terms else ""
            loss = f" less {fmt.percent(trade.loss_pct, 2)} of losses" if trade.loss_pct else ""
            prices.append(
                f"{fmt.words(trade.product)}{kind} {fmt.percent(trade.rate_pct, 2)}{loss}"
            )
    if prices:
        reason = (
            "The earnings simulation's; but extra deposits cost more than the curve, and a wide "
            "margin on loans is taken to pay for risk"
        )
        setting = "products.<name>.new_business_rate_pct"
        notes.assume("proposal_new_business_rates", "; ".join(prices), reason, setting)


def _note_doubts(planner: Planner, notes: Notes) -> None:
    currency = planner.bank.book.currency
    if planner.liquidity_in_doubt:
        notes.inform(
            "proposal_liquidity_limits",
            "Much of the book has no liquidity category of the bank's own, so the plan keeps the "
            "LCR and NSFR from getting worse but does not try to repair them. "
            "Set products.<name>.liquidity_category.",
        )
    if names := unseen(in_force(planner.committee, {})):
        notes.inform(
            "proposal_unseen_limits",
            f"The plan cannot work out {fmt.listing(names)}, and may break the limits on them. "
            "`almanac what-if --trades` shows what new contracts would do to them.",
        )
    foreign = planner.total(side="asset") - planner.total(side="asset", currency=currency)
    if (foreign_pct := 100 * foreign / planner.assets) > MATERIAL_CURRENCY_PCT:
        notes.warn(
            "proposal_currencies",
            f"Proposals trade only in {currency}, so they leave the rate risk of the "
            f"{fmt.percent(foreign_pct)} of assets in other currencies as it is.",
        )


def _note_proof(planner: Planner, ends: pl.DataFrame, notes: Notes) -> None:
    size = pl.max_horizontal(c.promised.abs(), planner.bank.book.capital / 100)
    returns = ends.filter(figure="total_return")
    miss_pct = returns.select((100 * (c.revalued - c.promised).abs() / size).max()).item()
    faults = [
        f"does worse than promised on the {fmt.limit_name(x)}"
        for x in ends.filter(~c.kept)["figure"].unique().sort()
    ]
    if miss_pct > RETURN_WITHIN_PCT:
        faults.append(f"misses its promised return by {fmt.percent(miss_pct)}")
    if faults:
        notes.warn(
            "proposal_proof",
            f"Revalued by the engine, the plan {fmt.listing(faults)}. Go by the revalued column of "
            "proposal_ends before dealing.",
        )
