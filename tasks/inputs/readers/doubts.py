"""Refuses a file whose headings, or unused columns, leave its figures in doubt."""

import re
from dataclasses import dataclass, field

import polars as pl

from almanac.errors import InputError
from schemas.inputs import AMOUNT_COLUMN
from tasks.inputs.readers import headings, names, numbers
from tasks.inputs.readers.grid import Cells, Notes, Row, UnknownKindError, to_set
from tasks.inputs.readers.layout import Layout

_MANY_ROWS = 10
_BALANCE_WORDS = {"balance", "outstanding", "owed", "owing", "remaining", "unpaid", "current"}


def refuse_doubts(file: str, head: list[Row], layout: Layout) -> None:
    """What the top of the file is enough to tell."""
    _refuse_repeated_headings(file, layout)
    titles = [
        cell for row in head if row.line + row.lines < layout.first_line for cell in row.cells
    ]
    if layout.entry.scale is None:
        _refuse_unstated_scale(file, titles, layout)
    _refuse_vague_balance(file, layout)
    _refuse_other_instalments(file, layout)
    _refuse_unused_units(file, layout)
    is_guessed_curve = layout.kind == "curves" and not layout.entry.kind
    if is_guessed_curve and re.search(r"(?i)forward|\breal\b|inflation", " ".join(titles)):
        raise InputError(
            f"{file}: its title suggests forward, real or inflation rates, and a curve needs "
            f"nominal spot or par rates. {to_set('kind: curves, if that is what they are,')}"
        )
    no_base = any(labels.get("base") == "" for labels in layout.across.values())
    if no_base and "base" not in layout.entry.constants:
        error = InputError if layout.entry.kind else UnknownKindError
        raise error(
            f"{file} seems to hold exchange rates, but does not say which way they are quoted.\n"
            "In its source entry, set constants: {base: EUR} if they are what one euro buys, or "
            "constants: {currency: EUR} if they are prices in euros."
        )


@dataclass
class Rivals:
    """Two columns that the words fit equally may both stay, as long as they never differ."""

    file: str
    layout: Layout

    def check(self, cells: Cells) -> None:
        for name, taken in self.layout.columns.items():
            for other in self.layout.rivals.get(name, ()):
                rows = cells.frame.filter(pl.col("fault").is_null())
                ours, theirs = (rows[str(n)].str.strip_chars() for n in (taken, other))
                equal = ours.cast(pl.Float64, strict=False) == theirs.cast(pl.Float64, strict=False)
                differs = ours.ne_missing(theirs) & ~equal.fill_null(False)
                for line in rows["line"].filter(differs & ~numbers.is_blank(theirs)).head(1):
                    raise _either(self.file, self.layout, name, other, f"differ on line {line}")


@dataclass
class TwoValued:
    """The unused columns that hold just two values, either of which might mean "debit"."""

    layout: Layout
    _seen: dict[int, set[str]] = field(init=False)

    def __post_init__(self) -> None:
        self._seen = {n: set() for n in self.layout.unmarked if self.is_open}

    def add(self, cells: Cells) -> None:
        for position, seen in list(self._seen.items()):
            seen |= set(cells.frame[str(position)].str.strip_chars().unique().head(5)) - {None, ""}
            if len(seen) > 2:
                del self._seen[position]

    def doubt(self, rows: int, notes: Notes) -> None:
        """For a file in which nothing gave any row a sign. Of two rows, any column has two."""
        for position in (n for n, seen in self._seen.items() if len(seen) == 2):
            label = self.layout.label(position)
            message = (
                f"no amount has a sign, and {label} holds two values, which may tell debits from "
                "credits. "
                + to_set(
                    f"columns: {{direction: {label}}} and codes: {{direction: {{...: debit, "
                    f"...: credit}}}}, or unused: [{label}] if every row is a credit,"
                )
            )
            if rows > 2:
                raise InputError(f"{notes.file}: {message}")
            notes.add("signs", "warning", message)
        if self.is_open and rows >= (2 if self.layout.unmarked else _MANY_ROWS):
            remedy = to_set("columns: {direction: ...}, or direction: null if none does,")
            message = "every row is a credit. If a column tells debits from credits, name it. "
            notes.add("signs", "warning", message + remedy)

    @property
    def is_open(self) -> bool:
        supplied = {*self.layout.entry.columns, *self.layout.entry.constants}
        return self.layout.kind == "transactions" and "direction" not in supplied


