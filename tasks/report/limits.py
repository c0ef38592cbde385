"""The state of the limits in sentences, for the report, the terminal and notifications."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from almanac import formatting as fmt
from almanac.settings.limits import AMBER, BREACH, NOT_MEASURED


def breaches(limits: pl.DataFrame) -> list[str]:
    """A sentence for each red limit passed, and each of the bank's own that went unchecked."""
    unchecked = (pl.col("status") == NOT_MEASURED) & (pl.col("source") == "setting")
    rows = limits.filter((pl.col("status") == BREACH) | unchecked)
    return [describe(row) for row in rows.iter_rows(named=True)]


def describe(row: Mapping[str, Any], currency: str | None = None) -> str:
    """A limit that is breached, at amber or not measured, in a sentence."""
    if row["status"] == NOT_MEASURED:
        return f"{row['label']}: not measured, so its limit is unchecked."
    colour = "red" if row["status"] == BREACH else "amber"
    side = {"minimum": "below", "maximum": "above", "absolute": "beyond"}[row["kind"]]
    level = fmt.quantity(row[colour], row["unit"], currency)
    return (
        f"{row['label']}: {value_text(row, currency)}, "
        f"{side} the {'limit' if colour == 'red' else 'amber level'} of {level}."
    )


def value_text(row: Mapping[str, Any], currency: str | None) -> str:
    """The figure, marked where rounding would make it look as if it were on the level it passed."""
    text = fmt.quantity(row["value"], row["unit"], currency)
    passed = {BREACH: row["red"], AMBER: row["amber"]}.get(row["status"])
    if passed is not None and text == fmt.quantity(passed, row["unit"], currency):
        return f"just {'under' if row['value'] < passed else 'over'} {text}"
    return text
