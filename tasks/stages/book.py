"""The book stage: from the warehouse to the run's contracts and balance sheet."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection
from polars.io.plugins import register_io_source

from almanac import formatting as fmt
from almanac.book.assembly import add_up, assemble, nothing_open, warn_of_unused_terms
from almanac.book.balancing import leverage_ratio_pct, tier1_capital, total
from almanac.book.book import BOOK_COLUMNS, Book, Draft
from almanac.book.currencies import exchange_rates, reporting_currency
from almanac.book.holdings import check_schedules, undrawn_lines, with_pledges, with_schedules
from almanac.book.ledger import INCOME_LINES, Income, Ledger, explain_costs
from almanac.book.positions import classed_positions, to_contracts, with_terms
from almanac.book.rates import StandInRates
from almanac.notes import Notes
from almanac.queries import query, sql_text
from almanac.settings.ledger import LedgerSettings
from schemas.outcome import Headline, Outcome
from schemas.run import Run
from schemas.settings.ingest import Kind
from schemas.tables import checked
from tasks.stages.records import Records
from tasks.store.loads import on_kind
from tasks.store.warehouse import connect, spilling

_BATCH_ROWS = 122_880
"""A row group, of DuckDB and of Parquet."""


def build_book(run: Run, trades: pl.DataFrame | None = None) -> tuple[Book, Outcome]:
    """The book on the run's date, and its balance sheet. Contracts go to the run's folder.

    `trades` are further positions that balance among themselves. They are added last, so they
    change no assumed line.
    """
    path, settings = run.folder / "contracts.parquet", run.settings
    with connect(run.workspace) as connection:
        in_book = query(connection, "book_currencies", as_of=run.as_of)["currency"].to_list()
        if not in_book:
            raise nothing_open(run.as_of)
        short, notes = query(connection, "short_rates", as_of=run.as_of), Notes()
        currency = settings.currency or reporting_currency(in_book, list(short["currency"]), notes)
        draft = Draft(run.as_of, currency, settings.book, settings.products, **vars(notes))
        records = Records(connection, run.as_of, currency, settings.book)
        in_book += [] if trades is None else list(trades.get_column("currency", default=[]))
        fx = exchange_rates(draft, records.query("latest_fx_rates"), filter(None, in_book))
        short_pct = dict(short.select(pl.col("currency").fill_null(currency), "rate_pct").rows())
        with spilling(connection):
            accounts = records.accounts()
        rates = StandInRates(draft, short_pct, settings.rate_risk.flat_rates_pct, accounts)
        snapshots = _snapshots(connection, draft)
        positions = classed_positions(draft, records.query("position_totals"))
        ledger = _ledger(records, draft, settings.ledger)
        made = assemble(draft, fx, rates, positions, records.loan_tape(), ledger)
        lines, others, with_positions = made.lines, made.others, made.with_positions
        if trades is not None:
            others = [*others, to_contracts(trades, draft)]
            lines = add_up(others[-1], fx, lines)
        held = _position_batches(records, snapshots) if with_positions else ()
        batches = chain((with_terms(batch, positions, currency) for batch in held), others)
        contracts, undrawn = _write(path, batches)
        payments = query(connection, "open_schedules", as_of=run.as_of)
        filed = records.filed_income(fx)
    lines = add_up(undrawn, fx, lines) if undrawn.height else lines
    warn_of_unused_terms(draft, set(lines["product"]))
    capital = tier1_capital(draft, lines)
    check_schedules(contracts, payments, draft)
    contracts = with_schedules(contracts, payments)
    income = ledger.income(fx) if ledger else filed
    explain_costs(settings.optimisation, income, currency, draft)
    book = Book(run.as_of, currency, contracts, fx, capital, settings.products, draft, income)
    outcome = _outcome(book, lines) + _ledger_outcome(made.tie_out, income)
    kept = checked(contract_schedules=payments) if payments.height else {}
    return with_pledges(book), replace(outcome, private_tables={**outcome.private_tables, **kept})


def _ledger(records: Records, draft: Draft, settings: LedgerSettings) -> Ledger | None:
    """Each source's latest trial balance, added up."""
    ledgers = _snapshots(records.connection, draft, "ledger")
    if ledgers.is_empty():
        return None
    day = max(ledgers["as_of"].fill_null(draft.as_of))
    return Ledger.of(records.query("trial_balance"), day, settings)


