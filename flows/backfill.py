"""The nightly flow for past dates."""

import calendar
import logging
from datetime import date, timedelta
from typing import Literal, cast
from uuid import UUID

from prefect import flow
from prefect.artifacts import create_progress_artifact, update_progress_artifact

from flows.nightly import nightly
from schemas.errors import InputError
from schemas.workspace import Workspace
from tasks.inputs.ingest import load_files
from tasks.runtime.dead_runs import alive, notify_of_crash, on_call
from tasks.runtime.step import step
from tasks.stages.records import latest_date
from tasks.store.config import load_settings
from tasks.store.results import Results
from tasks.store.reuse import unchanged_run

__all__ = ["backfill"]

Every = Literal["month", "week", "day"]

logger = logging.getLogger(__name__)


@flow(name="backfill", flow_run_name="backfill {first} to {last}", on_crashed=[notify_of_crash])
def backfill(
    first: date, last: date, workspace: str | None = None, every: Every = "month"
) -> list[Results]:
    """Runs past dates, oldest first. Dates that are up to date are kept, so it resumes.

    Args:
        first: The first date of the period.
        last: The last date of the period.
        workspace: The bank's folder.
        every: Month ends, every seventh day from the first, or every day.
    """
    bank = Workspace.at(workspace)
    with alive(bank):
        with on_call(bank):  # After this, each night tells of its own failure.
            dates, settings = _dates(first, last, every), load_settings(bank)
            step(load_files)(bank, settings, [])
            if dates[0] > (latest := step(latest_date)(bank)):
                message = f"The data ends on {latest}, before {dates[0]}. Choose earlier dates."
                raise InputError(message)
        progress = cast(UUID, create_progress_artifact(0.0, description=f"{len(dates)} dates"))
        runs = []
        for number, day in enumerate(dates, start=1):
            done = unchanged_run(bank, settings, day)
            logger.info("[%d/%d] %s%s", number, len(dates), day, " is up to date" if done else "")
            runs.append(done or nightly(str(bank.root), as_of=day, notify=False))
            update_progress_artifact(progress, 100 * number / len(dates))
    return runs


def _dates(first: date, last: date, every: Every) -> list[date]:
    if last < first:
        raise InputError(f"{last} is before {first}. Give the earlier date first.")
    days = [first + timedelta(days) for days in range((last - first).days + 1)]
    if every != "month":
        return days[:: 7 if every == "week" else 1]
    ends = [day for day in days if day.day == calendar.monthrange(day.year, day.month)[1]]
    if not ends:
        raise InputError(f"No month ends between {first} and {last}. Add `--every day`.")
    return ends
