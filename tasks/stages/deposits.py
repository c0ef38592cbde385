"""Measures each non-maturity deposit product from its accounts' month-end balances."""

import polars as pl

from almanac import formatting as fmt
from almanac.behaviour.deposits import DepositBehaviour, estimate_behaviour
from almanac.book.book import Book
from almanac.errors import MissingDataError
from almanac.market.fx import converted
from almanac.notes import Notes
from schemas.outcome import Outcome
from schemas.run import Run
from schemas.tables import checked
from tasks.stages.records import month_end_balances, open_records

COVERED_SHARE = 0.5
"""The accounts with a history must hold this much of a product to speak for all of it."""
ROUGH_ERROR_SHARE = 0.25


def estimate_deposits(run: Run, book: Book) -> tuple[dict[str, DepositBehaviour], Outcome]:
    """The products that could be measured. `deposit_behaviour` has a row for the others too."""
    products = _non_maturity_deposits(book)
    if products.is_empty():
        raise MissingDataError(
            "The book has no deposits without a maturity. Load transactions, or positions of "
            "current and savings accounts, to measure their behaviour."
        )
    settings = run.settings.deposits
    since = pl.lit(book.as_of).dt.offset_by(f"-{settings.window_months}mo").dt.month_end()
    with open_records(run.workspace, book, run.settings.book) as records:
        history = month_end_balances(records, book).filter(pl.col("date") > since)
    rows, retention, doubts, measured = [], [], Notes(), {}
    defaulted: dict[str, list[str]] = {}
    for product, balance in products.iter_rows():
        balances = _balances_of(history, product, book)
        row = {"product": product, "balance": balance, "months": balances["date"].n_unique()}
        try:
            found = estimate_behaviour(
                balances, min_months=settings.min_months, min_accounts=settings.min_accounts
            )
        except MissingDataError as error:
            note, terms = f"Deposit behaviour is not measured: {error}.", book.terms(product)
            if unset := None in (terms.stable_share_pct, terms.average_life_years):
                defaulted.setdefault(note, []).append(fmt.words(product))
            rows.append(row | {"source": "default" if unset else "setting", "note": note})
            continue
        measured[product], sentences = found, _doubts(found, balances, balance)
        life = {"average_life_years": found.average_life_years}
        rows.append(vars(found) | life | row | {"source": "measured", "note": " ".join(sentences)})
        retention += found.retention.with_columns(product=pl.lit(product)).to_dicts()
        for sentence in sentences:
            doubts.warn("deposit_estimate", f"{fmt.label(product)}: {sentence}")
    notes = Notes()
    for note, names in defaulted.items():
        notes.warn(
            "deposit_history",
            f"{note} The default applies to {fmt.listing(names)}. "
            "Load a longer history of transactions or month-end positions, or set "
            "products.<name>.stable_share_pct and average_life_years.",
            len(names),
        )
    tables = checked(deposit_behaviour=rows, deposit_retention=retention)
    return measured, Outcome("deposits", tables).noting(notes).noting(doubts)


def _non_maturity_deposits(book: Book) -> pl.DataFrame:
    return (
        book.contracts.filter(
            pl.col("maturity_date").is_null(), product_class="deposit", side="liability"
        )
        .group_by("product")
        .agg(converted("balance", book.fx).sum())
        .sort("product")
        .collect()
    )


def _balances_of(history: pl.DataFrame, product: str, book: Book) -> pl.DataFrame:
    """One product's accounts at today's exchange rates, so that currency moves are no run-off."""
    return history.filter(product=product).select(
        pl.concat_str("currency", "account_id").alias("account_id"),
        "date",
        converted("balance", book.fx),
    )


def _doubts(behaviour: DepositBehaviour, balances: pl.DataFrame, balance: float) -> list[str]:
    doubts = []
    if behaviour.runoff_pct == 0:
        doubts.append(
            "No run-off was seen, so the life is taken as ten years. Check that the history "
            "includes closed accounts."
        )
    elif behaviour.runoff_error_pct > ROUGH_ERROR_SHARE * behaviour.runoff_pct:
        doubts.append(
            f"The run-off of {behaviour.runoff_pct:.1f}% a year is rough: its standard error is "
            f"{behaviour.runoff_error_pct:.1f} points."
        )
    latest = balances.filter(pl.col("date") == pl.col("date").max())["balance"]
    covered = float(latest.clip(lower_bound=0).sum())
    if covered < COVERED_SHARE * balance:
        doubts.append(f"The accounts measured hold only {covered / balance:.0%} of the product.")
    return doubts
