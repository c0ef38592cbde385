"""The identity of one run."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from schemas.settings import Settings
from schemas.workspace import Workspace


@dataclass(frozen=True)
class Run:
    """One run of a flow. It sees only what was known on `as_of`."""

    workspace: Workspace
    settings: Settings
    as_of: date
    kind: str
    """`nightly`, `what-if`, or the command of a model run by hand."""
    run_id: str
    folder: Path
    """Where the run stages its files. Publishing renames this folder into `results/`."""
    is_night: bool = False
    """It stands for tonight, and is no backfill or rerun of a past date."""

    @property
    def bank(self) -> str:
        return self.settings.bank or self.workspace.root.name

    def with_options(self, section: str, **options: Any) -> "Run":
        """With a command's options in place of settings, which is how the run records them."""
        given = {key: value for key, value in options.items() if value is not None}
        changed = {section: getattr(self.settings, section).model_copy(update=given)}
        return replace(self, settings=self.settings.model_copy(update=changed)) if given else self
