"""What a step says of itself: its result in Prefect's log, and its progress on the terminal."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from uuid import UUID

import polars as pl
from prefect import get_run_logger

from almanac import formatting as fmt
from almanac.measures.projection import Projection
from schemas.outcome import Outcome
from tasks.store.results import Results

PROGRESS_SECONDS = 10.0
_MOST_ITEMS = 4

logger = logging.getLogger(__name__)


@contextmanager
def showing_progress(title: str) -> Iterator[None]:
    """Speaks after ten seconds, and again each time the wait has doubled."""
    ended = threading.Event()

    def speak() -> None:
        waited = 0.0
        while not ended.wait(pause := max(waited, PROGRESS_SECONDS)):
            waited += pause
            logger.info("%s: still working after %g s.", title, waited)

    threading.Thread(target=speak, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def log_result(title: str, result: object, task_run: UUID) -> None:
    """With the title, since the log of a flow run does not say which task a line is from."""
    get_run_logger(task_run_id=str(task_run)).info("%s: %s", title, _describe(result))


def _describe(result: object) -> str:
    """Totals and counts only: no account-level value may reach Prefect's server."""
    match result:
        case Outcome(status="skipped"):
            return f"Skipped: {result.message}"
        case Outcome():
            return _describe_outcome(result)
        case tuple((Outcome(), *_)):
            return " ".join(map(_describe, result))
        case tuple((_, Outcome() as outcome)):
            return _describe(outcome)
        case Results():
            return f"Published run {result.run_id}, with {len(result.table_names)} tables."
        case pl.DataFrame() if "result" in result.columns:
            return _count(result["result"])
        case pl.DataFrame():
            return f"Made {fmt.plural(result.height, 'row')}."
        case Projection(run_off=made):
            return f"Cash flows, and {made.months} months in {len(made.scenarios)} scenarios."
        case [*_, Outcome(tables={"limits": pl.DataFrame() as limits})]:
            return _count(limits["status"])
        case list():
            return f"Kept {fmt.plural(len(result), 'stage')}."
        case str() | date():
            return str(result)
    return f"Made a {type(result).__name__}."


def _count(words: pl.Series) -> str:
    counts = sorted(words.value_counts().rows())
    return f"{', '.join(f'{count} {word}' for word, count in counts) or 'None'}."


def _describe_outcome(outcome: Outcome) -> str:
    figures = [
        f"{one.label}: {fmt.quantity(one.value, one.unit, outcome.currency)}"
        for one in outcome.headlines
    ]
    tables = [f"{name}: {fmt.plural(rows.height, 'row')}" for name, rows in outcome.tables.items()]
    warnings = [one.message for one in outcome.findings if one.severity == "warning"]
    summary = "; ".join((figures or tables)[:_MOST_ITEMS]) or "No table"
    return " ".join([f"{summary}. Warnings: {len(warnings)}.", *warnings[-_MOST_ITEMS:]])
