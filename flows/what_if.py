"""The nightly agenda with changed settings or extra trades, beside the published run."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from prefect import flow

from flows.lifecycle import finish, start
from flows.measure import measure
from flows.nightly import agenda
from schemas.workspace import Workspace
from tasks.runtime.step import step
from tasks.stages.what_if import compare, suppose
from tasks.store.results import Results, find_run

__all__ = ["what_if"]


@flow(name="what-if")
def what_if(
    workspace: str | None = None,
    changes: list[str] | None = None,
    settings_file: str | None = None,
    trades_file: str | None = None,
    as_of: date | None = None,
) -> Results:
    """Measures the bank as it would be, and leaves the published run and the warehouse alone.

    Args:
        workspace: The bank's folder.
        changes: Settings to change, each as key=value: products.mortgage.prepayment_pct=12.
        settings_file: A YAML file of settings to lay over almanac.yaml.
        trades_file: A positions file of extra trades, which are settled in cash.
        as_of: The date of the published run to start from. Default: the latest.
    """
    published = find_run(Workspace.at(workspace), as_of)
    settings, trades = (Path(name) if name else None for name in (settings_file, trades_file))
    with start("what-if", workspace, published.as_of) as usual:
        case = step(suppose)(usual.settings, published, changes or [], settings, trades)
        run = replace(usual, settings=case.settings)
        measured, outcomes = measure(run, trades=case.trades, at_risk=True)
        outcomes = agenda(run, measured, outcomes, published.run_id, case.trades)
        outcomes.append(step(compare)(case, published, measured.book, outcomes))
        return finish(run, outcomes, files=[path for path in (settings, trades) if path])
