"""The reporting currency, and the rates that convert the others into it."""

from collections.abc import Iterable

import polars as pl

from almanac import formatting as fmt
from almanac.book.book import Draft
from almanac.errors import InputError, MissingDataError
from almanac.market.fx import best_quote
from almanac.notes import Notes

NO_CURRENCY = "XXX"


def reporting_currency(in_book: list[str | None], in_curves: list[str | None], notes: Notes) -> str:
    """As the data suggests. `in_book` has the commonest first, and None for unnamed."""
    named = [currency for currency in in_book if currency]
    if len(named) == len(in_book) == 1:
        return named[0]
    if len(named) > 1 and None in in_book:
        raise InputError(
            f"Some rows are in {fmt.listing(named)} and others name no currency. "
            "Set `currency` in almanac.yaml to say what those are in."
        )
    curves = [currency for currency in in_curves if currency]
    if len(named) > 1:
        currency, reason = named[0], "Most rows are in it."
    elif named:
        currency, reason = named[0], "Rows that name no currency are taken to be in the one named."
    elif len(curves) == 1:
        currency, reason = curves[0], "The book names no currency, and the only curve is in it."
    else:
        currency, reason = NO_CURRENCY, "No file names a currency."
    if named:
        notes.warn(
            "reporting_currency",
            f"No reporting currency is set, so totals are in {currency}. {reason} "
            "Set `currency` in almanac.yaml to confirm.",
        )
    notes.assume("reporting_currency", currency, reason, "currency")
    return currency


def exchange_rates(
    draft: Draft, quotes: pl.DataFrame, currencies: Iterable[str]
) -> dict[str, float]:
    """Units of the reporting currency for one of each, from the latest `quotes` of each pair."""
    rates = {draft.currency: 1.0}
    for currency in sorted(set(currencies) - {draft.currency}):
        pair, setting = f"{currency} in {draft.currency}", f"book.fx_rates.{currency}"
        if quote := best_quote(quotes, currency, draft.currency):
            rates[currency] = quote["rate"]
            draft.warn_if_stale("stale_fx_rate", f"The rate of {pair}", quote["date"])
            reason = f"The rate of {fmt.day(quote['date'])} converts all totals, past flows too."
            draft.assume(f"fx_rate.{currency}", f"{quote['rate']:.6g} {draft.currency}", reason)
        elif rate := draft.settings.fx_rates.get(currency):
            rates[currency] = rate
            reason = "No exchange rate has been loaded for it."
            draft.assume(f"fx_rate.{currency}", f"{rate:.6g} {draft.currency}", reason, setting)
        else:
            raise MissingDataError(
                f"The files hold {currency}, but there is no rate of {pair} on or before "
                f"{draft.as_of}. Load an fx_rates file (date, base, currency, rate), or set "
                f"{setting} in almanac.yaml to the price of one {pair}."
            )
    return rates
