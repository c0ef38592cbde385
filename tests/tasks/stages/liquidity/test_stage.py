from dataclasses import replace
from importlib.resources import files
from math import exp

import polars as pl
import pytest
from pydantic import ValidationError

from almanac.errors import InputError
from almanac.rules.selection import built_in_liquidity_rules
from schemas.settings import Settings
from tasks.stages.liquidity import liquidity_of, measure_liquidity
from tests.support.liquidity import AS_OF, BANK, HEADER, headlines, measure_positions, terms

BOND_VALUE = 200 * exp(-0.05 * 2)
OUTFLOWS = 300 * 0.05 + 200 * 0.10 + 100 * 0.40 + 100 * 0.10
AVAILABLE = 80 + 300 * 0.95 + 200 * 0.90 + 300 * 0.50 + 120
REQUIRED = 200 * 0.05 + 40 * 0.15 + 275 * 0.50 + 325 * 0.85 + 60 + 100 * 0.05


@pytest.fixture
def bank(make_run):
    return measure_positions(make_run, products=terms())


def with_settings(run, measured, **settings):
    run = replace(run, settings=Settings.model_validate(settings))
    return run, replace(measured, book=replace(measured.book, products=run.settings.products))


def test_ratios_worked_on_paper(bank):
    """Day 30 is inside the LCR and day 31 is not; the twelfth instalment and the bond are long."""
    outcome = measure_liquidity(*bank)
    row = outcome.tables["liquidity_ratios"].row(0, named=True)
    assert (row["outflows"], row["inflows"]) == pytest.approx((OUTFLOWS, 40))
    assert row["lcr_pct"] == pytest.approx(100 * (100 + BOND_VALUE) / (OUTFLOWS - 40))
    assert row["nsfr_pct"] == pytest.approx(100 * AVAILABLE / REQUIRED)
    assert liquidity_of(*bank).ratios.lcr_pct == headlines(outcome)["lcr_pct"]
    assert outcome.findings == ()
    assert outcome.tables["survival"]["outflows"][0] == pytest.approx(OUTFLOWS)


def test_without_categories_the_amounts_are_shown_and_count_at_their_worst(bank):
    run, measured = bank
    outcome = measure_liquidity(*with_settings(run, measured))
    row = outcome.tables["liquidity_ratios"].row(0, named=True)
    assert row["unclassified"] == 200 + 600 + 500 + 300 + 120 + 100
    assert row["lcr_pct"] == pytest.approx(100 * 100 / (500 + 100 + 100 - 40))
    assert row["nsfr_pct"] == pytest.approx(100 * (80 + 120) / (200 + 6 + 660 + 5))
    assert "savings" in outcome.findings[0].message
    assert "products.savings.liquidity_category" in [a.setting for a in outcome.assumptions]


def test_no_category_gives_lower_ratios_than_having_none(bank):
    run, measured = bank
    floor, rules = liquidity_of(*with_settings(run, measured)).ratios, built_in_liquidity_rules()
    for category in [*rules.asset, *rules.liability, *rules.off_balance]:
        products = {name: {"liquidity_category": category} for name in terms()}
        found = liquidity_of(*with_settings(run, measured, products=products)).ratios
        assert found.lcr_pct >= floor.lcr_pct, category
        assert found.nsfr_pct >= floor.nsfr_pct, category


def test_a_category_of_the_wrong_side_is_named_and_not_used(bank):
    run, measured = bank
    run, measured = with_settings(
        run, measured, products=terms(savings={"liquidity_category": "level_1"})
    )
    outcome = measure_liquidity(run, measured)
    assert outcome.tables["liquidity_ratios"]["unclassified"][0] == 500
    assert "products.savings.liquidity_category names" in outcome.findings[-1].message


def test_pledged_securities_are_not_liquid_and_need_full_funding(bank):
    run, measured = bank
    run, measured = with_settings(
        run, measured, products=terms(government_bond={"encumbered_pct": 25})
    )
    row = measure_liquidity(run, measured).tables["liquidity_ratios"].row(0, named=True)
    assert row["liquid_assets"] == pytest.approx(100 + 0.75 * BOND_VALUE)
    assert row["required_funding"] == pytest.approx(REQUIRED + 50 * 0.95)


