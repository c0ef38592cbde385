"""Forecasts of the bank's own history and of dated files, and the nowcast of prices."""

from tasks.stages.forecast.bank import forecast_bank
from tasks.stages.forecast.files import forecast_file
from tasks.stages.forecast.nowcast import nowcast_prices

__all__ = ["forecast_bank", "forecast_file", "nowcast_prices"]
