"""Amounts that one filing states beside its balance sheet, such as uninsured deposits."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from schemas.call_report import CallReportItems
from tasks.inputs.readers.filings.forms import codes_in
from tasks.inputs.readers.filings.sheet import Sheet


def filed_amount(name: str, filed: Mapping[str, float], items: CallReportItems) -> float | None:
    """In dollars, from its items or their stand-ins. An estimate of ours does not count."""
    if name not in items.amounts:
        return None
    row = pl.DataFrame([{**filed, "institution": "", "as_of": date.min}])
    sheet = Sheet.of(row, items)
    for code, amount in items.stand_ins.items():
        if codes_in(amount):
            sheet.define(**{code: sheet[code].fill_null(sheet[amount])})
    if any(sheet[code].has_nulls() for code in codes_in(items.amounts[name])):
        return None
    for each, amount in items.amounts.items():
        sheet.define(**{each: sheet[amount]})
    return (sheet[name] * items.dollars).item()