def test_fair_value_and_arrears_count_and_a_liquid_asset_is_no_inflow(make_run):
    rows = """\
1,asset,government_bond,100,EUR,0,2025-01-10,bullet,12,,90
2,asset,government_bond,50,EUR,0,2026-01-10,bullet,12,non_performing,20
3,asset,business_loan,60,EUR,0,2025-01-10,bullet,12,,
4,asset,business_loan,40,EUR,0,2025-01-10,bullet,12,past_due,
5,asset,overdraft,70,EUR,0,,,,,
6,asset,government_bond,10,EUR,0,2024-06-30,bullet,12,,
7,equity,capital,330,EUR,,,,,,
"""
    products = terms(overdraft={"liquidity_category": "customer_loan"})
    bank = measure_positions(make_run, rows, f"{HEADER},fair_value", products=products)
    row = measure_liquidity(*bank).tables["liquidity_ratios"].row(0, named=True)
    assert (row["liquid_assets"], row["inflows"]) == pytest.approx((90, 30))
    assert row["lcr_pct"] is None


def test_currencies_stand_alone_and_are_converted_in_the_total(make_run):
    rows = f"{BANK}12,asset,cash,30,USD,0,,,,\n13,liability,savings,30,USD,0,,,,\n"
    files = {"fx_rates.csv": f"date,base,currency,rate\n{AS_OF},USD,EUR,0.5\n"}
    outcome = measure_liquidity(*measure_positions(make_run, rows, files=files, products=terms()))
    outflows = dict(outcome.tables["liquidity_ratios"].select("currency", "outflows").rows())
    assert outflows == pytest.approx({"EUR": OUTFLOWS, "USD": 2.1, "total": OUTFLOWS + 1.05})


def test_assumed_cash_draws_a_warning(make_run):
    bank = measure_positions(make_run, BANK.split("\n", 1)[1], products=terms())
    assert [finding.check for finding in measure_liquidity(*bank).findings] == ["assumed_liquidity"]


@pytest.mark.parametrize(("kind", "volatile"), [("current", 75), ("savings", 50)])
def test_rbi_statement_slots_the_whole_balance_sheet(bank, kind, volatile):
    run, measured = bank
    run, measured = with_settings(run, measured, products=terms(savings={"rbi_deposit": kind}))
    statement = measure_liquidity(run, measured).tables["rbi_statement"]
    assert statement["inflows"].to_list() == pytest.approx([100, 0, 40, 0, 75, 75, 150, 500, 0, 60])
    assert statement["outflows"].to_list() == pytest.approx(
        [volatile, 0, 0, 0, 300, 0, 120, 500 - volatile, 0, 80]
    )
    assert statement["status"].to_list() == ["within"] * 4 + [None] * 6


def test_rbi_tolerance_is_breached_in_the_current_layout_which_reaches_day_30(bank):
    run, measured = bank
    liquidity = {"rbi_layout": "rbi_current", "rbi_slotting": "behavioural"}
    limits = {"rbi_breaches": {"red": 0}}
    run, measured = with_settings(
        run, measured, products=terms(), liquidity=liquidity, limits=limits
    )
    outcome = measure_liquidity(run, measured)
    first = outcome.tables["rbi_statement"].head(4)
    assert first["cumulative_gap_pct"].to_list() == pytest.approx(
        [-100 * 50 / 150, -100 * 50 / 150, -100 * 10 / 150, -100 * 110 / 250]
    )
    assert first["status"].to_list() == ["breach", "breach", "within", "breach"]
    assert headlines(outcome)["rbi_breaches"] == 3


def test_own_rules_replace_the_built_in_ones(bank):
    run, measured = bank
    run, measured = with_settings(
        run, measured, products=terms(), liquidity={"rules_file": "rules.yaml"}
    )
    with pytest.raises(InputError, match=r"rules\.yaml"):
        liquidity_of(run, measured)
    text = (
        (files("almanac.rules") / "liquidity.yaml")
        .read_text()
        .replace("corporate: {flow_pct: 40", "corporate: {flow_pct: 60")
    )
    (run.workspace.root / "rules.yaml").write_text(text)
    total = liquidity_of(run, measured).lines.select(pl.sum("outflows")).item()
    assert total == pytest.approx(OUTFLOWS + 20)


def test_a_split_must_add_up():
    with pytest.raises(ValidationError, match="add up to 1, not 100"):
        Settings(products={"a": {"liquidity_category": {"corporate": 0.6, "financial": 0.4}}})


def test_undrawn_amounts_and_other_lines_take_their_usual_category(make_run):
    rows = (
        "asset,loan,90,50\nasset,premises,10,\nliability,accrued expenses,20,\nequity,capital,80,\n"
    )
    products = {"loan": {"liquidity_category": "mortgage"}}
    bank = measure_positions(make_run, rows, "side,product,balance,undrawn", products=products)
    outcome = measure_liquidity(*bank)
    found = dict(outcome.tables["liquidity_lines"].select("product", "category").rows())
    usual = [found[name] for name in ("undrawn_loan", "premises", "accrued expenses")]
    assert usual == ["retail_line", "other_asset", "other_liability"]
    assert set(usual) <= {one.value for one in outcome.assumptions}
    assert outcome.findings == ()
