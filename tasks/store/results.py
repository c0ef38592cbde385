"""Finds and reads published runs.

A run is the folder `results/<kind>/<as-of date>/<run id>/`. Run ids count upwards, so the last
one of a date supersedes those before it, which stay for audit.
"""

import json
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from almanac.errors import InputError, MissingDataError
from schemas.workspace import Workspace

if TYPE_CHECKING:
    from schemas.settings import Settings

FORMAT = 1
MANIFEST = "run.json"
RECEIPT = "mlflow.json"
NIGHTLY = "nightly"
LIVE_TABLES = ("loads", "quarantine")
"""Read from the warehouse unless a run is named: a run stopped by bad rows publishes neither."""


@dataclass(frozen=True)
class Results:
    """The tables and files of one run."""

    workspace: Workspace
    folder: Path

    @cached_property
    def manifest(self) -> dict[str, Any]:
        """What the run was made from: settings, input hashes, code version and ids."""
        manifest = json.loads((self.folder / MANIFEST).read_text(encoding="utf-8"))
        if manifest["format"] > FORMAT:
            raise InputError(
                f"{self.folder} has result format {manifest['format']}, and this release reads "
                f"up to {FORMAT}. Upgrade Almanac."
            )
        return manifest

    @property
    def run_id(self) -> str:
        return self.manifest["run_id"]

    @property
    def kind(self) -> str:
        return self.manifest["kind"]

    @property
    def as_of(self) -> date:
        return date.fromisoformat(self.manifest["as_of"])

    @property
    def bank(self) -> str:
        return self.manifest["bank"]

    @property
    def currency(self) -> str:
        """The reporting currency; empty for a model run on a file that names none."""
        return self.manifest["currency"]

    @property
    def code_version(self) -> str:
        return self.manifest["code_version"]

    @property
    def inputs(self) -> dict[str, str]:
        """SHA-256 by file."""
        return self.manifest["inputs"]

    @cached_property
    def settings(self) -> "Settings":
        from schemas.settings import Settings  # Pydantic is slow to import, and `show` needs none.

        # No figure rests on `operations`, and an earlier release took schedules that are refused.
        return Settings.model_validate(self.manifest["settings"] | {"operations": {}})

    @property
    def report(self) -> Path:
        """The copy of the report in `reports/`."""
        name = f"alco-{self.as_of}" if self.kind == NIGHTLY else f"{self.kind}-{self.run_id}"
        return self.workspace.reports / f"{name}.html"

    @property
    def title(self) -> str:
        return run_title(self.bank, self.kind, self.as_of)

    @property
    def tracked(self) -> dict[str, str] | None:
        """MLflow's `experiment_id` and `run_id`, once the run is logged."""
        path = self.folder / RECEIPT
        return json.loads(path.read_text(encoding="utf-8")) if path.exists() else None

    @property
    def table_names(self) -> list[str]:
        return sorted(path.stem for path in self.folder.glob("*.parquet"))

    @property
    def public_tables(self) -> list[str]:
        """The tables with no account-level row: the only ones that may leave the workspace."""
        stages = self.manifest["stages"].values()
        own = [name for stage in stages for name in stage["tables"]]
        return ["headlines", *own, "assumptions", "data_quality", "stages"]

    def path(self, table: str) -> Path:
        return self.folder / f"{table}.parquet"

    def scan(self, name: str) -> pl.LazyFrame:
        """A table too long to hold in memory, such as `contracts`."""
        return pl.scan_parquet(self.path(name), glob=False)

    def read(self, name: str) -> pl.DataFrame:
        return self.scan(name).collect()

    def table(self, name: str) -> pl.DataFrame | None:
        """A table, or None where the run has none of that name."""
        return self.read(name) if self.path(name).exists() else None

    @cached_property
    def headlines(self) -> pl.DataFrame:
        return self.read("headlines")

    def headline(self, name: str) -> float | None:
        values = self.headlines.filter(pl.col("name") == name)["value"]
        return values[0] if len(values) else None

    def stage(self, name: str) -> dict[str, Any] | None:
        """The `status` and `message` of a stage, or None where it was no part of this run."""
        return self.manifest["stages"].get(name)

    @property
    def failed_stages(self) -> dict[str, str]:
        """The message of each stage that failed."""
        stages = self.manifest["stages"].items()
        return {name: stage["message"] for name, stage in stages if stage["status"] == "failed"}

    def state(self, name: str) -> bytes | None:
        """A file that a stage kept for later runs."""
        path = self.folder / "state" / name
        return path.read_bytes() if path.exists() else None


