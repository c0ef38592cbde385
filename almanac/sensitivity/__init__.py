"""Which assumptions matter: each is moved across its range, and the bank measured again."""

UNTRIED = (
    *("earnings_at_risk", "breaking_shock_bp", "proposed_roe_pct", "proposed_nii_change"),
    *("proposed_worst_eve_loss_pct", "peak_funding", "funding_shortfall"),
    "net_interest_margin_pct",
)
"""Headlines that rest on behaviour too, but are not worked out again for each assumption."""
