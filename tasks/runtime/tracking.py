"""Logs published runs to MLflow.

MLflow gets a copy of what is already safe on disk. A run that could not be logged has no receipt,
and is logged by the next one.
"""

import hashlib
import json
import logging
import math
import re
import shutil
import sqlite3
import tempfile
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any

import mlflow.store.tracking.sqlalchemy_store  # noqa: F401  Now, while Prefect's server starts.
from mlflow import MlflowClient
from mlflow.entities import Dataset, DatasetInput, InputTag, Metric, Param

from schemas.workspace import Workspace
from tasks.runtime import markdown, trouble
from tasks.runtime.environment import tracking_uri
from tasks.runtime.links import MLFLOW_VIEW
from tasks.store.export import to_csv
from tasks.store.results import (
    NIGHTLY,
    RECEIPT,
    DamagedRunError,
    Results,
    all_runs,
    nightly_runs,
    run_folders,
)
from tasks.store.settings_reference import flatten
from tasks.store.verify import history_faults

TREND_DATES = 36
"""Each headline carries this many dates as steps, so that MLflow charts it across dates."""

_EPOCH = date(1970, 1, 1)
_DAY_MS = 86_400_000
_LONGEST_PARAM = 6000
_LONGEST_TAG = 5000
_MOST_FAILURES = 3
_MOST_INPUTS = 50
_VIEW = {
    "searchFilter": "tags.`mlflow.source.name` = 'almanac'",  # Child runs would fill the page.
    "orderByKey": "tags.`as_of`",
    "orderByAsc": False,
    "selectedColumns": [
        f"metrics.`{name}`" for name in ("breaches", "stale_data", "failed_stages", "total_assets")
    ],
    "globalLineChartConfig": {"xAxisKey": "time", "lineSmoothness": 0},
}
"""The runs table that our links open: by date, with trouble in columns and dates on charts."""
_EXPERIMENT_TAGS = {
    "mlflow.experimentKind": "custom_model_development",
    f"mlflow.sharedViewState.{MLFLOW_VIEW}": json.dumps(_VIEW),
}

logger = logging.getLogger(__name__)


def track(workspace: Workspace) -> str:
    """Logs every run that is not in MLflow yet, and says how many. It never raises.

    The newest goes first, so that a run which MLflow will not take holds back no later one.
    """
    pending = [run for run in all_runs(workspace) if not run.tracked]
    pending.sort(key=lambda run: run.manifest["published_at"], reverse=True)
    tracker, failures = None, 0
    for results in pending:
        try:
            tracker = tracker or _Tracker(workspace)
            tracker.log(results)
        except Exception as error:  # noqa: BLE001  Each store and plugin fails in its own way.
            logger.warning(
                "Warning: MLflow failed to log run %s (%.200s). It is published, and the next "
                "run tries again.",
                results.run_id,
                f"{type(error).__name__}: {error}",
            )
            if (failures := failures + 1) == _MOST_FAILURES:
                break
    for fault in history_faults(workspace) if failures else ():
        logger.warning("Warning: %s", fault)
    return f"Runs logged: {sum(bool(run.tracked) for run in pending)} of {len(pending)}."


def mlflow_client(workspace: Workspace) -> MlflowClient:
    uri = tracking_uri(workspace)
    client = MlflowClient(uri, registry_uri=uri)
    if uri == f"sqlite:///{workspace.root / 'mlflow.db'}":
        _follow_move(workspace)
    return client


def experiment_name(bank: str) -> str:
    return f"Almanac: {bank}"


