"""A file's columns under Almanac's names: surveyed in one pass, and typed in a second."""

import re
from dataclasses import dataclass, field

import polars as pl

from almanac.errors import InputError
from schemas.inputs import CHOICES
from schemas.settings.ingest import Kind, Source
from tasks.inputs.readers import dates, headings, names, numbers, trial_balance, values
from tasks.inputs.readers.formats import (
    DateSurvey,
    DecimalSurvey,
    PeriodSurvey,
    RateSurvey,
    Survey,
    decide,
)
from tasks.inputs.readers.grid import Cells, Notes, to_set

_LONE_DAYS = 800
"""A date this far after all others is probably mistyped, and would become the date of the run."""


@dataclass
class Column:
    """One column, and how its values are written."""

    name: str
    heading: str
    dtype: pl.DataType
    kind: Kind | None = None
    date_form: str | None = None
    decimal: str | None = None
    rate_unit: str | None = None
    period_unit: str | None = None
    scale: float | None = None
    has_times: bool = True
    """Its dates may have a time of day."""

    @property
    def is_money(self) -> bool:
        return names.is_money(self.name, self.dtype)

    @property
    def is_number(self) -> bool:
        return self.is_money or (self.dtype.is_float() and not self.name.endswith("_months"))

    @property
    def is_rate(self) -> bool:
        return self.name.endswith("_pct")

    def read(self, texts: pl.Series) -> pl.Series:
        """The typed values, with null for those that cannot be read."""
        decimal = self.decimal or "."
        if self.dtype == pl.Date:
            texts = dates.without_time(texts) if self.has_times else texts
            return values.read_dates(texts, self.date_form or dates.ANY_ORDER)
        if self.is_rate:
            return values.read_rates_pct(texts, decimal, self.rate_unit or "percent")
        if self.is_money and texts.str.contains("%", literal=True).any():
            texts = texts.set(texts.str.contains("%").fill_null(False), None)
        if self.is_number:
            return values.read_money(texts, decimal, self.dtype, self.scale)
        if self.name.endswith("_months"):
            unit, rounds = (
                self.period_unit or "months",
                self.name in ("term_months", "reset_months"),
            )
            return values.read_months(texts, unit, self.dtype, rounds)
        if self.dtype.is_integer():
            return values.read_whole_numbers(texts, self.dtype)
        if self.dtype == pl.Boolean:
            return values.read_booleans(texts)
        return self._read_text(texts)

    def unreadable(self, texts: pl.Series, typed: pl.Series) -> pl.Series:
        """Where there was a value that could not be read. "N/A" and the like are not values."""
        lost = texts.is_not_null() & typed.is_null()
        if not lost.any():
            return lost
        blank = numbers.is_blank(texts)
        if self.dtype == pl.Date:
            blank |= texts.str.contains(dates.NO_DATE)
        if self.name in ("index", "time"):
            return lost & False
        return lost & ~blank

    @property
    def complaint(self) -> str:
        """What is wrong with a value that could not be read."""
        if self.dtype == pl.Date:
            order = dates.ORDERS.get(self.date_form or "")
            return (
                f"is not a date ({order}, like the others)"
                if order
                else "is not a date such as 2024-01-31"
            )
        if self.is_number:
            return (
                f'is not a number with "{self.decimal or "."}" as its decimal mark, or is too large'
            )
        if self.name.endswith("_months"):
            return "is not a whole number of months, or a period such as 5Y or quarterly"
        if known := names.codes_of(self.kind, self.name):
            remedy = to_set(f"codes: {{{self.name}: ...}}")
            meanings = CHOICES.get(self.name) if self.kind != "ledger" else None
            return f"is not one of {', '.join(meanings or sorted(set(known.values())))}. {remedy}"
        if self.dtype == pl.String:
            return "is an id that a spreadsheet has rounded. Export the column as text"
        return "is not a whole number" if self.dtype.is_integer() else "is not true or false"

    def _read_text(self, texts: pl.Series) -> pl.Series:
        if self.name in ("id", "account_id", "account"):
            return values.read_ids(texts)
        if self.name in ("currency", "base", "pair", "calendar"):
            return values.read_currencies(texts)
        if self.name == "index":
            return values.read_indices(texts)
        if self.name == "time":
            return values.read_times(texts)
        if (self.kind, self.name) == ("ledger", "side"):
            return values.each_distinct(texts, trial_balance.side_of_type, self.dtype)
        if known := names.codes_of(self.kind, self.name):
            return values.each_distinct(texts, lambda t: known.get(names.plain(t)), self.dtype)
        return texts


