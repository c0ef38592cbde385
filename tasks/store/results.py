"""Finds and reads published runs.

A run is the folder `results/<kind>/<as-of date>/<run id>/`. Run ids count upwards, so the last
one of a date supersedes those before it, which stay for audit.
"""

import json
import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from almanac.errors import AlmanacError, InputError, MissingDataError
from schemas.workspace import Workspace

if TYPE_CHECKING:
    from schemas.settings import Settings

FORMAT = 1
MANIFEST = "run.json"
RECEIPT = "mlflow.json"
CHECKSUMS = "SHA256SUMS"
UNSENT = "unsent-alert.json"
NIGHTLY = "nightly"
MOST_DAYS_AHEAD = 3
"""A month that ends on a long weekend may be closed on the Friday."""
LIVE_TABLES = ("loads", "quarantine")
"""Read from the warehouse unless a run is named: a run stopped by bad rows publishes neither."""
_MANIFEST_KEYS = {
    *("run_id", "kind", "as_of", "bank", "currency", "published_at", "supersedes", "stages"),
    *("code_version", "inputs", "fingerprint", "settings", "prefect_run_id", "reused_from"),
}

logger = logging.getLogger(__name__)


class DamagedRunError(AlmanacError):
    """A file of a published run is cut, changed or gone."""

    def __init__(self, results: "Results", file: str, fault: str) -> None:
        super().__init__(
            f"{results.folder / file} {fault}. Restore it from a backup, or move the run's folder "
            f"out of results/ and run {results.folder.parent.name} again."
        )


@dataclass(frozen=True)
class Results:
    """The tables and files of one run."""

    workspace: Workspace
    folder: Path

    @cached_property
    def manifest(self) -> dict[str, Any]:
        """What the run was made from: settings, input hashes, code version and ids."""
        try:
            manifest = json.loads((self.folder / MANIFEST).read_text(encoding="utf-8"))
            is_newer = manifest["format"] > FORMAT
        except FileNotFoundError:
            raise DamagedRunError(self, MANIFEST, "is missing") from None
        except (ValueError, KeyError, TypeError):
            raise DamagedRunError(self, MANIFEST, "is damaged") from None
        if is_newer:
            raise InputError(
                f"{self.folder} has result format {manifest['format']}, and this release reads "
                f"up to {FORMAT}. Upgrade Almanac."
            )
        if lost := _MANIFEST_KEYS - manifest.keys():
            raise DamagedRunError(self, MANIFEST, f'has lost its "{min(lost)}"')
        return manifest

    @property
    def damage(self) -> str | None:
        """Why the manifest cannot be read, and the remedy."""
        return _damage_in(lambda: self.manifest)

    @property
    def headline_damage(self) -> str | None:
        """Why later reports cannot compare with this run, and the remedy."""
        return _damage_in(lambda: self.headlines)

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
        try:
            return json.loads((self.folder / RECEIPT).read_text(encoding="utf-8"))
        except (FileNotFoundError, ValueError):
            return None  # With a damaged receipt, the run is logged again.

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
        rows = pl.scan_parquet(self.path(name), glob=False)
        with self._naming_damage(name):
            rows.collect_schema()  # A cut file has lost its footer.
        return rows

    def read(self, name: str) -> pl.DataFrame:
        with self._naming_damage(name):
            return self.scan(name).collect()

    @contextmanager
    def _naming_damage(self, name: str) -> Iterator[None]:
        try:
            yield
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
            raise DamagedRunError(self, self.path(name).name, "is damaged") from None

    def table(self, name: str) -> pl.DataFrame | None:
        """A table, or None where the run has none of that name."""
        return self.read(name) if self.path(name).exists() else None

    @cached_property
    def headlines(self) -> pl.DataFrame:
        if not self.path("headlines").exists():
            raise DamagedRunError(self, self.path("headlines").name, "is missing")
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


def _damage_in(read: Callable[[], object]) -> str | None:
    try:
        read()
    except DamagedRunError as error:
        return str(error)
    return None


