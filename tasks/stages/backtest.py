"""The workspace's own bank: an earlier forecast against the interest that followed."""

from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import polars as pl

from almanac import formatting as fmt
from almanac.backtest.accounts import LINES, baselines, month_number, reported
from almanac.backtest.bank import one_bank
from almanac.backtest.scores import compared
from almanac.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.dates import add_months
from almanac.errors import MissingDataError
from almanac.market.fx import converted
from almanac.market.quotes import earlier_curves
from almanac.notes import Notes
from almanac.queries import query
from schemas.outcome import Outcome
from schemas.run import Run
from tasks.stages import rate_risk
from tasks.stages.book import build_book
from tasks.stages.earnings import price_business
from tasks.stages.panel import backtest_outcome, warn_of_gaps, warn_of_old_rates
from tasks.store.results import current_run
from tasks.store.warehouse import connect


def has_a_past_quarter(run: Run) -> bool:
    return bool(_origins(_month_ends(run, run.as_of)))


def backtest_latest(run: Run) -> Outcome:
    """The longest period of whole quarters, up to a year, that ends with the latest accounts."""
    *others, (last, quarters) = _origins(_month_ends(run, run.as_of))
    for origin, count in others:
        try:
            return backtest_bank(run, origin, count)
        except MissingDataError:
            continue
    return backtest_bank(run, last, quarters)


def backtest_bank(run: Run, origin: date, quarters: int) -> Outcome:
    """From the run published for the origin, or else from the book as it was loaded then."""
    first, notes = month_number(origin), Notes()
    days, last = _month_ends(run, date.max), first + 3 * quarters
    if last not in days:
        raise MissingDataError(
            f"A backtest of {fmt.plural(quarters, 'quarter')} from {origin} needs the ledger or "
            "the filing of the month end that closes them. Load it, or give fewer --quarters."
        )
    with TemporaryDirectory(dir=run.folder) as folder:

        def on(day: date) -> Run:
            return replace(run, as_of=day, folder=Path(mkdtemp(dir=folder)))

        book_of = cache(lambda month: build_book(on(days[month]))[0])
        year_end = (run.settings.ledger.first_month - 1) % 12
        wanted = [
            m
            for m in days
            if first - 3 <= m <= last and ((m - first) % 3 == 0 or m % 12 == year_end)
        ]
        name = run.settings.bank or run.workspace.root.name
        accounts = _accounts(name, [book_of(m) for m in wanted])
        if (actual := reported(accounts, first, last, year_end)).is_empty():
            raise MissingDataError(
                f"The accounts do not give the interest from {origin} to {days[last]}. Load the "
                "ledger of both dates, and of any year's end between them, before its closing."
            )
        book, context = _at_origin(on(origin), notes)
        with connect(run.workspace) as connection:
            quotes = query(connection, "all_curves", currency=book.currency)
            is_filed = query(connection, "latest_filing", as_of=origin).height
        if is_filed and origin.month != 3 and first - 3 not in days:
            warn_of_old_rates(origin, notes)
        missing = (n for n in range(3, 3 * quarters, 3) if first + n not in days)
        warn_of_gaps([add_months(origin, n) for n in missing], notes)
        later = {m - first: book_of(m) for m in wanted if m > first}
        rows = one_bank(book, context, later, earlier_curves(quotes, run.settings.rate_risk))
        assets = (
            book.contracts.filter(side="asset")
            .select(converted("balance", book.fx).sum())
            .collect()
            .item()
        )
    quarter = reported(accounts, first - 3, first, year_end)
    known = (
        actual.rename({line: f"actual_{line}" for line in LINES})
        .join(accounts.filter(as_of=days.get(first, origin)), on="institution", how="left")
        .join(quarter.rename({x: f"quarter_{x}" for x in LINES}), on="institution", how="left")
        .select("institution", pl.col("^actual_.*$"), **baselines(quarters))
    )
    none = pl.lit(None, pl.Float64)
    rows = compared(rows.hstack(known)).with_columns(
        name="institution",
        origin=origin,
        quarters=quarters,
        steady=True,
        assets=pl.lit(assets, pl.Float64),
        securities_loss_pct=none,
        actual_securities_loss_pct=none,
    )
    return replace(backtest_outcome(rows, rows), currency=book.currency).noting(notes)


def _accounts(name: str, books: list[Book]) -> pl.DataFrame:
    """The interest for the year to date of each book that has any."""
    rows = [
        (name, book.as_of, income.months, income.interest_income, income.interest_expense)
        for book in books
        if (income := book.income)
    ]
    amounts = dict.fromkeys(("months", *LINES), pl.Float64)
    return pl.DataFrame(rows, {"institution": pl.String, "as_of": pl.Date, **amounts}, orient="row")


def _at_origin(run: Run, notes: Notes) -> tuple[Book, ValuationContext]:
    published = current_run(run.workspace, run.as_of)
    if published and published.stage("pricing") and published.path("contracts").exists():
        return rate_risk.reopen(published)
    notes.inform(
        "backtest",
        f"No run of {fmt.day(run.as_of)} holds a forecast, so the backtest makes it from that "
        "date's files and today's settings.",
    )
    book, _ = build_book(run)
    context, _ = rate_risk.calibrate_spreads(run, book, rate_risk.load_context(run, book)[0])
    return book, price_business(run, book, context)[0]


def _month_ends(run: Run, until: date) -> dict[int, date]:
    """Those with accounts, by month."""
    with connect(run.workspace) as connection:
        return {
            month_number(day): day
            for day in query(connection, "income_dates", as_of=until)["as_of"]
        }


def _origins(days: dict[int, date]) -> list[tuple[date, int]]:
    last = max(days, default=0)
    return [(days[last - 3 * n], n) for n in (4, 3, 2, 1) if last - 3 * n in days]
