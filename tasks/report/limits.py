"""The state of the limits in sentences, for the report, the terminal and notifications."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from almanac import formatting as fmt
from almanac.settings.limits import AMBER, BREACH, INDICATIVE, NOT_MEASURED

_SIGNS = {"minimum": "<\u00a0", "maximum": ">\u00a0", "absolute": ">\u00a0±"}


def breaches(limits: pl.DataFrame) -> list[str]:
    """A sentence for each limit that fails a run."""
    return [describe(row) for row in limits.iter_rows(named=True) if fails(row)]


def alarms(limits: pl.DataFrame) -> list[str]:
    """The terminal's line for each limit that fails a run, or is in doubt."""
    words = {BREACH: "Breach", INDICATIVE: "In doubt", NOT_MEASURED: "Unchecked"}
    rows = (row for row in limits.to_dicts() if fails(row) or row["status"] == INDICATIVE)
    return [f"{words[row['status']]}: {describe(row)}" for row in rows]


def fails(row: Mapping[str, Any]) -> bool:
    """A breach does. So does a limit of the bank's own that is unchecked, or likely passed."""
    likely = row.get("likely_status", row["status"])  # Earlier releases had no such column.
    is_own = row["source"] == "setting"
    return row["status"] == BREACH or (is_own and likely in (BREACH, NOT_MEASURED))


def describe(row: Mapping[str, Any], currency: str | None = None) -> str:
    """A limit that is breached, in doubt, at amber or not measured, in a sentence."""
    if row["status"] == NOT_MEASURED:
        return f"{row['label']}: not measured, so its limit is unchecked."
    if row["status"] == INDICATIVE:
        return _in_doubt(row, currency)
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
    passed = {BREACH: row["red"], INDICATIVE: row["red"], AMBER: row["amber"]}.get(row["status"])
    if passed is not None and text == fmt.quantity(passed, row["unit"], currency):
        return f"just {'under' if row['value'] < passed else 'over'} {text}"
    return text


def level_text(row: Mapping[str, Any], colour: str, currency: str | None) -> str:
    """The amber or the red level, with the side on which a figure passes it."""
    level = fmt.quantity(row[colour], row["unit"], currency)
    return "" if row[colour] is None else _SIGNS[row["kind"]] + level


def span_text(row: Mapping[str, Any], currency: str | None) -> str:
    """How far the defaults could move a headline or a limit's figure. Empty if not visibly."""
    return fmt.span(row.get("low"), row.get("high"), row["unit"], currency)


def _in_doubt(row: Mapping[str, Any], currency: str | None) -> str:
    value, level = value_text(row, currency), fmt.quantity(row["red"], row["unit"], currency)
    side = "past" if row["likely_status"] == BREACH else "within"
    why = f"it rests on {fmt.listing(map(fmt.small, row['rests_on'].split('; ')))}"
    if span := span_text(row, currency):
        why = f"the defaults allow {span}"
    return f"{row['label']}: {value} is {side} the limit of {level}, but only indicative: {why}."
