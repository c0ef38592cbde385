"""The things a bank could do tomorrow, each as contracts that the cash-flow engine can value."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from math import inf
from typing import Any, Literal

import polars as pl

from almanac.book.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.dates import add_months
from almanac.measures import Measured
from almanac.settings.products import Product

Action = Literal["sell", "spend", "hold", "buy", "lend", "raise", "borrow", "swap"]

_SIDES_AND_CLASSES: dict[Action, tuple[str, str]] = {
    "sell": ("asset", "investment"),
    "spend": ("asset", "cash"),
    "hold": ("asset", "cash"),
    "buy": ("asset", "investment"),
    "lend": ("asset", "loan"),
    "raise": ("liability", "deposit"),
    "borrow": ("liability", "borrowing"),
    "swap": ("off_balance", "swap"),
}
_AMOUNTS = ("balance", "instalment", "balloon", "fair_value", "par", "accrued_interest")


@dataclass(frozen=True, eq=False)
class Trade:
    """Either new contracts on some `terms`, or less of the existing ones that `pool` picks."""

    action: Action
    product: str
    """The line of the balance sheet that it changes."""
    description: str
    rate_pct: float
    capacity: float = inf
    term_months: int | None = None
    terms: dict[str, Any] = field(default_factory=dict)
    pool: pl.Expr | None = None
    pool_balance: float = 1.0
    price: float = 1.0
    """What a unit of balance fetches or costs, without accrued interest."""
    cost_bp: float = 0.0
    loss_pct: float = 0.0
    """The yearly credit loss on the contracts."""
    category: str | None = None
    """The liquidity category of an instrument that is not one of the bank's products."""

    @property
    def side(self) -> str:
        return _SIDES_AND_CLASSES[self.action][0]

    @property
    def product_class(self) -> str:
        return _SIDES_AND_CLASSES[self.action][1]

    @property
    def sign(self) -> int:
        return 1 if self.pool is None else -1

    @property
    def alias(self) -> str:
        """A product name of its own, under which the engine reports it apart."""
        return f"proposed: {self.description}"


def contract(book: Book, product: str, side: str, product_class: str, **terms: Any) -> pl.LazyFrame:
    """One contract in the reporting currency, with the book's columns."""
    names = {"id": product, "product": product, "side": side, "product_class": product_class}
    return pl.LazyFrame(
        [names | {"currency": book.currency} | terms], schema=book.contracts.collect_schema()
    )


def new_contract(book: Book, trade: Trade, amount: float) -> pl.LazyFrame:
    dates: dict[str, date] = {}
    if trade.term_months:
        dates = {
            "start_date": book.as_of,
            "maturity_date": add_months(book.as_of, trade.term_months),
        }
    terms = {"balance": amount, "rate_pct": trade.rate_pct, **dates, **trade.terms}
    return contract(book, trade.alias, trade.side, trade.product_class, **terms)


def scaled(contracts: pl.LazyFrame, factor: pl.Expr | float) -> pl.LazyFrame:
    return contracts.with_columns(pl.col(_AMOUNTS) * factor)


def with_aliases(measured: Measured, trades: Sequence[Trade]) -> tuple[Book, ValuationContext]:
    """The book and its context, in which each trade's alias behaves as its product does."""
    book, context = measured.book, measured.context
    products, behaviour = dict(book.products), dict(context.behaviour)
    business = dict(context.new_business)
    for trade in trades:
        own = book.terms(trade.product).model_copy(update={"encumbered_pct": 0.0})
        products[trade.alias] = (
            Product.model_validate({"liquidity_category": trade.category})
            if trade.category
            else own
        )
        usual = context.behaviour_of(trade.product, book.currency, trade.product_class)
        fresh = {} if trade.pool is not None else {"renewal_rate_pct": None}
        behaviour[trade.alias] = usual.model_copy(update=fresh)
        business[trade.alias] = context.new_business.get(trade.product, {})
    # Key rates and the bank's own scenarios play no part in a proposal, and take time.
    lean = {
        "behaviour": behaviour,
        "key_rates_years": (),
        "scenarios": {},
        "paths": {},
        "new_business": business,
    }
    return replace(book, products=products), context.model_copy(update=lean)