class _Tracker:
    def __init__(self, workspace: Workspace) -> None:
        self._client = mlflow_client(workspace)
        self._artifacts = None
        if tracking_uri(workspace).startswith("sqlite:"):
            self._artifacts = (workspace.root / "mlartifacts").as_uri()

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
        published = _milliseconds(results)
        run = self._create(
            experiment, trouble.flagged_title(results), tags | _own_tags(results), published
        )
        counts = [Metric(name, n, published, 0) for name, n in trouble.counts(results).items()]
        self._fill(run, _parameters(results), [*counts, *_headline_metrics(results)])
        self._client.log_inputs(run, list(_datasets(results)))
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
        name = experiment_name(bank)
        experiment = self._client.get_experiment_by_name(name)
        if experiment is None:
            return self._client.create_experiment(name, self._artifacts, _EXPERIMENT_TAGS)
        if experiment.lifecycle_stage == "deleted":
            self._client.restore_experiment(experiment.experiment_id)
        for key in _EXPERIMENT_TAGS.keys() - experiment.tags.keys():
            self._client.set_experiment_tag(experiment.experiment_id, key, _EXPERIMENT_TAGS[key])
        return experiment.experiment_id

    def _find(self, experiment: str, run_id: str) -> list[str]:
        runs = self._client.search_runs([experiment], f"tags.almanac_run_id = '{run_id}'")
        return [run.info.run_id for run in runs]

    def _create(
        self, experiment: str, name: str, tags: dict[str, str], at: int | None = None
    ) -> str:
        return self._client.create_run(experiment, at, tags, name).info.run_id

    def _fill(self, run: str, parameters: Mapping[str, Any], metrics: list[Metric]) -> None:
        keys = _keys(parameters)
        params = [Param(keys[k], str(v)[:_LONGEST_PARAM]) for k, v in parameters.items()]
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
        keys = _keys(trial["metrics"])
        metrics = [
            Metric(keys[name], value, now, 0)
            for name, value in trial["metrics"].items()
            if value is not None and math.isfinite(value)
        ]
        self._fill(run, trial["params"], metrics)
        if (path.parent / "artifacts").exists():
            self._client.log_artifacts(run, str(path.parent / "artifacts"))
        self._client.set_terminated(run)


def _own_tags(results: Results) -> dict[str, str]:
    same_date = run_folders(results.workspace, NIGHTLY, results.as_of)
    later = same_date[same_date.index(results) + 1 :] if results in same_date else []
    tags = {
        **dict.fromkeys(trouble.flags(results), "yes"),
        "superseded_by": later[0].folder.name if later else None,
        "code_version": results.code_version,
        "mlflow.source.name": "almanac",
        "mlflow.note.content": markdown.bullets(trouble.alarms(results))[:_LONGEST_TAG],
        "failed_stages": ", ".join(results.failed_stages),
        "indicative": ", ".join(trouble.indicative(results))[:_LONGEST_TAG],
        "supersedes": results.manifest["supersedes"],
        "reused_from": results.manifest["reused_from"],
    }
    return {name: value for name, value in tags.items() if value}


def _parameters(results: Results) -> dict[str, Any]:
    """The settings that were set, and the latest input hashes. run.json has all of both."""
    settings = flatten(results.manifest["settings"], ("settings",))
    hashes = list(results.inputs.items())[-_MOST_INPUTS:]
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
    keys = _keys(results.headlines.drop_nulls("value")["name"])
    for run in [*earlier[1 - TREND_DATES :], results]:
        day = (run.as_of - _EPOCH).days
        with suppress(DamagedRunError, FileNotFoundError):  # `verify` names it.
            for name, value in run.headlines.select("name", "value").drop_nulls().iter_rows():
                if name in keys:
                    yield Metric(keys[name], value, max(day, 0) * _DAY_MS, day)
    for row in results.headlines.to_dicts():
        for end in ("low", "high"):
            if row.get(end) is not None and row["indicative"]:
                yield Metric(f"{keys[row['name']]}_{end}", row[end], max(day, 0) * _DAY_MS, day)


def _datasets(results: Results) -> Iterator[DatasetInput]:
    """The latest input files, by name and hash alone."""
    for file, digest in list(results.inputs.items())[-_MOST_INPUTS:]:
        dataset = Dataset(Path(file).name, digest[:32], "local", json.dumps({"uri": file}))
        yield DatasetInput(dataset, [InputTag("mlflow.data.context", "input")])


def _milliseconds(results: Results) -> int:
    return round(datetime.fromisoformat(results.manifest["published_at"]).timestamp() * 1000)


def _keys(names: Iterable[str]) -> dict[str, str]:
    """MLflow takes few characters in a name, and none that read as a path.

    Names that then look alike, such as `<1y` and `>1y`, each get a digest of their own.
    """
    plain = {name: re.sub(r"\.{2,}", ".", re.sub(r"[^\w.\- ]", "_", name))[:240] for name in names}
    uses = Counter(key.casefold() for key in plain.values())
    return {
        name: f"{key} {hashlib.sha256(name.encode()).hexdigest()[:6]}"
        if uses[key.casefold()] > 1
        else key
        for name, key in plain.items()
    }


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
