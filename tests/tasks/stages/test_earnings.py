"""Earnings from files to published tables."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import yaml

from almanac.dates import add_months
from almanac.dynamics import simulate
from almanac.dynamics.calibration import calibrate
from tasks.stages.earnings import earnings_of, price_transfers, simulate_earnings
from tasks.stages.explain import explain
from tasks.stages.proposals.bank import plan_bank
from tests.support.report import (
    CONTRACTS,
    YEAR_END,
    curve,
    measuring,
    positions,
    published,
    text_of,
)

c = pl.col
ROOT = Path(__file__).parents[3]
TREASURY = (ROOT / "tests" / "data" / "values" / "us_treasury_par.csv").read_text()
FILES = {"positions": positions(*CONTRACTS), "curve": curve(3)}
FED = """\
Scenario Name,Date,3-month Treasury rate,5-year Treasury yield,10-year Treasury yield,Prime rate
Synthetic,2025 Q1,6.0,6.0,6.0,8.0
Synthetic,2025 Q2,1.0,1.0,1.0,5.5
"""


def table(outcomes, name):
    return next(outcome.tables[name] for outcome in outcomes if name in outcome.tables)


def test_the_community_banks_first_month_is_its_balances_times_their_rates(tmp_path):
    folder = ROOT / "examples" / "community-bank"
    files = {path.stem: path.read_text() for path in (folder / "2023-12-29").iterdir()}
    settings = yaml.safe_load((folder / "almanac.yaml").read_text())
    settings |= {"earnings": {"base": "unchanged"}}
    files["us_treasury_par"] = TREASURY
    with measuring(tmp_path, files, date(2023, 12, 29), **settings) as (run, bank, _):
        first = earnings_of(run, bank).statements.row(1, named=True)
        sound = bank.book.contracts.filter(c.status.ne_missing("non_performing"))
        years = pl.when(day_count="ACT/360").then(31 / 360).otherwise(1 / 12)
        earned = (c.balance * pl.coalesce("book_yield_pct", "rate_pct") / 100 * years).sum()
        sides = dict(sound.group_by("side").agg(earned).collect().rows())
        assert first["interest_income"] == pytest.approx(sides["asset"], rel=0.01)
        assert first["nii"] == pytest.approx(sides["asset"] - sides["liability"], rel=0.01)
        assert first["operating_cost"] == pytest.approx(10.1e6 / 12) and first["tax"] > 0
        prices = price_transfers(run, bank).tables["transfer_prices"]
        assert prices["margin"].sum() == pytest.approx(bank.key_figures.nii, rel=1e-9)


def test_a_federal_reserve_path_moves_the_curve_and_the_prime_rate(tmp_path):
    rows = ("C1,asset,cash,120000,USD,3,,,", "L1,asset,prime_loan,120000,USD,7,,,")
    files = {"positions": positions(*rows), "curve": curve(3, "USD"), "fed": FED}
    with measuring(tmp_path, files) as (run, bank, _):
        last = earnings_of(run, bank).by_month.filter(scenario="Synthetic", month=12)
    rates = dict(last["product", "rate_pct"].rows())
    assert (rates["cash"], rates["prime_loan"]) == pytest.approx((1, 7 + 5.5 - 6), abs=0.02)


def test_a_banks_own_history_gives_its_beta(tmp_path):
    days = [add_months(YEAR_END, month) for month in range(-35, 1)]
    market = np.interp(range(36), [0, 6, 20, 30, 35], [0.5, 0.5, 5, 5, 3])
    paid = [0.2]
    for level in market[1:]:
        paid.append(paid[-1] + 0.3 * (0.4 * level - paid[-1]))
    history = pl.concat(
        pl.DataFrame({"date": days, "index": name, "rate_pct": rates})
        for name, rates in (("ESTR", market), ("savings", paid))
    )
    with measuring(tmp_path, FILES | {"index_rates": history.write_csv()}) as (_, _, outcomes):
        row = table(outcomes, "deposit_pricing").row(0, named=True)
    assert row["source"] == "fitted"
    assert (row["beta_pct"], row["rise_speed_pct"]) == pytest.approx((40, 30), abs=1)
    assert row["pending_bp"] == pytest.approx(100 * (0.4 * 3 - paid[-1]), abs=2)


@pytest.mark.parametrize("costs", [{}, {"operating_cost": 9000, "other_income": 2000}])
def test_funding_stress_and_proposals_agree_with_the_simulation(tmp_path, costs):
    rows = [row for row in CONTRACTS if "bond" not in row] + ["C2,asset,cash,300000,EUR,0,,,"]
    files = {"positions": positions(*rows), "curve": curve(0)}
    settings = {"optimisation": costs, "earnings": {"tax_pct": 30}}
    with measuring(tmp_path, files, **settings) as (run, bank, _):
        earnings = earnings_of(run, bank)
        years = earnings.by_year.filter(scenario="base")
        retained = years["net_income"] - years["dividends"]
        path = simulate(calibrate(earnings, 36, 0), 36).path
        np.testing.assert_allclose(path["equity"][12::12], 100_000 + retained.cum_sum(), rtol=1e-8)
        proposals, funding = (each.tables for each in plan_bank(run, bank))
        assert funding["funding_gap"]["likely"].sum() == pytest.approx(retained.sum())
        usual = proposals["proposal_years"].select(c.net_income - c.income_gain).to_series()[:3]
        assert usual.to_numpy() == pytest.approx(years["net_income"].to_numpy())


def test_the_report_explain_and_attribution_read_the_same_income(tmp_path):
    with measuring(tmp_path / "first", FILES) as (run, bank, _):
        extra = [simulate_earnings(run, bank), price_transfers(run, bank)]
    results = published(tmp_path / "bank", FILES, extra=extra)
    assert "Income statement (indicative)" in text_of(results)
    assert "Net income" not in text_of(results, first_screen=True)
    assert "could not be built" not in text_of(results)
    title, rows = explain(results, "nii", "Ramp up", contracts=True, year=2)
    year = results.read("earnings").filter(scenario="ramp_up", year=2)
    assert rows["amount"].sum() == pytest.approx(year["change"][0]) and "year 2" in title
    assert rows["line"].null_count() == 0
    change = {"products": {"savings": {"pass_through_pct": 100}}}
    moved = published(tmp_path / "bank", {}, **change).read("changes")
    up = moved.filter(measure="nii_change", item="parallel_up").row(0, named=True)
    assert (
        up["assumptions"] == pytest.approx(up["current"] - up["earlier"])
        and up["assumptions"] < -3000
    )
