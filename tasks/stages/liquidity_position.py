"""The liquidity position stage of a run."""

import json

import polars as pl
from duckdb import DuckDBPyConnection

from almanac.book import Book
from almanac.liquidity.position import Filing, LiquidityPosition
from almanac.measures import Measured
from almanac.queries import query
from schemas.outcome import Headline, Outcome
from schemas.run import Run
from schemas.settings import Settings
from schemas.tables import checked
from tasks.inputs.readers.filings.forms import form_items
from tasks.inputs.readers.filings.memoranda import filed_amount
from tasks.stages.liquidity import liquidity_of
from tasks.store.warehouse import connect

_LABELS = {
    "on_hand_liquidity_pct": "Liquid assets on hand to assets",
    "uninsured_deposits_pct": "Uninsured share of deposits",
    "uninsured_cover_pct": "Cover of uninsured deposits",
    "largest_depositors_pct": "Share of the 20 largest deposit accounts",
    "loans_to_deposits_pct": "Loans to deposits",
    "wholesale_funding_pct": "Wholesale funding to assets",
}


def measure_position(run: Run, measured: Measured) -> Outcome:
    """Liquid assets on hand, borrowing lines, uninsured deposits, and sources against uses."""
    with connect(run.workspace) as connection:
        total_files = query(connection, "total_files")["file"].to_list()
        filing = _filing(connection, measured.book, run.settings)
    lines = run.settings.funding.stated_lines
    position = LiquidityPosition(liquidity_of(run, measured), lines, total_files, filing)
    figures, runs = vars(position.figures), position.runs()
    tables = checked(
        liquidity_position=[figures],
        liquid_assets_on_hand=position.on_hand,
        borrowing_lines=[vars(line) | {"adds": line.adds} for line in position.borrowing.lines()],
        sources_and_uses=pl.concat(
            each.by_kind.with_columns(scenario=pl.lit(name)) for name, each in runs.items()
        ),
        stress_cover=pl.concat(
            each.totals.with_columns(scenario=pl.lit(name)) for name, each in runs.items()
        ),
    )
    values = figures | {"largest_depositors_pct": figures["largest_20_pct"]}
    headlines = tuple(Headline(name, label, values[name], "pct") for name, label in _LABELS.items())
    return Outcome("liquidity_position", tables, headlines=headlines).noting(position.notes)


def _filing(connection: DuckDBPyConnection, book: Book, settings: Settings) -> Filing | None:
    """The call report in force, if every deposit of the book comes from it."""
    filed = connection.table("filings").select("as_of, form, file, items").pl()
    known = filed.filter(pl.col("as_of") <= book.as_of).sort("as_of")
    if known.is_empty():
        return None
    _, form, file, items = known.row(-1)
    deposits = book.contracts.filter(side="liability", product_class="deposit")
    if set(deposits.select(pl.col("file").drop_nulls().unique()).collect()["file"]) != {file}:
        return None
    uninsured, brokered = (
        None if dollars is None else dollars * book.fx["USD"]
        for name in ("uninsured_deposits", "brokered_deposits")
        for dollars in [filed_amount(name, json.loads(items), form_items(form, settings))]
    )
    return Filing(uninsured, 0.0 if form == "ncua" else brokered)  # Non-members' deposits count.
