"""What has outlived `operations.retention` in the run histories of Prefect and MLflow."""

import shutil
from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from uuid import UUID

from mlflow.entities import Run
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter

from schemas.workspace import Workspace
from tasks.runtime.history import flow_runs
from tasks.runtime.retention import Expired, month_ends
from tasks.runtime.tracking import experiment_name, mlflow_client
from tasks.store.results import UNSENT, all_runs

_ENDED = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}


class OldHistory:
    """The entries dated before `first`, but for those of month ends and of unsent alerts."""

    def __init__(self, workspace: Workspace, bank: str, first: date) -> None:
        self._workspace, self._bank, self._first = workspace, bank, first
        runs = all_runs(workspace)
        self._kept = {day for _, day in month_ends((run.kind, run.as_of) for run in runs)}
        self._kept |= {run.as_of for run in runs if (run.folder / UNSENT).exists()}

    def in_prefect(self, is_shared: bool) -> Iterator[Expired]:
        """On a team's server, only the runs that are tagged with this bank."""
        tags = {"all_": [f"bank:{self._bank}"]} if is_shared else None
        for run in flow_runs(FlowRunFilter.model_validate({"state": _ENDED, "tags": tags})):
            tagged = [tag.removeprefix("as-of:") for tag in run.tags if tag.startswith("as-of:")]
            due = run.expected_start_time.date() if run.expected_start_time else date.max
            day = date.fromisoformat(tagged[0]) if tagged else due
            if self._is_old(day):
                yield Expired("prefect", day, run.name, None, partial(_delete_flow_run, run.id))

    def in_mlflow(self) -> Iterator[Expired]:
        client = mlflow_client(self._workspace)
        if (experiment := client.get_experiment_by_name(experiment_name(self._bank))) is None:
            return
        families: dict[str, list[Run]] = {}
        token = None
        while True:
            page = client.search_runs([experiment.experiment_id], page_token=token)
            for run in page:
                if "almanac_run_id" in run.data.tags:
                    families.setdefault(run.data.tags["almanac_run_id"], []).append(run)
            if not (token := page.token):
                break

        def delete(family: list[Run]) -> None:
            for run in family:
                client.delete_run(run.info.run_id)
                files = self._workspace.root / "mlartifacts" / run.info.run_id
                shutil.rmtree(files, ignore_errors=True)  # MLflow only hides a deleted run.

        for name, family in families.items():
            if self._is_old(day := date.fromisoformat(family[0].data.tags["as_of"])):
                yield Expired("mlflow", day, name, None, partial(delete, family))

    def _is_old(self, day: date) -> bool:
        return day < self._first and day not in self._kept and (day + timedelta(1)).day != 1


def _delete_flow_run(run_id: UUID) -> None:
    with get_client(sync_client=True) as client:
        client.delete_flow_run(run_id)
