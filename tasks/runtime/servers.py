"""Starts servers on loopback, and finds the Prefect server that a command should use."""

import atexit
import os
import socket
import subprocess
import sys
import threading
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from almanac.errors import AlmanacError, InputError
from schemas.workspace import Workspace
from tasks.runtime.environment import LOOPBACK, keep_private, prefect_home, served, share_password
from tasks.store.staging import exclusive

START_SECONDS = 300
_FIRST_SIGNAL_CODE = 128
PREFECT_SERVER = ("-m", "tasks.runtime.prefect_server")


@dataclass(frozen=True)
class Server:
    """A Python process that ends with ours, and writes to a log in the workspace."""

    workspace: Workspace
    name: str
    log: Path
    process: subprocess.Popen[bytes]

    @classmethod
    def start(
        cls, workspace: Workspace, name: str, arguments: Sequence[str], **environment: str
    ) -> "Server":
        log = workspace.scratch / f"{name}.log"
        python = [sys.executable, "-P"]  # -P: no module is imported from the current folder.
        with log.open("wb") as output:
            process = subprocess.Popen(
                [*python, "-m", "tasks.runtime.tether", *python, *arguments],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                cwd=workspace.scratch,
                env=os.environ | environment,
                start_new_session=True,
            )
        return cls(workspace, name, log, process)

    def check(self) -> None:
        if (code := self.process.poll()) is not None:
            from tasks.store.verify import history_faults  # Late, as a start must not wait for it.

            last = self.log.read_text(errors="replace").strip().rpartition("\n")[2]
            how = f"stopped: {last}" if 0 <= code < _FIRST_SIGNAL_CODE else "was killed."
            lines = [f"The {self.name} process {how}", f"Its log is {self.log}."]
            raise AlmanacError("\n".join([*lines, *history_faults(self.workspace)]))

    def wait_for(self, url: str) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not _answers(url):
            self.check()
            if time.monotonic() > deadline:
                raise AlmanacError(f"{self.name} did not start in {START_SECONDS} s: {self.log}")
            time.sleep(0.05)

    def finish(self) -> None:
        """Waits for a process that should end by itself, and well."""
        try:
            if self.process.wait():
                self.check()
        finally:
            self.stop()

    def stop(self) -> None:
        self.process.communicate()


def claim_port(port: int = 0, option: str = "") -> int:
    """Checks that a port on loopback is free, or finds one that is."""
    try:
        with socket.create_server((LOOPBACK, port)) as listener:
            return int(listener.getsockname()[1])
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used: {os.strerror(error.errno or 0)}. "
            f"Stop what holds it, or choose another with {option}."
        ) from None


@contextmanager
def prefect_for(workspace: Workspace) -> Iterator[None]:
    """Uses a team's own server, else that of `almanac serve`, else one that ends with this process.

    The server is ready at the end of the block. Prefect's own temporary server would do, but it
    starts only after all imports, and outlives a killed run.
    """
    keep_private()
    # Commands report errors themselves. Tracebacks stay in the flow run's log on the server.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    if os.environ.get("PREFECT_API_URL"):
        yield
        _require_answer()
        return
    os.environ["PREFECT_HOME"] = str(prefect_home(workspace))
    share_password()
    if address := served(workspace).get("prefect"):
        os.environ["PREFECT_API_URL"] = f"{address}/api"
        yield
        _require_answer()
        return
    with exclusive(workspace, "prefect"):  # Two first starts must not both create its database.
        prefect_home(workspace).mkdir(exist_ok=True)
        port = claim_port()
        os.environ["PREFECT_API_URL"] = f"http://{LOOPBACK}:{port}/api"
        arguments = [*PREFECT_SERVER, str(port), "temporary"]
        server = Server.start(workspace, "temporary-prefect", arguments)
        atexit.register(server.stop)  # Before Prefect's own hooks, so that it runs after them.
        yield
        server.wait_for(f"{os.environ['PREFECT_API_URL']}/health")


def prefect_is_down() -> bool:
    """Whether the server in use has refused or ignored three calls, a second apart."""
    for _ in range(3):
        if _listens(f"{os.environ['PREFECT_API_URL']}/health"):
            return False
        time.sleep(1)
    return True


def leave_if_prefect_dies(exit_code: int) -> None:
    """For a command that is done. On exit Prefect offers each event to a dead server ten times."""

    def watch() -> None:
        while not prefect_is_down():
            time.sleep(1)
        os._exit(exit_code)

    if os.environ.get("PREFECT_API_URL"):
        with suppress(OSError):
            sys.stdout.flush()
        threading.Thread(target=watch, daemon=True).start()


def _require_answer() -> None:
    import httpx
    from prefect import get_client

    with get_client(sync_client=True) as client:
        try:
            client.hello()
        except httpx.HTTPError as error:
            if isinstance(error, httpx.HTTPStatusError) and error.response.status_code == 401:
                raise InputError(
                    f"The Prefect server at {client.api_url} wants its password. "
                    "Set PREFECT_API_AUTH_STRING to the server's user:password."
                ) from None
            raise AlmanacError(
                f"The Prefect server at {client.api_url} does not answer: {error}\n"
                "Start it, or unset PREFECT_API_URL to use the workspace's own."
            ) from None


def _listens(url: str) -> bool:
    """A refusal of the certificate or of the request also comes from a live server."""
    try:
        urllib.request.urlopen(url, timeout=15).close()
    except OSError as error:
        return not isinstance(getattr(error, "reason", error), ConnectionError | TimeoutError)
    return True


def _answers(url: str) -> bool:
    try:
        with urllib.request.urlopen(url, timeout=5):
            return True
    except OSError:
        return False
