"""From interest to the bottom line. The amounts may be numbers or the optimiser's figures."""

from almanac.amounts import Amount

__all__ = ["net_income", "return_on_equity_pct"]


def net_income(nii: Amount, other_income: Amount, costs: Amount, credit_losses: Amount) -> Amount:
    """A year's net interest income and fees, less costs and credit losses. Before tax."""
    return nii + other_income - costs - credit_losses


def return_on_equity_pct(income: Amount, capital: Amount | float) -> Amount:
    """A year's net income over the Tier 1 capital at its start."""
    return 100 * income / capital
