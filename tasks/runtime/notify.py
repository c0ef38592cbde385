"""Sends alerts and heartbeats through Prefect's notification blocks."""

import logging
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import prefect.blocks.notifications  # noqa: F401  Registers Prefect's own kinds of block.
from prefect.blocks.core import Block

from almanac.errors import AlmanacError
from schemas.workspace import Workspace
from tasks.runtime import outbox
from tasks.runtime.links import report_link
from tasks.runtime.trouble import stale_data
from tasks.store.config import load_settings, notification_blocks
from tasks.store.results import UNSENT, Results
from tasks.store.staging import exclusive

logger = logging.getLogger(__name__)


class Notifier:
    """Fetches the blocks at once, so that it can still send when Prefect's server has died."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._blocks: dict[str, Any] = {}
        self.refresh()

    def refresh(self) -> None:
        """Reads the recipients and their blocks anew. One that cannot be had stays as it was."""
        self._recipients, self._monitor = notification_blocks(self._workspace), None
        with suppress(AlmanacError):
            self._monitor = load_settings(self._workspace).operations.heartbeat
        for name in filter(None, (*self._recipients, self._monitor)):
            with suppress(Exception):  # Sending tries again, and says what is wrong.
                self._blocks[name] = Block.load(name)

    def alert(self, subject: str, body: str) -> None:
        try:
            outbox.post(self._workspace, subject, body)
        except OSError:  # A full disk may be the very news.
            for name in self._recipients:
                self._send(name, outbox.with_bank(self._workspace, subject), body)
        else:
            self.deliver()

    def deliver(self) -> str:
        """Sends each waiting alert to those who have not had it, and says how that went."""
        if not outbox.waiting(self._workspace):
            return "There is nothing to send."
        self._recipients = notification_blocks(self._workspace)  # One may have been added.
        with exclusive(self._workspace, "outbox"):
            alerts = outbox.waiting(self._workspace)
            for path in alerts:
                try:
                    self._deliver(path)
                except OSError as error:
                    logger.warning("Warning: an alert may be sent twice: %s", error)
            left = len(outbox.waiting(self._workspace))
        recipients = ", ".join(self._recipients) or "nobody, as operations.notify is empty"
        return f"Alerts: {len(alerts)}, for {recipients}. Left to send later: {left}."

    def send_heartbeat(self, results: Results) -> None:
        """Keeps silent, so that the monitor speaks, if data is stale or alerts cannot be sent."""
        if unknown := [name for name in self._recipients if name not in self._blocks]:
            logger.warning(
                "Warning: no alert can reach %s. Check that the block exists on this Prefect "
                "server, and its name in operations.notify.",
                ", ".join(unknown),
            )
        if not self._monitor:
            return
        if unknown or stale_data(results) or outbox.waiting(self._workspace):
            logger.warning("Warning: no heartbeat, as data is stale or alerts cannot be sent.")
        else:
            self._send(self._monitor, f"{results.title} is published", f"Run {results.run_id}")

    def _deliver(self, path: Path) -> None:
        alert = outbox.Alert.read(path)
        lines = [alert.body, f"Raised at {alert.raised_at} in {self._workspace.root}."]
        if path.name == UNSENT:
            link = report_link(Results(self._workspace, path.parent))
            lines.append(
                f"Report of run {path.parent.name}: {link or path.with_name('report.html')}"
            )
        for name in self._recipients:
            if name not in alert.sent_to and self._send(name, alert.subject, "\n".join(lines)):
                alert.sent_to.append(name)
                logger.info("Sent to %s: %s", name, alert.subject)
        is_unheard = alert.is_overdue and not alert.sent_to
        if set(self._recipients) <= set(alert.sent_to) and not is_unheard:
            path.unlink()
        else:
            replace(alert, is_overdue=True).write(path)

    def _send(self, name: str, subject: str, body: str) -> bool:
        try:
            block: Any = self._blocks.get(name) or Block.load(name)
            self._blocks[name] = block
            with block.raise_on_failure():
                block.notify(body=body, subject=f"Almanac: {subject}")
        except Exception as error:  # noqa: BLE001  Each kind of block fails in its own way.
            # The error's text may hold the block's secret address.
            status = getattr(getattr(error, "response", None), "status_code", None)
            why = type(error).__name__ if name in self._blocks else "its block cannot be loaded"
            logger.warning(
                "Warning: the notification through %s was not sent (%s). Check that the block "
                "exists on this Prefect server, and that its receiver is up.",
                name,
                f"HTTP {status}" if status else why,
            )
            return False
        return True
