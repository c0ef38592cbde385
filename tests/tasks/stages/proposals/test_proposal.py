"""Nightly proposals, on small banks whose best course can be seen by eye and on the real ones."""

import math
from datetime import date

import polars as pl
import pytest

from almanac.errors import MissingDataError
from tasks.inputs.ingest import load_files
from tasks.stages import rate_risk
from tasks.stages.book import build_book
from tasks.stages.earnings import price_business
from tasks.stages.proposals.bank import propose

AS_OF = date(2024, 12, 31)
HEADER = (
    "as_of,id,side,product,balance,currency,rate_pct,maturity_date,payment_months,"
    "swap_direction,floating_rate_pct,reset_months"
)
# On a flat 4% curve the 2% bond is far under water, and the bank loses when rates rise.
LONG_BANK = [
    "C,asset,cash,150000,EUR,4",
    "B,asset,government_bond,450000,EUR,2,2032-12-31,12",
    "L,asset,business_loan,400000,EUR,6,2027-12-31,3",
    "D,liability,term_deposit,900000,EUR,1,2026-06-30,12",
    "K,equity,capital,100000,EUR",
]
PRODUCTS = {
    "government_bond": {"liquidity_category": "level_1"},
    "business_loan": {"liquidity_category": "customer_loan"},
    "term_deposit": {"liquidity_category": "retail_stable"},
    "demand_deposit": {"liquidity_category": "corporate"},
}
NO_TRADING = dict.fromkeys(("turnover_pct", "swap_capacity_pct", "borrowing_capacity_pct"), 0)


def measured_book(run):
    book, _ = build_book(run)
    context, _ = rate_risk.load_context(run, book)
    context, _ = rate_risk.calibrate_spreads(run, book, context)
    context, _ = price_business(run, book, context)
    projection = rate_risk.project(book, context)
    return rate_risk.measure(book, context, projection)[0]


@pytest.fixture
def bank(make_run):
    def bank(rows=LONG_BANK, products=PRODUCTS, rules="basel", committee=None, **optimisation):
        run = make_run(
            AS_OF,
            currency="EUR",
            products=products,
            limits=committee or {},
            book={"fx_rates": {"USD": 0.9}},
            rate_risk={"flat_rates_pct": {"EUR": 4, "USD": 5}, "rules": rules},
            optimisation=optimisation,
        )
        lines = [f"{AS_OF},{row}" + "," * (10 - row.count(",")) for row in rows]
        (run.workspace.inbox / "positions.csv").write_text("\n".join([HEADER, *lines, ""]))
        load_files(run.workspace, run.settings)
        return run, measured_book(run)

    return bank


def proof(outcome, method="max-min"):
    rows = outcome.tables["proposal_proof"].filter(method=method)
    return {row["figure"]: row for row in rows.to_dicts()}


def assert_sound(tables, capital):
    """Each proposal balances, keeps its promises, and meets each limit that is within reach."""
    signed = pl.col("side").replace_strict({"asset": 1, "off_balance": 0}, default=-1)
    lines = tables["proposal_lines"]
    for difference in lines.group_by("method").agg(d=(signed * pl.col("amount")).sum())["d"]:
        assert difference == pytest.approx(0, abs=1e-6 * capital)
    assert lines.filter(
        pl.col("change") < 0, pl.col("product_class").is_in(["loan", "deposit"])
    ).is_empty()
    for row in tables["proposal_proof"].to_dicts():
        allowed = 0.01 * capital if row["unit"] == "amount" else 0.2
        assert row["revalued"] == pytest.approx(row["promised"], abs=allowed), row
    revalued = tables["proposal_proof"].select("method", "revalued", limit="figure")
    limits = tables["proposal_limits"].join(revalued, on=["method", "limit"])
    for row in (
        limits.filter(pl.col("status").is_in(["within", "binding"]))
        .drop_nulls("revalued")
        .to_dicts()
    ):
        past = (
            row["level"] - row["revalued"]
            if row["direction"] == "min"
            else abs(row["revalued"]) - row["level"]
        )
        assert past < 0.05, row


