"""The terms of each product."""

from collections.abc import Mapping
from typing import Any

from almanac.settings.book import BookTerms
from almanac.settings.liquidity import LiquidityTerms
from almanac.settings.optimisation import TradingTerms
from almanac.settings.rate_risk import BehaviourTerms

_PREPAYMENT_PCT = 6
"""The US market's standard prepayment speed, 100% PSA, on loans past their 30th month."""


def _terms(
    product_class: str, liquidity_category: str, months: int = 0, **others: Any
) -> dict[str, Any]:
    named = {"product_class": product_class, "liquidity_category": liquidity_category}
    return named | ({"new_business_months": months} if months else {}) | others


_CONSUMER_LOAN = _terms("loan", "customer_loan", 60, prepayment_pct=15)
_SHARES = _terms("deposit", "retail_less_stable", deposit_category="retail_other")

STANDARD_PRODUCTS: dict[str, dict[str, Any]] = {
    "cash_and_due_from_banks": _terms("cash", "cash", rate_pct=0),
    "interest_bearing_balances": _terms("cash", "cash"),
    "cash_at_other_institutions": _terms("cash", "cash", pass_through_pct=100),
    "fed_funds_sold_and_reverse_repos": _terms("interbank", "financial_loan"),
    "us_treasury_securities": _terms("investment", "level_1", 48),
    "us_agency_securities": _terms("investment", "level_2a", 48),
    "municipal_securities": _terms("investment", "level_2b", 48),
    "commercial_pass_throughs": _terms("investment", "level_2a", 48, discount_spread_bp=50),
    "other_debt_securities": _terms("investment", "other_security", 48, discount_spread_bp=100),
    "other_agency_mortgage_securities": _terms("investment", "level_2a", 48, discount_spread_bp=50),
    "private_mortgage_securities": _terms(
        "investment", "other_security", 48, discount_spread_bp=100
    ),
    "residential_pass_throughs": _terms(
        "investment", "level_2a", 180, prepayment_pct=_PREPAYMENT_PCT, discount_spread_bp=50
    ),
    "ginnie_mae_pass_throughs": _terms(
        "investment", "level_1", 180, prepayment_pct=_PREPAYMENT_PCT, discount_spread_bp=50
    ),
    "private_pass_throughs": _terms(
        "investment", "other_security", 180, prepayment_pct=_PREPAYMENT_PCT, discount_spread_bp=100
    ),
    "afs_fair_value_adjustment": _terms("other", "other_asset", has_value=False),
    "residential_mortgages": _terms("loan", "mortgage", 180, prepayment_pct=_PREPAYMENT_PCT),
    "nonaccrual_loans": _terms("loan", "customer_loan"),
    "other_loans_and_leases": _terms("loan", "customer_loan", 36, prepayment_pct=25),
    "allowance_for_loan_losses": _terms("other", "other_asset"),
    "trading_assets_and_equities": _terms("other", "other_asset"),
    "premises_and_real_estate": _terms("other", "other_asset"),
    "goodwill_and_intangibles": _terms("other", "other_asset", has_value=False),
    "remaining_assets": _terms("other", "other_asset"),
    "small_time_deposits": _terms("deposit", "retail_less_stable", 12),
    "large_time_deposits": _terms("deposit", "corporate", 12),
    "small_noninterest_deposits": _terms(
        "deposit",
        "retail_stable",
        rate_pct=0,
        pass_through_pct=0,
        deposit_category="retail_transactional",
    ),
    "large_noninterest_deposits": _terms(
        "deposit", "corporate", rate_pct=0, pass_through_pct=0, deposit_category="wholesale"
    ),
    "small_interest_bearing_deposits": _terms(
        "deposit", "retail_less_stable", deposit_category="retail_other"
    ),
    "large_interest_bearing_deposits": _terms("deposit", "corporate", deposit_category="wholesale"),
    "foreign_office_time_deposits": _terms("deposit", "corporate", 3),
    "foreign_office_deposits": _terms("deposit", "corporate", deposit_category="wholesale"),
    "fed_funds_purchased_and_repos": _terms("borrowing", "financial"),
    "other_borrowed_money": _terms("borrowing", "financial", 6),
    "subordinated_notes": _terms("borrowing", "financial", 120),
    "remaining_liabilities": _terms("other", "other_liability"),
    "tier1_capital": _terms("capital", "capital"),
    "equity_beyond_tier1": _terms("capital", "capital"),
    "unused_consumer_lines": _terms("commitment", "retail_line"),
    "unused_lines_to_financials": _terms("commitment", "bank_line"),
    "unused_business_lines": _terms("commitment", "corporate_credit_line"),
    # A credit union's, named so that no product of a user's own files is taken for one.
    "certificates_at_other_institutions": _terms("interbank", "financial_loan", 24),
    "equities_and_other_investments": _terms("other", "other_asset"),
    "member_home_equity_loans": _CONSUMER_LOAN,
    "member_vehicle_loans": _CONSUMER_LOAN,
    "member_credit_cards": _terms("loan", "customer_loan", 36),
    "member_other_loans": _CONSUMER_LOAN,
    "commercial_loans_and_participations": _terms("loan", "customer_loan", 60),
    "member_share_drafts": _terms(
        "deposit", "retail_stable", deposit_category="retail_transactional"
    ),
    "member_regular_shares": _SHARES,
    "member_money_market_shares": _SHARES,
    "member_other_shares": _SHARES,
    "member_certificates": _terms("deposit", "retail_less_stable", 12),
    "member_ira_shares": _terms("deposit", "retail_less_stable", 12),
    "nonmember_term_deposits": _terms("deposit", "financial", 12),
}
"""The products that a US call report is read into. A bank's own settings override these terms."""


class Product(TradingTerms, LiquidityTerms, BehaviourTerms, BookTerms):
    """What the bank knows of a product that its files do not say."""


Products = Mapping[str, Product]


def product_terms(products: Products, name: str) -> Product:
    """The terms of a product: its entry, over its standard terms, over the defaults."""
    own = products.get(name) or Product()
    if name not in STANDARD_PRODUCTS:
        return own
    return Product.model_validate(STANDARD_PRODUCTS[name] | own.model_dump(exclude_unset=True))
