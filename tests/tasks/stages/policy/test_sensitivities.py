from datetime import date

import polars as pl
import pytest

from almanac.notes import Finding
from almanac.policy.totals import Totals
from schemas.outcome import Outcome
from schemas.settings import Settings
from tasks.inputs.readers.filings.forms import form_items
from tasks.report.limits import breaches
from tasks.stages.earnings import earnings_of, simulate_earnings
from tests.support.filings import BANK, sdf
from tests.support.report import CONTRACTS, curve, measuring, positions, published, text_of

c = pl.col
FILES = {"positions": positions(*CONTRACTS), "curve": curve(3)}
LIMITS = {
    "rate_risk": {"rules": "us"},
    "limits": {"worst_eve_loss_pct": {"red": 200}, "lcr_pct": {"red": 100}},
    "scenario_limits": {"up_300": {"market_value_loss_pct": 400, "nii_year_2_loss_pct": 400}},
}


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    return published(tmp_path_factory.mktemp("bank"), FILES, board=True, **LIMITS)


def test_the_totals_give_the_figures_that_the_stages_publish(tmp_path):
    foreign = (
        "U1,asset,mortgage,9e4,USD,5,2031-12-31,annuity,1",
        "U2,liability,savings,9e4,USD,1,,,",
    )
    files = FILES | {"positions": positions(*CONTRACTS, *foreign), "dollar": curve(5, "USD")}
    settings = {"currency": "EUR", "book": {"fx_rates": {"USD": 0.9}}, "rate_risk": {"rules": "eu"}}
    with measuring(tmp_path, files, **settings) as (run, measured, outcomes):
        outcomes.append(simulate_earnings(run, measured, None))
        figures = Totals.of(measured, 24, earnings_of(run, measured).costs).figures
    headlines = {one.name: one.value for outcome in outcomes for one in outcome.headlines}
    shared = {name: value for name, value in figures.items() if "." not in name}
    assert len(shared) >= 18
    assert shared == pytest.approx({name: headlines[name] for name in shared})


@pytest.mark.parametrize(
    ("setting", "end", "value"),
    [
        ("products.savings.average_life_years", "high", 4),
        ("products.savings.pass_through_pct", "low", 20),
        ("products.savings.stable_share_pct", "low", 50),
        ("products.mortgage.prepayment_curve", "high", {"low_pct": 7, "high_pct": 35}),
    ],
)
def test_an_effect_is_what_a_whole_run_with_that_setting_gives(bank, tmp_path, setting, end, value):
    rows = bank.read("sensitivities").filter(setting=setting)
    _, product, key = setting.split(".")
    moved = published(tmp_path, FILES, products={product: {key: value}}, **LIMITS)
    figures = dict(moved.read("limits")["name", "value"].rows())
    for name in (
        "worst_eve_loss_pct",
        *(f"up_300.{x}" for x in LIMITS["scenario_limits"]["up_300"]),
    ):
        assert rows.filter(figure=name)[f"at_{end}"].item() == pytest.approx(
            figures[name], rel=0.01 if "curve" in key and "nii" in name else 1e-6
        )
    assert (rows[f"at_{end}"] - rows["value"]).abs().max() > 0.1


def test_a_bank_with_no_categories_has_no_breach_of_a_ratio_that_they_decide(bank, tmp_path):
    results = published(tmp_path, FILES, board=True)
    lcr = results.read("limits").row(by_predicate=c.name == "lcr_pct", named=True)
    assert (lcr["status"], lcr["likely_status"]) == ("indicative", "breach")
    assert lcr["low"] <= lcr["value"] < 100 < lcr["high"]
    assert not [text for text in breaches(results.read("limits")) if "ratio" in text]
    assert results.headlines.filter(name="lcr_pct")["indicative"].item()
    first = text_of(results, first_screen=True)
    assert "Set these three next" in first and "products.savings .liquidity_category" in first
    # The same limit fails a run where the bank has set it itself.
    assert any("coverage ratio" in text for text in breaches(bank.read("limits")))


def test_a_stated_category_ends_the_doubt(tmp_path):
    products = {
        "savings": {"liquidity_category": "financial"},
        "term_deposit": {"liquidity_category": "financial"},
        "government_bond": {"liquidity_category": "other_security"},
        "mortgage": {"liquidity_category": "mortgage"},
    }
    results = published(tmp_path, FILES, board=True, products=products)
    assert results.read("limits").filter(name="lcr_pct")["status"].item() == "breach"


