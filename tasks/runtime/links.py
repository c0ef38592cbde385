"""Addresses in MLflow's UI, for a run that is logged and where a UI is known."""

import os
import re

from tasks.runtime.environment import served
from tasks.store.results import Results

MLFLOW_VIEW = "almanac"


def report_link(results: Results) -> str | None:
    return _link(results, "/{run_id}/artifacts/report.html")


def runs_link(results: Results) -> str | None:
    """The table of all the bank's runs."""
    return _link(results, f"?viewStateShareKey={MLFLOW_VIEW}")


def _link(results: Results, page: str) -> str | None:
    address = os.environ.get("MLFLOW_TRACKING_URI", "")
    if not address.startswith("http"):
        address = served(results.workspace).get("mlflow", "")
    if not address or not (ids := results.tracked):
        return None
    address = re.sub(r"//[^/]*@", "//", address).rstrip("/")  # A link must not carry a password.
    return f"{address}/#/experiments/{ids['experiment_id']}/runs{page.format(**ids)}"
