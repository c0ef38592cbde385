"""Applies `operations.retention` to a workspace, or only says what that would delete."""

import os

import polars as pl

from schemas.workspace import Workspace
from tasks.runtime.retention import expired_data, first_kept
from tasks.runtime.servers import prefect_for
from tasks.store.config import require_settings
from tasks.store.results import find_run
from tasks.store.staging import exclusive

_COLUMNS = {"part": pl.String, "date": pl.Date, "name": pl.String, "size_mb": pl.Float64}


def prune_workspace(workspace: Workspace, delete: bool) -> pl.DataFrame:
    """What has expired. All is listed before anything is deleted."""
    retention = require_settings(workspace).operations.retention
    bank = find_run(workspace).bank
    is_shared = bool(os.environ.get("PREFECT_API_URL"))
    with prefect_for(workspace):
        from tasks.runtime.old_history import OldHistory  # Prefect reads its address on import.
    with exclusive(workspace):
        history = OldHistory(workspace, bank, first_kept(workspace, retention.history_days))
        expired = [
            *expired_data(workspace, retention),
            *history.in_prefect(is_shared),
            *history.in_mlflow(),
        ]
        if delete:
            for one in expired:
                one.delete()
    rows = [
        (one.part, one.dated, one.name, one.size_bytes and one.size_bytes / 1e6) for one in expired
    ]
    return pl.DataFrame(rows, _COLUMNS, orient="row").sort("part", "date", "name")
