"""Publishes a run whole: all is written aside, then one rename makes it visible."""

import json
import logging
import os
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl

from schemas.outcome import Outcome, Trial
from schemas.run import Run
from schemas.tables import checked
from tasks.report import write_report
from tasks.report.draw import svg
from tasks.runtime import outbox
from tasks.store.config import vanished_settings
from tasks.store.provenance import code_version, fingerprint, library_versions
from tasks.store.results import CHECKSUMS, FORMAT, MANIFEST, NIGHTLY, Results, run_folders
from tasks.store.verify import write_checksums

logger = logging.getLogger(__name__)


def publish(
    run: Run,
    outcomes: Sequence[Outcome],
    inputs: Mapping[str, str],
    prefect_run_id: str | None = None,
    reused: Results | None = None,
    notify: bool = False,
) -> Results:
    """Writes the tables, the manifest and the report, and moves them into `results/`.

    With `notify`, the same rename publishes the run's alert, so that neither is without the other.
    """
    for outcome in outcomes:
        _write_outcome(run.folder, outcome)
    for name, table in _summaries(outcomes).items():
        table.write_parquet(run.folder / f"{name}.parquet")
    manifest = _manifest(run, outcomes, dict(inputs)) | {
        "prefect_run_id": prefect_run_id,
        "reused_from": reused.run_id if reused else None,
    }
    _write(run.folder / MANIFEST, json.dumps(manifest, indent=1).encode())
    draft = Results(run.workspace, run.folder)
    write_report(draft)
    write_checksums(draft)
    if notify:
        outbox.attach_alert(draft)
    return _commit(draft, notify)


def _commit(draft: Results, notify: bool) -> Results:
    """Whatever needs disk space comes before the rename, so a full disk publishes nothing."""
    target = draft.workspace.results / draft.kind / draft.as_of.isoformat() / draft.run_id
    target.parent.mkdir(parents=True, exist_ok=True)
    draft.workspace.reports.mkdir(exist_ok=True)
    copies = {
        shutil.copy(
            draft.folder / f"report{suffix}", draft.folder.parent
        ): draft.report.with_suffix(suffix)
        for suffix in (".html", ".xlsx")
    }
    for path in draft.folder.parent.rglob("*"):
        if path.is_file():
            with path.open("r+b") as file:
                os.fsync(file.fileno())
    draft.folder.rename(target)
    for copy, report in copies.items():
        try:
            shutil.move(copy, report)
        except OSError:
            message = (
                f"{report} could not be replaced, and does not show this run. If someone has it "
                f"open, close it and run again. The new one is {target / Path(copy).name}."
            )
            logger.warning("Warning: %s", message)
            if notify:
                with suppress(OSError):
                    outbox.post(draft.workspace, f"{report.name} is out of date", message)
    return Results(draft.workspace, target)


def _write_outcome(folder: Path, outcome: Outcome) -> None:
    for name, table in {**outcome.tables, **outcome.private_tables}.items():
        table.write_parquet(folder / f"{name}.parquet")
    for name, content in outcome.state.items():
        _write(folder / "state" / name, content)
    for number, trial in enumerate(outcome.trials):
        _write_trial(folder / "trials" / outcome.stage / f"{number:03}", trial)


def _write_trial(folder: Path, trial: Trial) -> None:
    record = {"name": trial.name, "params": dict(trial.params), "metrics": dict(trial.metrics)}
    _write(folder / "trial.json", json.dumps(record, default=float).encode())
    for chart in trial.charts:
        name = "".join(letter if letter.isalnum() else "_" for letter in chart.name)
        _write(folder / "artifacts" / f"{name}.svg", svg(chart).encode())
    for name, content in trial.files.items():
        _write(folder / "artifacts" / name, content)


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def _summaries(outcomes: Sequence[Outcome]) -> dict[str, pl.DataFrame]:
    def gathered(field: str) -> list[dict[str, Any]]:
        """Each once, under the first stage that has it."""
        stages: dict[Any, str] = {}
        for outcome in outcomes:
            for item in getattr(outcome, field):
                stages.setdefault(item, outcome.stage)
        return [asdict(item) | {"stage": stage} for item, stage in stages.items()]

    return checked(
        headlines=gathered("headlines"),
        assumptions=gathered("assumptions"),
        data_quality=gathered("findings"),
        stages=[(outcome.stage, outcome.status, outcome.message) for outcome in outcomes],
    )


def _manifest(run: Run, outcomes: Sequence[Outcome], inputs: dict[str, str]) -> dict[str, Any]:
    earlier = run_folders(run.workspace, NIGHTLY, run.as_of) if run.kind == NIGHTLY else []
    currencies = [outcome.currency for outcome in outcomes if outcome.currency]
    return {
        "format": FORMAT,
        "run_id": run.run_id,
        "kind": run.kind,
        "as_of": run.as_of.isoformat(),
        "bank": run.bank,
        "currency": currencies[0] if currencies else run.settings.currency or "",
        "published_at": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "is_night": run.is_night,
        "checksums": CHECKSUMS,
        "supersedes": earlier[-1].folder.name if earlier else None,
        "code_version": code_version(),
        "libraries": library_versions(),
        "inputs": inputs,
        "fingerprint": fingerprint(run.workspace, run.settings, run.as_of, inputs),
        "settings": run.settings.model_dump(mode="json", by_alias=True, exclude_unset=True),
        "settings_in_full": run.settings.model_dump(mode="json", by_alias=True),
        "settings_gone": bool(vanished_settings(run.workspace)),
        "stages": {
            outcome.stage: {
                "status": outcome.status,
                "message": outcome.message,
                "tables": list(outcome.tables),
                "private_tables": list(outcome.private_tables),
            }
            for outcome in outcomes
        },
    }
