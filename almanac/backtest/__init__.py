"""Forecasts set against what followed, for one bank or a panel."""
