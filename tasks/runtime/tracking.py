"""Logs published runs to MLflow.

MLflow gets a copy of what is already safe on disk. A run that could not be logged has no receipt,
and is logged by the next one.
"""

import json
import logging
import math
import re
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Metric, Param
from mlflow.exceptions import MlflowException
from sqlalchemy.exc import SQLAlchemyError

from schemas.workspace import Workspace
from tasks.runtime.environment import tracking_uri
from tasks.store.export import to_csv
from tasks.store.results import NIGHTLY, RECEIPT, Results, all_runs, nightly_runs
from tasks.store.settings_reference import flatten

TREND_DATES = 36
"""Each headline carries this many dates as steps, so that MLflow charts it across dates."""

_EPOCH = date(1970, 1, 1)
_DAY_MS = 86_400_000
_LONGEST_PARAM = 6000

logger = logging.getLogger(__name__)


def track(workspace: Workspace) -> None:
    """Logs every run that is not in MLflow yet. A server that fails loses nothing."""
    pending = [run for run in all_runs(workspace) if not (run.folder / RECEIPT).exists()]
    try:
        tracker = _Tracker(workspace)
        for results in pending:
            tracker.log(results)
    except (MlflowException, SQLAlchemyError, OSError) as error:
        logger.warning(
            "Warning: MLflow failed (%.200s). The results are published; the next run logs them.",
            error,
        )


class _Tracker:
    def __init__(self, workspace: Workspace) -> None:
        uri = tracking_uri(workspace)
        self._client = MlflowClient(uri, registry_uri=uri)
        self._artifacts = None
        if uri.startswith("sqlite:"):
            self._artifacts = (workspace.root / "mlartifacts").as_uri()
        if uri == f"sqlite:///{workspace.root / 'mlflow.db'}":
            _follow_move(workspace)

    def log(self, results: Results) -> None:
        """One run, with a child for each forecast candidate and each solve."""
        experiment = self._experiment(results.bank)
        tags = {
            "almanac_run_id": results.run_id,
            "bank": results.bank,
            "as_of": results.as_of.isoformat(),
            "kind": results.kind,
            "prefect_flow_run_id": results.manifest["prefect_run_id"] or "",
        }
        for partial in self._find(experiment, results.run_id):
            self._client.delete_run(partial)
        run = self._create(experiment, results.title, tags | _own_tags(results))
        self._fill(run, _parameters(results), list(_headline_metrics(results)))
        self._log_files(run, results)
        for path in sorted(results.folder.glob("trials/*/*/trial.json")):
            self._log_trial(experiment, tags | {"mlflow.parentRunId": run}, path)
        if superseded := results.manifest["supersedes"]:
            for earlier in self._find(experiment, superseded):
                self._client.set_tag(earlier, "superseded_by", results.run_id)
        self._client.set_terminated(run)
        receipt = results.folder / f"{RECEIPT}.part"
        receipt.write_text(json.dumps({"experiment_id": experiment, "run_id": run}))
        receipt.replace(results.folder / RECEIPT)

    def _experiment(self, bank: str) -> str:
        name = f"Almanac: {bank}"
        experiment = self._client.get_experiment_by_name(name)
        if experiment is None:
            kind = {"mlflow.experimentKind": "custom_model_development"}
            return self._client.create_experiment(name, self._artifacts, kind)
        if experiment.lifecycle_stage == "deleted":
            self._client.restore_experiment(experiment.experiment_id)
        return experiment.experiment_id

    def _find(self, experiment: str, run_id: str) -> list[str]:
        runs = self._client.search_runs([experiment], f"tags.almanac_run_id = '{run_id}'")
        return [run.info.run_id for run in runs]

    def _create(self, experiment: str, name: str, tags: dict[str, str]) -> str:
        return self._client.create_run(experiment, tags=tags, run_name=name).info.run_id

    def _fill(self, run: str, parameters: Mapping[str, Any], metrics: list[Metric]) -> None:
        params = [Param(_key(k), str(v)[:_LONGEST_PARAM]) for k, v in parameters.items()]
        self._client.log_batch(run, metrics, params)

    def _log_files(self, run: str, results: Results) -> None:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "tables").mkdir()
            for table in results.public_tables:
                text = to_csv(results.read(table))
                (folder / "tables" / f"{table}.csv").write_text(text, encoding="utf-8")
            for file in ("report.html", "report.xlsx", "run.json"):
                shutil.copy(results.folder / file, folder)
            if (results.folder / "charts").exists():
                shutil.copytree(results.folder / "charts", folder / "charts")
            self._client.log_artifacts(run, name)

    def _log_trial(self, experiment: str, tags: dict[str, str], path: Path) -> None:
        trial = json.loads(path.read_text(encoding="utf-8"))
        stage = path.parent.parent.name
        run = self._create(experiment, f"{stage}: {trial['name']}", tags | {"stage": stage})
        now = round(time.time() * 1000)
        metrics = [
            Metric(_key(name), value, now, 0)
            for name, value in trial["metrics"].items()
            if value is not None and math.isfinite(value)
        ]
        self._fill(run, trial["params"], metrics)
        if (path.parent / "artifacts").exists():
            self._client.log_artifacts(run, str(path.parent / "artifacts"))
        self._client.set_terminated(run)


def _own_tags(results: Results) -> dict[str, str]:
    tags = {
        "code_version": results.code_version,
        "mlflow.source.name": "almanac",
        "failed_stages": ", ".join(results.failed_stages),
        "supersedes": results.manifest["supersedes"],
        "reused_from": results.manifest["reused_from"],
    }
    return {name: value for name, value in tags.items() if value}


def _parameters(results: Results) -> dict[str, Any]:
    """The settings that were set, and the last 50 input hashes. run.json has all of both."""
    settings = flatten(results.manifest["settings"], ("settings",))
    hashes = list(results.inputs.items())[-50:]
    return {
        "as_of": results.as_of,
        "code_version": results.code_version,
        "fingerprint": results.manifest["fingerprint"],
        **{".".join(path): value for path, value in settings},
        **{f"sha256.{Path(file).name}": digest for file, digest in hashes},
    }


def _headline_metrics(results: Results) -> Iterator[Metric]:
    """The step and the time of each point are its as-of date; the run's own is the last."""
    earlier = nightly_runs(results.workspace, results.as_of) if results.kind == NIGHTLY else []
    own = set(results.headlines.drop_nulls("value")["name"])
    for run in [*earlier[1 - TREND_DATES :], results]:
        day = (run.as_of - _EPOCH).days
        for name, value in run.headlines.select("name", "value").drop_nulls().iter_rows():
            if name in own:
                yield Metric(_key(name), value, max(day, 0) * _DAY_MS, day)


def _key(name: str) -> str:
    """MLflow takes few characters in a name, and none that read as a path."""
    return re.sub(r"\.{2,}", ".", re.sub(r"[^\w.\- ]", "_", name))[:250]


def _follow_move(workspace: Workspace) -> None:
    """MLflow stores absolute paths, which a moved workspace leaves behind. No API changes them."""
    here = (workspace.root / "mlartifacts").as_uri()
    with closing(sqlite3.connect(workspace.root / "mlflow.db", timeout=60)) as store, store:
        ours = "SELECT DISTINCT artifact_location FROM experiments WHERE name LIKE 'Almanac: %'"
        for (there,) in store.execute(ours).fetchall():
            if there != here:
                for table, column in (
                    ("experiments", "artifact_location"),
                    ("runs", "artifact_uri"),
                ):
                    store.execute(
                        f"UPDATE {table} SET {column} = replace({column}, ?, ?)", (there, here)
                    )
