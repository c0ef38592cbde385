"""Runs a server for as long as the process that started it lives.

`python -m tasks.runtime.tether COMMAND...` stops COMMAND and its descendants when standard input
closes, which the system does even if the starter is killed outright.
"""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

import psutil

GRACE_SECONDS = 15


def _stop(server: psutil.Process) -> None:
    """Asks the server first, so that it can stop its own children in good order."""
    family = [server, *server.children(recursive=True)]
    server.terminate()
    psutil.wait_procs([server], timeout=GRACE_SECONDS)
    for process in family:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def _tether(command: list[str]) -> int:
    server = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)
    ended = threading.Event()

    def end_after(wait: Callable[[], object]) -> None:
        wait()
        ended.set()

    for wait in (lambda: os.read(0, 1), server.wait):
        threading.Thread(target=end_after, args=(wait,), daemon=True).start()
    ended.wait()
    if server.returncode is None:
        with suppress(psutil.NoSuchProcess):
            _stop(psutil.Process(server.pid))
    if sys.platform != "win32":  # The children of a killed server would go on holding its port.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(server.pid, signal.SIGKILL)
    return server.returncode or 0


if __name__ == "__main__":
    sys.exit(_tether(sys.argv[1:]))
