"""Searches orders and trains on a calendar, not every night.

Models are fitted to the history as it stood on the last refit date. Fits kept by an earlier run
are only a cache of that, so a night gives the same numbers whichever nights ran before it.
"""

import gzip
import hashlib
import json
import zlib
from dataclasses import asdict
from datetime import date, timedelta

import numpy as np

from almanac.forecasting import Options, TimeSeries
from almanac.forecasting.models.network import can_train
from almanac.forecasting.training import Fits, Training, train
from schemas.workspace import Workspace
from tasks.store.provenance import code_version, library_versions
from tasks.store.results import nightly_runs

STATE = "forecast_fits.json.gz"
RUNS_SEARCHED = 10


def refit_date(as_of: date, refit_months: int) -> date:
    """The last month end, on or before the date, that closes a block of so many months."""
    if refit_months == 0:
        return as_of
    following = as_of + timedelta(days=1)
    months = (following.year * 12 + following.month - 1) // refit_months * refit_months
    return date(months // 12, months % 12 + 1, 1) - timedelta(days=1)


class Trainer:
    """Trains, unless an earlier run did so on the same data, options and code."""

    def __init__(self, workspace: Workspace, as_of: date, options: Options) -> None:
        self.options = options
        self._terms = json.dumps([asdict(options), can_train(), code_version(), library_versions()])
        self._kept = _kept(workspace, as_of)
        self._used: dict[str, Training] = {}

    def training(self, series: TimeSeries) -> Training:
        key = self._key(series)
        self._used[key] = self._kept.get(key) or train(series, self.options)
        return self._used[key]

    def reused(self, series: TimeSeries) -> bool:
        return self._key(series) in self._kept

    def state(self) -> dict[str, bytes]:
        """The fits of this run, for later ones."""
        text = json.dumps({key: asdict(training) for key, training in self._used.items()})
        return {STATE: gzip.compress(text.encode(), compresslevel=1, mtime=0)}

    def _key(self, series: TimeSeries) -> str:
        # Single precision, so that the order in which floats were added up does not count.
        data = series.dates.tobytes() + series.values.astype(np.float32).tobytes()
        return hashlib.sha256(self._terms.encode() + data).hexdigest()


def _kept(workspace: Workspace, as_of: date) -> dict[str, Training]:
    earlier = nightly_runs(workspace, before=as_of + timedelta(days=1))
    states = (results.state(STATE) for results in reversed(earlier[-RUNS_SEARCHED:]))
    if (state := next(filter(None, states), None)) is None:
        return {}
    try:
        return {
            key: Training(kept["cutoffs"], {n: Fits(**fits) for n, fits in kept["fits"].items()})
            for key, kept in json.loads(gzip.decompress(state)).items()
        }
    except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError):
        return {}  # Damaged, or in another release's form: train again.
