"""Tells the operator of failures and limit breaches, through Prefect's notification blocks."""

import logging
from collections.abc import Sequence
from typing import Any

import prefect.blocks.notifications  # noqa: F401  Registers Prefect's own kinds of block.
from prefect import Flow
from prefect.blocks.core import Block
from prefect.client.schemas.objects import FlowRun, State

from almanac.errors import InputError
from schemas.workspace import Workspace
from tasks.report.limits import breaches
from tasks.runtime.history import report_link
from tasks.store.config import notification_blocks
from tasks.store.results import Results

logger = logging.getLogger(__name__)


def notify_of_trouble(results: Results) -> None:
    """Sends one message for a run's breaches and failed models, and none for a clean run."""
    trouble = breaches(results.read("limits")) + [
        f"The {name} stage failed: {message}" for name, message in results.failed_stages.items()
    ]
    if trouble:
        body = "\n".join([*trouble, f"Report: {report_link(results) or results.report}"])
        _send(
            notification_blocks(results.workspace),
            f"Almanac: {results.title} needs attention",
            body,
        )


def notify_of_failure(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """The hook for a flow that failed or crashed."""
    workspace = Workspace.at(flow_run.parameters.get("workspace"))
    try:
        blocks = notification_blocks(workspace)
    except InputError as error:
        logger.warning("Warning: nobody was notified, as the settings cannot be read: %s", error)
        return
    subject = f"Almanac: the {flow.name} flow failed in {workspace.root.name}"
    _send(blocks, subject, f"{state.message}\nPrefect flow run: {flow_run.id}")


def _send(blocks: Sequence[str], subject: str, body: str) -> None:
    for name in blocks:
        try:
            block: Any = Block.load(name)
            with block.raise_on_failure():
                block.notify(body=body, subject=subject)
        except Exception as error:  # noqa: BLE001  Each kind of block fails in its own way.
            # The error's text may hold the block's secret address.
            logger.warning(
                "Warning: the notification through %s was not sent (%s). Check that the block "
                "exists on this Prefect server, and that its receiver is up.",
                name,
                type(error).__name__,
            )
