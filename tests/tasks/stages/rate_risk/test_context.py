from dataclasses import replace
from datetime import date
from importlib.resources import files
from math import log

import polars as pl
import pytest
from pytest import approx

from almanac.behaviour.deposits import DepositBehaviour
from almanac.cashflows.context import ValuationContext
from almanac.errors import InputError
from tasks.inputs.ingest import load_files
from tasks.stages.rate_risk import load_context
from tests.support.engine import AS_OF, book_of

LOAN = {"rate_pct": 6, "maturity_date": date(2040, 1, 1), "amortization": "bullet"}
SAVINGS = {"side": "liability", "product": "savings", "product_class": "deposit", "rate_pct": 2}


@pytest.fixture
def load(make_run):
    def load(*rows, curves="", as_of=AS_OF, deposits=None, files=None, **settings):
        run = make_run(as_of, **settings)
        if curves:
            header = "date,currency,tenor_months,rate_pct,quote\n"
            (run.workspace.inbox / "curves.csv").write_text(header + curves.replace(" ", "\n"))
            load_files(run.workspace, run.settings)
        for name, text in (files or {}).items():
            (run.workspace.root / name).write_text(text)
        book = replace(book_of(*(rows or [LOAN]), as_of=as_of), products=run.settings.products)
        return load_context(run, book, deposits)

    return load


def assumed(outcome):
    return {assumption.name: assumption.value for assumption in outcome.assumptions}


def warned(outcome):
    return {finding.check for finding in outcome.findings if finding.severity == "warning"}


def estimates(stable_share_pct, runoff_pct):
    return {"savings": DepositBehaviour(36, 100, stable_share_pct, runoff_pct, 0, pl.DataFrame())}


def test_the_latest_curve_on_or_before_the_date_is_used_and_can_be_saved(load):
    context, outcome = load(
        curves="2024-12-01,EUR,12,1,zero 2024-12-30,EUR,24,3,zero 2024-12-30,EUR,12,2,zero "
        "2024-12-31,EUR,0,7,policy 2024-12-31,USD,12,8,zero 2025-01-02,EUR,12,9,zero"
    )
    assert context.curves["EUR"].rates_pct == (2, 3)
    assert not warned(outcome)
    assert "curve_EUR_long_end" in assumed(outcome)
    assert ValuationContext.model_validate_json(context.model_dump_json()) == context


def test_a_stale_curve_draws_a_warning(load):
    assert warned(load(curves="2024-11-30,EUR,12,2,zero")[1]) == {"stale_curve"}


def test_a_policy_rate_holds_until_it_is_changed(load):
    context, outcome = load(curves="2020-01-01,EUR,12,2,zero 2024-06-01,EUR,0,4,policy")
    assert context.curves["EUR"].rates_pct == (4,)
    assert (assumed(outcome)["curve_EUR"], warned(outcome)) == ("flat at 4.00%", set())


def test_without_a_curve_the_rate_comes_from_settings_or_cash_or_the_book(load):
    cash = {"product": "cash", "product_class": "cash", "rate_pct": 1.5}
    context, outcome = load(LOAN, SAVINGS)
    assert (context.curves["EUR"].rates_pct, warned(outcome)) == ((4,), {"no_curve"})
    assert load(LOAN, cash)[0].curves["EUR"].rates_pct == (1.5,)
    context, outcome = load(rate_risk={"flat_rates_pct": {"EUR": 9}})
    assert (context.curves["EUR"].rates_pct, warned(outcome)) == ((9,), set())


@pytest.mark.parametrize(
    ("rules", "as_of", "sizes"),
    [
        ("basel", date(1994, 1, 1), (200, 250, 100)),
        ("basel", date(2025, 12, 31), (200, 250, 100)),
        ("basel", date(2026, 1, 1), (225, 350, 200)),
        ("eu", date(2026, 1, 1), (200, 250, 100)),
    ],
)
def test_the_date_picks_the_edition(load, rules, as_of, sizes):
    assert load(as_of=as_of, rate_risk={"rules": rules})[0].sizes("EUR") == sizes


def test_a_currency_without_shock_sizes_is_listed(load):
    rows = [LOAN | {"currency": currency} for currency in ("HUF", "NZD", "KES")]
    context, outcome = load(*rows, rate_risk={"shock_sizes_bp": {"KES": [400, 500, 300]}})
    assert [context.sizes(row["currency"])[0] for row in rows] == [300, 200, 400]
    assert {name for name in assumed(outcome) if "shock" in name} == {
        "shock_sizes_HUF",
        "shock_sizes_NZD",
    }
    assert "no_shock_sizes" in warned(outcome)


def test_a_bank_can_bring_its_own_rules(load):
    text = (
        (files("almanac.rules") / "rate_risk_rules.yaml")
        .read_text()
        .replace("limit_pct: 15", "limit_pct: 20")
    )
    context, _ = load(files={"own.yaml": text}, rate_risk={"rules_file": "own.yaml"})
    assert context.rules.eve_limit_pct == 20


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"rules": "fed"}, "basel, swiss, eu"),
        ({"buckets": "mine"}, "standard, basel"),
        ({"scenarios": {"steepener": {"long_bp": 50}}}, "Rename it"),
    ],
)
def test_a_bad_setting_says_what_to_choose(load, setting, message):
    with pytest.raises(InputError, match=message):
        load(rate_risk=setting)


def test_deposit_defaults_are_named(load):
    context, outcome = load(SAVINGS)
    assert context.behaviour["savings"].core_share_pct == approx(49)
    assert assumed(outcome)["behaviour.savings"] == (
        "70% stable, average life 3 years, 30% pass-through, capped as retail_other"
    )


def test_an_estimate_replaces_the_default_and_a_setting_the_estimate(load):
    products = {"savings": {"stable_share_pct": 50}}
    context, outcome = load(SAVINGS, deposits=estimates(90.0, 50.0), products=products)
    savings = context.behaviour["savings"]
    assert (savings.stable_share_pct, savings.average_life_years) == approx((50, 1 / log(2)))
    assert assumed(outcome)["behaviour.savings"] == "30% pass-through, capped as retail_other"


@pytest.mark.parametrize(
    ("category", "caps"),
    [("retail_transactional", (90, 5)), ("retail_other", (70, 4.5)), ("wholesale", (50, 4))],
)
def test_the_core_is_capped_by_category(load, category, caps):
    products = {"savings": {"deposit_category": category, "pass_through_pct": 0}}
    _, outcome = load(SAVINGS, deposits=estimates(99.0, 0.0), products=products)
    applied = outcome.tables["behaviour"]
    assert applied["core_share_pct", "average_life_years"].row(0) == caps
    assert applied["source", "share_capped", "life_capped"].row(0) == ("measured", True, True)


def test_loans_and_deposits_of_one_name_each_keep_their_own_behaviour(load):
    context, outcome = load(SAVINGS, {"product": "savings"})
    shares = [context.behaviour_of("savings", "EUR", c).core_share_pct for c in ("deposit", "loan")]
    assert shares == approx([49, 0])
    assert "missing_loan_rate" in warned(outcome)
