"""Loads files without running the models."""

import polars as pl
from prefect import flow

from schemas.workspace import Workspace
from tasks.inputs.ingest import load_files
from tasks.runtime.notify import notify_of_failure
from tasks.runtime.step import step
from tasks.store.config import load_settings


@flow(name="ingest", flow_run_name="ingest", on_failure=[notify_of_failure])
def ingest(workspace: str | None = None, paths: list[str] | None = None) -> pl.DataFrame:
    """Loads the workspace's inbox, and any other files, into the warehouse.

    Args:
        workspace: The bank's folder.
        paths: Further files or folders. Relative paths start at the workspace.
    """
    bank = Workspace.at(workspace)
    return step(load_files)(bank, load_settings(bank), [bank.root / path for path in paths or ()])
