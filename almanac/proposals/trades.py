"""The things a bank could do today, each as contracts that the cash-flow engine can value."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import floor, inf, log10
from typing import Any, Literal

import numpy as np
import polars as pl

from almanac.book.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.dates import add_months
from almanac.settings.products import Product

Action = Literal["sell", "spend", "hold", "buy", "lend", "raise", "borrow", "swap"]

PROPOSED = "proposed: "
"""Before the name under which the engine reports a trade apart."""
SIZE_STEPS_PCT = np.array([1, 2, 4, 8, 16])
"""Of assets. The part of a trade beyond each costs a further basis point for each year it runs."""
PRICE_DOUBT_BP = 10.0
"""A year. The plan's prices are a model's, and a dealer's may differ by this much."""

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
_LONGEST_PRICED_YEARS = 10


@dataclass(frozen=True, eq=False)
class Pool:
    """Contracts of the book that are sold or spent together, pro rata."""

    picks: pl.Expr
    contracts: pl.DataFrame
    """With the price that each would fetch as its `fair_value`."""

    @property
    def balance(self) -> float:
        return float(self.contracts["balance"].sum())


@dataclass(frozen=True, eq=False)
class Trade:
    """Either new contracts on some `terms`, or less of the existing ones in a `pool`."""

    action: Action
    product: str
    """The line of the balance sheet that it changes."""
    description: str
    rate_pct: float
    capacity: float = inf
    term_months: int | None = None
    terms: dict[str, Any] = field(default_factory=dict)
    pool: Pool | None = None
    price: float = 1.0
    """What a unit of balance fetches or costs, without accrued interest."""
    cost_bp: float = 0.0
    loss_pct: float = 0.0
    """The yearly credit loss on new contracts."""
    category: str | None = None
    """The liquidity category of an instrument that is not one of the bank's products."""
    doubt_bp: float = PRICE_DOUBT_BP
    untried: float = 0.0
    """What could be sold, if the bank said that these securities are for sale."""
    spare: float = 0.0
    """Of cash that is spent: what may be invested. The rest may only pay the costs of trades."""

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
        return PROPOSED + self.description

    @property
    def settles(self) -> bool:
        """Whether it is the cash that the other trades bring or take."""
        return self.action in ("spend", "hold")

    @property
    def ages(self) -> bool:
        """Whether it runs down, and is not part of a product that the bank goes on writing."""
        return self.action in ("buy", "borrow", "swap")

    @property
    def years(self) -> float:
        return min((self.term_months or 0) / 12, _LONGEST_PRICED_YEARS)

    def costs(self, assets: float) -> tuple[np.ndarray, np.ndarray]:
        """Where each step of size starts, and what a unit in it costs on the day."""
        starts = np.append(0, assets * SIZE_STEPS_PCT / 100)[: 1 if self.settles else None]
        return starts, (self.price * self.cost_bp + np.arange(len(starts)) * self.years) / 1e4

    def cost(self, amount: float, assets: float) -> float:
        starts, costs = self.costs(assets)
        return float(np.diff(costs, prepend=0) @ (amount - starts).clip(0))


def ticket_at_most(amount: float) -> float:
    """1, 2.5 or 5, followed by zeros."""
    if amount <= 0:
        return 0.0
    power = 10.0 ** floor(log10(amount))
    return max((step * power for step in (2.5, 5) if step * power <= amount), default=power)


def contract(book: Book, product: str, side: str, product_class: str, **terms: Any) -> dict:
    """One contract in the reporting currency."""
    names = {"id": product, "product": product, "side": side, "product_class": product_class}
    return names | {"currency": book.currency} | terms


def as_frame(book: Book, contracts: Sequence[dict[str, Any]]) -> pl.DataFrame:
    return pl.DataFrame(contracts, schema=book.contracts.collect_schema())


def new_contract(book: Book, trade: Trade, amount: float, older_months: int = 0) -> dict[str, Any]:
    """It is worth what is paid for it. An older one is the same with less time to run."""
    terms = {"balance": amount, "rate_pct": trade.rate_pct, **trade.terms}
    if trade.term_months:
        terms["start_date"] = book.as_of
        terms["maturity_date"] = add_months(book.as_of, trade.term_months - older_months)
        terms["fair_value"] = None if trade.action == "swap" or older_months else amount
    name = trade.alias + (f" after {older_months}" if older_months else "")
    return contract(book, name, trade.side, trade.product_class, **terms)


def scaled(contracts: pl.DataFrame, factor: pl.Expr | float) -> pl.DataFrame:
    return contracts.with_columns(pl.col(_AMOUNTS) * factor)


def with_aliases(
    book: Book, context: ValuationContext, trades: Sequence[Trade]
) -> tuple[Book, ValuationContext]:
    """The book and its context, in which the alias of a trade in a product behaves as that does."""
    products, behaviour = dict(book.products), dict(context.behaviour)
    business, indices = dict(context.new_business), dict(context.indices)
    by_currency: dict[str, dict[str, Any]] = {
        name: dict(getattr(context, name)) for name in ("deposit_pricing", "spreads_bp")
    }
    for trade in trades:
        product, alias, currency = trade.product, trade.alias, book.currency
        own = book.terms(product).model_copy(update={"encumbered_pct": 0.0})
        named = {"liquidity_category": trade.category, "shift_bp": own.shift_bp}
        products[alias] = Product.model_validate(named) if trade.category else own
        if trade.category:
            continue  # It is the market's instrument, and new cash follows the market in full.
        usual = context.behaviour_of(product, currency, trade.product_class)
        fresh = {} if trade.pool is not None else {"renewal_rate_pct": None}
        behaviour[alias] = usual.model_copy(update=fresh)
        business[alias] = context.new_business.get(product, {})
        if index := context.indices.get(f"{currency}/{product}"):
            indices[f"{currency}/{alias}"] = index
        prefix = f"{product}/{currency}"
        for known in by_currency.values():
            for key in [key for key in known if key.startswith(prefix)]:
                known[alias + key.removeprefix(product)] = known[key]
    aliased = {"behaviour": behaviour, "new_business": business, "indices": indices}
    context = context.model_copy(update=aliased | by_currency | {"key_rates_years": ()})
    return replace(book, products=products), context
