from datetime import date

import pytest

from tasks.stages.book import build_book
from tasks.stages.records import latest_date
from tests.support.book import amounts, assumed, built, contract, load, warnings

DATED = """
    id,date,amount,term_months,rate_pct,instalment,balance,status,as_of
    prepaid,2023-01-15,1200,12,0,100,400,performing,2023-06-30
    late,2023-01-15,1200,12,0,100,1000,past_due,2023-06-30
    repaid,2023-01-15,1200,12,0,100,0,closed,2023-06-30
    later,2023-05-15,1200,12,0,100,1100,performing,2023-06-30
"""


def owed(amount, rate_pct, instalment, payments):
    for _ in range(payments):
        amount = amount * (1 + rate_pct / 1200) - instalment
    return amount


def balances(book):
    return dict(book.contracts.filter(side="asset").select("id", "balance").collect().rows())


@pytest.mark.parametrize(
    ("as_of", "payments"),
    [
        (date(2021, 2, 27), 0),
        (date(2021, 2, 28), 1),
        (date(2021, 3, 30), 1),
        (date(2021, 4, 30), 3),
    ],
)
def test_the_balance_follows_the_schedule_across_month_ends(make_run, as_of, payments):
    text = "id,date,amount,term_months,rate_pct,instalment\nL,2021-01-31,427500,360,3.875,2010.26\n"
    book, outcome = built(make_run(as_of), loans=text)
    assert contract(book, "L")["balance"] == round(owed(427_500, 3.875, 2010.26, payments), 2)
    assert contract(book, "L")["maturity_date"] == date(2051, 1, 31)
    assert "instalment_mismatch" not in warnings(outcome)


@pytest.mark.parametrize(
    ("as_of", "expected"),
    [
        (date(2023, 3, 31), {"prepaid": 1000, "late": 1000, "repaid": 1000}),
        (date(2023, 6, 30), {"prepaid": 400, "late": 1000, "later": 1100}),
        (date(2023, 8, 31), {"prepaid": 200, "late": 1000, "later": 900}),
        (date(2024, 2, 29), {"late": 1000, "later": 300}),
    ],
)
def test_a_stated_balance_and_status_count_only_from_their_date(make_run, as_of, expected):
    book, _ = built(make_run(as_of), loans=DATED)
    assert balances(book) == expected
    assert contract(book, "late")["status"] == ("past_due" if as_of.month != 3 else None)


@pytest.mark.parametrize("first_column", ["id", "account_id"])
def test_a_later_tape_does_not_change_an_earlier_date(make_run, first_column):
    header = f"{first_column},date,amount,term_months,rate_pct,balance,as_of\n"
    loan = "{},2024-01-05,1200,12,0,{},2024-{}\n".format
    run = make_run(date(2024, 3, 31))
    _, outcome = built(
        run,
        march=header + loan("A", 900, "03-31") + loan("B", 700, "03-31"),
        april=header + loan("A", 500, "04-30"),
    )
    assert amounts(outcome)["loan"] == 900 + 700
    assert "loans_not_on_latest_tape" not in warnings(outcome)
    _, outcome = build_book(make_run(date(2024, 4, 30), run.workspace))
    assert amounts(outcome)["loan"] == 500 + 600
    assert warnings(outcome)["loans_not_on_latest_tape"].count == 1


def test_an_undated_balance_is_that_of_the_latest_date(make_run):
    text = """
        id,date,amount,term_months,rate_pct,balance
        A,2023-01-15,1200,12,0,300
        B,2023-06-15,1200,12,0,800
    """
    run = load(make_run(date(2023, 6, 15)), loans=text)
    assert latest_date(run.workspace) == run.as_of
    book, outcome = build_book(run)
    assert balances(book) == {"A": 300, "B": 800}
    assert "4 instalments ahead" in warnings(outcome)["loan_balance_date"].message
    assert balances(build_book(make_run(date(2023, 3, 31), run.workspace))[0]) == {"A": 1000}
    assert balances(build_book(make_run(date(2023, 9, 30), run.workspace))[0]) == balances(book)


def test_rates_are_implied_by_instalments(make_run):
    text = """
        id,date,amount,term_months,instalment
        priced,2024-01-10,10000,12,888.49
        free,2024-01-10,1000,12,83.34
        balloon,2024-01-10,10000,12,50
    """
    book, outcome = built(make_run(date(2024, 1, 10)), loans=text)
    assert contract(book, "priced")["rate_pct"] == pytest.approx(12, abs=0.001)
    assert contract(book, "free")["rate_pct"] == 0
    assert contract(book, "balloon")["rate_pct"] == 6
    assert warnings(outcome)["instalment_unusable"].count == 1


def test_instalments_that_all_add_up_to_the_amount_are_principal_alone(make_run):
    files = {
        "loans": "id,date,amount,term_months,instalment\nL,2024-01-10,1200,12,100\n",
        "curves": "date,tenor_months,rate_pct\n2024-03-01,1,4.5\n2024-03-01,60,5\n2024-05-01,1,9\n",
    }
    book, outcome = built(make_run(date(2024, 3, 10)), **files)
    loan = contract(book, "L")
    assert (loan["balance"], loan["amortization"], loan["rate_pct"]) == (1000, "linear", 7.5)
    assert "loan_rates" in warnings(outcome)

    book, outcome = built(make_run(date(2024, 3, 10), products={"loan": {"rate_pct": 0}}), **files)
    assert contract(book, "L")["rate_pct"] == 0
    assert "loan_rates" not in warnings(outcome)
    assert assumed(outcome)["rate.loan"] == "0.00%"


@pytest.mark.realdata
def test_three_lendingclub_instalments_are_flagged(make_run, shared):
    run = load(make_run(date(2018, 3, 1)), shared / "data/loans/lendingclub_2018q1.csv")
    _, outcome = build_book(run)
    assert warnings(outcome)["instalment_mismatch"].count == 3
    assert "ahead of its schedule" in warnings(outcome)["loan_balance_date"].message
    assert amounts(outcome)["loan"] == pytest.approx(144_589_166.10, abs=0.01)
