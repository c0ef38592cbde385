"""The securities stage: the modelled gain, set against the reported one."""

from almanac import formatting as fmt
from almanac.measures import Measured
from almanac.notes import Notes
from almanac.valuation.securities import securities_value
from schemas.outcome import Headline, Outcome
from schemas.tables import checked

_CLOSE_SHARE = 0.01
"""Of book value: a model within this of the reported value draws no warning."""


def value_securities(measured: Measured) -> Outcome:
    table = securities_value(measured.book, measured.durations)
    if table is None:
        return Outcome("securities")
    overall, notes = table.row(-1, named=True), Notes()
    label = "Modelled unrealised gain on securities"
    headlines = (Headline("securities_gain", label, overall["modelled_gain"], "amount"),)
    if overall["reported_gain"] is not None:
        gains = overall["modelled_gain"], overall["reported_gain"]
        modelled, reported = (fmt.amount(gain, overall["currency"]) for gain in gains)
        close = abs(gains[0] - gains[1]) <= _CLOSE_SHARE * overall["book_value"]
        (notes.inform if close else notes.warn)(
            "securities_value",
            f"The unrealised gain on securities is modelled at {modelled} and reported at "
            f"{reported}. Economic value uses the model.",
        )
    return Outcome("securities", checked(securities_value=table), headlines=headlines).noting(notes)