def _either(file: str, layout: Layout, name: str, other: int, why: str) -> InputError:
    first, second = layout.label(layout.columns[name]), layout.label(other)
    return InputError(
        f"{file}: {first} and {second} could each be {name}, and they {why}.\n"
        + to_set(f"columns: {{{name}: {first}}} or {{{name}: {second}}}")
    )


def _refuse_repeated_headings(file: str, layout: Layout) -> None:
    for name, position in layout.columns.items():
        heading = layout.headings[position]
        twins = [other for other in layout.headings if other.lower() == heading.lower()]
        if heading and len(twins) > 1 and not isinstance(layout.entry.columns.get(name), int):
            raise InputError(
                f'{file}, line {layout.first_line - 1}: two columns are headed "{heading}".'
                f" Rename one, or give the position, as in columns: {{{name}: {position + 1}}}, "
                "for this source in almanac.yaml."
            )


def _refuse_unstated_scale(file: str, titles: list[str], layout: Layout) -> None:
    """A title, a heading or a column that says "in thousands" must not be read as units."""
    fields = names.fields(layout.kind)
    money = [n for name, n in layout.columns.items() if names.is_money(name, fields[name])]
    found = [text for text in titles if headings.title_is_scaled(text)]
    found += [layout.headings[n] for n in money if headings.is_scaled(layout.headings[n])]
    for position, heading in layout.unmarked.items():
        is_unit = headings.words(heading) & {"unit", "units", "scale", "denomination", "multiplier"}
        found += [
            f"{heading}: {text}"
            for text in layout.samples[position]
            if is_unit and (headings.is_scaled(text) or re.fullmatch("1[,.0]{3,}", text))
        ]
    if money and found:
        raise InputError(
            f'{file}: "{found[0]}" suggests that amounts are not in currency units.\n'
            "Set scale for this source in almanac.yaml: 1000 for thousands, or 1 if they are."
        )


def _refuse_vague_balance(file: str, layout: Layout) -> None:
    """ "Amount" may be what was lent, where another column speaks of what is left."""
    taken = layout.columns.get("balance")
    if layout.kind != "positions" or taken is None or "balance" in layout.entry.columns:
        return
    found = headings.matches(layout.kind, layout.headings[taken])
    if any(match.strength >= 1 for match in found):
        return
    for position, heading in layout.unmarked.items():
        said, sample = headings.words(heading), pl.Series(layout.samples[position], dtype=pl.String)
        is_money = sample.str.contains(r"^\W*\d[\d\s.,']*\W*$").all() and len(sample)
        is_other = headings.is_another_figure(heading) or headings.period(heading) or "term" in said
        if said & _BALANCE_WORDS and is_money and not is_other:
            raise _either(file, layout, "balance", position, "are not told apart by their words")


def _refuse_other_instalments(file: str, layout: Layout) -> None:
    position = layout.columns.get("instalment")
    if position is None or layout.kind not in AMOUNT_COLUMN:
        return
    supplied = {*layout.columns, *layout.entry.constants}
    is_told = supplied & {"payment_months", "payment_days", "payments_a_month"}
    if headings.period(layout.headings[position]) not in (None, "months") and not is_told:
        remedy = "columns: {instalment: null}"
        if layout.kind == "positions":
            remedy = "constants: {payment_months: weekly}, or whatever the frequency is,"
        raise InputError(
            f"{file}: {layout.label(position)} is not a monthly payment, which it would be taken "
            f"for.\n{to_set(remedy)}"
        )


def _refuse_unused_units(file: str, layout: Layout) -> None:
    """A column may say that a rate is in basis points, or that a bare term counts weeks."""
    term = layout.columns.get("term_months")
    is_bare_term = (
        term is not None
        and "term_unit" not in layout.columns
        and not (layout.entry.period_unit or headings.period(layout.headings[term]))
        and any(text.isdigit() for text in layout.samples[term])
    )
    has_rates = any(name.endswith("_pct") for name in layout.columns) and not layout.entry.rate_unit
    for position in layout.unmarked:
        said, label = set(map(names.plain, layout.samples[position])), layout.label(position)
        if has_rates and said & {"bp", "bps", "basispoints"}:
            remedy = to_set(f"rate_unit, or unused: [{label}],")
            raise InputError(f"{file}: {label} suggests rates in basis points.\n{remedy}")
        if is_bare_term and said & {"daily", "weekly", "biweekly", "fortnightly"}:
            remedy = to_set(f"period_unit, or unused: [{label}],")
            raise InputError(f"{file}: by {label}, the terms may not be in months.\n{remedy}")
