"""Refuses a file whose headings, or unused columns, leave its figures in doubt."""

import re
from dataclasses import dataclass, field

import polars as pl

from almanac.errors import InputError
from schemas.inputs import AMOUNT_COLUMN
from tasks.inputs.readers import headings, names, numbers
from tasks.inputs.readers.captions import unstated_scale
from tasks.inputs.readers.grid import Cells, Notes, Row, UnknownKindError, to_set
from tasks.inputs.readers.guesses import could_hold, is_priced_in_base
from tasks.inputs.readers.layout import Layout

_MANY_ROWS = 10
_DECIMALS_WORDS = {"exponent", "exp", "decimals", "decimal", "minor", "precision", "scale"}
_BALANCE_WORDS = {"balance", "outstanding", "owed", "owing", "remaining", "unpaid", "current"}


def refuse_doubts(file: str, head: list[Row], layout: Layout) -> None:
    """What the top of the file is enough to tell."""
    _refuse_repeated_headings(file, layout)
    if layout.entry.scale is None:
        _refuse_unstated_scale(file, layout)
        _refuse_minor_units(file, layout)
    if layout.kind == "ledger" and "debit" in layout.columns:
        _refuse_doubtful_movements(file, head, layout)
    _refuse_vague_balance(file, layout)
    _refuse_other_instalments(file, layout)
    _refuse_unused_units(file, layout)
    if layout.kind == "fx_rates":
        _refuse_doubtful_units_of_currency(file, layout)
    is_guessed_curve = layout.kind == "curves" and not layout.entry.kind
    if is_guessed_curve and re.search(r"(?i)forward|\breal\b|inflation", " ".join(layout.titles)):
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


def _refuse_unstated_scale(file: str, layout: Layout) -> None:
    """A heading or a column that says "in thousands" must not be read as units."""
    found = [layout.headings[n] for n in layout.money if headings.is_scaled(layout.headings[n])]
    for position, heading in layout.unmarked.items():
        is_unit = headings.words(heading) & {"unit", "units", "scale", "denomination", "multiplier"}
        found += [
            f"{heading}: {text}"
            for text in layout.samples[position]
            if is_unit and (headings.is_scaled(text) or re.fullmatch("1[,.0]{3,}", text))
        ]
    if layout.money and found:
        raise unstated_scale(file, found[0])


def _refuse_minor_units(file: str, layout: Layout) -> None:
    """Whole amounts beside a column that counts their decimals may be cents."""
    amounts = " ".join(text for n in layout.money for text in layout.samples[n])
    if "implied_decimals" not in names.fields(layout.kind) or re.search(r"[.,]\d\d?\b", amounts):
        return
    for position, heading in layout.unmarked.items():
        said, label = headings.words(heading), layout.label(position)
        digits = set(layout.samples[position])
        if said & _DECIMALS_WORDS and digits - {"0"} and digits <= set("01234"):
            raise InputError(
                f"{file}: {label} suggests that amounts are in minor units, such as cents.\n"
                + to_set(f"columns: {{implied_decimals: {label}}}, or unused: [{label}] if not,")
            )


def _refuse_doubtful_units_of_currency(file: str, layout: Layout) -> None:
    """A rate for 100 yen is a price of the yen, which must then be the `base`."""
    columns, stated = layout.columns, {*layout.entry.columns, *layout.entry.constants}
    units = "rate" in columns and headings.per_units(layout.headings[columns["rate"]])
    if units and "units" not in {*columns, *stated}:
        remedy = to_set(f"constants: {{units: {units}}}")
        raise InputError(f"{file}: {layout.label(columns['rate'])} is no rate for one.\n{remedy}")
    if "units" in {*columns, *stated} and "base" not in stated and is_priced_in_base(layout):
        base, currency = layout.label(columns["base"]), layout.label(columns["currency"])
        raise InputError(
            f"{file}: its units would count {base}, but it seems to give prices of {currency}.\n"
            + to_set(
                f"columns: {{base: {currency}, currency: {base}}}, or {{base: {base}}} if not,"
            )
        )


def _refuse_doubtful_movements(file: str, head: list[Row], layout: Layout) -> None:
    """Debits and credits may be a period's movements, which are no balances by themselves."""
    debit, credit = layout.columns["debit"], layout.columns["credit"]
    opening = next((name for name in layout.columns if name.startswith("opening")), None)
    if opening:
        is_year = headings.words(layout.headings[debit]) & {"ytd", "year"}
        others = (
            [layout.columns[opening]] if is_year and opening not in layout.entry.columns else []
        )
    else:
        rows = [row.cells for row in head if row.line >= layout.first_line]
        pairs = [(r[debit], r[credit]) for r in rows if len(r) > max(debit, credit)]
        has_both = any(a != b and all(re.search("[1-9]", x) for x in (a, b)) for a, b in pairs)
        is_closing = headings.words(layout.headings[debit]) & {"balance", "closing", "ending"}
        others = [
            n
            for n in layout.unmarked
            if has_both and not is_closing and could_hold(layout, "opening", n)
        ]
    for label in map(layout.label, others):
        raise InputError(
            f"{file}: {layout.label(debit)} and {layout.label(credit)} may be movements, and "
            f"{label} the balance before or after them.\n"
            + to_set(
                f"columns: {{{opening or 'opening'}: {label}}} if they are to be added to it, "
                f"{{balance: {label}}} if it is the closing balance, or unused: [{label}]"
            )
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
