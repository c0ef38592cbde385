from datetime import date

import polars as pl
import pytest

from almanac.errors import InputError
from almanac.policy.ncua import NevTest
from almanac.rules.rate_risk import Rules
from almanac.rules.selection import built_in_rules
from almanac.settings import RateRiskSettings
from tasks.report.limits import breaches
from tests.support.filings import sdf
from tests.support.report import CONTRACTS, curve, positions, published, text_of

c = pl.col
FILES = {"positions": positions(*CONTRACTS), "curve": curve(3)}
STEPS = [f"{way}_{bp}" for way in ("up", "down") for bp in (100, 200, 300, 400)]
OWN = "<b>=1+1"


@pytest.fixture(scope="module")
def union(tmp_path_factory):
    return published(
        tmp_path_factory.mktemp("union"),
        FILES,
        board=True,
        rate_risk={"rules": "ncua", "scenarios": {f"own {OWN}": {"parallel_bp": 250}}},
        scenario_limits={
            "up_200": {"market_value_loss_pct": 1},
            "down_200": {"nii_year_1_loss_pct": {"amber": 5, "red": 10}},
            f"own {OWN}": {"market_value_ratio_pct": 50},
        },
    )


def test_the_ncuas_example():
    test = NevTest(assets=(100, 90), shares=60, other_liabilities=(30, 29))
    assert test.nev == pytest.approx([10.6, 3.976])
    assert test.ratios_pct[1] == pytest.approx(4.418, abs=5e-4)
    assert (test.change_pct, test.risk) == (pytest.approx(-62.49, abs=5e-3), "moderate")


@pytest.mark.parametrize(
    ("today", "shocked", "risk"),
    [
        (10, 7.1, "low"),
        (10, 7, "moderate"),
        (10, 3.9, "high"),
        (20, 12, "moderate"),
        (20, 7, "moderate"),
        (30, 10, "high"),
        (-1, 9, "high"),
    ],
)
def test_the_worse_of_ratio_and_fall_decides_the_ncuas_risk(today, shocked, risk):
    assert NevTest((100, 100), 0, (100 - today, 100 - shocked)).risk == risk


def test_the_ncuas_test_takes_the_model_for_all_but_shares(union):
    values = union.read("market_value_by_product")
    for row, price in zip(union.read("ncua_test").to_dicts(), (0.99, 0.9504), strict=True):
        own = values.filter(scenario=row["scenario"])
        assets = own.filter(side="asset")["value"].sum()
        nev = assets - price * 380_000 - abs(own.filter(product="term_deposit")["value"].item())
        assert (row["nev"], row["nev_ratio_pct"]) == pytest.approx((nev, 100 * nev / assets))
    assert "Net worth ratio" in text_of(union, first_screen=True)


def test_the_grid_agrees_with_earnings_and_market_value(union):
    grid, earnings = union.read("policy_grid"), union.read("earnings").filter(plan="static")
    values = union.read("market_value")
    assert {*STEPS, *(f"ramp_{name}" for name in STEPS), f"own {OWN}"} < set(grid["scenario"])
    assert {"parallel_up", "short_down"} < set(values["scenario"])
    for cell in grid.to_dicts():
        name, figure = cell["scenario"], cell["figure"]
        if figure.startswith("nii"):
            row = earnings.filter(scenario=name, year=int(figure[-1]))["nii", "change"].row(0)
        else:
            column = "value" if figure == "market_value" else "ratio_pct"
            own, base = (
                values.filter(scenario=one.removeprefix("ramp_"))[column].item()
                for one in (name, "base")
            )
            row = own, own - base
        assert (cell["value"], cell["change"]) == pytest.approx(row, abs=1e-6)
        if not figure.endswith("pct"):
            assert cell["change_pct"] == pytest.approx(100 * row[1] / (row[0] - row[1]), abs=1e-9)


def test_each_scenario_takes_its_limits_and_states_its_size(union):
    limited = union.read("policy_grid").drop_nulls("status")["scenario", "figure", "status"]
    assert set(limited.rows()) == {
        ("down_200", "nii_year_1", "within"),
        ("up_200", "market_value", "breach"),
        (f"own {OWN}", "market_value_ratio_pct", "breach"),
    }
    assert any("Loss of market value, +200 bp" in one for one in breaches(union.read("limits")))
    text = text_of(union)
    for words in (f"wn {OWN} (+250 bp)", "-400 bp, floored at 0%", "+200 bp over 12 months"):
        assert words in text
    assert OWN not in union.report.read_text(encoding="utf-8")