def test_a_bank_in_breach_is_shown_the_way_back(bank):
    outcome = propose(*bank(swap_capacity_pct=60))
    assert_sound(outcome.tables, 100_000)
    least, usual = (proof(outcome, m)["worst_eve_loss_pct"] for m in ("way-back", "max-min"))
    assert least["today"] > 15
    assert least["revalued"] == pytest.approx(12)
    assert usual["revalued"] <= 12 + 1e-6
    volume = dict(outcome.tables["proposal_trades"].group_by("method").agg(pl.sum("amount")).rows())
    assert volume["way-back"] == min(volume.values())
    assert [trial.name for trial in outcome.trials] == list(outcome.tables["proposals"]["method"])


def test_the_proposed_swaps_do_as_promised_when_they_are_booked_as_positions(bank):
    outcome = propose(*bank(**NO_TRADING | {"swap_capacity_pct": 60}), "max-min")
    floating_pct = 400 * (math.exp(0.01) - 1)
    swaps = [
        f"S{months},off_balance,swap,{amount:.2f},EUR,{rate},{2024 + months // 12}-12-31,3,"
        f"pay_fixed,{floating_pct},3"
        for amount, rate, months in outcome.tables["proposal_trades"][
            "amount", "rate_pct", "term_months"
        ].rows()
    ]
    booked = vars(bank([*LONG_BANK, *swaps])[1].key_figures)
    assert swaps
    for figure in ("nii", "worst_eve_change"):
        assert booked[figure] == pytest.approx(proof(outcome)[figure]["promised"], abs=10)


def test_without_swaps_bonds_are_sold_at_a_loss_and_the_breach_only_shrinks(bank):
    outcome = propose(*bank(swap_capacity_pct=0), "max-min")
    assert_sound(outcome.tables, 100_000)
    sale = outcome.tables["proposal_trades"].filter(action="sell").row(0, named=True)
    price = sum(0.02 * 0.960789**year for year in range(1, 9)) + 0.960789**8
    assert sale["realised_gain"] == pytest.approx(sale["amount"] * (price - 1), rel=2e-3)
    figures = proof(outcome)
    assert figures["capital"]["revalued"] <= 100_000 + sale["realised_gain"] - sale["cost"] + 1e-6
    limit = outcome.tables["proposal_limits"].filter(limit="worst_eve_loss_pct").row(0, named=True)
    assert limit["status"] == "out of reach"
    assert 15 < limit["value"] < limit["today"]
    assert "cannot be brought to its maximum of 12.0%" in limit["explanation"]


def test_on_a_flat_curve_no_market_trade_pays_for_itself(bank):
    """Old deposits at 1% and a bond at 2% are no reason to raise deposits or swap the bond."""
    off = {"worst_eve_loss_pct": {"enabled": False}}
    products = PRODUCTS | {"business_loan": {"new_business_pct": 0}}
    outcome = propose(*bank(products=products, committee=off, risk_may_rise=True), "max-min", 1.0)
    assert outcome.tables["proposal_trades"].is_empty()


def test_a_wide_loan_margin_counts_only_once_its_losses_are_stated(bank):
    rows = [row.replace("EUR,6,", "EUR,15,") for row in LONG_BANK]
    stated = PRODUCTS | {"business_loan": PRODUCTS["business_loan"] | {"expected_loss_pct": 3}}
    for products, loss_pct in ((PRODUCTS, 15 - 1200 * math.expm1(0.04 / 12) - 2), (stated, 3)):
        outcome = propose(*bank(rows, products, swap_capacity_pct=60), "max-min", 1.0)
        loan = outcome.tables["proposal_trades"].filter(action="lend").row(0, named=True)
        assert loan["amount"] == pytest.approx(20_000)
        assert 100 * loan["credit_loss"] / loan["amount"] == pytest.approx(loss_pct, abs=0.02)


def test_cash_that_earns_nothing_is_not_treated_as_free_to_invest(bank):
    outcome = propose(*bank([LONG_BANK[0].replace("EUR,4", "EUR,0"), *LONG_BANK[1:]]), "max-min")
    assert outcome.tables["proposal_trades"].filter(action="spend").is_empty()
    assert "idle_cash" in [finding.check for finding in outcome.findings]


