"""Makes a new workspace: empty, or with the synthetic bank's raw files."""

from dataclasses import fields
from datetime import date, timedelta
from pathlib import Path

from almanac.errors import InputError
from almanac.sample import AS_OF, sample_bank
from schemas.workspace import Workspace
from tasks.inputs import DATA
from tasks.store.settings_reference import commented_settings
from tasks.store.staging import exclusive

SAMPLE_MONTH_ENDS = AS_OF.replace(day=1) - timedelta(days=1), AS_OF
"""The last two of the synthetic bank."""


def create_workspace(workspace: Workspace, sample: bool) -> None:
    """Adds an inbox and settings where they are missing, and on request the synthetic bank."""
    with exclusive(workspace):
        workspace.inbox.mkdir(exist_ok=True)
        if sample:
            _add_sample(workspace)
        elif not workspace.settings_file.exists():
            workspace.settings_file.write_text(commented_settings(), encoding="utf-8")


def _add_sample(workspace: Workspace) -> None:
    own = workspace.settings_file.read_bytes() if workspace.settings_file.exists() else None
    has_data = workspace.warehouse.exists() or any(workspace.inbox.iterdir())
    if has_data and own == sample_settings().encode():
        return
    if has_data or own not in (None, commented_settings().encode(), sample_settings().encode()):
        raise InputError(
            f"{workspace.root} has files or settings of its own, which must not mix with the "
            "synthetic bank's. Name a new or empty folder."
        )
    workspace.settings_file.write_bytes(sample_settings().encode())
    write_sample(workspace)


def write_sample(
    workspace: Workspace,
    transactions: int = 100_000,
    *,
    seed: int = 0,
    as_of: date = AS_OF,
    runoff_pct: float = 12.0,
) -> list[Path]:
    """Write one CSV file for each kind of input into the inbox, and settings if there are none."""
    bank = sample_bank(transactions, seed=seed, as_of=as_of, runoff_pct=runoff_pct)
    workspace.inbox.mkdir(parents=True, exist_ok=True)
    paths = [workspace.inbox / f"{table.name}.csv" for table in fields(bank)]
    for path in paths:
        decimals = 4 if path.stem == "curves" else 2
        getattr(bank, path.stem).write_csv(path, float_precision=decimals)
    if not workspace.settings_file.exists():
        workspace.settings_file.write_text(sample_settings(), encoding="utf-8")
    return paths


def sample_settings() -> str:
    """The commented almanac.yaml of the sample bank."""
    return (DATA / "sample.yaml").read_text(encoding="utf-8")
