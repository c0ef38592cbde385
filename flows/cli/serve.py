"""`almanac serve`."""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.common import WorkspaceOption

if TYPE_CHECKING:
    from schemas.settings.operations import OperationsSettings


def serve(
    prefect_port: Annotated[int, typer.Option(min=1, max=65535, help="Prefect's port.")] = 4200,
    mlflow_port: Annotated[int, typer.Option(min=1, max=65535, help="MLflow's port.")] = 5000,
    workspace: WorkspaceOption = None,
) -> None:
    """Serve the nightly schedule and both UIs on loopback, until Ctrl-C."""
    from schemas.workspace import Workspace
    from tasks.runtime.serve import serve as serve_workspace

    serve_workspace(Workspace.at(workspace), prefect_port, mlflow_port, _print_addresses)


def _print_addresses(
    addresses: dict[str, str], operations: "OperationsSettings", lists: list[str]
) -> None:
    print(f"Prefect: {addresses['prefect']}")
    print(f"MLflow:  {addresses.get('mlflow', 'your own server, from MLFLOW_TRACKING_URI')}")
    for link in lists:
        print(f"Runs:    {link}")
    print(f'Nightly: "{operations.cron}" in {operations.timezone}. Ctrl-C stops all.', flush=True)
