"""Decides each column's date order, decimal mark and rate unit from all of its values.

A column whose own values leave two readings follows the file's other columns. If they do not
decide either, the file is refused.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from almanac.errors import InputError
from tasks.inputs.readers import dates, numbers
from tasks.inputs.readers.grid import to_set

_STRAY_SHARE = 0.1
"""Up to this share of the deciding values may disagree: they are mistakes, to be quarantined."""


@dataclass
class Survey:
    """What one column's values have shown so far."""

    file: str
    heading: str
    examples: dict[str, tuple[int, str]] = field(default_factory=dict)
    """The line and the text of the first value of each sort."""

    def add(self, texts: pl.Series, lines: pl.Series) -> None:
        raise NotImplementedError

    def possible(self) -> set[str]:
        """The forms that fit the values. Empty where any form would read them alike."""
        raise NotImplementedError

    def any_form(self) -> str:
        """One of several possible forms if it makes no difference which, or else a refusal."""
        raise NotImplementedError

    def _remember(self, sort: str, found: pl.Series, texts: pl.Series, lines: pl.Series) -> None:
        if sort not in self.examples and len(found):
            self.examples[sort] = lines.filter(texts == found[0])[0], found[0]

    def _refusal(self, example: tuple[int, str], problem: str, setting: str) -> InputError:
        line, text = example
        return InputError(
            f'{self.file}, line {line}, column "{self.heading}": {text} {problem}.\n'
            + to_set(setting)
        )


def decide(surveys: dict[str, Survey], default: str) -> dict[str, str]:
    """The form of each of a file's columns of one type."""
    possible = {name: survey.possible() for name, survey in surveys.items()}
    decided = {form for forms in possible.values() if len(forms) == 1 for form in forms}
    chosen = {}
    for name, forms in possible.items():
        left = forms & decided if len(forms) > 1 else forms or {default}
        chosen[name] = min(left) if len(left) == 1 else surveys[name].any_form()
    return chosen


@dataclass
class DateSurvey(Survey):
    """Day or month first. `examples` holds every distinct value."""

    has_times: bool = False

    def add(self, texts: pl.Series, lines: pl.Series) -> None:
        firsts = texts.arg_unique()
        distinct = texts.gather(firsts)
        self.has_times |= distinct.str.contains(":", literal=True).any()
        days = dates.without_time(distinct)
        for text, line in zip(days, lines.gather(firsts), strict=True):
            if text is not None:
                self.examples.setdefault(text, (line, text))

    def possible(self) -> set[str]:
        read = self._read_by_order()
        if not read:
            return set()
        best = max(read, key=lambda order: len(read[order]))
        for rival in read.keys() - {best}:
            ours, theirs = read[best].keys() - read[rival], read[rival].keys() - read[best]
            clash = {best, rival} == {"dmy", "mdy"} or dates.EXCEL in (best, rival)
            if clash and len(theirs) > _STRAY_SHARE * len(ours):
                raise self._mixed(best, min(ours), rival, min(theirs))
        return {order for order in read if len(read[order]) == len(read[best])}

    def any_form(self) -> str:
        read, orders = self._read_by_order(), sorted(self.possible())
        options = {
            text: list(dict.fromkeys(read[order].get(text) for order in orders))
            for text in self.examples
        }
        text = next((text for text, days in options.items() if len(days) > 1), None)
        if text is None:
            return orders[0]
        days = " or ".join(f"{day.day} {day:%B %Y}" for day in options[text] if day)
        raise self._refusal(
            self.examples[text],
            f"could be {days}, and no other row decides",
            'date_format (such as "%d/%m/%Y" or "%m/%d/%Y")',
        )

    def _read_by_order(self) -> dict[str, dict[str, date]]:
        read: dict[str, dict[str, date]] = {}
        for text in self.examples:
            for order, day in dates.readings(text).items():
                read.setdefault(order, {})[text] = day
        plain_dates = read.pop(dates.ANY_ORDER, {})
        for order in (dates.EXCEL, "ym"):  # A stray number among dates is not a date.
            if len(read.get(order, ())) <= len(plain_dates):
                read.pop(order, None)
        if "ymd" in read and not all(map(str.isdigit, read["ymd"])):
            _weigh_year_first(read)
        return read

    def _mixed(self, order: str, text: str, rival: str, rival_text: str) -> InputError:
        line = self.examples[text][0]
        return self._refusal(
            self.examples[rival_text],
            f"is {dates.ORDERS[rival]}, but {text} on line {line} is {dates.ORDERS[order]}",
            "date_format",
        )


def _weigh_year_first(read: dict[str, dict[str, date]]) -> None:
    """31/12/24 is seldom 24 December 2031: keep that reading only if its dates lie closer."""
    rival = max((read.get(order, {}) for order in ("dmy", "mdy")), key=len)
    both = read["ymd"].keys() & rival
    if len(both) <= len(read["ymd"]) / 2:
        return
    first, last = ([days[text] for text in both] for days in (read["ymd"], rival))
    if max(first) - min(first) >= max(last) - min(last):
        del read["ymd"]
    else:
        read["ymd"] = {text: day for text, day in read["ymd"].items() if text in both}


