"""Tells of a `serve` that cannot start where nobody watches, as under systemd."""

import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from schemas.workspace import Workspace
from tasks.runtime import outbox
from tasks.runtime.servers import START_SECONDS, prefect_for
from tasks.store.config import notification_blocks


def tell(workspace: Workspace, error: Exception, environment: Mapping[str, str]) -> None:
    """Once for each error, however often it is restarted. `environment` is that before the start.

    Another process sends it, since Prefect reads its server's address only once.
    """
    if sys.stderr.isatty() or not notification_blocks(workspace):
        return
    with suppress(OSError, subprocess.TimeoutExpired):  # The error itself must reach the log.
        if not _told(workspace).exists() or _told(workspace).read_bytes() != _gist(error):
            outbox.post(workspace, "serve cannot start", f"{error}\nNo night runs until it does.")
            _told(workspace).write_bytes(_gist(error))
        if outbox.waiting(workspace):
            command = [sys.executable, "-P", "-m", __name__, str(workspace.root)]
            subprocess.run(command, env=environment, capture_output=True, timeout=START_SECONDS)


def forget(workspace: Workspace) -> None:
    _told(workspace).unlink(missing_ok=True)


def _gist(error: Exception) -> bytes:
    """Without digits: a server's last line has the time in it."""
    return "".join(letter for letter in str(error) if not letter.isdigit()).encode()


def _told(workspace: Workspace) -> Path:
    return workspace.scratch / "failed-start"


def _send(workspace: Workspace) -> None:
    with prefect_for(workspace):
        from tasks.runtime.notify import Notifier
    Notifier(workspace).deliver()


if __name__ == "__main__":
    _send(Workspace.at(sys.argv[1]))
