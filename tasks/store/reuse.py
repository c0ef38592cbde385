"""Skips work whose inputs, settings and code have not changed."""

import logging
import os
import shutil
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from almanac.notes import Assumption, Finding
from schemas.outcome import Headline, Outcome
from schemas.settings import Settings
from schemas.workspace import Workspace
from tasks.store.provenance import fingerprint, workspace_inputs
from tasks.store.results import Results, current_run
from tasks.store.verify import run_faults

_ALWAYS_REDONE = ("ingest",)

logger = logging.getLogger(__name__)


def unchanged_run(workspace: Workspace, settings: Settings, as_of: date) -> Results | None:
    """The date's current run, if it is whole and a new run would give the same figures."""
    current = current_run(workspace, as_of)
    if current is None or current.failed_stages:
        return None
    now = fingerprint(workspace, settings, as_of, workspace_inputs(workspace, settings))
    return current if current.manifest["fingerprint"] == now and not run_faults(current) else None


def reuse_outcomes(earlier: Results, folder: Path) -> list[Outcome]:
    """The outcomes of an earlier run, for a new one to publish from its `folder`."""
    logger.info("Nothing has changed since run %s: its figures are reused.", earlier.run_id)
    _share(earlier.path("contracts"), folder / "contracts.parquet")
    if (earlier.folder / "state").exists():
        shutil.copytree(earlier.folder / "state", folder / "state", copy_function=_share)
    return [
        Outcome(
            stage,
            tables={name: earlier.read(name) for name in record["tables"]},
            private_tables={name: earlier.read(name) for name in record["private_tables"]},
            headlines=tuple(Headline(**row) for row in _rows(earlier, "headlines", stage)),
            assumptions=tuple(Assumption(**row) for row in _rows(earlier, "assumptions", stage)),
            findings=tuple(Finding(**row) for row in _rows(earlier, "data_quality", stage)),
            currency=earlier.currency,
            status=record["status"],
            message=record["message"],
        )
        for stage, record in earlier.manifest["stages"].items()
        if stage not in _ALWAYS_REDONE
    ]


def _rows(results: Results, table: str, stage: str) -> list[dict[str, Any]]:
    return results.scan(table).filter(pl.col("stage") == stage).drop("stage").collect().to_dicts()


def _share(source: str | Path, target: str | Path) -> None:
    """Published files never change, so two runs can hold one copy."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copy(source, target)
