"""Points Prefect and MLflow at the workspace, and keeps them from calling home.

They, Pandera, Polars and NumPy read the environment when first imported, so none is imported here.
"""

import json
import os
import urllib.request
from pathlib import Path
from urllib.parse import urlsplit

import psutil

from schemas.workspace import Workspace

LOOPBACK = "127.0.0.1"

PRIVATE = {
    "DO_NOT_TRACK": "1",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_ENABLE_AI_GATEWAY": "false",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}

_DEFAULTS = {
    # For flows called from Python: a first start without compiled bytecode misses Prefect's 20 s.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
    # Prefect's five retries make each call to a dead server cost a minute.
    "PREFECT_CLIENT_MAX_RETRIES": "2",
    "PREFECT_LOGGING_EXTRA_LOGGERS": "flows,tasks",
    "PREFECT_LOGGING_TO_API_WHEN_MISSING_FLOW": "ignore",
    # Polars hands freed memory back after 0.5 s, and the next step pays to get it again.
    "_RJEM_MALLOC_CONF": "dirty_decay_ms:5000",
    # Our matrices are small, and OpenBLAS's idle threads spin on the cores that the kernel needs.
    "OPENBLAS_NUM_THREADS": "1",
    "MLFLOW_LOGGING_LEVEL": "CRITICAL",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    # An unreachable server should cost seconds, not minutes: the run is logged later anyway.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
}


def keep_private() -> None:
    """Turns telemetry off in this process and its children, and sets the defaults above."""
    for name, value in (PRIVATE | _DEFAULTS).items():
        os.environ.setdefault(name, value)
    for name in [name for name in os.environ if name.startswith("PANDERA_")]:
        del os.environ[name]  # Set for another program, they would turn off the checks of rows.
    _bypass_proxy()


def _bypass_proxy() -> None:
    """Keeps calls to our own servers from a proxy, and leaves the proxy on for the rest.

    Python reads the system's proxy on Windows and macOS only while no `*_proxy` variable is set,
    so what the system says moves into the environment along with `no_proxy`.
    """
    proxies = urllib.request.getproxies()
    direct = [host for host in proxies.pop("no", "").split(",") if host]
    if not proxies or LOOPBACK in direct or direct == ["*"]:
        return
    if not urllib.request.getproxies_environment():
        servers = (os.environ.get(name, "") for name in ("PREFECT_API_URL", "MLFLOW_TRACKING_URI"))
        hosts = filter(None, (urlsplit(server).hostname for server in servers))
        direct += filter(urllib.request.proxy_bypass, hosts)
        os.environ.update({f"{scheme}_proxy": address for scheme, address in proxies.items()})
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join([*direct, LOOPBACK])


def share_password() -> None:
    """For a server that we start: a password set for either it or its clients serves both."""
    names = ("PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING")
    if password := next(filter(None, map(os.environ.get, names)), None):
        os.environ.update(dict.fromkeys(names, password))


def prefect_home(workspace: Workspace) -> Path:
    return workspace.root / ".prefect"


def tracking_uri(workspace: Workspace) -> str:
    """A team's own MLflow server, else the workspace's store."""
    return os.environ.get("MLFLOW_TRACKING_URI") or f"sqlite:///{workspace.root / 'mlflow.db'}"


def announce(workspace: Workspace, addresses: dict[str, str]) -> None:
    """Leaves the addresses of `almanac serve` for other commands to find while it lives."""
    record = {
        "workspace": str(workspace.root),
        "pid": os.getpid(),
        "started": psutil.Process().create_time(),
        "addresses": addresses,
    }
    (workspace.scratch / "serve.json").write_text(json.dumps(record), encoding="utf-8")


def served(workspace: Workspace) -> dict[str, str]:
    """The `prefect` and `mlflow` addresses of this workspace's `almanac serve`, if it is up."""
    try:
        record = json.loads((workspace.scratch / "serve.json").read_text(encoding="utf-8"))
        process = psutil.Process(record["pid"])
        alive = abs(process.create_time() - record["started"]) < 2 and process.status() != "zombie"
    except (OSError, ValueError, psutil.Error):
        return {}
    return record["addresses"] if alive and record["workspace"] == str(workspace.root) else {}
