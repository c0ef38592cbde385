"""A day's close estimated from its own open, high and low. This is not a forecast."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.errors import InputError, MissingDataError
from almanac.forecasting.models import network
from almanac.forecasting.models.base import HIDDEN_UNITS, NotApplicableError
from almanac.forecasting.options import Options

INPUTS = ("open", "high", "low")
MIN_DAYS = 30
SCORED_SHARE = 0.2


@dataclass(frozen=True)
class Nowcast:
    """Estimates for the latest fifth of the days, by models fitted on the days before."""

    estimates: pl.DataFrame
    """`date, close` and a column a model."""
    scores: pl.DataFrame
    """`model, rmse, mase, chosen, days, status, note`."""


def nowcast(prices: pl.DataFrame, options: Options | None = None) -> Nowcast:
    """Score the LSTM beside yesterday's close, the high-low midpoint and a regression.

    `prices` has `date, open, high, low, close`. A last day that has no close yet is estimated too.
    """
    options = options or Options()
    prices = _usable(prices)
    inputs = prices.select(INPUTS).to_numpy().astype(float)
    close = prices["close"].to_numpy().astype(float)
    split = round((1 - SCORED_SHARE) * np.isfinite(close).sum())
    estimates = {
        "naive": close[split - 1 : -1],
        "midpoint": inputs[split:, 1:].mean(axis=1),
        "regression": _regression(inputs, close[:split]),
    }
    not_run = []
    if "lstm" in options.models:
        try:
            estimates["lstm"] = _lstm(inputs, close[:split], options.seed)
        except NotApplicableError as error:
            not_run.append({"model": "lstm", "status": "not_run", "note": str(error)})
    scored = [_score(name, close, split, estimate) for name, estimate in estimates.items()]
    best = min(scored, key=lambda row: row["rmse"])["model"]
    scores = pl.DataFrame([*scored, *not_run]).select(
        "model", "rmse", "mase", (pl.col("model") == best).alias("chosen"), "days", "status", "note"
    )
    return Nowcast(prices[split:].select("date", "close").with_columns(**estimates), scores)


def _usable(prices: pl.DataFrame) -> pl.DataFrame:
    prices = (
        prices.select("date", pl.col(*INPUTS, "close").cast(pl.Float64).fill_nan(None))
        .drop_nulls(["date", *INPUTS])
        .sort("date")
        .filter(pl.col("close").is_not_null() | (pl.col("date") == pl.col("date").max()))
    )
    if (days := prices["close"].count()) < MIN_DAYS:
        raise MissingDataError(
            f"A nowcast needs open, high, low and close for {MIN_DAYS} days, and there are {days}."
        )
    wrong = prices.filter((pl.min_horizontal(INPUTS) <= 0) | (pl.col("high") < pl.col("low")))
    if len(wrong):
        raise InputError(
            f"On {wrong['date'][0]} a price is not above zero, or the high is below the low. "
            "Mend or remove that row."
        )
    return prices


def _regression(inputs: Floats, known: Floats) -> Floats:
    design = np.c_[np.ones(len(inputs)), inputs]
    return design[len(known) :] @ np.linalg.lstsq(design[: len(known)], known)[0]


def _lstm(inputs: Floats, known: Floats, seed: int) -> Floats:
    """Prices enter as returns on the open, so a level never seen in training does no harm."""
    split, opens = len(known), inputs[:, 0]
    ranges = inputs[:, 1:] / opens[:, None] - 1
    scale = float(ranges[:split].std()) or 1.0
    windows = network.windows(ranges / scale)
    weights = network.learn(windows[:split], (known / opens[:split] - 1) / scale, seed)
    return opens[split:] * (1 + scale * network.run(weights, windows[split:]))


def _score(name: str, close: Floats, split: int, estimate: Floats) -> dict:
    errors = (close[split:] - estimate)[np.isfinite(close[split:])]
    usual_change = np.abs(np.diff(close[:split])).mean()
    return {
        "model": name,
        "rmse": float(np.sqrt(np.mean(errors**2))),
        "mase": float(np.abs(errors).mean() / usual_change) if usual_change else None,
        "days": len(errors),
        "status": "scored",
        "note": {
            "naive": "the day before's close",
            "midpoint": "(high + low) / 2",
            "regression": "least squares on open, high and low",
            "lstm": f"LSTM({HIDDEN_UNITS}) on {network.WINDOW} days",
        }[name],
    }
