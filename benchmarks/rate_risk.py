"""From the warehouse's positions to the `eve` table, against QuantLib and against plain SQL."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from almanac.book.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.measures import Measured
from almanac.sample import sample_curves, sample_positions
from almanac.sample.contracts import MORTGAGE, draw, snapshot
from benchmarks.harness import Result, in_process, timed
from schemas.run import Run
from schemas.settings import Settings
from schemas.tables import checked
from schemas.workspace import Workspace
from tasks.inputs.ingest import load_files
from tasks.stages import rate_risk
from tasks.stages.book import build_book
from tasks.store.warehouse import connect

AS_OF = date(2025, 12, 31)
SETTINGS = Settings.model_validate(
    {
        "currency": "EUR",
        "products": {"mortgage": {"prepayment_pct": 6}, "business_loan": {"prepayment_pct": 3}},
    }
)
QUANTLIB_SAMPLE = 1000


def measure(scale: float) -> list[Result]:
    """The targets are for a book of long monthly loans. A mixed book, with far fewer payments to
    each contract and so less for a kernel to gain on, is reported beside it."""
    count = max(int(1_000_000 * scale), 2 * QUANTLIB_SAMPLE)
    with tempfile.TemporaryDirectory() as folder:
        loans, mixed, large = (Path(folder, name) for name in ("loans", "mixed", "large"))
        in_process(fill, loans, long_loans, count)
        in_process(fill, mixed, sample_positions, count)
        in_process(fill, large, long_loans, 10 * count)
        seconds, on_loans = compare(loans, f"{count:,} loans", over_quantlib=1000, over_sql=3)
        large_seconds, peak_gb = in_process(time_almanac, large, 2)
        _, on_mixed = compare(mixed, f"{count:,} mixed contracts")
    return [
        *on_loans,
        Result("  time for ten times the loans", large_seconds / seconds, at_most=12),
        Result("  peak memory for ten times the loans", peak_gb, "GB", at_most=4),
        *on_mixed,
    ]


def compare(
    root: Path, name: str, over_quantlib: float | None = None, over_sql: float | None = None
) -> tuple[float, list[Result]]:
    seconds, _ = in_process(time_almanac, root, 4)
    all_seconds, _ = in_process(time_almanac, root, 3, True)
    (sql_seconds, payments), _ = in_process(time_sql, root)
    (loop_seconds, difference_pct), _ = in_process(time_quantlib, root)
    return seconds, [
        Result(f"{name}, {payments:,} payments, warehouse to eve", seconds, "s"),
        Result("  with gaps, income, durations and key rates too", all_seconds, "s"),
        Result("  QuantLib, contract by contract (from a sample)", loop_seconds, "s"),
        Result("  largest difference in value on that sample", difference_pct, "%", at_most=0.5),
        Result("  DuckDB, expanding the base payments only", sql_seconds, "s"),
        Result("  speed against QuantLib", loop_seconds / seconds, at_least=over_quantlib),
        Result("  speed against DuckDB", sql_seconds / seconds, at_least=over_sql),
    ]


def long_loans(count: int) -> pl.DataFrame:
    """Monthly annuities with 1 to 360 payments left, a fifth of them floating."""
    rng = np.random.default_rng(1)
    line = replace(MORTGAGE, terms_months=(360,), floating_share=0.2)
    loans = snapshot(draw(rng, line, count, AS_OF), line, AS_OF, AS_OF)
    return loans.with_columns(id=pl.format("L{}", "number"), as_of=AS_OF).drop("number")


def fill(root: Path, positions: Callable[[int], pl.DataFrame], count: int) -> None:
    """Load a synthetic book into a new warehouse. This is not timed."""
    workspace = Workspace(root)
    workspace.inbox.mkdir(parents=True)
    sample_curves(AS_OF).write_parquet(workspace.inbox / "curves.parquet")
    positions(count).write_parquet(workspace.inbox / "positions.parquet")
    load_files(workspace, SETTINGS)


def prepare(root: Path) -> tuple[Book, ValuationContext]:
    run = Run(Workspace(root), SETTINGS, AS_OF, "nightly", "benchmark", root)
    book, _ = build_book(run)
    return book, rate_risk.load_context(run, book)[0]


def time_almanac(root: Path, repeats: int, every_table: bool = False) -> float:
    """Build the book, list its assumptions, project it and value it."""

    def work() -> object:
        book, context = prepare(root)
        if every_table:
            return rate_risk.measure(book, context, rate_risk.project(book, context))
        context = context.model_copy(update={"key_rates_years": ()})
        return checked(eve=Measured.of(book, context).eve)

    return timed(work, repeats)


def time_sql(root: Path) -> tuple[float, int]:
    text = Path(__file__).with_name("expand_payments.sql").read_text()
    with connect(Workspace(root)) as connection:

        def expand() -> pl.DataFrame:
            return pl.DataFrame(connection.sql(text, params={"as_of": AS_OF}).to_arrow_table())

        payments = int(expand()["payments"].sum())
        return timed(expand), payments


def time_quantlib(root: Path) -> tuple[float, float]:
    """Seconds for all dated contracts, from a sample, and how far the two values lie apart."""
    from benchmarks.quantlib_loop import Loop

    book, context = prepare(root)
    dated = book.contracts.filter(pl.col("maturity_date").is_not_null()).collect()
    sample, loop = dated.sample(QUANTLIB_SAMPLE, seed=1), Loop(context, book.currency)
    seconds = timed(lambda: loop.values(sample), 2) * dated.height / sample.height
    products = Measured.of(replace(book, contracts=sample.lazy()), context).eve_by_product
    ours = products.group_by("scenario", maintain_order=True).agg(pl.col("value").abs().sum())
    return seconds, 100 * float(abs(loop.values(sample) / ours["value"].to_numpy() - 1).max())