def run_title(bank: str, kind: str, as_of: date) -> str:
    """A run's name in Prefect and in MLflow."""
    return f"{bank} {as_of}" if kind == NIGHTLY else f"{bank} {as_of} {kind}"


def all_runs(workspace: Workspace, kind: str = "*") -> list[Results]:
    """Every published run, superseded ones too, by as-of date and then by time."""
    folders = [path.parent for path in workspace.results.glob(f"{kind}/????-??-??/*/{MANIFEST}")]
    folders.sort(key=lambda folder: (folder.parent.name, folder.name))
    return [Results(workspace, folder) for folder in folders]


def nightly_runs(workspace: Workspace, before: date | None = None) -> list[Results]:
    """The current nightly run of each date, oldest first; `before` itself is left out."""
    by_date = {run.folder.parent.name: run for run in all_runs(workspace, NIGHTLY)}
    return [run for day, run in by_date.items() if before is None or day < before.isoformat()]


def current_run(workspace: Workspace, as_of: date) -> Results | None:
    """The nightly run that stands for a date, if there is one."""
    manifests = sorted((workspace.results / NIGHTLY / as_of.isoformat()).glob(f"*/{MANIFEST}"))
    return Results(workspace, manifests[-1].parent) if manifests else None


def find_run(workspace: Workspace, as_of: date | None = None, run_id: str | None = None) -> Results:
    """The run with this id, else the nightly run of this date, else that of the latest date."""
    if run_id:
        for run in all_runs(workspace):
            if run.folder.name == run_id:
                return run
        raise MissingDataError(f"No run has the id {run_id}. `almanac show runs` lists them.")
    runs = nightly_runs(workspace)
    if not runs:
        raise MissingDataError(
            f"{workspace.root} has no nightly results. Start with `almanac run`, "
            "or choose another folder with --workspace."
        )
    found = current_run(workspace, as_of) if as_of else runs[-1]
    if found is None:
        raise MissingDataError(
            f"No run is as of {as_of}; the latest is as of {runs[-1].as_of}. "
            f"Make one with `almanac run --as-of {as_of}`."
        )
    return found


def published_fx(results: Results) -> dict[str, float]:
    """The rates at which the run converted its balance sheet."""
    names = {"balance_sheet", "off_balance_sheet"}.intersection(results.table_names)
    lines = pl.concat(results.scan(name) for name in sorted(names)).collect()
    rate = pl.col("reporting_amount").abs().sum() / pl.col("amount").cast(pl.Float64).abs().sum()
    rates = lines.group_by("currency").agg(rate.fill_nan(1.0))
    return dict(rates.rows()) | {results.currency: 1.0}


def visible_tables(
    workspace: Workspace, as_of: date | None, run_id: str | None
) -> dict[str, Results]:
    """The run that each table is read from.

    That is the chosen nightly run. Tables of models that are no part of a nightly run, such as the
    pension fund's, come from the last run of that model. A what-if is read only by its id.
    """
    if as_of or run_id:
        runs = [find_run(workspace, as_of, run_id)]
    elif all_runs(workspace, NIGHTLY):
        runs = [*_by_hand(workspace, "pension"), find_run(workspace)]
    else:
        runs = [run for run in _by_hand(workspace, "*") if run.kind != "what-if"]
    return {name: run for run in runs for name in run.table_names}


def _by_hand(workspace: Workspace, kind: str) -> list[Results]:
    return sorted(all_runs(workspace, kind), key=lambda run: run.manifest["published_at"])
