"""From the warehouse's positions to the `eve` table, against QuantLib and against plain SQL."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from almanac.book.book import Book
from almanac.cashflows import segments
from almanac.cashflows.context import ValuationContext
from almanac.measures import Measured
from almanac.sample import sample_curves, sample_positions
from almanac.sample.contracts import MORTGAGE, draw, snapshot
from benchmarks.harness import Result, in_process, one_thread, timed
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
    """A book of long monthly loans; the same on the S-curve; and a mixed book, which has far fewer
    payments to each contract and so less for a kernel to gain on."""
    count = max(int(1_000_000 * scale), 2 * QUANTLIB_SAMPLE)
    with tempfile.TemporaryDirectory() as folder:
        loans, mixed, large = (Path(folder, name) for name in ("loans", "mixed", "large"))
        in_process(fill, loans, long_loans, count)
        in_process(fill, mixed, sample_positions, count)
        in_process(fill, large, long_loans, 10 * count)
        seconds, on_loans = compare(loans, f"{count:,} loans")
        large_seconds, peak_gb = in_process(time_almanac, large, 2)
        curve_seconds, curve_gb = in_process(time_s_curve, loans, 3)
        large_curve_seconds, _ = in_process(time_s_curve, large, 1)
        cohorts_pct, _ = in_process(cohort_error_pct, loans)
        _, on_mixed = compare(mixed, f"{count:,} mixed contracts")
    return [
        *on_loans,
        Result("  time for ten times the loans", large_seconds / seconds, at_most=12),
        Result("  peak memory for ten times the loans", peak_gb, "GB", at_most=4),
        Result("The same loans on the S-curve, warehouse to market value", curve_seconds, "s"),
        Result("  against a flat speed", curve_seconds / seconds, at_most=5),
        Result("  peak memory", curve_gb, "GB", at_most=2),
        Result("  time for ten times the loans", large_curve_seconds / curve_seconds, at_most=12),
        Result("  cohorts against each loan alone (on a sample)", cohorts_pct, "%", at_most=0.1),
        *on_mixed,
    ]


def compare(root: Path, name: str) -> tuple[float, list[Result]]:
    seconds, _ = in_process(time_almanac, root, 4)
    all_seconds, _ = in_process(time_almanac, root, 2, True)
    with one_thread():
        alone_seconds, _ = in_process(time_almanac, root, 2)
    (sql_seconds, payments), _ = in_process(time_sql, root)
    (loop_seconds, difference_pct), _ = in_process(time_quantlib, root)
    return seconds, [
        Result(f"{name}, {payments:,} payments, warehouse to eve", seconds, "s"),
        Result("  with market value, gaps, income and every other table", all_seconds, "s"),
        Result("  QuantLib, contract by contract (from a sample)", loop_seconds, "s"),
        Result("  largest difference in value on that sample", difference_pct, "%", at_most=0.5),
        Result("  DuckDB, expanding the base payments only", sql_seconds, "s"),
        Result("  speed against QuantLib", loop_seconds / seconds, at_least=1000),
        Result("  the same on one thread, as QuantLib has", loop_seconds / alone_seconds),
        Result("  speed against DuckDB", sql_seconds / seconds, at_least=3),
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


def prepare(
    root: Path, settings: Settings = SETTINGS, market: bool = False
) -> tuple[Book, ValuationContext]:
    run = Run(Workspace(root), settings, AS_OF, "nightly", "benchmark", root)
    book, _ = build_book(run)
    context, _ = rate_risk.load_context(run, book)
    return book, rate_risk.calibrate_spreads(run, book, context)[0] if market else context


def time_almanac(root: Path, repeats: int, every_table: bool = False) -> float:
    """Build the book, list its assumptions, project it and value it."""

    def work() -> object:
        book, context = prepare(root, market=every_table)
        if every_table:
            return rate_risk.measure(book, context, rate_risk.project(book, context))
        context = context.model_copy(update={"key_rates_years": ()})
        return checked(eve=Measured.of(book, context).eve)

    return timed(work, repeats)


def time_s_curve(root: Path, repeats: int) -> float:
    def work() -> object:
        book, context = prepare(root, Settings(currency="EUR"), market=True)
        context = context.model_copy(update={"key_rates_years": ()})
        return checked(market_value=Measured.of(book, context).market_value)

    return timed(work, repeats)


def cohort_error_pct(root: Path) -> float:
    """The largest difference over the scenarios, against cohorts of one rate and one age."""
    book, context = prepare(root, Settings(currency="EUR"), market=True)
    fixed = book.contracts.filter(rate_type="fixed").head(300).collect()
    sample = replace(book, contracts=fixed.lazy())
    pooled = Measured.of(sample, context).market_value["value"].to_numpy()
    segments.COUPON_STEP_PCT, segments.AGE_STEP_MONTHS = 0.01, 1
    alone = Measured.of(sample, context).market_value["value"].to_numpy()
    return 100 * float(abs(pooled / alone - 1).max())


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
