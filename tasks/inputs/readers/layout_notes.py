"""Tells the user which of a file's columns were taken for what, and which may have been missed."""

import re

from schemas.inputs import dtypes
from tasks.inputs.readers.grid import Notes, to_set
from tasks.inputs.readers.layout import Layout
from tasks.inputs.readers.names import plain

_TELLING_HEADINGS = {
    "maturity_date": "^mat|matur|expir|enddate|duedate|^ends",
    "rate_pct": "rate$|ratepct|coupon|^cpn|interest$|yield",
    "currency": "currency|ccy",
    "next_reset_date": "reset|repric",
    "as_of": "asof|^date$",
    "balance": "balance|outstanding",
}


def note_layout(layout: Layout, notes: Notes) -> None:
    if layout.title:
        stated = ", ".join(f"{name} {value}" for name, value in layout.entry.constants.items())
        notes.add("layout", "info", f"recognised as {layout.title} ({stated}).")
    renamed = [
        f'{name} from "{layout.headings[position]}"'
        for name, position in layout.columns.items()
        if plain(layout.headings[position]) != plain(name)
    ]
    if renamed:
        notes.add("columns", "info", f"took {', '.join(renamed)}.")
    if layout.unused and layout.kind != "loss_scenarios":
        unused = f"did not use {', '.join(layout.unused.values())}."
        notes.add("columns", "warning" if layout.across else "info", unused)
    supplied = {*layout.columns, *layout.entry.constants, *layout.entry.columns}
    _note_likely_columns(layout, supplied, notes)
    _note_defaults(layout, supplied, notes)


def _note_likely_columns(layout: Layout, supplied: set[str], notes: Notes) -> None:
    for name in sorted(_TELLING_HEADINGS.keys() & dtypes(layout.kind).keys() - supplied):
        for heading in layout.unused.values():
            if re.search(_TELLING_HEADINGS[name], plain(heading)) and not layout.across:
                remedy = to_set(f'columns: {{{name}: "{heading}"}}, or {name}: null if it is not,')
                notes.add(
                    "columns", "warning", f'"{heading}" may be {name}, but is unused. {remedy}'
                )


def _note_defaults(layout: Layout, supplied: set[str], notes: Notes) -> None:
    if layout.kind == "fx_rates" and not layout.across and not supplied & {"base", "pair"}:
        message = "each rate is read as the price of one unit of its currency in the reporting "
        remedy = to_set("constants: {base: ...}, if it is what one unit of that base buys,")
        notes.add("fx_direction", "warning", f"{message}currency. {remedy}")
    if layout.kind == "curves" and "currency" not in supplied:
        remedy = to_set("constants: {currency: ...}, if it is another,")
        notes.add("columns", "info", f"is taken as the reporting currency's curve. {remedy}")
    if layout.kind == "positions" and "id" not in supplied:
        notes.add("columns", "info", "has no ids, so each contract is named after its line.")
