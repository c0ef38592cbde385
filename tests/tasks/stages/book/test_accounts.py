import itertools
from datetime import date

import pytest

from tasks.stages.history import describe_history
from tests.support.book import amounts, assumed, built, contract, daily_totals, month_ends, warnings

MARCH = date(2024, 3, 31)
MID_HISTORY = """
    account_id,date,amount,balance
    A,2024-01-10,-100.00,900.00
    B,2024-02-05,50.00,50.00
    A,2024-02-20,-1000.00,-100.00
    C,2024-03-15,-200.00,300.00
    B,2024-03-29,25.50,75.50
"""


def test_credit_balances_are_deposits_and_debit_balances_overdrafts(make_run):
    _, outcome = built(make_run(MARCH), transactions=MID_HISTORY)
    assert amounts(outcome)["demand_deposit"] == 375.50
    assert amounts(outcome)["overdraft"] == 100
    assert "2 accounts" in assumed(outcome)["opening_balances"]


def test_the_opening_balance_is_found_whatever_the_order_of_a_days_rows(make_run):
    posted = [(300, 1300), (-500, 800), (200, 1000), (-50, 950)]
    rows = [
        f"A{number},2024-03-28,{amount}.00,{balance}.00"
        for number, order in enumerate(itertools.permutations(posted))
        for amount, balance in order
    ]
    text = "\n".join(["account_id,date,amount,balance", *rows])
    run = make_run(MARCH)
    book, _ = built(run, transactions=text)
    balances = book.contracts.filter(product="demand_deposit").collect()["balance"]
    assert balances.to_list() == [950] * 24
    assert not warnings(describe_history(run, book))


def test_a_balance_column_may_repeat_the_days_closing_balance_or_start_late(make_run):
    text = """
        account_id,date,amount,balance
        A,2024-03-28,300.00,800.00
        A,2024-03-28,-500.00,800.00
        B,2024-01-02,40.00,
        B,2024-03-28,10.00,550.00
    """
    book, _ = built(make_run(MARCH), transactions=text)
    assert (contract(book, "A")["balance"], contract(book, "B")["balance"]) == (800, 550)


def test_the_user_is_told_when_there_are_no_opening_balances(make_run):
    text = "account_id,date,amount\nA,2024-03-28,-100.00\nB,2024-03-28,400.00\n"
    _, outcome = built(make_run(MARCH), transactions=text)
    told = warnings(outcome)["opening_balances"]
    assert told.count == 2
    assert "the first row is a debit in 1 account" in told.message


def test_a_missing_row_is_found_from_the_reported_balances(make_run):
    run = make_run(MARCH)
    book, _ = built(run, transactions=MID_HISTORY + "    B,2024-03-30,10.00,125.50\n")
    history = describe_history(run, book)
    assert warnings(history)["reported_balances"].count == 1
    found = history.private_tables["balance_breaks"]
    assert found.select("account_id", "line", "last_difference").rows() == [("B", 7, 40)]


def test_the_deposit_rate_is_interest_over_the_average_balance(make_run):
    text = """
        account_id,date,amount,category
        A,2022-12-31,1000.00,deposit
        A,2023-07-01,1000.00,deposit
        A,2023-12-31,60.00,interest
        A,2024-01-20,9000.00,deposit
    """
    book, _ = built(make_run(date(2024, 1, 20)), transactions=text)
    assert contract(book, "A")["rate_pct"] == pytest.approx(100 * 60 / 1500, abs=0.011)
    run = make_run(date(2024, 1, 20), products={"demand_deposit": {"rate_pct": 1.5}})
    assert contract(built(run, transactions=text)[0], "A")["rate_pct"] == 1.5


def test_a_deposit_rate_from_a_short_history_draws_a_warning(make_run):
    assert "deposit_rates" in warnings(built(make_run(MARCH), transactions=MID_HISTORY)[1])


def test_old_transactions_draw_a_warning(make_run):
    _, outcome = built(make_run(date(2024, 6, 30)), transactions=MID_HISTORY)
    assert "93 days" in warnings(outcome)["stale_transactions"].message


def test_series_count_an_opening_balance_from_the_first_day(make_run):
    run = make_run(MARCH)
    book, _ = built(run, transactions=MID_HISTORY)
    daily = dict(daily_totals(run, book).select("date", "deposit_balance").rows())
    days = [date(2024, 1, 10), date(2024, 2, 19), date(2024, 2, 20), date(2024, 3, 29)]
    assert [daily[day] for day in days] == [1400, 1450, 550, 375.5]
    monthly = month_ends(run, book).group_by("account_id").agg("balance")
    assert dict(monthly.rows()) == {"A": [900, -100, -100], "B": [50, 75.5], "C": [500, 500, 300]}


def test_an_unfinished_month_has_no_month_end_balance(make_run):
    run = make_run(date(2024, 3, 29))
    book, _ = built(run, transactions=MID_HISTORY)
    assert month_ends(run, book)["date"].max() == date(2024, 2, 29)


def test_monthly_snapshots_give_a_history_of_deposits_too(make_run):
    text = """
        as_of,id,side,product,balance
        2023-11-30,S1,liability,savings,70
        2024-01-31,S1,liability,savings,100
        2024-02-29,S1,liability,savings,80
        2024-02-29,S2,liability,savings,10
        2024-03-29,S2,liability,savings,20
    """
    run = make_run(MARCH)
    book, _ = built(run, positions=text)
    monthly = month_ends(run, book).group_by("account_id").agg("balance")
    assert dict(monthly.rows()) == {"S1": [100, 80, 0], "S2": [10, 20]}
    assert daily_totals(run, book).is_empty()
