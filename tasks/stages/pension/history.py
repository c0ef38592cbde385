"""Reads a yearly history of returns, rates, prices and wages."""

from pathlib import Path

import numpy as np
import polars as pl

from almanac.errors import InputError
from almanac.pension import History
from schemas.problems.pension import HistoryFile
from schemas.settings import Settings
from tasks.inputs.readers import read_table

_FEWEST_YEARS = 3
_RETURNS = ("equity_return", "bond_return")


def read_history(path: Path, source: HistoryFile, settings: Settings) -> History:
    """The chosen years. The year before them is read too, for the growth in the first."""
    headings = source.columns.model_dump()
    table = _chosen_years(path, _columns(path, read_table(path, settings), headings), source)
    divisor = 100 if source.returns == "percent" else 1
    table = table.with_columns(pl.col(*_RETURNS) / divisor)
    for name in list(headings)[1:]:
        needed = table[1:] if name in _RETURNS else table
        _check_values(path, needed, name, headings[name])
    typical = table[1:].select(pl.col(*_RETURNS).abs().median()).row(0)
    if max(typical) > 0.5:
        raise InputError(
            f"{path}: a typical year's return reads as {100 * max(typical):,.0f}%. "
            "If returns are in percent, set history.returns to percent."
        )
    return History(
        int(table["year"][1]),
        table["equity_return"].to_numpy()[1:],
        table["bond_return"].to_numpy()[1:],
        table["wage_index"].pct_change().to_numpy()[1:],
        table["price_index"].pct_change().to_numpy()[1:],
        np.diff(table["long_rate_pct"].to_numpy()) / 100,
    )


def _columns(path: Path, table: pl.DataFrame, headings: dict[str, str]) -> pl.DataFrame:
    found = {heading.casefold(): heading for heading in table.columns}
    for name, heading in headings.items():
        if heading.casefold() not in found:
            raise InputError(
                f'{path} has no column "{heading}". Set history.columns.{name} to one of: '
                f"{', '.join(table.drop('line').columns)}."
            )
    numbers = {
        name: pl.col(found[heading.casefold()]).cast(pl.Float64, strict=False)
        for name, heading in headings.items()
    }
    table = table.select("line", **numbers)
    _check_values(path, table, "year", headings["year"])
    return table.sort("year", "line")


def _chosen_years(path: Path, table: pl.DataFrame, source: HistoryFile) -> pl.DataFrame:
    if table.height <= _FEWEST_YEARS:
        raise InputError(f"{path} has {table.height} years. Give more than {_FEWEST_YEARS}.")
    earliest, latest = int(table["year"][0]) + 1, int(table["year"][-1])
    first = earliest if source.first_year is None else source.first_year
    last = latest if source.last_year is None else source.last_year
    if first < earliest or last > latest or last - first + 1 < _FEWEST_YEARS:
        raise InputError(
            f"{path} cannot give the years {first} to {last}. Choose at least {_FEWEST_YEARS} "
            f"from {earliest} to {latest}: the file's first year is only the base for growth."
        )
    steps = table.with_columns(before=pl.col("year").shift())
    broken = steps.filter(
        pl.col("year") >= first,
        (pl.col("before") < last) | (pl.col("year") == last),
        pl.col("year") - pl.col("before") != 1,
    )
    for line, year, before in broken.select("line", "year", "before").head(1).rows():
        raise InputError(
            f"{path}, line {line}: year {year:g} follows {before:g}. Give each year once, "
            "or set history.first_year and history.last_year to an unbroken stretch."
        )
    return table.filter(pl.col("year").is_between(first - 1, last))


def _check_values(path: Path, table: pl.DataFrame, name: str, heading: str) -> None:
    for line, value in table.select("line", name).rows():
        where = f'{path}, line {line}, column "{heading}"'
        if value is None or not np.isfinite(value):
            raise InputError(f"{where}: there is no number. Fill it in, or choose other years.")
        if name in _RETURNS and value <= -1:
            raise InputError(
                f"{where}: a return of {100 * value:,.0f}% is more than can be lost. "
                "If returns are in percent, set history.returns to percent."
            )
        if name.endswith("_index") and value <= 0:
            raise InputError(f"{where}: found {value:g}. Give the index's level, above zero.")