def test_with_no_capacity_nothing_is_proposed(bank):
    outcome = propose(*bank(**NO_TRADING))
    assert outcome.tables["proposal_trades"].is_empty()
    assert "out of reach" in outcome.tables["proposal_limits"]["status"]
    assert outcome.tables["proposal_lines"]["change"].abs().sum() == 0


def test_lcr_is_repaired_with_level_2_capped_and_bonds_pledged(bank):
    rows = [
        "C,asset,cash,40000,EUR,4",
        "B,asset,covered_bond,400000,EUR,4,2026-12-31,12",
        "L,asset,business_loan,560000,EUR,6,2026-12-31,3",
        "D,liability,demand_deposit,300000,EUR,1",
        "T,liability,term_deposit,600000,EUR,3,2026-06-30,12",
        "K,equity,capital,100000,EUR",
    ]
    products = PRODUCTS | {"covered_bond": {"liquidity_category": "level_2a", "encumbered_pct": 75}}
    outcome = propose(*bank(rows, products), "max-min")
    assert_sound(outcome.tables, 100_000)
    lcr = proof(outcome)["lcr_pct"]
    assert lcr["today"] == pytest.approx(100 * 40_000 / 0.6 / 120_000)
    assert lcr["revalued"] >= 110 - 1e-6
    assert outcome.tables["proposal_trades"].filter(action="sell")["amount"].sum() <= 50_000 + 1e-6


@pytest.mark.parametrize(
    "choices",
    [
        {"risk": "worst_eve", "convexity_gap_non_negative": True},
        {"risk": "rate_view", "shift_bp": 50, "risk_may_rise": True},
    ],
)
def test_two_currencies_other_risks_and_limits_of_the_banks_own(bank, choices):
    dollars = ["U,asset,cash,100000,USD,5", "V,liability,term_deposit,100000,USD,4,2029-12-31,12"]
    own = {"loans_to_deposits": {"max": 0.405, "tolerance": 0.01}, "nsfr_pct": {"min": 120}}
    found = bank([*LONG_BANK, *dollars], rules="eu", swap_capacity_pct=80, limits=own, **choices)
    outcome = propose(*found, "additive")
    assert_sound(outcome.tables, 100_000)
    limits = outcome.tables["proposal_limits"]
    loans = limits.filter(limit="loans_to_deposits").row(0, named=True)
    assert loans["today"] == pytest.approx(400_000 / 990_000)
    assert loans["value"] <= 0.415 + 1e-9
    assert limits.filter(limit="worst_nii_loss_pct")["level"].item() <= 5


def test_a_bank_without_capital_is_told_what_to_supply(bank):
    rows = [
        *LONG_BANK[:3],
        LONG_BANK[3].replace("900000", "1010000"),
        "K,equity,capital,-10000,EUR",
    ]
    with pytest.raises(MissingDataError, match="Tier 1 capital above zero"):
        propose(*bank(rows))


@pytest.mark.xdist_group("published")
def test_the_sample_bank(sample_results):
    assert sample_results.stage("proposals")["status"] == "done"
    names = [name for name in sample_results.table_names if name.startswith("proposal")]
    tables = {name: sample_results.table(name) for name in names}
    assert_sound(tables, sample_results.headline("capital"))


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("as_of", "paths"),
    [
        (date(1994, 3, 30), ["czech-bank"]),
        (date(2022, 12, 31), ["call-reports", "rates/us_treasury_par_1990-2024.csv"]),
    ],
)
def test_real_banks_with_no_settings(shared, make_run, as_of, paths):
    run = make_run(as_of)
    load_files(run.workspace, run.settings, [shared / "data" / path for path in paths])
    measured = measured_book(run)
    outcome = propose(run, measured, "max-min")
    assert_sound(outcome.tables, measured.book.capital)
    loss = proof(outcome)["worst_eve_loss_pct"]
    assert loss["revalued"] <= min(loss["today"], 15)


def test_a_gap_in_one_currency_is_not_hedged_with_swaps_in_another(bank):
    outcome = propose(*bank([row.replace("EUR", "USD") for row in LONG_BANK]))
    assert "swap" not in outcome.tables["proposal_trades"]["action"]
    assert "proposal_currencies" in [finding.check for finding in outcome.findings]
