"""Market value from files to published tables, on small synthetic banks."""

from datetime import date
from pathlib import Path

import polars as pl
import pytest

from almanac.cashflows.contributions import values_by_contract
from almanac.measures import Measured
from almanac.proposals.holdings import sales
from almanac.settings.optimisation import OptimisationSettings
from almanac.valuation.eve import economic_value
from almanac.valuation.prices import clean_values
from tasks.stages import rate_risk
from tasks.stages.book import build_book
from tasks.stages.explain import explain
from tasks.stages.securities import value_securities
from tasks.stages.what_if.trades import read_trades
from tests.support.report import YEAR_END, curve, measuring, published, text_of

DATA = Path(__file__).parents[2] / "data"
CASH = {"id": "C", "side": "asset", "product": "cash", "balance": 500}
CAPITAL = {"id": "K", "side": "equity", "product": "capital", "balance": 300}
BOND = {
    "side": "asset",
    "product": "bond",
    "balance": 1000,
    "rate_pct": 3,
    "maturity_date": "2029-06-30",
}
LOAN = {"side": "asset", "product": "car_loan", "balance": 1000, "amortization": "annuity"}
LOAN |= {"rate_pct": 7, "start_date": "2024-12-31", "maturity_date": "2029-12-31"}


def files(*rows, on=YEAR_END, rate_pct=3, **others):
    assets = sum(row["balance"] for row in (CASH, *rows) if row["side"] == "asset")
    funding = {
        "id": "F",
        "side": "liability",
        "product": "other_liabilities",
        "balance": assets - 300,
    }
    named = [{"id": f"c{i}"} | row for i, row in enumerate(rows)]
    table = pl.DataFrame([*named, CASH, CAPITAL, funding], infer_schema_length=None)
    text = table.with_columns(as_of=on, currency=pl.lit("EUR")).write_csv()
    return {f"positions_{on}": text, f"curve_{on}": curve(rate_pct, on=on), **others}


def worth(bank, product, table="market_value_by_product", scenario="base"):
    return getattr(bank, table).filter(scenario=scenario, product=product)["value"].sum()


def findings(outcomes):
    return [finding.check for outcome in outcomes for finding in outcome.findings]


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    """The ten cases of tests/data/values, with the terms that the file leaves to be added."""
    rows = pl.read_csv(DATA / "values" / "cases_2023-12-29.csv", infer_schema=False)
    added = {
        "call_date": ("4", "2024-03-15"),
        "periodic_cap_pct": ("6", "2"),
        "par": ("9", "1000000"),
    }
    rows = rows.with_columns(
        pl.when(id=row).then(pl.lit(text)).alias(name) for name, (row, text) in added.items()
    )
    texts = {"cases_2023-12-29": rows.write_csv()}
    texts["us_treasury_par"] = (DATA / "values" / "us_treasury_par.csv").read_text()
    with measuring(tmp_path_factory.mktemp("values"), texts, date(2023, 12, 29)) as (_, bank, _):
        yield bank


def test_the_ledgers_mark_on_a_bond_is_not_counted_again(cases):
    for table in ("eve_by_product", "market_value_by_product"):
        both = worth(cases, "treasury_bond_afs", table) + worth(
            cases, "Unrealized gain/loss AFS", table
        )
        assert both == pytest.approx(872_000, abs=1000)


def test_a_new_mortgage_at_the_market_rate_is_worth_par(cases):
    assert worth(cases, "mortgage_at_market_rate") == pytest.approx(1e6)


def test_a_mortgage_security_amortises_and_prepays(cases):
    for table in (cases.durations, cases.market_durations):
        assert 6 < table.filter(product="MBS")["duration_years"][0] < 9


def test_a_callable_agency_bond_gains_little(cases):
    base, down = (
        worth(cases, "callable_agency_bond", scenario=s) for s in ("base", "parallel_down")
    )
    assert base == pytest.approx(1_020_000, abs=500) and 0 < down - base < 15_000


def test_prime_capped_and_premium_contracts_earn_what_they_should(cases):
    assert worth(cases, "prime_loan", "nii_by_product") == pytest.approx(87_500, abs=1500)
    unchanged = Measured(
        cases.book, cases.context.model_copy(update={"forward": False}), cases.ladder
    )
    assert worth(unchanged, "prime_loan", "nii_by_product") == pytest.approx(95_000)
    assert worth(cases, "muni_bond_at_book", "nii_by_product") == pytest.approx(29_000, abs=1000)
    ladder = cases.ladder.filter(scenario="base")
    assert ladder.filter(product="arm_mortgage")["income"].sum() == pytest.approx(44_600, abs=500)
    assert ladder.filter(product="muni_bond_at_book", kind="fixed")["principal"].sum() == 1e6


