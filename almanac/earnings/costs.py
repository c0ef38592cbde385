"""What stands between interest and equity: fees, costs, credit losses, tax and dividends."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from almanac import formatting as fmt
from almanac.book import Book
from almanac.book.ledger import Income, with_costs
from almanac.earnings.lines import Line
from almanac.earnings.profit import net_income
from almanac.market.fx import converted
from almanac.notes import Notes
from almanac.settings.earnings import EarningsSettings
from almanac.settings.optimisation import OptimisationSettings

_HIGHEST_TAX_PCT = 50.0


@dataclass(frozen=True)
class Costs:
    """Amounts are for a year, in the reporting currency."""

    other_income: float = 0.0
    operating_cost: float = 0.0
    losses_pct: Mapping[str, float] = field(default_factory=dict)
    """A year's credit losses on each product's assets."""
    tax_pct: float = 0.0
    payout_pct: float = 0.0
    borrowing_spread_bp: float = 0.0
    """Over the short rate, for the overnight borrowing that closes a plan."""
    indicative: bool = False
    """Whether the operating cost is unknown, so that net income is little more than interest."""

    def loss_pct(self, line: Line) -> float:
        return self.losses_pct.get(line.group.product, 0.0) * (line.group.side == "asset")


def costs_of(
    book: Book,
    optimisation: OptimisationSettings,
    settings: EarningsSettings,
    notes: Notes | None = None,
) -> Costs:
    """From the settings, or else from the ledger or the filing at its pace so far this year."""
    notes, stated = notes or Notes(), with_costs(optimisation, book.income)
    year = book.income.a_year() if book.income and book.income.months >= 1 else Income(12)
    indicative = "operating_cost" not in stated.model_fields_set
    tax_pct, payout_pct = settings.tax_pct, settings.payout_pct
    if indicative:
        notes.assume(
            "earnings_costs",
            "none, so net income and return on equity are indicative",
            "No ledger, filing or setting gives the operating cost",
            "optimisation.operating_cost",
        )
    if tax_pct is None:
        tax_pct = _tax_pct(year)
        reason = (
            "Tax over profit so far this year"
            if tax_pct
            else "None is set, or shown in any accounts"
        )
        notes.assume("tax", f"{fmt.percent(tax_pct)} of profit", reason, "earnings.tax_pct")
    if payout_pct is None:
        payout_pct, reason = _payout_pct(year, indicative)
        notes.assume("dividends", f"{payout_pct:g}% of net income", reason, "earnings.payout_pct")
    return Costs(
        stated.other_income,
        stated.operating_cost,
        _losses_pct(book, year, notes),
        tax_pct,
        payout_pct,
        stated.borrowing_spread_bp,
        indicative,
    )


def _profit_before_tax(year: Income) -> float:
    nii = year.interest_income - year.interest_expense
    return net_income(nii, year.other_income, year.operating_cost, year.credit_losses)


def _payout_pct(year: Income, indicative: bool) -> tuple[float, str]:
    """With its reason. A bank that paid more than it earned is taken to pay all that it earns."""
    if indicative:
        return 100.0, "While costs are unknown, no model counts on keeping a profit"
    if year.dividends is None:
        return 0.0, "None is set, so all profit adds to capital and cash"
    if year.dividends <= 0:
        return 0.0, "The filing shows none so far this year"
    earned = max(_profit_before_tax(year) - year.tax, year.dividends)
    return round(100 * year.dividends / earned, 1), "Dividends over net income so far this year"


def _tax_pct(year: Income) -> float:
    profit = _profit_before_tax(year)
    return min(max(100 * year.tax / profit, 0.0), _HIGHEST_TAX_PCT) if profit > 0 else 0.0


def _losses_pct(book: Book, year: Income, notes: Notes) -> dict[str, float]:
    """A release of provisions is not expected to recur."""
    stated = {name: terms.expected_loss_pct for name, terms in book.products.items()}
    known = {name: loss_pct for name, loss_pct in stated.items() if loss_pct is not None}
    if year.credit_losses <= 0:
        if not known:
            reason = "No product has an expected loss, and the accounts show no provisions"
            notes.assume("credit_losses", "none", reason, "products.<name>.expected_loss_pct")
        return known
    loans = book.contracts.filter(side="asset", product_class="loan").group_by("product")
    held = loans.agg(converted("balance", book.fx).sum()).filter(pl.col("balance") > 0).collect()
    if others := set(held["product"]) - known.keys():
        loss_pct = 100 * year.credit_losses / float(held["balance"].sort().sum())
        notes.assume(
            "credit_losses",
            f"{fmt.percent(loss_pct, 2)} of loans a year",
            "The provisions so far this year, over today's loans",
            "products.<name>.expected_loss_pct",
        )
        known |= dict.fromkeys(others, loss_pct)
    return known
