"""What the proposals rest on, and what should make a reader doubt them."""

from collections.abc import Sequence

import polars as pl

from almanac import formatting as fmt
from almanac.book import Book
from almanac.notes import Notes
from almanac.proposals.figures import Figures
from almanac.proposals.model import mostly_unclassified
from almanac.proposals.proposal import Proposed
from almanac.proposals.trades import Trade
from tasks.stages.proposals.explanation import limit_value

PROOF_TOLERANCE_PCT = 1.0
"""Of capital: how far revalued income and value may lie from what was promised."""

MATERIAL_CURRENCY_PCT = 5.0

_ASSET = pl.col("side") == "asset"
_CAPACITY = "The files do not say how much the bank can trade"
_PRICE = "The files do not say on what terms the bank can trade"
_DEFAULTS = {
    "turnover_pct": ("{:g}% of assets", _CAPACITY),
    "swap_capacity_pct": ("{:g}% of assets, in hedges only", _CAPACITY),
    "borrowing_capacity_pct": ("{:g}% of assets", _CAPACITY),
    "new_business_pct": ("{:g}% of each loan and term deposit product", _CAPACITY),
    "saleable_pct": ("{:g}% of each unencumbered security", _CAPACITY),
    "cash_floor_pct": ("{:g}% of assets", "The files do not say how much cash the bank needs"),
    "dealing_cost_bp": ("{:g} bp of the price", _PRICE),
    "swap_cost_bp": ("{:g} bp on the fixed rate", _PRICE),
    "borrowing_spread_bp": ("{:g} bp over the curve", _PRICE),
}


def disclose(proposed: Proposed, proof: pl.DataFrame, notes: Notes) -> None:
    figures, trades, solved = proposed.figures, proposed.trades, proposed.solved
    settings = figures.settings
    for key, (value, reason) in _DEFAULTS.items():
        if key not in settings.model_fields_set:
            name = f"proposal_{key.rpartition('_')[0]}"
            notes.assume(name, value.format(getattr(settings, key)), reason, f"optimisation.{key}")
    if figures.costs.indicative:
        reason = "The files hold no operating cost, so the return on equity is overstated"
        notes.assume("other_income_and_costs", "0", reason, "optimisation.operating_cost")
    limits = [
        f"{fmt.limit_name(b.name)} at {'least' if b.side == 'min' else 'most'} "
        f"{limit_value(b.level, b.unit, solved.currency)}"
        for b in solved.wanted
        if b.unit in ("pct", "years") and b.name not in settings.limits
    ]
    if limits:
        reason = "The committee's amber levels, or today's figure where that is to get no worse"
        notes.assume("proposal_limits", "; ".join(limits), reason, "optimisation.limits")
    if any(trade.action == "sell" for trade in trades):
        value = "market value less accrued interest: the reported fair value where there is one"
        reason = "The files hold no bid prices"
        notes.assume("proposal_sale_prices", value, reason, "products.<name>.discount_spread_bp")
    _note_new_business(figures.book, trades, notes)
    _note_doubts(figures, proof, notes)


def _note_new_business(book: Book, trades: Sequence[Trade], notes: Notes) -> None:
    prices = []
    for trade in (trade for trade in trades if trade.action in ("lend", "raise")):
        terms = book.terms(trade.product)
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


def _note_doubts(figures: Figures, proof: pl.DataFrame, notes: Notes) -> None:
    if mostly_unclassified(figures):
        notes.inform(
            "proposal_liquidity_limits",
            "Much of the book has no liquidity category, so proposals keep the LCR and NSFR from "
            "getting worse but do not try to repair them. Set products.<name>.liquidity_category.",
        )
    foreign = figures.sum("balance", pl.col("currency") != figures.book.currency, _ASSET)[-1]
    if (foreign_pct := 100 * foreign / figures.total("asset")[-1]) > MATERIAL_CURRENCY_PCT:
        notes.warn(
            "proposal_currencies",
            f"Proposals trade only in {figures.book.currency}, so they leave the rate risk of the "
            f"{fmt.percent(foreign_pct)} of assets in other currencies as it is.",
        )
    checked = proof.filter(pl.col("figure").is_in(["nii", "worst_eve_change"]))
    miss_pct = 100 * max(checked["difference"].abs()) / figures.book.capital
    if miss_pct > PROOF_TOLERANCE_PCT:
        notes.warn(
            "proposal_proof",
            f"A proposal's revalued figures differ from those promised by {fmt.percent(miss_pct)} "
            "of capital. Go by the revalued column of proposal_proof.",
        )