def test_a_maturing_treasury_is_renewed_at_the_market_and_idle_money_has_no_interest(cases):
    assert 35_000 < worth(cases, "maturing_treasury_bond", "nii_by_product") < 52_000
    idle = cases.nii_by_product.filter(pl.col("product").str.contains("vault|noninterest"))
    assert idle["value"].to_list() == [0] * 6


def test_every_contract_with_a_price_is_valued_at_it(tmp_path):
    swap = {
        "side": "off_balance",
        "product": "swap",
        "swap_direction": "pay_fixed",
        "fair_value": -31,
    }
    rows = [
        BOND | {"fair_value": 960},
        BOND | {"fair_value": 1001, "par": 990, "call_date": "2025-06-30", "rate_pct": 6},
        BOND | {"fair_value": 1003, "rate_type": "floating", "floor_pct": 2},
        BOND | {"fair_value": 9.6},
        LOAN | {"fair_value": 1020, "product": "mortgage"},
        LOAN | {"fair_value": 700, "status": "non_performing"},
        {"side": "asset", "product": "shares", "balance": 10, "fair_value": 25},
        BOND | swap,
    ]
    with measuring(tmp_path, files(*rows)) as (_, bank, _):
        clean = clean_values(bank.book.contracts, bank.context)
        assert clean["market_value"][:8].to_list() == pytest.approx(
            [row["fair_value"] for row in rows]
        )
        assert clean["accrued"][0] == pytest.approx(30 * 184 / 365)
        for scenario, total in bank.market_value.filter(currency="EUR")["scenario", "value"].rows():
            each = values_by_contract(bank.book.contracts, bank.context, scenario, market=True)
            assert each["value"].sum() == pytest.approx(total)
        assert economic_value(bank.book, bank.context, [0], market=True) == pytest.approx(
            [bank.key_figures.market_value]
        )
        outcome = value_securities(bank)
    assert outcome.private_tables["price_checks"].filter("far")["id", "line"].rows() == [("c3", 5)]
    assert "price_far_from_model" in findings([outcome])


@pytest.mark.parametrize(
    ("terms", "others", "source"),
    [
        ({"new_business_rate_pct": 7}, {}, "offer rate"),
        ({}, {"index_rates": "date,index,rate_pct\n2024-12-31,car_loan,7\n"}, "offer rate"),
        ({}, {}, "recent deals"),
    ],
)
def test_a_loan_at_the_going_rate_is_worth_par(tmp_path, terms, others, source):
    settings = {"products": {"car_loan": terms}}
    with measuring(tmp_path, files(LOAN, **others), **settings) as (_, bank, outcomes):
        assert worth(bank, "car_loan") == pytest.approx(1000)
        assert worth(bank, "car_loan", "eve_by_product") > 1090
        assert outcomes[3].tables["market_spreads"]["source"].to_list() == [source]


def test_a_new_hybrid_at_the_offer_rate_is_worth_par(tmp_path):
    hybrid = LOAN | {"next_reset_date": "2027-12-31", "reset_months": 12, "spread_pct": 2}
    settings = {"products": {"car_loan": {"new_business_rate_pct": 7}}}
    with measuring(tmp_path, files(hybrid), **settings) as (_, bank, _):
        assert worth(bank, "car_loan") == pytest.approx(1000)


def test_a_deal_keeps_the_margin_it_had_over_the_curve_of_its_own_day(tmp_path):
    deal = LOAN | {"start_date": "2024-06-30", "maturity_date": "2029-06-30", "rate_pct": 5}
    with measuring(tmp_path, files(deal, then=curve(1, on=date(2024, 6, 28)))) as (_, bank, _):
        assert bank.context.spread_bp("car_loan", "EUR", "loan", "fixed") == pytest.approx(
            400, abs=5
        )
        assert worth(bank, "car_loan") < 965


def test_a_default_spread_is_listed_and_losses_are_deducted_once(tmp_path):
    old = LOAN | {"start_date": "2020-12-31"}
    allowance = {"side": "asset", "product": "loan_loss_allowance", "balance": -50}
    with measuring(
        tmp_path, files(old, old | {"status": "non_performing", "balance": 20}, allowance)
    ) as (_, bank, outcomes):
        assert "market_spread_250bp" in [one.name for one in outcomes[3].assumptions]
        assert worth(bank, "loan_loss_allowance") == pytest.approx(-20)
        assert worth(bank, "loan_loss_allowance", "eve_by_product") == -50


