"""A book measured: its gaps, durations, value and income, all from one ladder."""

from almanac.measures.bank import Measured, measure

__all__ = ["Measured", "measure"]
