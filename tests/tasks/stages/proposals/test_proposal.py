"""A bank's plan, on small banks whose best course can be seen by eye and on the real ones."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from almanac.errors import InputError
from almanac.market.curves import Curve
from almanac.optimisation.choice import Choice
from almanac.proposals.plan import make_plan, trades_of
from almanac.proposals.planner import Planner
from almanac.proposals.proof import Proof
from schemas.workspace import Workspace
from tasks.stages.earnings import earnings_of
from tasks.stages.proposals.bank import plan_bank
from tasks.store.results import find_run
from tests.support.banks import small_bank
from tests.support.liquidity import measure_files, measure_positions
from tests.support.plans import AS_OF, Bank, Planned, row, sloped

c = pl.col
# On a flat 4% curve the 2% bond is far under water, and the bank loses when rates rise.
LONG_BANK = Bank(
    [
        row("asset", "cash", 150e3, 4),
        row("asset", "bond", 450e3, 2, 96, payment_months=12, accounting="afs"),
        row("asset", "loan", 400e3, 6, 36),
        row("liability", "term_deposit", 900e3, 1, 18),
        row("equity", "capital", 100e3),
    ],
    Curve.flat(4),
    {"optimisation": {"operating_cost": 10e3}, "funding": {"deposit_swing_pct": 0}},
)
OWN_LIMIT = {"worst_eve_loss_pct": {"amber": 12, "red": 15}}
NO_LIMIT = {"worst_eve_loss_pct": {"enabled": False}}
LENDS = {"loan": {"new_business_rate_pct": 7, "expected_loss_pct": 0.5}}


def proof(plan, method=None):
    rows = plan.tables["proposal_proof"].filter(method=method or plan.advice["method"])
    return {row["figure"]: row for row in rows.to_dicts()}


def limit(plan, name):
    return plan["proposal_limits"].filter(limit=name).row(0, named=True)


def library_plan(bank, earlier=None):
    run = bank.run
    planner = Planner(earnings_of(run, bank.measured()), run.settings.funding, run.settings.limits)
    return make_plan(planner, Choice(("max-min",), "max-min", 0.5), 0.5, earlier)


def advised(plan):
    return trades_of(plan.programme, plan.recommended)


def assert_sound(plan, capital):
    """Each proposal balances and keeps its promises, today and at the ends of its cut."""
    signed = c.side.replace_strict({"asset": 1, "off_balance": 0}, default=-1)
    lines = plan.tables["proposal_lines"]
    for difference in lines.group_by("method").agg(d=(signed * c.amount).sum())["d"]:
        assert difference == pytest.approx(0, abs=1e-6 * capital)
    assert lines.filter(c.change < 0, c.product_class.is_in(["loan", "deposit"])).is_empty()
    for figure in plan.tables["proposal_proof"].to_dicts():
        allowed = 0.001 * capital if figure["unit"] == "amount" else 0.2
        assert figure["revalued"] == pytest.approx(figure["promised"], abs=allowed), figure
    assert plan["proposal_ends"]["kept"].all()
    assert "proposal_proof" not in [finding.check for finding in plan.findings]


def test_a_bank_in_breach_is_shown_the_way_back_for_as_long_as_the_plan_runs():
    bank = LONG_BANK.with_settings(optimisation={"swap_capacity_pct": 90})
    plan = bank.planned(method=None)
    assert_sound(plan, 100e3)
    least = proof(plan, "way-back")["worst_eve_loss_pct"]
    assert least["today"] > 15 and least["revalued"] <= 12
    assert limit(plan, "worst_eve_loss_pct")["worst"] <= 15
    trades = plan.tables["proposal_trades"].filter(~c.action.is_in(["spend", "hold"]))
    volume = dict(trades.group_by("method").agg(c.amount.sum()).rows())
    assert volume["way-back"] == min(volume.values())


def test_with_no_swaps_on_its_book_a_bank_is_told_what_a_line_would_be_worth():
    plan = LONG_BANK.with_settings(limits=OWN_LIMIT).planned()
    assert_sound(plan, 100e3)
    # Bonds may go up to the turnover, of which the last 5% is forgone,
    # and nothing is borrowed or swapped.
    (sale,) = plan.trades.to_dicts()
    price = sum(0.02 * 0.960789**year for year in range(1, 9)) + 0.960789**8
    assert (sale["action"], sale["amount"]) == ("sell", 95e3)
    assert sale["realised_gain"] == pytest.approx(95e3 * (price - 1), rel=2e-3)
    capital = 100e3 + sale["realised_gain"] - sale["cost"]
    assert proof(plan)["capital"]["revalued"] == pytest.approx(capital)
    assert limit(plan, "worst_eve_loss_pct")["status"] == "out of reach"
    swaps = plan["proposal_capacities"].filter(line="swaps").row(0, named=True)
    assert swaps["capacity"] == 0 < swaps["further"]
    assert "set optimisation.swap_capacity_pct" in swaps["explanation"]


def test_a_default_limit_that_cannot_be_met_is_no_reason_to_take_a_loss():
    plan = LONG_BANK.with_settings(optimisation={"return_weight": 1}).planned()
    assert plan.advice["verdict"] == "do nothing"
    assert limit(plan, "worst_eve_loss_pct")["status"] == "no worse"


@pytest.mark.parametrize("base", ["forward", "unchanged"])
@pytest.mark.parametrize("curve", [sloped(2, 5), sloped(5.5, 3)], ids=["rising", "inverted"])
def test_neither_carry_nor_a_realised_loss_wins_more_or_less_than_its_costs(curve, base):
    rows = [LONG_BANK.rows[0] | {"rate_pct": curve.par_rate_pct(1 / 12, 1)}, *LONG_BANK.rows[1:]]
    bank = replace(LONG_BANK, rows=rows, curve=curve).with_settings(
        optimisation={"swap_capacity_pct": 10, "dealing_cost_bp": 0, "swap_cost_bp": 0},
        earnings={"base": base, "tax_pct": 30, "payout_pct": 50},
    )
    plan = library_plan(bank)
    margins_bp = {
        trade.description: 1e4 * margin
        for trade, margin in zip(plan.planner.trades, plan.programme.margins, strict=False)
        if trade.action in ("sell", "buy", "swap")
    }
    assert len(margins_bp) == 11 and max(map(abs, margins_bp.values())) < 2
    assert max(abs(x) for name, x in margins_bp.items() if "swaps" in name) < 0.01


def test_a_loan_returns_its_margin_year_by_year_and_a_large_one_costs_more():
    bank = LONG_BANK.with_settings(
        products={"loan": LENDS["loan"] | {"new_business_pct": 20}},
        optimisation={"risk_may_rise": True, "return_weight": 1},
        limits=NO_LIMIT,
    )
    plan = bank.planned()
    (loan,) = plan.trades.to_dicts()
    # Of 80,000, the parts beyond 1, 2 and 4% of assets each cost a basis point for three years.
    assert (loan["amount"], loan["cost"]) == pytest.approx((80e3, 3e-4 * (70e3 + 60e3 + 40e3)))
    margin = 80e3 * (0.07 - 0.005 - 0.04)
    assert plan["proposal_years"]["gain"].to_numpy() + np.array(
        [loan["cost"], 0, 0]
    ) == pytest.approx(margin * np.exp(0.04 * np.arange(0.5, 3)), rel=0.04)


def test_a_gain_within_the_doubt_is_passed_over():
    thin = {"loan": {"new_business_rate_pct": 4.9}}
    bank = LONG_BANK.with_settings(
        products=thin, optimisation={"risk_may_rise": True, "return_weight": 1}, limits=NO_LIMIT
    )
    advice = bank.planned().advice
    assert advice["verdict"] == "do nothing" and 0 < advice["gain"] < advice["doubt"]
    assert "within the doubt" in advice["reason"]


def test_nothing_unmarked_is_sold_and_no_product_grows_at_a_default_rate():
    rows = [each | {"accounting": None} for each in LONG_BANK.rows]
    plan = replace(LONG_BANK, rows=rows).with_settings(limits=OWN_LIMIT).planned()
    assert plan.tables["proposal_trades"].is_empty()
    assert plan["proposal_capacities"].filter(line="sales")["further"].item() == pytest.approx(
        95e3, rel=0.01
    )
    assert "plan_unpriced" in [finding.check for finding in plan.findings]


def test_till_money_pays_the_costs_of_a_hedge_and_is_not_invested():
    rows = [LONG_BANK.rows[0] | {"rate_pct": 0.0}, *LONG_BANK.rows[1:]]
    bank = replace(LONG_BANK, rows=rows)
    plan = bank.with_settings(optimisation={"swap_capacity_pct": 90, "saleable_pct": 0}).planned()
    trades = plan["proposal_trades"]
    assert set(trades["action"]) == {"swap", "spend"}
    assert trades.filter(action="spend")["amount"].item() == pytest.approx(trades["cost"].sum())
    assert "idle_cash" in [finding.check for finding in plan.findings]


def test_booked_loans_leave_the_cash_that_the_plan_promised():
    rows = [
        *LONG_BANK.rows[:2],
        LONG_BANK.rows[2] | {"amortization": "annuity", "start_date": AS_OF},
    ]
    bank = replace(LONG_BANK, rows=rows + LONG_BANK.rows[3:]).with_settings(
        products=LENDS, optimisation={"risk_may_rise": True, "return_weight": 1}, limits=NO_LIMIT
    )
    plan = bank.planned()
    (loan,) = plan.trades.to_dicts()
    booked = [each.copy() for each in bank.rows]
    booked[0]["balance"] -= loan["amount"]
    booked.append(booked[2] | {"balance": loan["amount"], "rate_pct": 7.0, "payment_months": 1})
    after = replace(bank, rows=booked).with_settings(optimisation={"turnover_pct": 0}).planned()
    promised, found = (each["funding_cash"]["lowest"].to_numpy() for each in (plan, after))
    assert found == pytest.approx(promised, abs=100)


def test_a_bank_that_may_run_short_of_cash_lends_no_more():
    rows = [LONG_BANK.rows[0] | {"balance": 40e3}, LONG_BANK.rows[1] | {"balance": 560e3}]
    bank = replace(LONG_BANK, rows=rows + LONG_BANK.rows[2:], settings={"products": LENDS})
    plan = bank.with_settings(optimisation={"risk_may_rise": True}, limits=NO_LIMIT).planned()
    assert plan["funding_cash"]["unfunded"].max() > 0
    assert not {"lend", "buy"} & set(plan.tables["proposal_trades"]["action"])
    assert "funding_shortfall" in [finding.check for finding in plan.findings]


def test_borrowing_is_backed_by_collateral():
    pledged = {name: {"encumbered_pct": 90} for name in ("bond", "loan")}
    bank = LONG_BANK.with_settings(
        products=pledged,
        optimisation={"borrowing_capacity_pct": 50, "saleable_pct": 0},
        limits=OWN_LIMIT,
    )
    borrowed = bank.planned().trades.filter(action="borrow")["amount"].sum()
    # A tenth of the bond, at its price after 200 bp and less 10%; and 60% of a tenth of the loan.
    price = sum(0.02 * np.exp(-0.06 * year) for year in range(1, 9)) + np.exp(-0.48)
    assert borrowed == pytest.approx(0.975 * (45e3 * price * 0.9 + 40e3 * 0.6), rel=0.04)


def test_a_limit_of_year_two_is_seen():
    """The loan and the deposit reprice in year two, when a fall in rates costs the bank dearly."""
    rows = [
        row("asset", "cash", 150e3, 4),
        row("asset", "loan", 850e3, 6, 13),
        row("liability", "term_deposit", 900e3, 4, 48),
        row("equity", "capital", 100e3),
    ]
    limits = NO_LIMIT | {"worst_nii_change_year_2_pct": {"red": 30}}
    bank = replace(LONG_BANK, rows=rows).with_settings(
        optimisation={"swap_capacity_pct": 90}, limits=limits
    )
    plan = bank.planned()
    found = limit(plan, "worst_nii_change_year_2_pct")
    assert found["today"] > 50 and found["value"] <= 30
    assert set(plan.trades["product"]) <= {"new_receive_fixed_swaps", "new_government_bonds"}


def test_the_lcr_is_repaired_with_level_2_capped_and_bonds_pledged():
    rows = [
        row("asset", "cash", 40e3, 4),
        row("asset", "bond", 400e3, 4, 48),
        row("asset", "loan", 560e3, 6, 48),
        row("liability", "savings", 300e3, 1),
        row("liability", "term_deposit", 600e3, 3, 18),
        row("equity", "capital", 100e3),
    ]
    products = {
        "bond": {"liquidity_category": "level_2a", "encumbered_pct": 75, "saleable_pct": 60},
        "savings": {"liquidity_category": "corporate"},
    }
    plan = replace(LONG_BANK, rows=rows).with_settings(products=products, limits=NO_LIMIT).planned()
    assert_sound(plan, 100e3)
    lcr = proof(plan)["lcr_pct"]
    assert lcr["today"] == pytest.approx(100 * 40e3 / 0.6 / 120e3)
    assert lcr["revalued"] >= 110
    assert plan.trades.filter(action="sell")["amount"].sum() <= 60e3


def test_ranges_are_the_banks_own_where_it_states_them():
    rows = [*LONG_BANK.rows[:3], row("liability", "savings", 900e3, 1), LONG_BANK.rows[4]]
    savings = {"average_life_years": 3, "pass_through_pct": 40}
    bank = replace(LONG_BANK, rows=rows)
    ranges = {"average_life_years": [1, 4]}
    plan = bank.with_settings(products={"savings": savings | {"ranges": ranges}}).planned(
        alpha=0.25
    )
    found = plan["proposal_ranges"].filter(product="savings")
    assert found["cut_low", "cut_high", "source"].rows() == [
        (1.5, 3.75, "setting"),
        (32.5, 47.5, "default"),
    ]
    at_end = {"savings": {"average_life_years": 1.5, "pass_through_pct": 47.5}}
    loss_pct = bank.with_settings(products=at_end).measured().key_figures.worst_eve_loss_pct
    ends = plan["proposal_ends"].filter(figure="worst_eve_loss_pct")
    assert ends["do_nothing"].max() == pytest.approx(loss_pct)
    with pytest.raises(InputError, match=r"savings.ranges.average_life_years runs from 4 to 5"):
        wrong = {"savings": savings | {"ranges": {"average_life_years": [4, 5]}}}
        bank.with_settings(products=wrong).planned()


def test_advice_stands_until_there_is_a_reason():
    bank = LONG_BANK.with_settings(products=LENDS, optimisation={"swap_capacity_pct": 90})
    first = advised(library_plan(bank))
    bumped = advised(library_plan(replace(bank, curve=Curve.flat(4.01))))
    moved = sum(abs(first.get(name, 0) - bumped.get(name, 0)) for name in first | bumped)
    assert moved < 0.05 * sum(first.values())
    nearly = first | {"Lend more in loan at a fixed rate": 19e3}
    kept = library_plan(bank, nearly)
    assert (advised(kept), kept.solved.recommended, kept.change) == (nearly, "as-before", "")
    assert "worst EVE loss" in library_plan(bank, {}).change
    cut = library_plan(bank, nearly | {"Sell gold": 1e3})
    assert advised(cut) == nearly and 'no longer room for EUR 1.00k of "Sell gold"' in cut.change


def test_a_night_keeps_the_advice_of_the_night_before_or_says_why_not(cli, tmp_path):
    def night(rate_pct, **settings):
        market = {"flat_rates_pct": {"EUR": rate_pct}}
        small_bank(tmp_path, rate_risk=market, optimisation=settings, limits=NO_LIMIT)
        assert cli("run", "-w", tmp_path).exit_code == 0
        return find_run(Workspace(tmp_path)).read("proposal_advice").row(0, named=True)

    first, second = (
        night(rate_pct, swap_capacity_pct=90, return_weight=0) for rate_pct in (3, 3.2)
    )
    assert (first["verdict"], second["verdict"], second["change"]) == ("trade", "trade", None)
    assert second["method"] == "as-before"
    assert "the plan's settings or the limits have changed" in night(3.2)["change"]


def test_a_limit_in_one_scenario_is_mended_as_the_revalued_bank_shows():
    most = {"up_300": {"market_value_loss_pct": 30}}
    bank = LONG_BANK.with_settings(
        rate_risk={"rules": "us"}, scenario_limits=most, optimisation={"swap_capacity_pct": 90}
    )
    values = dict(bank.measured().market_value.filter(currency="EUR")["scenario", "value"].rows())
    plan, name = bank.planned(), "up_300.market_value_loss_pct"
    loss_pct = 100 * (1 - values["up_300"] / values["base"])
    assert limit(plan, name)["today"] == pytest.approx(loss_pct) and loss_pct > 60
    assert plan["proposal_ends"].filter(figure=name)["revalued"].max() <= 30 * 1.005


def test_the_proof_fails_when_the_optimiser_is_wrong():
    plan = library_plan(LONG_BANK.with_settings(limits=OWN_LIMIT))
    units = plan.programme.figures.trades
    for name in ("capital", "base_capital"):
        units[name] *= 0  # It overlooks the realised loss.
    rows = pl.DataFrame(Proof(plan).rows()).filter(method=plan.solved.recommended)
    assert rows.filter(figure="capital")["difference"].item() < -10e3


def test_a_rate_view_takes_each_products_own_shift():
    bank = LONG_BANK.with_settings(
        products={"bond": {"shift_bp": -30}, "loan": {"shift_bp": 0}},
        optimisation={"risk": "rate_view", "shift_bp": 20},
    )
    dv01 = dict(bank.measured().durations["product", "dv01"].rows())
    view = limit(bank.planned(), "rate_view")["today"]
    assert view == pytest.approx(-30 * dv01["bond"] + 20 * (dv01["term_deposit"] + dv01["cash"]))


def test_two_currencies_another_risk_and_limits_of_the_banks_own(make_run):
    rows = """\
