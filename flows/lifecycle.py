"""The start and the end that every flow shares."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from prefect.runtime import flow_run

from schemas.outcome import Outcome
from schemas.run import Run
from schemas.workspace import Workspace
from tasks.runtime import history
from tasks.runtime.dead_runs import alive
from tasks.runtime.graph import later_steps_follow
from tasks.runtime.notify import Notifier
from tasks.runtime.publish import publish
from tasks.runtime.step import step
from tasks.runtime.tracking import track
from tasks.store import staging
from tasks.store.config import load_settings
from tasks.store.provenance import file_hash, workspace_inputs
from tasks.store.results import Results


@contextmanager
def start(
    kind: str, folder: str | Path | None, as_of: date | None = None, *, on_file: bool = False
) -> Iterator[Run]:
    """Opens a run, as of the latest date in the data unless one is given.

    A model run `on_file` needs no data in the workspace, and is filed under today's date.
    """
    workspace = Workspace.at(folder)
    with alive(workspace), staging.exclusive(workspace):
        settings = load_settings(workspace)
        if as_of is None and on_file:
            as_of = staging.today()
        elif as_of is None:
            from tasks.stages.records import latest_date

            as_of = step(latest_date)(workspace)
        with staging.staged(workspace, settings, kind, as_of) as run:
            history.label(run)
            yield run


def finish(
    run: Run,
    outcomes: Sequence[Outcome],
    files: Sequence[Path] = (),
    reused: Results | None = None,
    notifier: Notifier | None = None,
) -> Results:
    """Publishes, tracks and notifies. `files` are the problem or data files that the run read.

    No step after the first can fail the run: each warns, and leaves its work for the next run.
    """
    inputs = workspace_inputs(run.workspace, run.settings)
    inputs |= {str(path): file_hash(path) for path in files}
    results = step(publish)(run, outcomes, inputs, flow_run.id, reused, notifier is not None)
    later_steps_follow(results)
    step(track, "Log to MLflow")(run.workspace)
    if notifier:
        step(notifier.deliver, "Send alerts")()
    history.summarise(results)
    return results