def _ledger_outcome(tie_out: pl.DataFrame | None, income: Income | None) -> Outcome:
    tables = {} if tie_out is None else checked(tie_out=tie_out)
    if income:
        year = income.a_year()
        rows = [(n, income.months, getattr(income, n), getattr(year, n)) for n in INCOME_LINES]
        tables |= checked(ledger_income=rows)
    if tie_out is None:
        return Outcome("book", tables)
    apart = float(tie_out["difference"].abs().sum())
    headline = Headline("ledger_difference", "Contracts apart from the ledger", apart, "amount")
    return Outcome("book", tables, headlines=(headline,))


def _snapshots(
    connection: DuckDBPyConnection, draft: Draft, kind: Kind = "positions"
) -> pl.DataFrame:
    """Each source's snapshot in force, registered as `snapshots` or `ledgers` for other queries."""
    snapshots = on_kind(connection, "snapshots", kind, as_of=draft.as_of)
    connection.register("ledgers" if kind == "ledger" else "snapshots", snapshots)
    for source, as_of in snapshots.rows():
        if as_of is None:
            reason = f"The rows of {source} have no as_of, so they count on every date."
            draft.assume(f"snapshot_date.{source}", fmt.day(draft.as_of), reason)
        else:
            draft.warn_if_stale(f"stale_{kind}", f"The snapshot of {source}", as_of)
    return snapshots


def _position_batches(records: Records, snapshots: pl.DataFrame) -> Iterator[pl.DataFrame]:
    filled = query(records.connection, "position_columns").row(0, named=True)
    wanted = {"as_of": records.as_of, "columns": [name for name in BOOK_COLUMNS if filled[name]]}
    for source, snapshot in snapshots.rows():
        parameters = wanted | {"source": source, "snapshot": snapshot}
        rows = records.connection.sql(sql_text("open_positions"), params=parameters)
        yield from map(pl.DataFrame, rows.to_arrow_reader(_BATCH_ROWS))


def _write(path: Path, batches: Iterable[pl.DataFrame]) -> tuple[pl.LazyFrame, pl.DataFrame]:
    """Writes the contracts and then their undrawn amounts. Returns all of them, and those amounts.

    Most columns are empty, and it takes less time to make those anew than to read them.
    """
    undrawn, filled = [pl.DataFrame(schema=BOOK_COLUMNS)], {"id"}

    def stream(*_: object) -> Iterator[pl.DataFrame]:
        for batch in batches:
            undrawn.append(undrawn_lines(batch))
            filled.update(column.name for column in batch if column.count())
            yield batch
        yield from undrawn

    source = register_io_source(stream, schema=BOOK_COLUMNS)
    source.sink_parquet(path, compression="lz4", statistics=False)
    empty = {name: pl.lit(None, kind) for name, kind in BOOK_COLUMNS.items() if name not in filled}
    return pl.scan_parquet(path, glob=False).with_columns(**empty), pl.concat(undrawn)


def _outcome(book: Book, lines: pl.DataFrame) -> Outcome:
    tables = {"balance_sheet": lines.filter(pl.col("side") != "off_balance")}
    if "off_balance" in lines["side"]:
        tables["off_balance_sheet"] = lines.filter(side="off_balance")
    assets = total(lines, side="asset")
    deposits = total(lines, side="liability", product_class="deposit")
    loans = total(lines, side="asset", product_class="loan")
    leverage_pct = leverage_ratio_pct(book.capital, assets)
    return Outcome(
        "book",
        checked(**tables),
        headlines=(
            Headline("total_assets", "Total assets", assets, "amount"),
            Headline("total_deposits", "Deposits", deposits, "amount"),
            Headline("total_loans", "Loans", loans, "amount"),
            Headline("capital", "Tier 1 capital", book.capital, "amount"),
            Headline("leverage_ratio_pct", "Tier 1 capital to assets", leverage_pct, "pct"),
        ),
        currency=book.currency,
    ).noting(book.notes)
