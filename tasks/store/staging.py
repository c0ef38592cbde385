"""Opens a run: the workspace's lock, and a folder that no reader looks in."""

import logging
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime

from filelock import FileLock, Timeout

from almanac.errors import AlmanacError, InputError
from schemas.run import Run
from schemas.settings import Settings
from schemas.workspace import Workspace

_FULL_BELOW_BYTES = 1_000_000

logger = logging.getLogger(__name__)


def make_scratch(workspace: Workspace) -> None:
    try:
        workspace.scratch.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            f"{workspace.root} cannot be a workspace: {error.strerror}. Choose another folder."
        ) from None


@contextmanager
def exclusive(workspace: Workspace, name: str = "run") -> Iterator[None]:
    """Waits until no other process runs a flow here. The system frees the lock of a dead one."""
    make_scratch(workspace)
    lock = FileLock(workspace.scratch / f"{name}.lock", thread_local=False, is_singleton=True)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        logger.warning("Waiting for another run in %s to end.", workspace.root)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


@contextmanager
def staged(workspace: Workspace, settings: Settings, kind: str, as_of: date) -> Iterator[Run]:
    """A new run, under `exclusive`. Whatever it or a killed run leaves unpublished is deleted."""
    staging = workspace.results / ".staging"
    shutil.rmtree(staging, ignore_errors=True)
    run_id = _new_run_id(workspace, kind, as_of)
    (staging / run_id).mkdir(parents=True)
    try:
        yield Run(workspace, settings, as_of, kind, run_id, staging / run_id)
    except Exception as error:
        # Each library has its own way to say that it could not write, and some hide the cause.
        if shutil.disk_usage(workspace.results).free < _FULL_BELOW_BYTES:
            raise AlmanacError(
                f"The disk that holds {workspace.root} is full. Published runs are intact: "
                "free some space and run again."
            ) from error
        raise
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _new_run_id(workspace: Workspace, kind: str, as_of: date) -> str:
    """The as-of date, a count of that date's runs, and a random part that is unique anywhere."""
    earlier = (workspace.results / kind / as_of.isoformat()).glob("*-*-*")
    number = max((int(folder.name.split("-")[1]) for folder in earlier), default=0) + 1
    return f"{as_of:%Y%m%d}-{number:04}-{secrets.token_hex(3)}"


def today() -> date:
    """The date under which a model run on a file is filed. No figure depends on it."""
    return datetime.now(UTC).date()
