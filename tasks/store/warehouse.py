"""Opens a workspace's DuckDB file: one writer at a time, in a format this version knows."""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path

import duckdb
import psutil
from filelock import FileLock, Timeout

from almanac.errors import AlmanacError, InputError, TransientError
from almanac.queries import OFFLINE, SQL_FOLDER, in_memory, query
from schemas.workspace import Workspace

__all__ = ["connect", "kept_open", "spilling", "transaction"]

WAIT_SECONDS = 30.0
MIGRATIONS = SQL_FOLDER / "migrations"
_WRITERS_MEMORY = "500MB"
"""Beyond this DuckDB spills to disk."""
_SMALL_BYTES = 50_000_000
_DAMAGE = re.compile("Corrupt database|Data Corruption|Could not read|^Serialization Error")

log = logging.getLogger(__name__)


@contextmanager
def connect(
    workspace: Workspace, write: bool = False, wait_seconds: float = WAIT_SECONDS
) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection to the warehouse, brought up to date. Readers and a writer exclude each other.

    To a reader, a workspace with nothing loaded has every table, empty.
    """
    with _naming_damage(workspace.warehouse), ExitStack() as stack:
        if write:
            stack.enter_context(_writers_lock(workspace, wait_seconds))
            _create_if_missing(workspace.warehouse)
            connection = stack.enter_context(_open(workspace.warehouse, True, wait_seconds))
            _migrate(connection, _format(connection, workspace.warehouse))
        elif workspace.warehouse.exists():
            connection = stack.enter_context(_open_to_read(workspace, wait_seconds))
        else:
            connection = stack.enter_context(in_memory())
            _migrate(connection, applied=-1)
        yield connection


@contextmanager
def kept_open(workspace: Workspace) -> Iterator[None]:
    """For a block that only reads, so that DuckDB need not start anew for each connection.

    A large warehouse is left to close, since that frees the blocks that a step has read.
    """
    path = workspace.warehouse
    is_small = path.exists() and path.stat().st_size <= _SMALL_BYTES
    with connect(workspace) if is_small else nullcontext():
        yield


@contextmanager
def transaction(connection: duckdb.DuckDBPyConnection) -> Iterator[None]:
    """All of the block's changes are kept, or none."""
    connection.begin()
    try:
        yield
        connection.commit()
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        if _DAMAGE.search(str(error)):
            raise
        raise AlmanacError(
            f"The warehouse could not be written, and is as it was before this load: {error}\n"
            "If the disk is full, free some space and run the command again."
        ) from None
    finally:
        with suppress(duckdb.Error):  # After a commit there is nothing to roll back.
            connection.rollback()


@contextmanager
def spilling(connection: duckdb.DuckDBPyConnection) -> Iterator[None]:
    """The block's queries keep to a share of memory, and put the rest on disk beside the file."""
    connection.execute(f"SET memory_limit = '{query(connection, 'reading_memory').item()}MB'")
    yield
    connection.execute("RESET memory_limit")


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    """DuckDB finds a bad block only when a query reads it."""
    try:
        yield
    except duckdb.Error as error:
        if not _DAMAGE.search(str(error)):
            raise
        raise _damaged(path, error) from None


def _damaged(path: Path, error: duckdb.Error) -> AlmanacError:
    return AlmanacError(
        f"The warehouse {path} cannot be read: {str(error).splitlines()[0]}\nIf it is damaged, "
        "restore it from a backup, or move it aside and load the files again. Published runs do "
        "not depend on it."
    )


def _migrations() -> list[Path]:
    return sorted(MIGRATIONS.glob("[0-9][0-9][0-9]_*.sql"))


def _migrate(connection: duckdb.DuckDBPyConnection, applied: int) -> None:
    for version, file in enumerate(_migrations()):
        if version > applied:
            with transaction(connection):
                connection.execute(file.read_text(encoding="utf-8"))
                connection.table("migrations").insert([version, file.stem])


