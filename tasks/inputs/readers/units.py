"""Applies the period that a term or a rate is stated in, from a heading or a column of its own."""

import re
from decimal import Decimal

import polars as pl

from tasks.inputs.readers import headings, names, values
from tasks.inputs.readers.grid import Notes
from tasks.inputs.readers.layout import Layout

_IN_A_YEAR = {"days": 365, "weeks": 52, "months": 12, "years": 1}
_LONGEST_MONTHS = 1200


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


def in_currency_units(rows: pl.DataFrame) -> pl.DataFrame:
    """9200 beside 2 `implied_decimals` is 92.00."""
    if "implied_decimals" not in rows.columns:
        return rows
    factors = {digits: Decimal(1).scaleb(-digits) for digits in range(5)}
    factor = pl.col("implied_decimals").replace_strict(
        factors, default=None, return_dtype=pl.Decimal(5, 4)
    )
    money = {name: dtype for name, dtype in rows.schema.items() if dtype.is_decimal()}
    return rows.with_columns((pl.col(name) * factor).cast(dtype) for name, dtype in money.items())


def with_maturities(rows: pl.DataFrame, terms: pl.Series, unit: str | None) -> pl.DataFrame:
    """A position with no maturity date ends one term after it starts, to the day."""

    def offset(text: str) -> str | None:
        text = f"{text} {unit or 'months'}" if re.fullmatch(r"[\d.,]+", text) else text
        months = names.tenor_months(text)
        if not months or months > _LONGEST_MONTHS:
            return None
        is_in_days = re.search(values.IN_DAYS_OR_WEEKS, text)
        return f"{round(months * 365 / 12)}d" if is_in_days else f"{round(months)}mo"

    end = pl.col("start_date").dt.offset_by(
        pl.lit(values.each_distinct(terms, offset, pl.String()))
    )
    return rows.with_columns(pl.col("maturity_date").fill_null(end))


def note_rounded_resets(texts: pl.DataFrame, unit: str | None, notes: Notes) -> None:
    if _is_in_days(texts["reset_months"], unit):
        notes.add("formats", "info", "reset periods in days or weeks are rounded to whole months.")


def _is_in_days(periods: pl.Series, unit: str | None) -> bool:
    return unit in ("days", "weeks") or periods.unique().str.contains(values.IN_DAYS_OR_WEEKS).any()


def note_rounded_terms(texts: pl.DataFrame, unit: str | None, notes: Notes) -> None:
    if _is_in_days(texts["term_months"], unit):
        message = (
            "terms in days or weeks are rounded to whole months, with monthly payments. For exact "
            "dates, load these loans as positions."
        )
        notes.add("formats", "warning", message)
