"""Yield curves, their shocks, and exchange rates."""
