"""Columns that only their values tell: a direction with no heading, or a unit beside a term."""

from dataclasses import replace

from tasks.inputs.readers import headings, names
from tasks.inputs.readers.layout import Layout
from tasks.inputs.readers.names import plain

_UNIT_OF = {
    "term_unit": {"term", "tenor", "tenure", "duration", "unit", "maturity"},
    "rate_per": {"rate", "interest"},
}
"""The words that say which figure a column of "weeks" and "months" belongs to."""


def with_values_heard(layout: Layout) -> Layout:
    """Takes the unused columns whose values are plain, and drops those whose values deny them."""
    columns, stated = dict(layout.columns), layout.entry.columns
    for field in ("state", "direction", "side"):
        is_open = field not in {*stated, *layout.entry.codes} and field in columns
        is_optional = field not in names.required(layout.kind)
        is_type = (layout.kind, field) == ("transactions", "direction")
        if is_open and is_optional and not is_type and _share(layout, columns[field], field) < 0.5:
            del columns[field]
    if "series" in columns and "series" not in stated:
        segments = names.words("market_segments")
        if {plain(text) for text in layout.samples[columns["series"]]} <= segments:
            del columns["series"]
    found = _direction(layout) | _units(layout)
    fields = names.fields(layout.kind).keys() - stated.keys()
    return replace(layout, columns=columns | {f: n for f, n in found.items() if f in fields})


def _share(layout: Layout, position: int, codes: str) -> float:
    """Of a column's first values, those that are known codes."""
    known, sample = names.codes(codes), layout.samples[position]
    if (layout.kind, codes) == ("ledger", "side"):
        known = names.codes("ledger_side")
    return sum(plain(text) in known for text in sample) / max(len(sample), 1)


def _direction(layout: Layout) -> dict[str, int]:
    """Beside amounts with no sign, a column of nothing but debit and credit marks."""
    amount = layout.columns.get("amount" if layout.kind == "transactions" else "balance")
    if amount is None or layout.kind == "positions":
        return {}
    named = layout.columns.get("direction")
    if any("-" in text or "(" in text for text in layout.samples[amount]) or (
        named is not None and _share(layout, named, "direction")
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
    found = {}
    for position, heading in layout.unmarked.items():
        said = headings.words(heading)
        if _share(layout, position, "period") >= 0.9 and not said & {"payment", "repayment"}:
            is_plural = all(text.lower().endswith(("s", "s)")) for text in layout.samples[position])
            if said & _UNIT_OF["rate_per"] and not said & {"compounding", "calculation", "change"}:
                if said & {"rate", "per", "basis", "unit"}:
                    found["rate_per"] = position
            elif said & _UNIT_OF["term_unit"] or (is_plural and "frequency" not in said):
                found["term_unit"] = position
    return {field: n for field, n in found.items() if field not in layout.columns}