def run_title(bank: str, kind: str, as_of: date) -> str:
    """A run's name. The date comes first, because MLflow's list cuts names short."""
    return f"{as_of} {bank}" if kind == NIGHTLY else f"{as_of} {kind}, {bank}"


def run_folders(workspace: Workspace, kind: str = "*", as_of: date | None = None) -> list[Results]:
    """Every published run, superseded and damaged ones too, by as-of date and then by time."""
    folders = workspace.results.glob(f"{kind}/{as_of or '????-??-??'}/[0-9]*-*-*/")
    ordered = sorted(folders, key=lambda folder: (folder.parent.name, folder.name))
    return [Results(workspace, folder) for folder in ordered]


def all_runs(workspace: Workspace, kind: str = "*") -> list[Results]:
    """The published runs whose manifests can be read."""
    return [run for run in run_folders(workspace, kind) if not run.damage]


def nightly_runs(workspace: Workspace, before: date | None = None) -> list[Results]:
    """The current nightly run of each date, oldest first; `before` itself is left out.

    So is a date whose current run is damaged: the one that it superseded does not stand in.
    """
    by_date = {run.folder.parent.name: run for run in run_folders(workspace, NIGHTLY)}
    last = (before or date.max).isoformat()
    return [run for day, run in by_date.items() if day < last and not run.damage]


def current_run(workspace: Workspace, as_of: date) -> Results | None:
    """The nightly run that stands for a date, if there is one and it can be read."""
    runs = run_folders(workspace, NIGHTLY, as_of)
    return runs[-1] if runs and not runs[-1].damage else None


def newest(runs: Iterable[Results]) -> Results | None:
    """By the time of publishing, not the as-of date."""
    return max(runs, key=lambda run: run.manifest["published_at"], default=None)


def last_published(workspace: Workspace) -> Results | None:
    """The nightly run that was published last, whatever its date."""
    return newest(nightly_runs(workspace))


def latest_night(workspace: Workspace) -> Results | None:
    """The night that was published last. Earlier releases did not tell nights from other runs."""
    nights = (run for run in all_runs(workspace, NIGHTLY) if run.manifest.get("is_night", True))
    return newest(nights)


def find_run(workspace: Workspace, as_of: date | None = None, run_id: str | None = None) -> Results:
    """The run with this id, else the nightly run of this date, else that of the latest date."""
    if run_id:
        for run in run_folders(workspace):
            if run.folder.name == run_id:
                return _readable(run)
        raise MissingDataError(f"No run has the id {run_id}. `almanac show runs` lists them.")
    runs = run_folders(workspace, NIGHTLY)
    if not runs:
        raise MissingDataError(
            f"{workspace.root} has no nightly results. Start with `almanac run`, "
            "or choose another folder with --workspace."
        )
    found = run_folders(workspace, NIGHTLY, as_of) if as_of else runs
    if not found:
        raise MissingDataError(
            f"No run is as of {as_of}; the latest is as of {runs[-1].folder.parent.name}. "
            f"Make one with `almanac run --as-of {as_of}`."
        )
    run = _readable(found[-1])
    if not as_of and (run.as_of - datetime.now(UTC).date()).days > MOST_DAYS_AHEAD:
        logger.warning(
            "Warning: the latest run is as of %s, which is still to come. Choose another with "
            "--as-of, or if that date is a mistake, move %s out of results/.",
            run.as_of,
            run.folder.parent,
        )
    return run


def _readable(run: Results) -> Results:
    _ = run.manifest
    return run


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
    elif run_folders(workspace, NIGHTLY):
        runs = [*_by_hand(workspace, "pension"), find_run(workspace)]
    else:
        runs = [run for run in _by_hand(workspace, "*") if run.kind != "what-if"]
    return {name: run for run in runs for name in run.table_names}


def _by_hand(workspace: Workspace, kind: str) -> list[Results]:
    runs = run_folders(workspace, kind)
    for damage in filter(None, (run.damage for run in runs)):
        logger.warning("Warning: %s Until then, that run is left out.", damage)
    readable = (run for run in runs if not run.damage)
    return sorted(readable, key=lambda run: run.manifest["published_at"])