def test_buying_or_lending_at_the_market_price_creates_no_gain(tmp_path):
    results = published(tmp_path, files(BOND, LOAN))
    path = tmp_path / "trades.csv"
    path.write_text(
        "id,side,product,balance,rate_pct,start_date,maturity_date\n"
        "T,asset,bond,400,5.2,,2034-09-15\nU,asset,car_loan,90,12,2024-12-31,2027-12-31\n"
    )
    with measuring(tmp_path, {}) as (run, _, _):
        trades = read_trades(path, run.settings, results)
        book, _ = build_book(run, trades)
        context, _ = rate_risk.load_context(run, book)
        context, _ = rate_risk.calibrate_spreads(run, book, context, trades)
        after = rate_risk.measure(book, context, rate_risk.project(book, context))[0].key_figures
    assert after.market_value == pytest.approx(results.headline("market_value"))
    assert after.eve > results.headline("eve") + 50


def test_an_index_has_its_quoted_basis_and_a_scenario_moves_it_alone(tmp_path):
    floating = BOND | {"product": "loan", "index": "WSJ Prime", "spread_pct": 1, "rate_pct": 7}
    floating |= {"reset_months": 3, "next_reset_date": "2025-01-01", "day_count": "ACT/365F"}
    quotes = "date,index,rate_pct\n2024-12-20,Prime,6.5\n2025-01-20,Prime,9\n"
    shocks = {"scenarios": {"squeeze": {"indices_bp": {"prime": -50, "libor": 1}}}}
    held = files(
        floating, floating | {"product": "other_loan", "index": "SOFR"}, index_rates=quotes
    )
    with measuring(tmp_path, held, rate_risk=shocks) as (_, bank, outcomes):
        assert worth(bank, "loan", "nii_by_product") == pytest.approx(75 - 5 / 365)
        changes = dict(bank.nii_by_product.filter(scenario="squeeze")["product", "change"].rows())
        assert (changes["loan"], changes["other_loan"]) == pytest.approx((-5 * 364 / 365, 0))
        assert findings(outcomes).count("unused_index") == 1


def test_undrawn_amounts_become_commitments(tmp_path):
    text = (DATA / "terms" / "terms_undrawn_column_ignored.csv").read_text()
    with measuring(tmp_path, {"loans_2024-12-31": text}) as (_, _, outcomes):
        lines = outcomes[1].tables["off_balance_sheet"]
    assert lines["product_class", "amount"].rows() == [("commitment", 800_000)]


def test_pledged_and_held_securities_are_not_sold_and_the_rest_fetch_their_price(tmp_path):
    rows = [
        BOND | {"fair_value": 950},
        BOND | {"pledged": True},
        BOND | {"accounting": "htm", "balance": 2000},
    ]
    with measuring(tmp_path, files(*rows)) as (_, bank, _):
        (sale,) = sales(OptimisationSettings(saleable_pct=100), bank.book, bank.context)
        assert bank.book.terms("bond").encumbered_pct == pytest.approx(100 * 1000 / 3950)
    assert (sale.capacity, sale.price) == pytest.approx((1000, 0.95))


def test_explain_adds_up_with_schedules_and_the_report_leads_with_market_value(tmp_path):
    own = "id,date,principal,interest\nc1,2025-06-30,250,40\nc1,2026-06-30,750,60\n"
    results = published(
        tmp_path, files(BOND | {"fair_value": 950, "par": 1010}, LOAN, schedules=own)
    )
    for figure, item in [
        ("market_value", "base"),
        ("market_value", "flattener"),
        ("repricing_gap", "not sensitive"),
    ]:
        assert "(not explained)" not in explain(results, figure, item)[1]["product"]
    loan = results.read("eve_by_product").filter(scenario="base", product="car_loan")["value"][0]
    assert loan == pytest.approx(290 * 0.985233 + 810 * 0.956115, abs=0.01)
    assert "Market value of equity" in text_of(results, first_screen=True)


def test_a_price_that_follows_the_curve_is_put_down_to_rates(tmp_path):
    first, later = date(2024, 12, 31), date(2025, 1, 31)
    published(tmp_path, files(BOND | {"fair_value": 1000}, on=first), first)
    results = published(tmp_path, files(BOND | {"fair_value": 960}, on=later, rate_pct=4), later)
    row = results.read("changes").filter(measure="market_value").row(0, named=True)
    assert row["time"] == pytest.approx(30 * 31 / 365, abs=0.1)
    assert row["rates"] == pytest.approx(-40, abs=0.1)
    assert [row[name] for name in ("business", "assumptions", "remainder")] == [0, 0, 0]


def test_a_repayment_is_no_loss_of_market_value(tmp_path):
    later, due = date(2025, 1, 31), BOND | {"maturity_date": "2025-01-15", "payment_months": 12}
    published(tmp_path, files(due))
    repaid = {"side": "asset", "product": "cash", "balance": 1000}
    row = (
        published(tmp_path, files(repaid, on=later), later)
        .read("changes")
        .filter(measure="market_value")
    )
    assert 0 < row["time"][0] < 2
    assert row["business"][0] == pytest.approx(-30)  # The coupon is not among the later balances.
