"""Alerts wait on disk until every recipient has had them, so that no crash loses one."""

import json
import secrets
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from schemas.workspace import Workspace
from tasks.runtime.trouble import alarms
from tasks.store.results import UNSENT, Results, last_published


@dataclass
class Alert:
    subject: str
    body: str
    raised_at: str = field(default_factory=lambda: f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC")
    sent_to: list[str] = field(default_factory=list)
    is_overdue: bool = False
    """Sending it has failed, so it waits even while the settings name nobody."""

    @classmethod
    def read(cls, path: Path) -> "Alert":
        try:
            return cls(**json.loads(path.read_text(encoding="utf-8")))
        except (ValueError, TypeError):
            return cls("an alert was lost", f"{path} was damaged. Look at the latest runs.")

    def write(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".part")
        draft.write_text(json.dumps(asdict(self)), encoding="utf-8")
        draft.replace(path)


def attach_alert(draft: Results) -> None:
    """Leaves one alert for all of a run's trouble in its folder, and none for a clean run."""
    if sentences := alarms(draft):
        Alert(f"{draft.title} needs attention", "\n".join(sentences)).write(draft.folder / UNSENT)


def post(workspace: Workspace, subject: str, body: str) -> None:
    """Leaves an alert that belongs to no published run."""
    name = f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{secrets.token_hex(3)}.json"
    Alert(with_bank(workspace, subject), body).write(workspace.scratch / "outbox" / name)


def with_bank(workspace: Workspace, subject: str) -> str:
    """By its name in the last run, as the settings may be the very trouble."""
    last = last_published(workspace)
    return f"{subject} in {last.bank if last else workspace.root.name}"


def waiting(workspace: Workspace) -> list[Path]:
    return [
        *sorted(workspace.scratch.glob("outbox/*.json")),
        *sorted(workspace.results.glob(f"*/????-??-??/*/{UNSENT}")),
    ]