def test_a_filing_with_a_schedule_missing_has_no_breach(tmp_path):
    day, schedule = date(2024, 6, 30), [code for code in BANK if code.startswith("RCONF05")]
    files = {"bank.SDF": sdf(**dict.fromkeys(schedule)), "curve": curve(4, "USD", day)}
    results = published(tmp_path, files, day, board=True, rate_risk={"rules": "basel"})
    statuses = dict(results.read("limits")["name", "status"].rows())
    assert statuses.pop("leverage_ratio_pct") == "within"
    assert set(statuses.values()) == {"indicative"} and not breaches(results.read("limits"))
    assert "Download every schedule" in text_of(results, first_screen=True)
    assert set(results.read("sensitivities")["source"]) == {"default"}


def test_a_default_category_of_deposits_decides_no_breach_of_the_simplified_method(tmp_path):
    def limit(folder, red, **products):
        settings = {"rate_risk": {"rules": "eu_simplified"}, "products": products}
        limits = {"worst_eve_loss_pct": {"red": red}}
        results = published(tmp_path / folder, FILES, board=True, limits=limits, **settings)
        return results, results.read("limits").filter(name="worst_eve_loss_pct").row(0, named=True)

    flat = {"prepayment_pct": 5}
    _, stated = limit("set", 0, mortgage=flat, savings={"deposit_category": "retail_transactional"})
    results, unset = limit("unset", stated["value"] + 1, mortgage=flat)
    assert (unset["status"], unset["rests_on"]) == ("indicative", "Category of savings")
    assert unset["low"] == pytest.approx(stated["value"]) and stated["low"] is None
    assert "Retail other (default)" in text_of(results)


def test_loans_taken_as_bullets_are_tried_as_annuities(tmp_path):
    def rows(amortization):
        loan = f"L1,asset,car_loan,480000,EUR,4,2030-12-31,{amortization},"
        return FILES | {"positions": positions(*CONTRACTS[:2], loan, *CONTRACTS[3:])}

    bare = published(tmp_path / "bare", rows(""), board=True, **LIMITS).read("sensitivities")
    row = bare.filter(assumption="Amortising share of car loan", figure="worst_eve_loss_pct")
    annuity = published(tmp_path / "annuity", rows("annuity"), **LIMITS)
    assert row["at_high"].item() == pytest.approx(annuity.headline("worst_eve_loss_pct"))
    assert row["at_high"].item() < 0.8 * row["value"].item()


def test_assumed_capital_is_never_simply_within_its_limit(tmp_path):
    results = published(tmp_path, FILES | {"positions": positions(*CONTRACTS[:-1])}, board=True)
    assert results.read("limits").filter(name="leverage_ratio_pct")["status"].item() == "indicative"


def test_pools_taken_for_accounts_do_not_breach_a_limit_on_uninsured_deposits(tmp_path):
    pools = [f"S{n},liability,savings,2e5,EUR,1,,," for n in range(20)]
    rows = positions("C1,asset,cash,42e5,EUR,0,,,", *pools, "K1,equity,capital,2e5,EUR,,,,")
    limits = {"uninsured_deposits_pct": {"red": 30}}
    results = published(tmp_path, FILES | {"positions": rows}, board=True, limits=limits)
    found = results.read("limits").filter(name="uninsured_deposits_pct")["value", "status"]
    assert found.row(0) == (50, "indicative")


def test_a_credit_unions_unplaced_pledges_make_its_liquid_assets_indicative(tmp_path):
    pledges = form_items("ncua", Settings()).not_modelled["ACCT_878"]
    extra = [Outcome("filing", findings=(Finding("filing", "warning", f"USD 1m {pledges}"),))]
    for n, products in enumerate(({}, {"government_bond": {"encumbered_pct": 0}})):
        results = published(tmp_path / str(n), FILES, extra=extra, board=True, products=products)
        assert ("What is on hand is only indicative" in text_of(results)) == (not products)


def test_one_page_gives_each_assumption_with_its_source(tmp_path):
    products = {"savings": {"average_life_years": 4}}
    text = text_of(published(tmp_path, FILES, board=True, products=products))
    assert "70% (default) 4 years (set)" in text and "for income, 30% for value (default)" in text
    assert "3.00% for 1 year" in text