@dataclass
class Columns:
    """A file's columns. `survey` every batch, then `decide`, then `read` each column."""

    by_name: dict[str, Column]
    entry: Source
    notes: Notes
    _dates: dict[str, DateSurvey] = field(default_factory=dict)
    _decimals: dict[str, DecimalSurvey] = field(default_factory=dict)
    _periods: dict[str, PeriodSurvey] = field(default_factory=dict)
    _rates: dict[str, RateSurvey] = field(default_factory=dict)

    def __post_init__(self) -> None:
        file, entry = self.notes.file, self.entry
        for name, column in self.by_name.items():
            column.date_form, column.decimal = entry.date_format, entry.decimal
            column.scale = entry.scale if column.is_money else None
            if column.dtype == pl.Date:
                self._dates[name] = DateSurvey(file, column.heading)
            if column.is_number:
                self._decimals[name] = DecimalSurvey(file, column.heading, is_rate=column.is_rate)
            if name.endswith("_months"):
                column.period_unit = headings.period(column.heading) or entry.period_unit
                self._periods[name] = PeriodSurvey(file, column.heading, is_tenor="tenor" in name)
            if column.is_rate:
                column.rate_unit = _rate_unit(column, entry)
                self._rates[name] = RateSurvey(file, column.heading, is_spread=name == "spread_pct")

    def survey(self, texts: pl.DataFrame, cells: Cells, positions: dict[str, list[int]]) -> None:
        """Takes in a batch. `positions` says which of the file's cells each column came from."""
        for surveys in (self._dates, self._decimals, self._rates, self._periods):
            for name, survey in surveys.items():
                survey.add(texts[name], texts["line"])
        for name, decimals in self._decimals.items():
            decimals.expects_point = cells.comma_separated and not self.by_name[name].is_money
            origins = {str(position) for position in positions.get(name, ())}
            if self.by_name[name].is_money:
                decimals.symbols |= cells.signs_shown(origins)
            if origins and origins <= cells.numeric:
                self.by_name[name].decimal = "."

    def decide(self) -> None:
        """Settles the form of each column that the source entry and the file's types left open."""
        self._decide("date_form", dict(self._dates), dates.ANY_ORDER)
        self._decide("decimal", dict(self._decimals), ".")
        self._decide("rate_unit", dict(self._rates), "percent")
        for name, periods in self._periods.items():
            self._decide("period_unit", {name: periods}, "months")
        self._note_low_rates()
        for name, survey in self._dates.items():
            self.by_name[name].has_times = survey.has_times
            self._note_dates(self.by_name[name], survey)
        symbols = self._symbols
        if len(symbols) > 1 and "currency" not in {*self.by_name, *self.entry.constants}:
            raise InputError(
                f"{self.notes.file} has amounts in {' and '.join(sorted(symbols))}, which must not "
                "be added up. Give it a currency column, or split it by currency."
            )

    @property
    def currency(self) -> str | None:
        """The one currency that the amounts' heading or their own signs name."""
        main = (
            self.by_name.get("amount") or self.by_name.get("debit") or self.by_name.get("balance")
        )
        marks = (*self._symbols, main and headings.currency(main.heading))
        named = {names.CURRENCY_OF_SIGN.get(mark, mark) for mark in marks if mark}
        codes = [code for code in named if re.fullmatch("[A-Z]{3}", code)]
        return codes[0] if len(codes) == 1 else None

    def check_currencies(self, taken: pl.Series) -> None:
        """Objects if rows are `taken` in a currency that their amounts' signs or heading deny."""
        if 0 < taken.null_count() < len(taken):
            message = (
                "some rows have a currency and some have none. Those count in the reporting "
                "currency, not in that of the row above. Fill them in. "
            )
            remedy = to_set("constants: {currency: ...}, if they are all in one,")
            self.notes.add("formats", "warning", message + remedy)
        if not self.currency or not (others := set(taken.drop_nulls().unique()) - {self.currency}):
            return
        message = (
            f"its amounts are marked {self.currency}, but count as {' and '.join(sorted(others))}. "
        )
        if "currency" in {*self.entry.columns, *self.entry.constants}:
            self.notes.add("formats", "warning", f"{message}If that is wrong, mend its entry.")
            return
        remedy = f"columns: {{currency: null}} if they are in {self.currency}, or name that column,"
        raise InputError(f"{self.notes.file}: {message}{to_set(remedy)}")

    @property
    def date_order(self) -> str | None:
        """How the file's own dates are written, where that is known."""
        forms = {self.by_name[name].date_form for name in self._dates} - {dates.ANY_ORDER}
        return self.entry.date_format or (forms.pop() if len(forms) == 1 else None)

    @property
    def _symbols(self) -> set[str]:
        return {symbol for survey in self._decimals.values() for symbol in survey.symbols}

    def _decide(self, attribute: str, surveys: dict[str, Survey], default: str) -> None:
        open_ = {n: s for n, s in surveys.items() if getattr(self.by_name[n], attribute) is None}
        for name, form in decide(open_, default).items():
            setattr(self.by_name[name], attribute, form)

    def _note_low_rates(self) -> None:
        survey = self._rates.get("rate_pct")
        if (
            survey is None
            or self.entry.rate_unit
            or self.by_name["rate_pct"].rate_unit != "percent"
        ):
            return
        if survey.counts["not zero"] and not survey.counts["high for a fraction"]:
            message = f'"{survey.heading}" is read as percent, though no rate is above 0.3%.'
            self.notes.add("formats", "warning", f"{message} {to_set('rate_unit')}")

    def _note_dates(self, column: Column, survey: DateSurvey) -> None:
        if column.date_form in dates.ORDERS:
            form = dates.ORDERS[column.date_form]
            self.notes.add("formats", "info", f'"{column.heading}" is read as dates, {form}.')
        lack_day = [dates.lacks_day(text) for text in survey.examples if dates.readings(text)]
        if column.date_form == "ym" or any(lack_day):
            message = f'"{column.heading}" gives months, which are read as their first day.'
            is_mixed = any(lack_day) and not all(lack_day)
            self.notes.add("formats", "warning" if is_mixed else "info", message)
        days = {dates.read_date(text, column.date_form or "") for text in survey.examples}
        latest = sorted(day for day in days if day)[-3:]
        is_past = column.name == "date" and column.kind != "rate_paths"
        if is_past and len(latest) == 3 and (latest[2] - latest[1]).days > _LONE_DAYS:
            message = f"its last date, {latest[2]}, lies years after the others. Is it a mistake?"
            self.notes.add("formats", "warning", message)


def _rate_unit(column: Column, entry: Source) -> str | None:
    """What the entry says of this column, or else of all, unless the heading says basis points."""
    stated = headings.rate_unit(column.heading)
    if isinstance(entry.rate_unit, dict):
        return entry.rate_unit.get(column.name, stated)
    return stated if stated == "bp" else entry.rate_unit or stated
