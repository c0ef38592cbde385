"""Columns that only their values tell: a direction with no heading, or a unit beside a term."""

import re
from collections.abc import Container
from dataclasses import replace

from schemas.inputs import AMOUNT_COLUMN
from tasks.inputs.readers import headings, names, trial_balance
from tasks.inputs.readers.layout import Layout
from tasks.inputs.readers.names import plain

_TERM_WORDS = {"term", "tenor", "tenure", "duration", "unit", "maturity"}
_RATE_WORDS = {"rate", "per", "basis", "unit"}
_CODED = ("state", "direction", "side", "pledged", "accounting", "interest_method")
"""Optional columns with everyday names, which another export may use for something else."""


def with_values_heard(layout: Layout) -> Layout:
    """Takes the unused columns whose values are plain, and drops those whose values deny them."""
    stated = {*layout.entry.columns, *layout.entry.codes}
    kept = {f: n for f, n in layout.columns.items() if f in stated or not _is_denied(layout, f)}
    layout = replace(layout, columns=kept)
    found = _direction(layout) | _units(layout) | _currency(layout)
    free = names.fields(layout.kind).keys() - layout.entry.columns.keys()
    return replace(layout, columns=kept | {f: n for f, n in found.items() if f in free})


def _is_denied(layout: Layout, field: str) -> bool:
    sample = layout.samples[layout.columns[field]]
    if field == "series":
        return {plain(text) for text in sample} <= names.words("market_segments")
    if (layout.kind, field) == ("positions", "index"):  # A row number, or the index's level.
        return any(re.fullmatch(r"[\d.,%]*[1-9][\d.,%]*", text) for text in sample)
    if (layout.kind, field) == ("positions", "id"):  # "Account" may be the ledger's, or a name.
        is_vague = plain(layout.headings[layout.columns[field]]) in ("account", "acct", "acc")
        return is_vague and len(set(sample)) <= len(sample) / 2
    is_type = (layout.kind, field) == ("transactions", "direction")
    if field not in _CODED or field in names.required(layout.kind) or is_type or not sample:
        return False
    if (layout.kind, field) == ("ledger", "side"):
        return sum(map(bool, map(trial_balance.side_of_type, sample))) < len(sample) / 2
    known = names.codes("boolean") if field == "pledged" else names.codes_of(layout.kind, field)
    return _share(sample, known) < 0.5


def _share(sample: list[str], known: Container[str]) -> float:
    """Of a column's first values, those that are known codes."""
    return sum(plain(text) in known for text in sample) / max(len(sample), 1)


def _currency(layout: Layout) -> dict[str, int]:
    """The only column of currency codes, where nothing else gives the amounts a currency."""
    is_told = any(headings.currency(layout.headings[n]) for n in layout.columns.values())
    if is_told or "currency" in {*layout.columns, *layout.entry.constants} or layout.across:
        return {}
    found = [
        n
        for n, heading in layout.unmarked.items()
        if _share(layout.samples[n], names.words("currencies")) >= 0.9
        and not headings.is_another_figure(heading)
    ]
    return {"currency": found[0]} if len(found) == 1 and layout.kind in AMOUNT_COLUMN else {}


def _direction(layout: Layout) -> dict[str, int]:
    """Beside amounts with no sign, a column of nothing but debit and credit marks."""
    amount = layout.columns.get("amount" if layout.kind == "transactions" else "balance")
    if amount is None or layout.kind == "positions":
        return {}
    named = layout.columns.get("direction")
    if any("-" in text or "(" in text for text in layout.samples[amount]) or (
        named is not None and _share(layout.samples[named], names.codes("direction"))
    ):
        return {}
    known = names.codes("direction")
    found = [
        n
        for n in layout.unmarked
        if {known.get(plain(text)) for text in layout.samples[n]} == {"debit", "credit"}
    ]
    return {"direction": found[0]} if len(found) == 1 else {}


def _units(layout: Layout) -> dict[str, int]:
    """A column of "weeks" and "months" belongs to the figure that its heading names."""
    found = {}
    for position, heading in layout.unmarked.items():
        said, sample = headings.words(heading), layout.samples[position]
        is_frequency = said & {"payment", "repayment", "compounding", "calculation", "change"}
        if is_frequency or _share(sample, names.codes("period")) < 0.9:
            continue
        if said & {"rate", "interest"} and said & _RATE_WORDS:
            found["rate_per"] = position
        elif said & _TERM_WORDS or all(text.lower().endswith(("s", "s)")) for text in sample):
            found["term_unit"] = position
    if not layout.columns.keys() & {"term_months", "tenor_months"}:
        found.pop("term_unit", None)
    return {field: n for field, n in found.items() if field not in layout.columns}