@dataclass
class DecimalSurvey(Survey):
    """Point or comma."""

    is_rate: bool = False
    """No rate is in the thousands, so its one separator is the decimal mark."""
    expects_point: bool = False
    """A quote of 1.105 between commas is not 1105. Booked money gets no such benefit of doubt."""
    counts: Counter[str] = field(default_factory=Counter)
    symbols: set[str] = field(default_factory=set)
    """The currency signs and codes seen."""

    def add(self, texts: pl.Series, lines: pl.Series) -> None:
        for sort, found in self._sorted(texts).items():
            self.counts[sort] += len(found)
            self._remember(sort, found, texts, lines)

    def possible(self) -> set[str]:
        mark, rival = sorted(".,", key=lambda mark: -self.counts[mark])
        if self.counts[rival] > _STRAY_SHARE * self.counts[mark]:
            line, text = self.examples[mark]
            raise self._refusal(
                self.examples[rival],
                f'has "{rival}" as its decimal mark, but {text} on line {line} has "{mark}"',
                "decimal",
            )
        if self.counts[mark]:
            return {mark}
        if not self.counts["either"]:
            return set()
        mark = "," if "," in self.examples["either"][1] else "."
        return {mark} if self.is_rate or (self.expects_point and mark == ".") else {".", ","}

    def any_form(self) -> str:
        text = self.examples["either"][1]
        point, comma = (numbers.read_numbers(pl.Series([text]), m, pl.Float64())[0] for m in ".,")
        raise self._refusal(
            self.examples["either"],
            f"could be {point:g} or {comma:g}, and no other row decides",
            'decimal ("." or ",")',
        )

    def _sorted(self, texts: pl.Series) -> dict[str, pl.Series]:
        """The values that need a decimal point, a decimal comma, or could have either."""
        if texts.cast(pl.Float64, strict=False).null_count() == texts.null_count():
            marked = texts.filter(texts.str.contains(".", literal=True))
            if self.counts["."]:
                return {".": marked}
            either = marked.str.contains(numbers.GROUP_OR_DECIMALS)
            return {".": marked.filter(~either), "either": marked.filter(either)}
        self.symbols |= numbers.currency_symbols(texts)
        fits = numbers.decimal_readings(texts)
        return {
            ".": fits["value"].filter(fits["."] & ~fits[","]),
            ",": fits["value"].filter(fits[","] & ~fits["."]),
            "either": fits["value"].filter(fits["."] & fits[","]),
        }


@dataclass
class RateSurvey(Survey):
    """Percent or fraction. A value with a percent sign speaks only for itself."""

    is_spread: bool = False
    """A spread of 25 is more likely basis points, where a rate of 25 is not."""
    counts: Counter[str] = field(default_factory=Counter)

    def add(self, texts: pl.Series, lines: pl.Series) -> None:
        rates = texts.str.replace(",", ".").cast(pl.Float64, strict=False)
        self._remember("rate", texts.filter(rates != 0), texts, lines)
        self.counts["not zero"] += int((rates != 0).sum())
        self.counts["high for a fraction"] += int(((rates > 0.3) | (rates < -0.05)).sum())
        high_pct = 20 if self.is_spread else 50
        self.counts["high for a percentage"] += int((rates.abs() >= high_pct).sum())
        self.counts["no fraction"] += int(((rates > 1) | (rates < -0.05)).sum())

    def possible(self) -> set[str]:
        if not self.counts["not zero"]:
            return set()
        if self.counts["high for a percentage"] > self.counts["not zero"] / 2:
            problem = "could be percent or basis points"
            setting = "rate_unit (percent, bp, or by column, as in {spread_pct: bp})"
            raise self._refusal(self.examples["rate"], problem, setting)
        more_than_strays = self.counts["high for a fraction"] > 0.05 * self.counts["not zero"]
        if self.counts["no fraction"] and more_than_strays:
            return {"percent"}
        return {"percent", "fraction"}

    def any_form(self) -> str:
        rate = float(self.examples["rate"][1].replace(",", "."))
        raise self._refusal(
            self.examples["rate"],
            f"could be {rate:g}% or {rate * 100:g}%, and no other row decides",
            "rate_unit (percent or fraction)",
        )


@dataclass
class PeriodSurvey(Survey):
    """Months or years, for bare numbers under a heading such as "Term"."""

    is_tenor: bool = False
    periods: set[float] = field(default_factory=set)

    def add(self, texts: pl.Series, lines: pl.Series) -> None:
        periods = texts.str.replace(",", ".").cast(pl.Float64, strict=False)
        self._remember("period", texts.filter(periods > 0), texts, lines)
        self.periods |= set(periods.filter(periods > 0).unique())

    def possible(self) -> set[str]:
        if not self.periods:
            return set()
        are_months = max(self.periods) > 50 or (
            self.periods & {12, 24, 36, 48} and not any(n % 3 for n in self.periods - {1, 2})
        )
        could_be_days = max(self.periods) > 480 or (
            min(self.periods) >= 7 and bool(self.periods & {91, 182, 270, 364, 365})
        )
        if could_be_days or (self.is_tenor and {30, 90} <= self.periods and 12 not in self.periods):
            setting = "period_unit (days or months)"
            raise self._refusal(self.examples["period"], "could be days or months", setting)
        return {"months"} if are_months and not self._is_frequency else {"months", "years"}

    def any_form(self) -> str:
        if self._is_frequency:
            problem, setting = "could be months or times a year", "period_unit: months, or codes,"
        else:
            problem, setting = "could be months or years", "period_unit (months or years)"
        raise self._refusal(self.examples["period"], problem, setting)

    @property
    def _is_frequency(self) -> bool:
        return bool(re.search("(?i)freq|compound", self.heading))
