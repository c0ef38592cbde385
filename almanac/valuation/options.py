"""What calls, puts, caps and floors are worth, and the supervisor's add-on for them."""

from datetime import date

import polars as pl

from almanac.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.contracts import conform
from almanac.cashflows.ladder import build_ladder
from almanac.cashflows.scenarios import scenario_changes
from almanac.valuation.eve import product_values

c = pl.col
STRESSED_VOLATILITY = 1.25
"""The Basel standard revalues options under each shock at this multiple of the volatility."""
_BOUNDS = ("floor_pct", "cap_pct", "first_cap_pct", "periodic_cap_pct")
_RIGHTS = ("call_date", "put_date")
_KEYS = ["scenario", "currency", "side", "product"]


def option_values(book: Book, context: ValuationContext) -> pl.DataFrame | None:
    """As `eve_by_product`, of options alone. In a supervisory shock `change` is the add-on."""
    floats = (c.rate_type == "floating") | c.next_reset_date.is_not_null() | (c.reset_months > 0)
    bounded = (floats | (c.side == "off_balance")) & pl.any_horizontal(c(*_BOUNDS).is_not_null())
    optioned = (bounded | pl.any_horizontal(c(*_RIGHTS).is_not_null())) & (c.side != "equity")
    contracts = conform(book.contracts).filter(optioned).with_columns(fair_value=None).collect()
    if contracts.is_empty():
        return None
    # A right that never falls due still keeps a contract from prepaying.
    never = (pl.when(c(name).is_not_null()).then(date(2999, 1, 1)).alias(name) for name in _RIGHTS)
    stripped = contracts.with_columns(*never, **dict.fromkeys(_BOUNDS))
    lean, model = context.model_copy(update={"key_rates_years": ()}), context.rate_model
    volatile = model.model_copy(
        update={"volatility_pct": STRESSED_VOLATILITY * model.volatility_pct}
    )
    supervisory = c.scenario.is_in(list(context.rules.shapes))
    values = pl.concat(
        [
            _values(contracts, lean).filter(~supervisory),
            _values(contracts, lean.model_copy(update={"rate_model": volatile})).filter(
                supervisory
            ),
            _values(stripped, lean).with_columns(-c.value),
        ]
    )
    return scenario_changes(values.group_by(_KEYS).agg(c.value.sum()), context)


def _values(contracts: pl.DataFrame, context: ValuationContext) -> pl.DataFrame:
    ladder = build_ladder(contracts, context)
    shocks = {currency: context.shocks(currency) for currency in contracts["currency"].unique()}
    return product_values(ladder, context, shocks).select(*_KEYS, "value")
