"""Count the contracts that each treatment applies to, and note them."""

from datetime import date

import polars as pl

from almanac.cashflows.encoding import encode
from almanac.cashflows.terms import legs
from almanac.cashflows.treatments import NO_RATE_FITS, ODD_INSTALMENT, TREATMENTS, Treatment
from almanac.notes import Notes

c = pl.col


def treatment_counts(classified: pl.LazyFrame, as_of: date) -> pl.LazyFrame:
    """One row, of all that a single pass over the book can count."""
    return classified.with_columns(valuation_date=as_of).select(
        *(t.applies.sum().alias(t.name) for t in TREATMENTS), given=c.instalment.count()
    )


def treatments_applied(
    classified: pl.LazyFrame, as_of: date, counts: pl.DataFrame | None = None
) -> list[tuple[Treatment, int]]:
    """The treatments that a classified book needs, each with its number of contracts.

    `counts` are its `treatment_counts`, if they have been collected already.
    """
    if counts is None:
        counts = treatment_counts(classified, as_of).collect(engine="streaming")
    found, classified = counts.row(0, named=True), classified.with_columns(valuation_date=as_of)
    if found["given"]:
        given = classified.filter(c.instalment.is_not_null())
        odd = given.select(ODD_INSTALMENT.applies.sum())
        found[ODD_INSTALMENT.name] = odd.collect(engine="streaming").item()
    if found["implied_rate"]:
        unrated = legs(classified.filter(NO_RATE_FITS.applies).collect(), as_of, None)
        found[NO_RATE_FITS.name] = encode(unrated, as_of).rates_not_implied
    return [
        (t, found[t.name]) for t in (*TREATMENTS, ODD_INSTALMENT, NO_RATE_FITS) if found.get(t.name)
    ]


def note_treatments(
    classified: pl.LazyFrame, as_of: date, notes: Notes, counts: pl.DataFrame | None = None
) -> None:
    """An assumption for each treatment that some contract needs; a warning too if doubtful."""
    for treatment, count in treatments_applied(classified, as_of, counts):
        reason = f"Contracts that {treatment.situation} ({count:,})"
        notes.assume(treatment.name, treatment.action, reason)
        if treatment.doubtful:
            notes.warn(treatment.name, f"{reason}. Treatment: {treatment.action}.", count)
