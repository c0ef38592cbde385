"""Sees to it that a flow run which fails or is killed is closed, and that someone is told.

A flow run leaves a marker in the workspace, and holds a lock beside it. The system frees the lock
of a dead process, so a marker with a free lock is a run that was killed.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import UUID

from filelock import FileLock, Timeout
from prefect import Flow, get_client
from prefect.client.schemas.objects import FlowRun, State
from prefect.exceptions import ObjectNotFound
from prefect.runtime import flow_run
from prefect.states import Crashed

from schemas.workspace import Workspace
from tasks.runtime import outbox
from tasks.runtime.history import flag_if_published
from tasks.runtime.notify import Notifier
from tasks.store.staging import make_scratch

KILLED = "Its process ended without a word: it was killed, or the machine stopped."
_UNATTENDED_FLOWS = ("nightly", "ingest", "backfill")

logger = logging.getLogger(__name__)


@contextmanager
def on_call(workspace: Workspace) -> Iterator[Notifier]:
    """For a flow that nobody watches: sends what earlier runs left unsent, and its own failure.

    Prefect's hook for failures would not do, as it runs only once the server has answered.
    """
    notifier = Notifier(workspace)
    try:
        with alive(workspace):
            notifier.deliver()
            yield notifier
    except Exception as error:
        subject = f"the {flow_run.flow_name} flow failed"
        notifier.alert(subject, f"{type(error).__name__}: {error}\nPrefect flow run: {flow_run.id}")
        raise


@contextmanager
def alive(workspace: Workspace) -> Iterator[None]:
    """Marks this flow run as alive, after closing those that died. It may be nested."""
    marker = _marker(workspace, flow_run.id)
    if is_alive(workspace, flow_run.id):
        yield
        return
    make_scratch(workspace)
    close_dead_runs(workspace)
    try:
        with FileLock(marker.with_suffix(".lock")):
            marker.write_text(flow_run.flow_name, encoding="utf-8")
            try:
                yield
            except Exception:
                marker.unlink(missing_ok=True)
                raise
            marker.unlink(missing_ok=True)  # Not after a signal: that is yet to be reported.
    finally:
        with suppress(OSError):
            marker.with_suffix(".lock").unlink()


def is_alive(workspace: Workspace, run_id: UUID | str) -> bool:
    lock = _marker(workspace, run_id).with_suffix(".lock")
    try:
        if lock.exists():
            with FileLock(lock, blocking=False):
                return False
    except Timeout:
        return True
    return False


def under_way(workspace: Workspace) -> set[str]:
    """The ids of the flow runs that are alive."""
    return {marker.stem for marker in _markers(workspace) if is_alive(workspace, marker.stem)}


def close_dead_runs(workspace: Workspace) -> None:
    """Marks killed runs as crashed in Prefect, and leaves an alert for each."""
    for marker in _markers(workspace):
        if is_alive(workspace, marker.stem):
            continue
        with suppress(FileNotFoundError):  # It has ended well since it was listed.
            flow = marker.read_text(encoding="utf-8")
            flag_if_published(workspace, UUID(marker.stem))
            if _close(marker.stem):
                tell_of_kill(workspace, flow, marker.stem)
            marker.unlink()
            marker.with_suffix(".lock").unlink(missing_ok=True)


def tell_of_kill(workspace: Workspace, flow: str, run_id: UUID | str) -> None:
    if flow in _UNATTENDED_FLOWS:
        outbox.post(workspace, *_crash_alert(flow, run_id, KILLED))


def notify_of_crash(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """The hook for a crash that Prefect sees, which needs no later run to notice it."""
    workspace = Workspace.at(flow_run.parameters.get("workspace"))
    Notifier(workspace).alert(*_crash_alert(flow.name, flow_run.id, state.message))
    flag_if_published(workspace, flow_run.id)
    _marker(workspace, flow_run.id).unlink(missing_ok=True)


def _close(run_id: str) -> bool:
    """False for a run that someone cancelled, which is no news."""
    logger.warning("Warning: Prefect flow run %s did not finish. %s", run_id, KILLED)
    with get_client(sync_client=True) as client, suppress(ObjectNotFound):
        state = client.read_flow_run(UUID(run_id)).state
        if state and not state.is_final():
            client.set_flow_run_state(run_id, Crashed(message=KILLED), force=True)
        return not (state and state.is_cancelled())
    return True


def _crash_alert(flow: str, run_id: UUID | str, why: str | None) -> tuple[str, str]:
    return f"the {flow} flow crashed", f"{why}\nPrefect flow run: {run_id}"


def _marker(workspace: Workspace, run_id: UUID | str) -> Path:
    return workspace.scratch / "running" / f"{run_id}.flow"


def _markers(workspace: Workspace) -> Iterator[Path]:
    return workspace.scratch.glob("running/*.flow")
