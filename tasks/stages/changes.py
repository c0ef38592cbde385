"""The changes stage: why value, income and the gaps moved since an earlier run."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from almanac.book.book import Book
from almanac.errors import InputError, MissingDataError
from almanac.measures import Measured
from almanac.measures.attribution import attribute, figures
from almanac.queries import query
from almanac.settings.book import BookTerms
from schemas.outcome import Outcome
from schemas.run import Run
from schemas.settings import Settings
from schemas.tables import checked
from schemas.workspace import Workspace
from tasks.stages.book import build_book
from tasks.stages.rate_risk import reopen
from tasks.stages.restatement import restate
from tasks.store.results import Results, current_run, find_run, nightly_runs
from tasks.store.warehouse import connect


def explain_changes(
    run: Run, measured: Measured, against: str | None = None, trades: pl.DataFrame | None = None
) -> Outcome:
    """The `changes` table. `against` is a run's id, and `trades` those that a what-if added."""
    earlier = _earlier_run(run.workspace, run.as_of, against)
    if earlier.currency != measured.book.currency:
        raise MissingDataError(
            f"Run {earlier.run_id} is in {earlier.currency}, so the two cannot be compared."
        )
    book, context = reopen(earlier)
    eve, liquidity, repricing, nii = (
        earlier.read(name) for name in ("eve", "liquidity_gap", "repricing_gap", "nii")
    )
    published = figures(eve, liquidity, repricing, nii, book.fx, earlier.table("market_value"))
    traded = trades is not None or not _only_markets_moved(run.workspace, run.as_of, earlier)
    with TemporaryDirectory(dir=run.folder) as kept, TemporaryDirectory(dir=run.folder) as folder:
        restated = restate(run, earlier, book, context, measured.book, Path(kept))
        today = _under_earlier_settings(run, measured.book, restated.settings, trades, Path(folder))
        parts = attribute(published, book, context, today, traded, measured, restated.bank)
    since = {
        "currency": book.currency,
        "earlier_as_of": earlier.as_of,
        "earlier_run": earlier.run_id,
    }
    unknown = {} if restated.is_known else {"corrections": None}
    rows = [
        {"measure": name, "item": item} | since | part | unknown
        for (name, item), part in parts.items()
    ]
    return Outcome("changes", checked(changes=rows), findings=restated.findings)


def _earlier_run(workspace: Workspace, as_of: date, against: str | None) -> Results:
    """The run named, else that of the latest earlier date, else the one that this run replaces."""
    if against:
        named = find_run(workspace, run_id=against)
        if named.as_of > as_of:
            raise MissingDataError(f"Run {against} is of a later date. Name an earlier one.")
        return named
    before = nightly_runs(workspace, before=as_of)
    found = before[-1] if before else current_run(workspace, as_of)
    if found is None:
        raise MissingDataError(
            "There is no earlier run to compare with. The next run will be compared with this one."
        )
    return found


def _only_markets_moved(workspace: Workspace, as_of: date, earlier: Results) -> bool:
    """Whether the two runs are of one date and differ only in their curves and exchange rates.

    Any difference between their books then comes from a stand-in rate that follows the curve.
    """
    if as_of != earlier.as_of:
        return False
    with connect(workspace) as connection:
        loads = query(connection, "loads"), earlier.read("loads")
    now, before = (set(one.filter(status="live").select("load_id", "kind").rows()) for one in loads)
    kinds = {kind for _, kind in now ^ before}
    return bool(kinds) and kinds <= {"curves", "fx_rates"}


def _under_earlier_settings(
    run: Run, book: Book, earlier: Settings, trades: pl.DataFrame | None, folder: Path
) -> Book:
    """Today's files, with the earlier stand-ins for what they lack, such as capital or a rate."""
    if _stand_ins(earlier) == _stand_ins(run.settings):
        return book
    try:
        return build_book(replace(run, settings=earlier, folder=folder), trades)[0]
    except InputError:
        return book  # Today's files need today's settings, as when they bring a new currency.


def _stand_ins(settings: Settings) -> tuple[object, ...]:
    terms = {
        name: product.model_dump(include=set(BookTerms.model_fields), exclude_none=True)
        for name, product in settings.products.items()
    }
    return settings.book, settings.ledger, {name: given for name, given in terms.items() if given}