def _format(connection: duckdb.DuckDBPyConnection, path: Path) -> int:
    try:
        version = query(connection, "warehouse_format").item()
    except duckdb.CatalogException:
        raise InputError(f"{path} is not an Almanac warehouse. Move it away.") from None
    known = len(_migrations()) - 1
    if version > known:
        raise InputError(
            f"{path} has format {version}, written by a newer Almanac; this one knows formats "
            f"up to {known}. Upgrade Almanac. The warehouse was not changed."
        )
    return version


def _create_if_missing(path: Path) -> None:
    """Built under another name, so that a crash cannot leave half a warehouse."""
    if path.exists():
        return
    draft = path.with_suffix(".new")
    for leftover in (draft, draft.with_suffix(".new.wal"), path.with_suffix(".duckdb.wal")):
        leftover.unlink(missing_ok=True)
    with _open(draft, True, wait_seconds=0) as connection:
        _migrate(connection, applied=-1)
        try:
            connection.checkpoint()
        except duckdb.Error as error:
            raise AlmanacError(f"{path} could not be created: {error}") from None
    draft.replace(path)


def _open_to_read(workspace: Workspace, wait_seconds: float) -> duckdb.DuckDBPyConnection:
    with ExitStack() as stack:
        connection = stack.enter_context(_open(workspace.warehouse, False, wait_seconds))
        if _format(connection, workspace.warehouse) == len(_migrations()) - 1:
            stack.pop_all()
            return connection
    with connect(workspace, write=True, wait_seconds=wait_seconds):
        log.info("Upgraded the warehouse's format")
    return _open(workspace.warehouse, False, wait_seconds)


def _open(path: Path, write: bool, wait_seconds: float) -> duckdb.DuckDBPyConnection:
    deadline = time.monotonic() + wait_seconds
    config = OFFLINE | {"memory_limit": _WRITERS_MEMORY} if write else OFFLINE
    while True:
        try:
            connection = duckdb.connect(path, read_only=not write, config=config)
            return connection.execute("SET enable_progress_bar = false")  # It is drawn on stdout.
        except duckdb.ConnectionException:
            holder = "another step of this process"
        except (duckdb.IOException, duckdb.SerializationException) as error:
            if not re.search("set lock|already open", str(error)):
                raise _damaged(path, error) from None
            pid = re.search(r"PID (\d+)", str(error))
            holder = _describe(int(pid[1])) if pid else "another process"
        if time.monotonic() >= deadline:
            raise _in_use(path, holder, wait_seconds)
        time.sleep(0.1)


@contextmanager
def _writers_lock(workspace: Workspace, wait_seconds: float) -> Iterator[None]:
    """DuckDB's own lock neither parts two threads nor covers the making of the file."""
    workspace.scratch.mkdir(parents=True, exist_ok=True)
    lock = FileLock(workspace.scratch / "warehouse.lock")
    note = workspace.scratch / "warehouse.holder"

    def holder() -> str:
        return note.read_text(encoding="utf-8") if note.exists() else "another process"

    try:
        lock.acquire(blocking=False)
    except Timeout:
        log.info("Waiting for the warehouse, which is held by %s", holder())
        try:
            lock.acquire(timeout=wait_seconds)
        except Timeout:
            raise _in_use(workspace.warehouse, holder(), wait_seconds) from None
    try:
        note.write_text(_describe(psutil.Process().pid), encoding="utf-8")
        yield
    finally:
        lock.release()


def _describe(pid: int) -> str:
    try:
        process = psutil.Process(pid)
        command = " ".join(Path(word).name for word in process.cmdline()[:3])
        since = time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(process.create_time()))
        return f"process {pid} ({command[:60]}), started by {process.username()} at {since}"
    except psutil.Error:
        return f"process {pid}"


def _in_use(path: Path, holder: str, wait_seconds: float) -> TransientError:
    return TransientError(
        f"{path} is still locked after {wait_seconds:g} seconds by {holder}. "
        "Try again when that has finished."
    )
