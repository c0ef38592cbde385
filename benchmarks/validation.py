"""Backtests the simulation on real call reports, and refits the peers' pricing.

    python -m benchmarks.validation FILINGS CURVES [--refit]

It prints the tables of docs/validation.md and redraws its chart.
"""

import argparse
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import zip_longest
from pathlib import Path

import numpy as np
import polars as pl
import yaml
from scipy.optimize import least_squares

from almanac.amounts import Floats
from almanac.backtest.scores import ERRORS, error_pct
from almanac.behaviour import peers
from almanac.behaviour.peers import PeerTerms
from almanac.notes import Notes
from almanac.panel.cases import Cases
from schemas.charts import Chart, Series
from schemas.settings import Settings
from schemas.workspace import Workspace
from tasks.report import draw
from tasks.stages.panel import Downloads

c = pl.col
YEARS = range(2018, 2023)
CHART = Path(__file__).parents[1] / "docs" / "validation.svg"
START: dict[str, dict[str, float]] = {
    "loans": {
        "intercept_pct": 3.5,
        "beta_pct": 60,
        "up": 30,
        "turnover_pct": 5,
        "own_weight_pct": 70,
    },
    "time_deposits": {
        "intercept_pct": 0.3,
        "beta_pct": 70,
        "up": 25,
        "turnover_pct": 8,
        "own_weight_pct": 60,
    },
    "savings": {"intercept_pct": 0.15, "beta_pct": 25, "up": 15, "down": 30},
    "cash": {"beta_pct": 85, "up": 50},
}
"""Round figures, from which every fit starts. One speed serves both ways where there is no `down`:
the data hold a single, sudden fall."""
NAMES = [(kind, name) for kind, terms in START.items() for name in terms]
_SCALES = (0.02, 0.08)
"""The errors in interest income and expense beyond which a case counts for less and less."""
_REACHES = (1.0, 0.8, 0.5, 0.3)
"""How far each step may take a parameter: a share of its value, or points of an intercept."""


def terms_of(values: Floats) -> PeerTerms:
    kinds: dict[str, dict] = {kind: {} for kind in START}
    for (kind, name), value in zip(NAMES, values.tolist(), strict=True):
        kinds[kind][name] = value
    for terms in kinds.values():
        up = terms.pop("up")
        terms["speeds_pct"] = up, terms.pop("down", up)
    return PeerTerms.model_validate(kinds)


def with_terms(cases: Cases, terms: PeerTerms) -> pl.DataFrame:
    """The steady banks' interest under other terms, beside what they reported."""
    panel = replace(cases.panel, peers=replace(cases.panel.peers, terms=terms))
    # Keep what was worked out already, but for the pricing.
    vars(panel).update({k: v for k, v in vars(cases.panel).items() if k not in ("peers", "priced")})
    income, expense = cases.interest(cases.simulated(panel))
    rows = pl.DataFrame(
        {"institution": panel.institutions, "interest_income": income, "interest_expense": expense}
    )
    return rows.join(
        cases.actuals.filter("steady"), on="institution", maintain_order="left"
    ).with_columns(
        nii=c.interest_income - c.interest_expense,
        actual_nii=c.actual_interest_income - c.actual_interest_expense,
        origin=cases.origin,
    )


def misses(years: Sequence[Cases], values: Floats) -> Floats:
    rows = pl.concat(with_terms(cases, terms_of(values)) for cases in years)
    errors = rows.select(error_pct(name).fill_null(0).alias(name) for name in list(ERRORS)[:2])
    return (errors.to_numpy().clip(-100, 100) / 100 / _SCALES).ravel()


def fit(years: Sequence[Cases]) -> Floats:
    """Least squares under Cauchy's loss, so that a bank that changed its business does not lead.

    A simulation is slow, so each step fits the model's tangent in full, within a narrowing reach.
    """
    values = np.array([START[kind][name] for kind, name in NAMES], np.float64)
    is_level = np.array([name == "intercept_pct" for _, name in NAMES])
    least, most = np.where(is_level, 0.0, 2.0), np.where(is_level, 10.0, 99.0)
    now = misses(years, values)
    for reach in _REACHES:
        far = reach * np.where(is_level, 1.0, np.maximum(values, 4))
        step = least_squares(
            lambda step, now, slopes: now + slopes @ step,
            0 * values,
            jac=lambda _, __, slopes: slopes.copy(),
            bounds=(
                np.maximum(least - values, -far / 2) - 1e-9,
                np.minimum(most - values, far) + 1e-9,
            ),
            x_scale=far,
            loss="cauchy",
            args=(now, _slopes(years, values, now)),
        ).x
        for share in (1, 0.5, 0.25):
            tried = misses(years, values + share * step)
            if np.log1p(tried**2).sum() < np.log1p(now**2).sum():
                values, now = (values + share * step).clip(least, most), tried
                break
    return values


