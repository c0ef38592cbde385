"""The stages that measure a book: its curves and behaviour, then gaps, value and income."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from almanac.behaviour.deposits import DepositBehaviour
from almanac.book import Book
from almanac.book.holdings import with_pledges, with_schedules
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.contracts import conform
from almanac.errors import MissingDataError
from almanac.formatting import Unit
from almanac.market.fx import TOTAL
from almanac.market.quotes import earlier_curves
from almanac.measures import Measured, projection
from almanac.measures.assumptions import valuation_context
from almanac.measures.projection import Projection
from almanac.notes import Notes
from almanac.queries import query
from almanac.rules.rate_risk import Rules
from almanac.rules.selection import RuleSets
from almanac.settings import RateRiskSettings
from almanac.valuation.spreads import calibrate
from schemas.outcome import Headline, Outcome
from schemas.run import Run
from schemas.tables import checked
from schemas.workspace import Workspace
from tasks.stages.records import filed_by
from tasks.store.config import read_model
from tasks.store.results import Results, published_fx
from tasks.store.warehouse import connect

SAVED_CONTEXT = "basis.json"
_SHOWN_YEARS = np.array([1 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30])
_TABLES = (
    *("liquidity_gap", "repricing_gap", "duration_gap", "eve", "nii", "eve_standardised"),
    *("eve_estimates", "key_rates", "durations", "eve_by_product", "nii_by_product"),
    *("outlier_tests", "market_value", "market_value_by_product", "market_durations"),
)
_HEADLINES: dict[str, tuple[str, Unit]] = {
    "market_value": ("Market value of equity", "amount"),
    "market_value_ratio_pct": ("Market value over that of assets", "pct"),
    "worst_market_value_change": ("Worst change in market value", "amount"),
    "duration_gap_years": ("Duration gap", "years"),
    "eve": ("Economic value of equity, risk-free", "amount"),
    "worst_eve_change": ("Worst change in economic value", "amount"),
    "worst_eve_loss_pct": ("Worst loss of value over Tier 1", "pct"),
    "nii": ("Net interest income, 12 months", "amount"),
    "worst_nii_loss_pct": ("Worst loss of income over Tier 1", "pct"),
    "cumulative_gap_30d_pct": ("30-day gap over outflows", "pct"),
}


def load_context(
    run: Run, book: Book, estimates: Mapping[str, DepositBehaviour] | None = None
) -> tuple[ValuationContext, Outcome]:
    """The curves, behaviour, rules and scenarios of a run."""
    settings, notes = run.settings.rate_risk, Notes()
    with connect(run.workspace) as connection:
        quotes = query(connection, "latest_curves", as_of=book.as_of, currency=book.currency)
        index_rates = query(
            connection, "latest_index_rates", as_of=book.as_of, currency=book.currency
        )
        settings = settings.for_filing(filed_by(connection, book.as_of)[0])
    own = own_rules(run.workspace, settings)
    context, behaviour = valuation_context(
        book,
        settings,
        notes,
        quotes=quotes,
        index_rates=index_rates,
        estimates=estimates or {},
        own_rules=own,
    )
    held = book.contracts.select(pl.col("currency").unique()).collect(engine="streaming")
    curves = [
        (currency, name, years, rate_pct)
        for currency in held["currency"].sort()
        for today in [context.curve(currency).zero_rate_pct(_SHOWN_YEARS)]
        for name, shock in context.reported(currency).items()
        for years, rate_pct in zip(_SHOWN_YEARS, shock.apply(today, _SHOWN_YEARS), strict=True)
    ]
    tables = checked(yield_curves=curves, behaviour=behaviour.rows)
    return context, Outcome("basis", tables).noting(notes)  # Its released name.


def calibrate_spreads(
    run: Run, book: Book, context: ValuationContext, trades: pl.DataFrame | None = None
) -> tuple[ValuationContext, Outcome]:
    """The context with each product's market spread, from the bank's prices, offers and deals."""
    known, notes = {"as_of": book.as_of, "currency": book.currency}, Notes()
    with connect(run.workspace) as connection:
        quotes = query(connection, "recent_curves", **known)
        rates = query(connection, "latest_index_rates", **known)
    earlier = earlier_curves(quotes, run.settings.rate_risk)
    found = calibrate(without(book, trades), context, notes, earlier, rates)
    return found.context, Outcome("spreads", checked(market_spreads=found.spreads)).noting(notes)


def without(book: Book, trades: pl.DataFrame | None) -> Book:
    """A what-if's `trades` say nothing of the market, and must not reprice the rest of the book."""
    if trades is None:
        return book
    supposed = pl.col("file").is_in(trades["file"].drop_nulls().unique().to_list())
    return replace(book, contracts=book.contracts.remove(supposed))


def project(
    book: Book, context: ValuationContext, months: int = 12, at_risk: bool = False
) -> Projection:
    """The book's cash flows and monthly run-off under every scenario."""
    return projection.project(book, context, months, at_risk)


def measure(book: Book, context: ValuationContext, made: Projection) -> tuple[Measured, Outcome]:
    """Every table and headline of interest-rate risk, and the liquidity gap."""
    ladder, notes = checked(ladder=made.ladder)["ladder"], Notes()
    measured = Measured(book, context, ladder, projected=made.run_off, random=made.random)
    tables = {name: getattr(measured, name) for name in _TABLES}
    if measured.option_values is not None:
        tables["option_values"] = measured.option_values
    if ladder["currency"].n_unique() == 1:
        tables |= {n: t.remove(currency=TOTAL) for n, t in tables.items() if "currency" in t}
    if book.capital <= 0:
        message = "Tier 1 capital is not above zero, so any loss fails the outlier tests."
        notes.warn("no_capital", message)
    headlines = tuple(
        Headline(name, label, getattr(measured.key_figures, name), unit)
        for name, (label, unit) in _HEADLINES.items()
    )
    return measured, Outcome("rate_risk", checked(**tables), headlines=headlines).noting(notes)


def own_rules(workspace: Workspace, settings: RateRiskSettings) -> dict[str, list[Rules]]:
    """The rule sets of `rate_risk.rules_file`, if there is one."""
    file = settings.rules_file
    return read_model(workspace.root / file, RuleSets).root if file else {}


def reopen(results: Results) -> tuple[Book, ValuationContext]:
    """Needs no warehouse: the run keeps its own contracts, curves and behaviour."""
    saved = results.state(SAVED_CONTEXT)
    if saved is None or not results.path("contracts").exists():
        raise MissingDataError(f"Run {results.run_id} kept no contracts. Choose a nightly run.")
    capital = results.headline("capital") or 0.0
    contracts, fx = conform(results.scan("contracts")), published_fx(results)
    if results.path("contract_schedules").exists():
        contracts = with_schedules(contracts, results.scan("contract_schedules").collect())
    book = Book(results.as_of, results.currency, contracts, fx, capital, results.settings.products)
    return with_pledges(book), ValuationContext.model_validate_json(saved)
