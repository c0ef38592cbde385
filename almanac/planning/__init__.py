"""The measured bank, years ahead: its plans, income statements and ratios."""

from almanac.planning.earnings import Earnings

__all__ = ["Earnings"]
