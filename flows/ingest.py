"""Loads files without running the models."""

import polars as pl
from prefect import flow

from schemas.workspace import Workspace
from tasks.inputs.ingest import load_files
from tasks.runtime.dead_runs import notify_of_crash, on_call
from tasks.runtime.step import step
from tasks.store.config import load_settings


@flow(name="ingest", flow_run_name="ingest", on_crashed=[notify_of_crash])
def ingest(workspace: str | None = None, paths: list[str] | None = None) -> pl.DataFrame:
    """Loads the workspace's inbox, and any other files, into the warehouse.

    Args:
        workspace: The bank's folder.
        paths: Further files or folders. Relative paths start at the workspace.
    """
    bank = Workspace.at(workspace)
    with on_call(bank):
        files = [bank.root / path for path in paths or ()]
        return step(load_files)(bank, load_settings(bank), files)
