"""The contractual payments of a positions file."""

from datetime import date
from pathlib import Path

import polars as pl

from almanac.cashflows.payments import schedule
from almanac.cashflows.terms import classify
from almanac.cashflows.treated import note_treatments
from almanac.errors import InputError
from almanac.market.curves import Curve
from almanac.market.quotes import quoted_curve
from almanac.notes import Notes
from schemas.settings import Settings
from tasks.inputs.readers import read_file


def schedule_file(
    path: Path, as_of: date | None, settings: Settings, curve_path: Path | None = None
) -> tuple[pl.DataFrame, list[str]]:
    """`id, date, principal, interest, balance`, and sentences on what had to be assumed."""
    read = read_file(path, settings, "positions")
    positions, as_of = _snapshot(path, read.accepted(), as_of)
    classified = classify(positions, as_of)
    kinds = classified.select("kind").collect()["kind"]
    notes, curve, unsaid = Notes(), None, []
    note_treatments(classified, as_of, notes)
    if curve_path:
        curve = _curve(curve_path, positions, as_of, settings, notes)
    elif floating := kinds.is_in(["floating", "swap"]).sum():
        unsaid = ["missing_spread", "missing_fixing"]
        action = "today's rate is held, or 0% if there is none; give --curve for forward rates"
        notes.assume("no_curve", action, f"Contracts that float ({floating:,})")
    if undated := (~kinds.is_in(["fixed", "floating", "swap"])).sum():
        notes.assume(
            "undated", "not listed", f"Contracts with no future payment dates ({undated:,})"
        )
    sentences = [
        f"{one.reason}: {one.value}." for one in notes.assumptions if one.name not in unsaid
    ]
    sentences += [one.message for one in notes.findings if one.check == "stale_curve"]
    sentences += [one.message for one in read.findings if one.severity == "warning"]
    return schedule(positions, as_of, curve), sentences


def _snapshot(path: Path, rows: pl.DataFrame, as_of: date | None) -> tuple[pl.DataFrame, date]:
    """The file's latest snapshot on or before the date, which defaults to its last."""
    dated = pl.col("as_of") if "as_of" in rows.columns else pl.lit(None, pl.Date)
    dates = rows.select(dated).to_series().drop_nulls().unique().to_list()
    as_of = as_of or max(dates, default=None)
    if as_of is None:
        raise InputError(f"{path} has no as_of column. Give the date with --as-of.")
    latest = max((day for day in dates if day <= as_of), default=None)
    if dates and latest is None:
        raise InputError(f"{path} starts on {min(dates)}. Give --as-of that date or a later one.")
    return rows.filter(dated.is_null() | (dated == latest)) if dates else rows, as_of


def _curve(
    path: Path, positions: pl.DataFrame, as_of: date, settings: Settings, notes: Notes
) -> Curve:
    quotes = read_file(path, settings, "curves").accepted().filter(pl.col("date") <= as_of)
    named = set(positions["currency"].drop_nulls()) or set(quotes["currency"].drop_nulls())
    if len(named) > 1:
        raise InputError(
            f"--curve serves one currency, and the files hold {', '.join(sorted(named))}. "
            "Schedule one currency at a time."
        )
    currency = named.pop() if named else "given"
    quotes = quotes.filter(pl.col("currency").fill_null(currency) == currency)
    if quotes.is_empty():
        raise InputError(f"{path} has no {currency} curve on or before {as_of}. Give one that has.")
    return quoted_curve(quotes, currency, as_of, settings.rate_risk, notes)
