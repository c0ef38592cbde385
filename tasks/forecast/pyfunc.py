"""The chosen model as an MLflow model: JSON parameters, and this module to load them.

Saved models name this module, so it must keep its name and go on reading what it has written.
"""

import json
import platform
from importlib.metadata import version
from pathlib import Path

import yaml

from almanac.forecasting import Comparison
from almanac.forecasting.saved import Forecaster

DATA = "forecaster.json"


def model_files(name: str, comparison: Comparison) -> dict[str, bytes]:
    """The files of a folder that `mlflow.pyfunc.load_model` reads."""
    series, model = comparison.series, comparison.chosen
    flavour = {"loader_module": __name__, "data": DATA, "python_version": platform.python_version()}
    description = {
        "flavors": {"python_function": flavour},
        "metadata": {"series": name, "model": model, "origin": str(series.dates[-1])},
    }
    return {
        "MLmodel": yaml.safe_dump(description).encode(),
        "requirements.txt": f"almanac-alm=={version('almanac-alm')}\n".encode(),
        DATA: json.dumps(Forecaster.of(comparison).saved).encode(),
    }


def _load_pyfunc(path: str) -> Forecaster:
    """MLflow's entry point."""
    return Forecaster(json.loads(Path(path).read_text(encoding="utf-8")))
