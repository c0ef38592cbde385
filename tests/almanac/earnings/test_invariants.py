"""What must hold for any bank, on seeded random ones."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from almanac.dates import add_months
from almanac.earnings.nii import income_by_contract
from almanac.earnings.transfer import margins, transfer_rates
from almanac.market.curves import Curve
from almanac.measures.projection import project
from almanac.notes import Notes
from tests.support.earnings import TODAY, dated, earnings_of, on_call

c = pl.col
SEEDS = range(4)
PLAN = {
    "growth_pct": {"loan": [20, -30], "deposit": 5},
    "mix_pct": {"mortgage": 50},
    "margin_bp": {"savings": 30, "loan": -20},
}


def random_contract(rng, side, product, plain=False):
    months = int(rng.choice([3, 12, 24, 60, 240]))
    age = int(rng.integers(0, months))
    row = dated(side, product, rng.uniform(1e5, 1e6), rng.uniform(1, 8), months, age)
    row["amortization"] = str(rng.choice(["bullet", "annuity", "linear"]))
    odd = 0 if plain else rng.integers(0, 5)
    if odd == 1:
        row |= {"reset_months": 6, "next_reset_date": add_months(TODAY, 2), "spread_pct": 1.5}
        row |= {"floor_pct": 2.0, "periodic_cap_pct": 1.0}
    elif odd == 2:
        row |= {"call_date" if side == "asset" else "put_date": add_months(TODAY, 4)}
    elif odd == 3:
        row |= {"par": row["balance"] * 0.97, "payment_months": 6, "day_count": "ACT/360"}
    return row


@pytest.fixture(scope="module", params=SEEDS)
def bank(request):
    rng = np.random.default_rng(request.param)
    products = [*["mortgage", "car_loan", "bond"] * 3, "term_deposit", "borrowing"]
    rows = [
        random_contract(rng, "liability" if n > 8 else "asset", p) for n, p in enumerate(products)
    ]
    swap = {"swap_direction": "pay_fixed", "reset_months": 3, "floating_rate_pct": 2.0}
    rows.append(dated("off_balance", "swap", 1e6, 3.0, 24, 9, **swap))
    rows += [on_call("liability", "savings", 5e5, rate) for rate in (0.0, 0.1, 2.0)]
    rows += [on_call("asset", "cash", 3e5, 1.0), on_call("asset", "premises", 1e5, None)]
    base = ("forward", "unchanged")[request.param % 2]
    costs = {"operating_cost": rng.uniform(0, 3e5)}
    return earnings_of(rows, costs=costs, base=base, tax_pct=20, payout_pct=30, plans={"p": PLAN})


def test_each_month_balances_and_equity_moves_by_what_is_retained(bank):
    sign = c.side.replace_strict({"asset": 1, "off_balance": 0}, default=-1)
    months = bank.by_month.group_by("plan", "scenario", "month").agg(
        (c.balance * sign).sum(), earned=(c.interest * (1 - 2 * (c.side == "liability"))).sum()
    )
    assert months["balance"].abs().max() < 1e-6
    both = months.join(bank.statements, on=["plan", "scenario", "month"])
    np.testing.assert_allclose(both["earned"], both["nii"], atol=1e-6)
    moved = (c.equity.diff() - c.net_income + c.dividends).over("plan", "scenario")
    assert bank.statements.select(moved.abs().max()).item() < 1e-6


def test_the_static_plan_keeps_every_balance_and_its_first_year_is_the_nii_table(bank):
    held = bank.by_month.filter(plan="static").filter(
        ~c.product.str.contains("surplus|retained|overnight")
    )
    assert held.group_by("product").agg(c.balance.std())["balance"].max() < 1e-6
    nii = bank.measured.nii.filter(currency="total")
    both = nii.join(bank.by_year.filter(plan="static", year=1), on="scenario")
    assert both.height == nii.height == 3
    np.testing.assert_allclose(both["nii"], both["value"], rtol=1e-12)


def test_contracts_add_up_to_the_income_of_any_year(bank):
    measured = bank.measured
    rows = income_by_contract(measured.book.contracts, measured.context, "ramp_down", year=2)
    year = bank.by_year.filter(plan="static", scenario="ramp_down", year=2)
    assert rows["value", "change"].sum().row(0) == pytest.approx(year["nii", "change"].row(0))


def test_the_parts_of_a_book_add_up(bank):
    book, context = bank.measured.book, bank.measured.context
    one, other = (
        project(replace(book, contracts=book.contracts.gather_every(2, n)), context, 36)
        for n in (0, 1)
    )
    parts = replace(bank, measured=replace(bank.measured, projected=(one + other).run_off))
    np.testing.assert_allclose(parts.by_year["nii"], bank.by_year["nii"], rtol=1e-9)


def test_transfer_margins_add_up_to_income(bank):
    measured, nii = bank.measured, bank.by_year["nii"][0]
    earlier = lambda _, day: Curve.flat(day.year - 2020)  # noqa: E731
    rates = transfer_rates(measured.book, measured.context, earlier, {1: 10, 5: 40}, Notes())
    table = margins(rates, measured.book.fx, nii)
    assert table["margin"].sum() == pytest.approx(nii, rel=1e-9)
    products = table.drop_nulls("balance")
    spread = (
        (products["rate_pct"] - products["transfer_rate_pct"]).abs() * products["balance"] / 100
    )
    np.testing.assert_allclose(products["margin"].abs(), spread, atol=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_matched_book_earns_the_same_in_every_scenario(seed):
    rng = np.random.default_rng(seed)
    assets = [random_contract(rng, "asset", "loan", plain=True) for _ in range(5)]
    assets = [row | {"amortization": "bullet", "rate_pct": row["rate_pct"] + 4} for row in assets]
    assets[0] |= {"reset_months": 3, "next_reset_date": add_months(TODAY, 1), "spread_pct": 2.0}
    funding = [row | {"side": "liability", "product": "borrowing"} for row in assets]
    funding = [row | {"rate_pct": row["rate_pct"] - 1} for row in funding]
    funding[0]["spread_pct"] = 1.0
    base = ("forward", "unchanged")[seed % 2]
    years = earnings_of([*assets, *funding], base=base).by_year
    assert years["nii"].min() > 0 and years["change"].abs().max() < 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_income_is_constant_on_a_flat_unchanged_curve_with_renewals_at_book_rates(seed):
    rng = np.random.default_rng(seed)
    rates = {"mortgage": 5.0, "car_loan": 7.0, "term_deposit": 2.0}
    rows = [
        random_contract(rng, "liability" if "deposit" in name else "asset", name, plain=True)
        | {"rate_pct": rate_pct}
        for name, rate_pct in rates.items()
        for _ in range(4)
    ]
    rows += [on_call("liability", "savings", 1e5, 0.5), on_call("asset", "cash", 1e5, 2.0)]
    products = {name: {"renewal_rate_pct": rate_pct} for name, rate_pct in rates.items()}
    months = earnings_of(rows, Curve.flat(3), products, base="unchanged").statements
    signed = (
        row["balance"] * row["rate_pct"] * (1 if row["side"] == "asset" else -1) for row in rows
    )
    np.testing.assert_allclose(
        months.filter(scenario="base")["nii"][1:], sum(signed) / 1200, rtol=1e-9
    )