def test_a_limit_on_a_scenario_that_is_not_run_is_refused(tmp_path):
    with pytest.raises(InputError, match="up_200"):
        published(tmp_path, FILES, scenario_limits={"up_200": {"market_value_loss_pct": 20}})


@pytest.mark.parametrize(("settings", "rules"), [({}, "us"), ({"rules": "basel"}, "basel")])
def test_a_filing_picks_its_rules_and_basel_binds_only_who_asks(tmp_path, settings, rules):
    day = date(2024, 6, 30)
    files = {"bank.SDF": sdf(), "curve": curve(4, "USD", day)}
    results = published(tmp_path, files, day, board=True, rate_risk=settings)
    assert results.read("rule_set")["rules"].item() == rules
    names = set(results.read("limits")["name"])
    assert ({"lcr_pct", "worst_eve_loss_pct"} < names) == (rules == "basel")
    text = text_of(results)
    assert "RBI" not in text and ("outlier threshold" in text) == (rules == "basel")
    assert ("No limit is set on rate risk" in text) == (rules == "us")


def test_a_rules_file_of_an_earlier_release_still_holds():
    older = built_in_rules()["eu"][0].model_dump(exclude={"limits"}) | {"nii_limit_pct": 6}
    limits = Rules.model_validate(older).limits
    assert (limits["worst_nii_loss_pct"].red, limits["lcr_pct"].red) == (6, 100)
    assert RateRiskSettings(rules_file="own.yaml").for_filing("ffiec").rules == "basel"


def test_the_swiss_shock_is_150_bp(tmp_path):
    files = {name: text.replace("EUR", "CHF") for name, text in FILES.items()}
    results = published(tmp_path, files, rate_risk={"rules": "swiss"})
    assert set(results.read("yield_curves").filter(scenario="parallel_up")["zero_rate_pct"]) == {
        4.5
    }


def test_irrbb1_has_this_period_and_the_last_with_losses_positive(tmp_path):
    first = published(tmp_path, FILES)
    later = date(2025, 1, 31)
    files = {"later": positions(*CONTRACTS, as_of=later), "later_curve": curve(4, on=later)}
    second = published(tmp_path, files, later)
    table = second.read("irrbb1")
    for prefix, run in (("", second), ("earlier_", first)):
        for test in ("eve", "nii"):
            loss = -run.read(test).filter(scenario="parallel_up")["change"].item()
            assert table.filter(item="parallel_up")[prefix + test].item() == pytest.approx(
                max(loss, 0)
            )
    assert table.filter(item="maximum")["eve"].item() == table["eve"][:6].max()
    assert table.filter(item="tier1_capital")["eve"].item() == 100_000


@pytest.fixture(scope="module")
def slotting(tmp_path_factory):
    categories = ("retail_transactional", "retail_other", "wholesale")
    deposits = [f"S{n},liability,{name},100000,EUR,0,,," for n, name in enumerate(categories)]
    terms = {"product_class": "deposit", "stable_share_pct": 10}
    results = published(
        tmp_path_factory.mktemp("simplified"),
        FILES | {"positions": positions(*CONTRACTS[:4], *deposits, CONTRACTS[-1])},
        rate_risk={"rules": "eu_simplified"},
        products={name: terms | {"deposit_category": name} for name in categories},
    )
    assert "The simplified method" in text_of(results)
    return results.read("deposit_slotting")


def shares_pct(slotting, scenario, category):
    found = slotting.filter(scenario=scenario, category=category)["share_pct"].to_list()
    return found + [0] * (11 - len(found))


def test_the_simplified_core_runs_off_evenly_whatever_the_bank_sets(slotting):
    months = (1, 2, 3, 3, 3, 6, 6, 12, 12, 12)
    assert shares_pct(slotting, "short_down", "retail_transactional") == pytest.approx(
        [10, *(90 * n / 60 for n in months)], abs=0.005
    )


@pytest.mark.realdata
def test_the_eu_annex(slotting, shared):
    annex = pl.read_csv(shared / "data/regulation/eu_2024_857_simplified_slotting.csv")
    scenarios = {
        "baseline": ["base"],
        "short_rates_fall": ["parallel_down", "steepener", "short_down"],
        "short_rates_rise": ["parallel_up", "flattener", "short_up"],
    }
    assert annex.height == 9
    for case, category, *printed in annex.rows():
        for scenario in scenarios[case]:
            assert shares_pct(slotting, scenario, category) == pytest.approx(printed, abs=0.0101)
