"""The terms of contracts as core systems write them: frequencies, placeholders, short years."""

import re
from datetime import date

import polars as pl

from tasks.inputs.readers import names, values
from tasks.inputs.readers.grid import Notes
from tasks.inputs.readers.names import plain

_AHEAD = (
    "maturity_date", "next_reset_date", "next_payment_date", "call_date", "put_date", "step_date",
    "first_principal_date", "capitalise_until",
)  # fmt: skip
_ZERO_IS_NONE = (
    "cap_pct", "first_cap_pct", "periodic_cap_pct", "call_price", "put_price", "par",
    "amortization_months", "next_rate_pct", "book_yield_pct", "loan_rate_pct",
)  # fmt: skip
_SHORT_YEAR = (
    r"^(?:\d{6}|\d{1,2}\W*[A-Za-z]+\W*\d\d|(?:[A-Za-z]+|\d{1,2})\W+\d{1,2}\W+\d\d)(?:\s|$)"
)
_OVERDUE_YEARS = 20
"""No open contract fell due this long before it began, or before the date of its file."""


def with_frequencies(texts: dict[str, pl.Series], unit: str | None) -> dict[str, pl.Series]:
    """Moves payments by the week or twice a month out of `payment_months`."""
    texts = dict(texts)
    for name in texts.keys() & {"compounding_months", "reset_months"}:
        read = values.recoded(texts[name], {}, names.codes(name))
        texts[name] = read.set((read == "none").fill_null(False), None)
    if (written := texts.get("payment_months")) is not None:
        days = values.each_distinct(written, lambda text: _days(text, unit), pl.Int32())
        twice = values.each_distinct(written, _payments_a_month, pl.Int32())
        texts["payment_months"] = written.set(days.is_not_null() | twice.is_not_null(), None)
        texts |= {"every_days": days, "times_a_month": twice}
    return texts


def completed(rows: pl.DataFrame, texts: pl.DataFrame) -> pl.DataFrame:
    """Positions with every column, and with none where the file has only a placeholder."""
    if "every_days" in texts.columns:
        rows = rows.with_columns(
            pl.col("payment_days").fill_null(texts["every_days"]),
            pl.col("payments_a_month").fill_null(texts["times_a_month"]),
        )
    since = pl.coalesce("start_date", "as_of", date(2010, 1, 1)).dt.offset_by(f"-{_OVERDUE_YEARS}y")
    for name in (name for name in _AHEAD if name in texts.columns):
        day = pl.col(name)
        is_short = texts[name].str.contains(_SHORT_YEAR) & (day < since)
        dated = pl.when(is_short).then(day.dt.offset_by("100y")).otherwise(day)
        rows = rows.with_columns(pl.when(day != date(1970, 1, 1)).then(dated).alias(name))
    no_collar = (pl.col("cap_pct") == 0) & (pl.col("floor_pct") == 0)
    has_no_step = pl.col("step_date").is_null() & (pl.col("step_rate_pct") == 0)
    resets_once = pl.col("next_reset_date").is_not_null()
    return rows.with_columns(
        pl.when((pl.col("reset_months") != 0) | resets_once).then("reset_months"),
        *(pl.when(pl.col(n) != 0).then(n) for n in _ZERO_IS_NONE if n in texts.columns),
        floor_pct=pl.when(~no_collar.fill_null(False)).then("floor_pct"),
        step_rate_pct=pl.when(~has_no_step).then("step_rate_pct"),
        rate_type=pl.col("rate_type").fill_null(
            pl.when(pl.col("index").is_not_null() & pl.col("swap_direction").is_null()).then(
                pl.lit("floating")
            )
        ),
    )


def note_near_day_counts(texts: pl.DataFrame, notes: Notes) -> None:
    """A convention that is read as its nearest relative."""
    near = names.codes("near_day_count")
    for name in {"day_count", "floating_day_count"} & set(texts.columns):
        for text in texts[name].unique().drop_nulls().sort():
            if (read_as := near.get(plain(text))) and plain(text) not in names.codes("day_count"):
                message = (
                    f"the day count {text} is read as {read_as}, from which it can differ by a "
                    "day or two of interest in a period."
                )
                notes.add("day_count", "warning", message)


def _days(text: str, unit: str | None) -> int | None:
    if not text.isdigit() and (named := names.codes("payment_days").get(plain(text))):
        return int(named)
    text = f"{text} {unit}" if text.isdigit() else text
    found = re.fullmatch(r"(?i)(?:every )?([1-9]\d{0,2})[ -]*(d|days?|w|wks?|weeks?)", text)
    return int(found[1]) * (7 if found[2][0] in "wW" else 1) if found else None


def _payments_a_month(text: str) -> int | None:
    return 2 if plain(text) in names.codes("twice_a_month") else None
