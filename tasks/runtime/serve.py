"""Runs Prefect's server, the deployments, a worker and the MLflow UI for one workspace."""

import hashlib
import logging
import os
import signal
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import yaml

from almanac.errors import InputError
from schemas.settings.operations import OperationsSettings
from schemas.workspace import Workspace
from tasks.runtime import failed_start
from tasks.runtime.environment import (
    LOOPBACK,
    announce,
    prefect_home,
    served,
    share_password,
    tracking_uri,
)
from tasks.runtime.links import runs_link
from tasks.runtime.servers import PREFECT_SERVER, Server, claim_port
from tasks.store.config import load_settings
from tasks.store.provenance import code_version
from tasks.store.results import last_published
from tasks.store.staging import exclusive

_POOL = "almanac"
_MLFLOW_ENVIRONMENT = {
    "MLFLOW_LOGGING_LEVEL": "INFO",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
}
_CHANGED_BY_RUNNING = {"updated", "status", "last_polled", "active_slots"}
_PACKAGE_ROOT = Path(__file__).resolve().parents[2]

logger = logging.getLogger(__name__)


def serve(
    workspace: Workspace,
    prefect_port: int,
    mlflow_port: int,
    on_ready: Callable[[dict[str, str], OperationsSettings, list[str]], None],
) -> None:
    """Serves until Ctrl-C or SIGTERM, or until one of the processes ends; then stops them all."""
    if running := served(workspace):
        raise InputError(f"{workspace.root} is already served, at {running['prefect']}.")
    environment, started = dict(os.environ), False

    def ready(addresses: dict[str, str], operations: OperationsSettings) -> None:
        nonlocal started
        started = True
        failed_start.forget(workspace)
        last = last_published(workspace)
        lists = (f"{addresses['prefect']}/v2/runs", runs_link(last)) if last else ()
        on_ready(addresses, operations, [link for link in lists if link])

    try:
        _serve(workspace, prefect_port, mlflow_port, ready)
    except Exception as error:
        if not started:
            failed_start.tell(workspace, error, environment)
        raise


def _serve(
    workspace: Workspace,
    prefect_port: int,
    mlflow_port: int,
    on_ready: Callable[[dict[str, str], OperationsSettings], None],
) -> None:
    operations = load_settings(workspace).operations
    addresses = _addresses(workspace, prefect_port, mlflow_port)
    os.environ.update(
        ALMANAC_WORKSPACE=str(workspace.root),
        PREFECT_HOME=str(prefect_home(workspace)),
        PREFECT_API_URL=f"{addresses['prefect']}/api",
        PREFECT_UI_STATIC_DIRECTORY=str(workspace.scratch / "prefect-ui"),
    )
    share_password()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with ExitStack() as running:
        servers: list[Server] = []

        def start(name: str, *arguments: str, **environment: str) -> Server:
            servers.append(Server.start(workspace, name, arguments, **environment))
            running.callback(servers[-1].stop)
            return servers[-1]

        try:
            with exclusive(workspace, "prefect"):
                logger.info("Starting Prefect and MLflow. Their logs are in %s.", workspace.scratch)
                prefect_home(workspace).mkdir(exist_ok=True)
                prefect = start("prefect", *PREFECT_SERVER, str(prefect_port), "served")
                if not tracking_uri(workspace).startswith("http"):
                    mlflow = _mlflow_server(workspace, mlflow_port)
                    start("mlflow", *mlflow, **_MLFLOW_ENVIRONMENT)
                # Late, as Prefect reads its address on import.
                from tasks.runtime.watch import WORKER, Watch

                logging.getLogger("tasks").propagate = False  # Or Prefect would repeat each line.
                prefect.wait_for(f"{addresses['prefect']}/api/health")
                watch = Watch(workspace, operations)
                _deploy(workspace, operations)
                watch.take_over()
                if "mlflow" in addresses:
                    servers[1].wait_for(f"{addresses['mlflow']}/health")
                announce(workspace, addresses)
            running.callback(watch.sign_off)
            start(WORKER, "-m", "prefect", "worker", "start", "--pool", _POOL, "--type", "process")
            on_ready(addresses, operations)
            watch.keep(servers)
        except KeyboardInterrupt:
            logger.info("Stopping.")
        finally:
            (workspace.scratch / "serve.json").unlink(missing_ok=True)


def _addresses(workspace: Workspace, prefect_port: int, mlflow_port: int) -> dict[str, str]:
    if os.environ.get("PREFECT_API_URL"):
        raise InputError(
            "PREFECT_API_URL names a server of your own. Use `prefect deploy --all` with it, "
            "or unset it to let `almanac serve` start one."
        )
    if prefect_port == mlflow_port:
        raise InputError("--prefect-port and --mlflow-port must differ.")
    ports = {"prefect": claim_port(prefect_port, "--prefect-port")}
    if not tracking_uri(workspace).startswith("http"):
        ports["mlflow"] = claim_port(mlflow_port, "--mlflow-port")
    return {name: f"http://{LOOPBACK}:{port}" for name, port in ports.items()}


def _mlflow_server(workspace: Workspace, port: int) -> list[str]:
    return [
        *("-m", "mlflow", "server", "--host", LOOPBACK, "--port", str(port), "--workers", "1"),
        *("--app-name", "almanac", "--no-serve-artifacts"),
        *("--backend-store-uri", tracking_uri(workspace)),
        *("--default-artifact-root", (workspace.root / "mlartifacts").as_uri()),
    ]


def _deploy(workspace: Workspace, operations: OperationsSettings) -> None:
    """Registers prefect.yaml, with the schedule of the workspace's settings."""
    # A wheel carries the file inside `flows`; a checkout has it at the top.
    packaged = _PACKAGE_ROOT / "flows" / "prefect.yaml"
    source = packaged if packaged.exists() else _PACKAGE_ROOT / "prefect.yaml"
    project = yaml.safe_load(source.read_text(encoding="utf-8"))
    for deployment in project["deployments"]:
        # Runs take the workspace from the worker. A path of their own would outlive a move.
        deployment["parameters"] = {}
        for schedule in deployment.get("schedules", ()):
            schedule.update(cron=operations.plain_cron, timezone=operations.timezone)
    text, receipt = yaml.safe_dump(project), workspace.scratch / "deployed"
    if receipt.exists() and receipt.read_bytes() == _digest_of_deployments(text):
        return  # Registering imports every flow, which is half of a start.
    (workspace.scratch / "prefect.yaml").write_text(text, encoding="utf-8")
    prefect = ("-m", "prefect", "--no-prompt")
    pool = (*prefect, "work-pool", "create", _POOL, "--type", "process", "--overwrite")
    Server.start(workspace, "work-pool", pool).finish()
    Server.start(workspace, "deploy", (*prefect, "deploy", "--all")).finish()
    receipt.write_bytes(_digest_of_deployments(text))


def _digest_of_deployments(project: str) -> bytes:
    """Of what should be registered, and of what is: either may have been changed."""
    import prefect

    with prefect.get_client(sync_client=True) as client:
        known = [*client.read_work_pools(), *client.read_deployments()]
    registered = sorted(one.model_dump_json(exclude=_CHANGED_BY_RUNNING) for one in known)
    parts = (project, code_version(), prefect.__version__, *registered)
    return hashlib.sha256("\n".join(parts).encode()).digest()
