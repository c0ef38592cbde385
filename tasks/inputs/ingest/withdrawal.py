"""Takes a load back."""

from pathlib import Path, PurePath

from almanac.errors import InputError
from schemas.workspace import Workspace
from tasks.inputs.ingest import filings
from tasks.inputs.ingest.storing import remove
from tasks.inputs.readers.finding import name_in
from tasks.store.config import load_settings
from tasks.store.loads import Load, all_loads
from tasks.store.warehouse import connect, transaction


def withdraw_load(workspace: Workspace, which: str | int, reason: str | None = None) -> Load:
    """Removes a load's rows, by its number or its file, and keeps the record of it."""
    if not workspace.warehouse.exists():
        raise InputError(f"Nothing is loaded in {workspace.root}. Check --workspace.")
    with connect(workspace, write=True) as connection, transaction(connection):
        loads = all_loads(connection)
        load = _find(workspace, loads, str(which))
        others = [other for other in loads if other.status == "live" and other is not load]
        remove(connection, load, others, reason=reason)
        if filings.are_rates_stale(connection, [load.kind]):
            filings.rate_filings(connection, load_settings(workspace))
    return load


def _find(workspace: Workspace, loads: list[Load], which: str) -> Load:
    file = name_in(workspace, Path(which).expanduser().resolve())
    named = [load for load in loads if which == str(load.load_id) or load.file in (which, file)]
    named = named or [load for load in loads if PurePath(load.file).name == which]
    live = [load for load in named if load.status == "live"]
    if len(live) == 1:
        return live[0]
    if live:
        listing = "; ".join(f"{one.load_id} ({one.first_date} to {one.last_date})" for one in live)
        raise InputError(f"{which} has several live loads: {listing}. Give the number of one.")
    if named:
        raise InputError(
            f"Load {named[-1].load_id} of {named[-1].file} is already {named[-1].status}."
        )
    raise InputError(f'No load is called {which}. List them with: almanac sql "FROM loads"')
