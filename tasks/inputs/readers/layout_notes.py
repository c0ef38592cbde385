"""Tells the user which of a file's columns were taken for what, and which may have been missed."""

import re

from schemas.inputs import AMOUNT_COLUMN
from tasks.inputs.readers import headings, names
from tasks.inputs.readers.grid import Notes, to_set
from tasks.inputs.readers.layout import Layout
from tasks.inputs.readers.names import plain

_TELLING_WORDS = {
    "maturity_date": r"\bmatur|\bexpir|date .*\bend|\bends\b|^term$|\btenor",
    "rate_pct": r"\brate\b|coupon|^interest$|yield",
    "currency": "currency",
    "next_reset_date": r"reset|repric|change .*rate",
    "as_of": r"\bas .*\b(of|at)\b|asof|^date$",
    "balance": "balance|outstanding",
    "status": r"status|accrual non|nonaccrual|charged? off|off written",
    "state": r"status|revers|cancel|\bvoid",
    "fee": r"\bfees?\b|commission|\bcharges?\b",
    "cap_pct": r"\bcaps?\b|ceiling",
    "floor_pct": r"\bfloor",
    "spread_pct": "margin|spread",
    "call_date": r"\bcall",
    "put_date": r"\bput",
    "balloon": "balloon|residual",
    "step_date": r"\bstep|teaser",
    "compounding_months": "compound",
    "amortization": "amortization",
    "first_principal_date": r"interest .*only|\bgrace\b|moratorium",
    "payment_months": "frequency",
    "instalment": "instalment",
    "undrawn": "undrawn|unused|unfunded",
    "pledged": "pledge",
    "accounting": r"\basc\b|\bafs\b|\bhtm\b",
    "interest_method": r"interest .*method",
    "index": r"index .*(name|rate)|code .*index",
    "par": r"\bpar\b|\bface\b",
}
"""By column, what suggests it among a heading's words in alphabetical order."""
_NO_COLUMN_FOR = {
    "loans": (
        r"frequency|\bflat\b|interest .*(method|type)|balloon|\bgrace\b",
        "loans on a tape pay level monthly instalments on a declining balance. If these do not, "
        "load them as positions",
    ),
    "positions": (
        r"\bfactor\b|participat|\bsold\b",
        "each balance counts in full. If only a part is the bank's or is left, export that part",
    ),
}
"""By kind, words for what changes amounts and has no column, and what is assumed instead."""


def note_layout(layout: Layout, notes: Notes) -> None:
    if layout.title:
        stated = ", ".join(f"{name} {value}" for name, value in layout.entry.constants.items())
        notes.add("layout", "info", f"recognised as {layout.title} ({stated}).")
    renamed = [
        f"{name} from {layout.label(position)}"
        for name, position in layout.columns.items()
        if plain(layout.headings[position]) != plain(name)
    ]
    if renamed:
        notes.add("columns", "info", f"took {', '.join(renamed)}.")
    if layout.unused and layout.kind != "loss_scenarios":
        unused = f"did not use {', '.join(layout.unused.values())}."
        is_economy = layout.kind == "rate_paths" and layout.title  # Output, prices and the like.
        may_be_quotes = layout.across and layout.unmarked and not is_economy
        notes.add("columns", "warning" if may_be_quotes else "info", unused)
    supplied = {*layout.columns, *layout.entry.constants, *layout.entry.columns}
    if "term_months" in supplied:
        supplied.add("maturity_date")
    if not layout.across:
        _note_likely_columns(layout, supplied, notes)
    _note_remarks(layout, notes)
    _note_defaults(layout, supplied, notes)


def _note_likely_columns(layout: Layout, supplied: set[str], notes: Notes) -> None:
    """An unused column that looks as if it changes amounts warns until it is mapped or marked."""
    lacking = [n for n in _TELLING_WORDS if n in names.fields(layout.kind) and n not in supplied]
    pattern, assumed = _NO_COLUMN_FOR.get(layout.kind, ("", ""))
    for position, heading in layout.unmarked.items():
        said, label = " ".join(sorted(headings.words(heading))), layout.label(position)
        if headings.is_another_figure(heading) or not layout.samples[position]:
            continue
        name = next((name for name in lacking if re.search(_TELLING_WORDS[name], said)), None)
        if name and not (name == "rate_pct" and "exchange" in said):
            remedy = to_set(f"columns: {{{name}: {label}}}, or unused: [{label}] if it is not,")
            notes.add("columns", "warning", f"{label} may be {name}, but is unused. {remedy}")
        elif pattern and re.search(pattern, said):
            remedy = to_set(f"unused: [{label}], if all is well,")
            notes.add("columns", "warning", f"{label} is unused: {assumed}. {remedy}")


def _note_remarks(layout: Layout, notes: Notes) -> None:
    """Words in brackets that are not understood may be a unit."""
    fields = names.fields(layout.kind)
    for name, position in layout.columns.items():
        heading, label = layout.headings[position], layout.label(position)
        is_figure = fields[name].is_numeric() and layout.kind in AMOUNT_COLUMN
        is_passed_over = any(m.strength % 1 for m in headings.matches(layout.kind, heading))
        if is_figure and is_passed_over and name not in layout.entry.columns:
            message = f"{label} is taken as {name}, though its words in brackets are not known. "
            remedy = to_set(f"columns: {{{name}: {label}}}, and any unit or scale,")
            notes.add("columns", "warning", message + remedy)


def _note_defaults(layout: Layout, supplied: set[str], notes: Notes) -> None:
    if layout.kind == "fx_rates" and not layout.across and not supplied & {"base", "pair"}:
        message = "each rate is read as the price of one unit of its currency in the reporting "
        remedy = to_set("constants: {base: ...}, if it is what one unit of that base buys,")
        notes.add("fx_direction", "warning", f"{message}currency. {remedy}")
    labelled = {name for labels in layout.across.values() for name in labels}
    if layout.kind == "curves" and "currency" not in supplied | labelled:
        remedy = to_set("constants: {currency: ...}, if it is another,")
        notes.add("columns", "info", f"is taken as the reporting currency's curve. {remedy}")
    if layout.kind == "positions" and "id" not in supplied:
        notes.add("columns", "info", "has no ids, so each contract is named after its line.")