1,asset,cash,150000,EUR,5,,,,
2,asset,government_bond,450000,EUR,2,2032-12-31,bullet,12,
3,asset,business_loan,400000,EUR,6,2027-12-31,bullet,3,
4,liability,term_deposit,900000,EUR,1,2025-06-30,bullet,12,
5,equity,capital,100000,EUR,,,,,
6,asset,cash,100000,USD,5,,,,
7,liability,term_deposit,100000,USD,4,2029-12-31,bullet,12,
"""
    own = {
        "loans_to_deposits": {"max": 0.405, "tolerance": 0.01},
        "repricing_gap_ratio": {"min": 0.6},
    }
    run, measured = measure_positions(
        make_run,
        rows,
        book={"fx_rates": {"USD": 0.9}},
        products={"business_loan": LENDS["loan"]},
        rate_risk={"flat_rates_pct": {"USD": 5}, "rules": "eu"},
        funding={"deposit_swing_pct": 0},
        optimisation={"risk": "worst_eve", "swap_capacity_pct": 90, "limits": own}
        | {"convexity_gap_non_negative": True},
    )
    outcome, _ = plan_bank(run, measured, None, "additive")
    plan = Planned(outcome.tables, outcome.findings)
    assert_sound(plan, 100e3)
    loans, gap = limit(plan, "loans_to_deposits"), limit(plan, "repricing_gap_ratio")
    assert (loans["today"], gap["today"]) == pytest.approx((400 / 990, 240 / 900))
    assert loans["value"] <= 0.415 and gap["value"] >= 0.6
    assert limit(plan, "worst_nii_loss_pct")["level"] <= 5
    assert "proposal_currencies" in [finding.check for finding in plan.findings]


@pytest.mark.parametrize(
    ("missing", "reason"), [("cash", "cash is assumed"), ("capital", "capital is assumed")]
)
def test_no_advice_rests_on_assumed_cash_or_capital(make_run, missing, reason):
    rows = {
        "cash": "1,asset,cash,300,EUR,5,,,,",
        "bond": "2,asset,government_bond,700,EUR,2,2034-12-31,bullet,12,",
        "deposit": "3,liability,savings,900,EUR,1,,,,",
        "capital": "4,equity,capital,100,EUR,,,,,",
    }
    del rows[missing]
    settings = {"optimisation": {"swap_capacity_pct": 90}, "limits": OWN_LIMIT}
    proposals, funding = plan_bank(
        *measure_positions(make_run, "\n".join(rows.values()), **settings)
    )
    advice = proposals.tables["proposal_advice"].row(0, named=True)
    assert advice["verdict"] == "withheld" and reason in advice["reason"]
    assert proposals.tables["proposal_trades"].is_empty()
    assert funding.tables["funding_plan"].is_empty()


def test_a_bank_without_capital_is_told_what_to_supply_and_still_sees_its_cash():
    rows = [*LONG_BANK.rows[:3], LONG_BANK.rows[3] | {"balance": 1010e3}]
    bank = replace(LONG_BANK, rows=[*rows, row("equity", "capital", -10e3)])
    proposals, funding = plan_bank(bank.run, bank.measured(), None, "max-min")
    assert proposals.status == "skipped" and "Tier 1 capital above zero" in proposals.message
    assert funding.tables["funding_cash"]["carried"][0] == 150e3


@pytest.mark.xdist_group("published")
def test_the_sample_bank(sample_results):
    names = [name for name in sample_results.table_names if name.startswith("proposal")]
    plan = Planned({name: sample_results.table(name) for name in names}, [])
    assert_sound(plan, sample_results.headline("capital"))
    assert plan["proposal_ranges"].filter(assumption="average_life_years", source="estimate").height


@pytest.mark.realdata
def test_a_filing_is_advised_no_swap_and_no_growth(shared, make_run):
    run = make_run(date(2022, 12, 31))
    paths = ("call-reports/Call_Cert24735_123122.SDF", "rates/us_treasury_par_1990-2024.csv")
    measured = measure_files(run, [shared / "data" / path for path in paths])
    proposals, funding = plan_bank(run, measured, None, "max-min")
    assert_sound(Planned(proposals.tables, proposals.findings), measured.book.capital)
    assert not {"swap", "lend", "raise"} & set(proposals.tables["proposal_trades"]["action"])
    peak, shortfall = (headline.value for headline in funding.headlines)
    assert shortfall == 0 < peak < 0.1 * 209e9
