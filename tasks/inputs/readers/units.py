"""Applies the period that a term or a rate is stated in, from a heading or a column of its own."""

import polars as pl

from tasks.inputs.readers import headings, names, values
from tasks.inputs.readers.grid import Notes
from tasks.inputs.readers.layout import Layout

_IN_A_YEAR = {"days": 365, "weeks": 52, "months": 12, "years": 1}


def with_term_units(texts: dict[str, pl.Series]) -> dict[str, pl.Series]:
    """50 beside "Weeks" becomes "50 weeks"."""
    if "term_unit" not in texts:
        return texts
    units = values.recoded(texts["term_unit"], {}, names.codes("period"))
    for name in texts.keys() & {"term_months", "tenor_months"}:
        is_bare = texts[name].str.contains(r"^[\d.,]+$") & units.is_not_null()
        joined = (texts[name] + " " + units).zip_with(is_bare.fill_null(False), texts[name])
        texts = texts | {name: joined}
    return texts


def yearly_rates(rows: pl.DataFrame, layout: Layout, notes: Notes) -> pl.DataFrame:
    """3% a month is 36% a year."""
    if "rate_pct" not in layout.columns or layout.kind not in ("loans", "positions"):
        return rows
    stated = layout.entry.rate_per and f"{layout.entry.rate_per}s"
    period = stated or headings.period(layout.headings[layout.columns["rate_pct"]]) or "years"
    if period == "years" and "rate_per" not in rows.columns:
        return rows
    notes.add("formats", "info", "rates for a day, a week or a month are multiplied up to a year.")
    periods = pl.col("rate_per").fill_null(period) if "rate_per" in rows.columns else pl.lit(period)
    return rows.with_columns((pl.col("rate_pct") * periods.replace_strict(_IN_A_YEAR)).round(12))


def note_rounded_terms(texts: pl.DataFrame, unit: str | None, notes: Notes) -> None:
    written = texts["term_months"].unique()
    if unit in ("days", "weeks") or written.str.contains(values.IN_DAYS_OR_WEEKS).any():
        message = (
            "terms in days or weeks are rounded to whole months, with monthly payments. For exact "
            "dates, load these loans as positions."
        )
        notes.add("formats", "warning", message)
