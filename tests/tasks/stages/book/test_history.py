from datetime import date
from decimal import Decimal

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tasks.stages.book import build_book
from tasks.stages.history import describe_history
from tasks.stages.records import latest_date
from tests.support.book import amounts, assumed, built, daily_totals, load, warnings

FLOWS = """
    account_id,date,amount,category
    A,2024-01-01,100.00,deposit
    A,2024-01-02,300.00,deposit
    A,2024-01-07,-60.00,withdrawal
    A,2024-01-07,5.00,interest
    A,2024-01-07,-1.00,fee
    A,2024-01-07,-2.00,interest
    A,2024-01-08,-10.00,loan_repayment
    A,2024-01-08,-20.00,withdrawal
    A,2024-02-01,999.00,deposit
"""
LOANS = "date,amount,term_months,rate_pct\n2024-01-03,90,12,5\n2024-02-01,999,12,5\n"
DAY = date(2024, 1, 31)


def history(run, **files):
    return describe_history(run, built(run, **files)[0])


def test_flow_table_and_surplus_follow_their_definitions(make_run):
    run = make_run(DAY, book={"flow_bucket_days": [1, 7]})
    outcome = history(run, transactions=FLOWS, loans=LOANS)
    assert outcome.tables["flow_table"].rows() == [
        ("1", 1, 1, 100, 0, 0, 0, 0, 0),
        ("2-7", 2, 7, 300, 60, 90, 30, 10, 10),
        ("8+", 8, None, 0, 20, 0, -20, None, None),
    ]
    surplus = outcome.private_tables["account_surplus"].select("bucket", "surplus")
    assert surplus.rows() == [("1", 100), ("2-7", 240), ("8+", -20), ("overall", 160)]


def test_the_flow_table_works_from_loans_alone_and_from_a_set_day(make_run):
    table = history(make_run(DAY), loans=LOANS).tables["flow_table"]
    assert table["loans"][:2].to_list() == [90, 0]
    run = make_run(DAY, book={"flow_start": "2024-01-01"})
    assert history(run, loans=LOANS).tables["flow_table"]["loans"][:2].to_list() == [0, 90]


def test_flows_in_other_currencies_are_converted(make_run):
    text = "account_id,date,amount,currency\nA,2024-01-31,100.00,EUR\nB,2024-01-31,100.00,USD\n"
    run = make_run(DAY, currency="EUR", book={"fx_rates": {"USD": 0.9}})
    book, _ = built(run, transactions=text)
    assert describe_history(run, book).tables["flow_table"]["deposits"][0] == 190
    assert daily_totals(run, book)["deposit_balance"].to_list() == [190]


@pytest.mark.realdata
def test_the_czech_bank_gives_the_reference_values(make_run, shared):
    run = load(make_run(date(1994, 3, 30)), shared / "data/czech-bank")
    assert latest_date(run.workspace) == run.as_of
    outcome = describe_history(run, build_book(run)[0])
    assert outcome.tables["flow_table"].select("deposits", "withdrawals", "loans").rows()[:7] == [
        (3_200, 0, 0),
        (28_964, 0, 0),
        (268_887, 0, 0),
        (296_622, 0, 0),
        (6_348_345, 1_190_642, 0),
        (Decimal("23510756.50"), 13_430_130, 0),
        (89_174_600, 69_040_603, 2_619_276),
    ]
    assert not warnings(outcome)

    book, outcome = build_book(make_run(date(1994, 2, 28), run.workspace))
    assert amounts(outcome)["demand_deposit"] == 36_713_412.40
    assert amounts(outcome)["overdraft"] == 2_808.70
    loans = book.contracts.filter(product="loan").collect()
    assert len(loans) == loans["status"].null_count() == 31
    assert {"cash", "capital", "rate.loan", "rate.demand_deposit"} <= assumed(outcome).keys()

    run = make_run(date(1998, 12, 31), run.workspace)
    outcome = describe_history(run, build_book(run)[0])
    assert outcome.tables["flow_table"]["loans"][7:].to_list() == [
        26_724_276,
        48_700_920,
        25_217_268,
    ]
    assert "flow_table" in warnings(outcome)


@pytest.mark.realdata
def test_the_czech_bank_on_a_past_date_equals_its_files_cut_there(make_run, shared):
    whole = load(make_run(date(1993, 10, 31)), shared / "data/czech-bank")
    cut = make_run(whole.as_of)
    for name in ("trans.asc", "loan.asc"):
        header, *lines = (shared / "data/czech-bank" / name).read_text().splitlines()
        kept = [line for line in lines if line.split(";")[2] <= "931031"]
        (cut.workspace.inbox / name).write_text("\n".join([header, *kept, ""]))
    books = [build_book(run)[0].contracts.drop("file", "line") for run in (whole, load(cut))]
    assert_frame_equal(*books, check_exact=True)


@pytest.mark.realdata
def test_a_czech_extract_that_starts_mid_history_reaches_the_same_balances(make_run, shared):
    path = shared / "data/czech-bank-60-accounts/trans.csv"
    whole, late = load(make_run(date(1998, 12, 31)), path), make_run(date(1998, 12, 31))
    header, *lines = path.read_text().splitlines()
    kept = [line for line in lines if line.split(";")[2] >= "960131"]
    load(late, trans="\n".join([header, *kept, ""]))
    books = [
        build_book(run)[0].contracts.filter(pl.col("file").is_not_null()).select("id", "balance")
        for run in (whole, late)
    ]
    assert_frame_equal(*books, abs_tol=1, rel_tol=0)
