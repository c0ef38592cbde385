"""The securities stage: their unrealised gain, and every reported price against the model's."""

import polars as pl

from almanac import formatting as fmt
from almanac.measures import Measured
from almanac.notes import Notes
from almanac.valuation.prices import clean_values, price_checks
from almanac.valuation.securities import securities_value
from schemas.outcome import Headline, Outcome
from schemas.tables import checked

_CLOSE_SHARE = 0.01
"""Of book value: a model within this of the reported value draws no warning."""


def value_securities(measured: Measured) -> Outcome:
    book, notes = measured.book, Notes()
    wanted = (pl.col("product_class") == "investment") | pl.col("fair_value").is_not_null()
    clean = clean_values(book.contracts.filter(wanted).collect().lazy(), measured.context)
    checks = price_checks(clean, notes)
    private = checked(price_checks=checks) if checks.height else {}
    table = securities_value(book, measured.durations, clean)
    if table is None:
        return Outcome("securities", private_tables=private).noting(notes)
    overall = table.row(-1, named=True)
    label = "Unrealised gain on securities"
    headlines = (Headline("securities_gain", label, overall["market_gain"], "amount"),)
    if overall["reported_gain"] is not None:
        gains = overall["modelled_gain"], overall["reported_gain"]
        modelled, reported = (fmt.amount(gain, overall["currency"]) for gain in gains)
        close = abs(gains[0] - gains[1]) <= _CLOSE_SHARE * overall["book_value"]
        # Single prices are checked one by one. The price of a pool can be checked only here.
        (notes.warn if measured.context.pools and not close else notes.inform)(
            "securities_value",
            f"The unrealised gain on securities is modelled at {modelled} and reported at "
            f"{reported}. Market value uses the reported prices, and economic value the model.",
        )
    tables = checked(securities_value=table)
    return Outcome("securities", tables, private_tables=private, headlines=headlines).noting(notes)