def _slopes(years: Sequence[Cases], values: Floats, now: Floats) -> Floats:
    """One parameter of income and one of expense move at a time: neither affects the other."""
    is_income = np.array([kind in ("loans", "cash") for kind, _ in NAMES])
    slopes = np.zeros((len(now), len(values)))
    for pair in zip_longest(np.flatnonzero(is_income), np.flatnonzero(~is_income)):
        moved = misses(
            years, values + 0.01 * np.isin(range(len(values)), [p for p in pair if p is not None])
        )
        for row, place in enumerate(pair):
            if place is not None:
                slopes[row::2, place] = (moved - now)[row::2] / 0.01
    return slopes


def medians(rows: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    errors = [error_pct(name).abs().median().round(1).alias(name) for name in names]
    by_year = rows.group_by(year=(c.origin.dt.year() + 1).cast(pl.String)).agg(pl.len(), *errors)
    return pl.concat(
        [by_year.sort("year"), rows.select(pl.lit("All").alias("year"), pl.len(), *errors)]
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.validation")
    parser.add_argument("paths", nargs="+", type=Path, help="bulk filings, and Treasury yields")
    parser.add_argument("--refit", action="store_true", help="rewrite almanac/behaviour/peers.yaml")
    parser.add_argument("--quick", action="store_true", help="skip the fits with a year left out")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        downloads = Downloads.read(Workspace(Path(folder)), Settings(), arguments.paths)

    def each_year() -> list[Cases]:
        return [downloads.cases(date(year, 12, 31), 4, Notes()) for year in YEARS]

    years = each_year()
    if arguments.refit:
        terms = terms_of(fit(years).round(2)).model_dump(mode="json", exclude_defaults=True)
        heading = "".join(
            line for line in peers.FILE.read_text().splitlines(True) if line[0] == "#"
        )
        peers.FILE.write_text(
            heading + yaml.safe_dump(terms, sort_keys=False, default_flow_style=None)
        )
        peers.fitted_terms.cache_clear()
        years = each_year()
    rows = pl.concat(cases.table() for cases in years).filter("steady")
    table = medians(rows, list(ERRORS))
    _show("Median errors, %", table)
    _draw(table.head(len(YEARS)))
    _show_failures(rows)
    if not arguments.quick:
        left_out = (
            with_terms(one, terms_of(fit([x for x in years if x is not one]))) for one in years
        )
        _show("With the year left out of the fit", medians(pl.concat(left_out), list(ERRORS)[:3]))


def _show_failures(rows: pl.DataFrame) -> None:
    year, miss = (
        c.origin.dt.year().add(1).alias("year"),
        c.securities_loss_pct - c.actual_securities_loss_pct,
    )
    signed = [error_pct(name).median().round(1).alias(name) for name in list(ERRORS)[:3]]
    _show("Median miss with its sign, %", rows.group_by(year).agg(signed).sort("year"))
    _show(
        "Securities' loss, points of cost",
        rows.filter(miss.is_not_null())
        .group_by(year)
        .agg(
            pl.len(),
            c.actual_securities_loss_pct.median().round(2),
            error=miss.abs().median().round(2),
            bias=miss.median().round(2),
        )
        .sort("year"),
    )
    size = (10 ** c.assets.log10().floor().clip(7, 10)).alias("assets from")
    error = error_pct("nii").abs()
    spread = (
        pl.len(),
        error.median().round(1).alias("median"),
        error.quantile(0.9).round(1).alias("worst tenth"),
    )
    _show(
        "Net interest income by size",
        rows.group_by(size).agg(spread).sort("assets from"),
    )
    _show("In all", rows.select(spread))


def _show(title: str, table: pl.DataFrame) -> None:
    with pl.Config(
        tbl_formatting="MARKDOWN",
        tbl_cols=-1,
        tbl_rows=-1,
        tbl_width_chars=200,
        tbl_hide_column_data_types=True,
        tbl_hide_dataframe_shape=True,
    ):
        print(f"\n{title}\n\n{table}", flush=True)


def _draw(table: pl.DataFrame) -> None:
    labels = {
        "nii": "Simulated on the rates and balances that followed",
        "forecast_nii": "Forecast at the time",
        "last_quarter_nii": "Last quarter × 4",
        "last_year_nii": "Last year again",
    }
    series = tuple(
        Series(label, table["year"], table[name], "bar") for name, label in labels.items()
    )
    CHART.write_text(
        draw.svg(Chart("validation", "Net interest income", series, y_label="Median error (%)"))
    )


if __name__ == "__main__":
    main()
