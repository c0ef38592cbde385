"""The book ties to the ledger, and nothing counts twice."""

import shutil
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
import yaml

from almanac.book.chart import account_sides, income_line
from almanac.book.ledger import with_costs
from tasks.stages.book import build_book
from tests.support.book import amounts, assumed, built, load, warnings

EXAMPLE = Path(__file__).parents[4] / "examples" / "community-bank"
SETTINGS = yaml.safe_load((EXAMPLE / "almanac.yaml").read_text())
DAY = date(2025, 6, 30)
LEDGER = """
    Account,Name,Debit,Credit,As of
    1000,Cash,100,,2025-06-30
    1200,Mortgage loans,600,,2025-06-30
    1210,Home equity loans,300,,2025-06-30
    1290,Accrued interest on loans,10,,2025-06-30
    2000,Savings,,880,2025-06-30
    3000,Share capital,,100,2025-06-30
    4000,Interest on loans,,50,2025-06-30
    4100,Service charges,,6,2025-06-30
    5000,Salaries,20,,2025-06-30
    5100,Marketing,6,,2025-06-30
"""


def ties(outcome):
    rows = outcome.tables["tie_out"].select("account", "product", "difference").rows()
    return {(account, product): difference for account, product, difference in rows}


def contracts(*rows):
    return "side,product,balance,maturity\n" + "".join(f"{row},2030-01-31\n" for row in rows)


def test_the_example_needs_thirty_lines_of_sources_and_ledger_at_most():
    text = (EXAMPLE / "almanac.yaml").read_text()
    assert len(text[text.index("sources:") : text.index("book:")].strip().splitlines()) <= 30


@pytest.mark.parametrize(
    ("day", "assets", "months"),
    [(date(2023, 12, 29), 396_140_430.42, 12), (date(2024, 1, 31), None, 1)],
)
def test_the_community_bank_ties_to_the_cent(make_run, day, assets, months):
    book, outcome = build_book(load(make_run(day, **SETTINGS), EXAMPLE))
    assert len(ties(outcome)) == 12
    assert set(ties(outcome).values()) == {0}
    assert ("12100", "AGY CALL, MBS, MUNI, UST") in ties(outcome)
    assert "unreconciled" not in amounts(outcome)
    assert not warnings(outcome).keys() & {"tie_out", "ledger_only", "guessed_class"}
    assert assets in (None, outcome.headlines[0].value)  # The ledger's 1xxxx accounts.
    year = book.income.a_year()
    assert book.income.months == months
    assert (year.operating_cost, year.other_income) == pytest.approx((10.1e6, 1.9e6))
    assert (year.interest_income, year.interest_expense) == pytest.approx((18.4e6, 6.3e6))


def test_a_deleted_loan_is_exactly_the_difference(make_run, tmp_path):
    folder = shutil.copytree(EXAMPLE / "2023-12-29", tmp_path / "exports")
    extract = folder / "LOAN_TRIAL_20231229.csv"
    lines = extract.read_text().splitlines(keepends=True)
    extract.write_text("".join(line for line in lines if not line.startswith("100001,")))
    _, outcome = build_book(load(make_run(date(2023, 12, 29), **SETTINGS), folder))
    apart = {key: difference for key, difference in ties(outcome).items() if difference}
    assert apart == {("14110", "fixed_mortgage"): Decimal("764563.84")}
    assert "USD 764,563.84" in warnings(outcome)["tie_out"].message
    assert amounts(outcome)["unreconciled"] == 764_563.84


def test_a_ledger_alone_is_the_book_and_gives_the_costs(make_run):
    run = make_run(DAY, currency="EUR", optimisation={"other_income": 1})
    book, outcome = built(run, gl=LEDGER)
    assert amounts(outcome) == {
        "Cash": 100,
        "Home equity loans": 300,
        "Mortgage loans": 600,
        "Accrued interest on loans": 10,
        "Savings": 880,
        "Share capital": 100,
        "Profit for the year to date": 30,
    }
    assert "Mortgage loans" in warnings(outcome)["ledger_only"].message
    costs = with_costs(run.settings.optimisation, book.income)
    assert (costs.operating_cost, costs.other_income) == (52, 1)
    assert assumed(outcome).keys() & {"operating_cost", "other_income"} == {"operating_cost"}


@pytest.mark.parametrize(
    ("held", "tied"),
    [
        (["asset,mortgage,600"], {("1200", "mortgage"): 0}),
        (["asset,mortgage,900"], {("1200, 1210", "mortgage"): 0}),
        (["asset,mortgage,895"], {("1200, 1210", "mortgage"): 5}),
        (["asset,loan A,500", "asset,loan B,400"], {("1200, 1210", "loan A, loan B"): 0}),
        (["asset,X17,600"], {("1200", "X17"): 0}),
        (["asset,bond,7"], {(None, "bond"): -7}),
    ],
    ids=["name", "two accounts", "short", "class", "amount", "no account"],
)
def test_accounts_find_their_contracts_without_settings(make_run, held, tied):
    _, outcome = built(make_run(DAY, currency="EUR"), gl=LEDGER, book=contracts(*held))
    assert ties(outcome) == tied
    assert ("tie_out" in warnings(outcome)) == any(tied.values())
    assert amounts(outcome)["Accrued interest on loans"] == 10
    sheet = outcome.tables["balance_sheet"].filter(side="asset")
    assert sheet["amount"].sum() == 1010 - min(*tied.values(), 0)


def test_the_settings_overrule_what_is_read(make_run):
    ledger = {
        "accounts": {"1290": None, "12*": ["A", "B"], "77": "A"},
        "kinds": {"Marketing": "asset"},
        "tolerance": 5,
        "first_month": 4,
    }
    run = make_run(DAY, currency="EUR", ledger=ledger)
    book, outcome = built(run, gl=LEDGER, book=contracts("asset,A,500", "asset,B,396"))
    assert ties(outcome) == {("1200, 1210", "A, B"): 4}
    assert (amounts(outcome)["Marketing"], book.income.a_year().operating_cost) == (6, 80)
    assert "tie_out" not in warnings(outcome)
    assert '"77"' in warnings(outcome)["unused_account"].message


def test_a_whole_book_beside_its_ledger_counts_once(make_run):
    book = "side,product,balance\nasset,cash,100\nasset,loans,900\nasset,other assets,10\n"
    book += "liability,savings,880\nequity,capital,130\n"
    _, outcome = built(make_run(DAY, currency="EUR"), gl=LEDGER, book=book)
    assert set(ties(outcome).values()) == {0}
    assert list(amounts(outcome)) == ["cash", "loans", "other assets", "savings", "capital"]


def test_a_large_guess_comes_with_a_line_to_paste(make_run):
    held = contracts("asset,P7,50", "asset,P8,1", "asset,UST,49", "liability,MMDA,90")
    _, outcome = built(make_run(DAY, currency="EUR"), book=held)
    (guess,) = (one.message for one in outcome.findings if one.check == "guessed_class")
    assert yaml.safe_load(guess.split("products: ")[1]) == {"P7": {"product_class": "loan"}}


def test_a_credit_unions_chart_is_read_by_its_own_sections():
    chart = [
        ("111", "Interest on loans", -50, "income", "interest_income"),
        ("131", "Late fees", -3, "income", "other_income"),
        ("151", "Miscellaneous", -1, "income", "other_income"),
        ("211", "Salaries", 20, "expense", "operating_cost"),
        ("251", "Office supplies", 2, "expense", "operating_cost"),
        ("301", "Provision for loan losses", 4, "expense", "credit_losses"),
        ("381", "Dividends on shares", 9, "expense", "interest_expense"),
        ("701", "Loans to members", 900, "asset", None),
        ("719", "Allowance for loan losses", -8, "asset", None),
        ("761", "Prepaid expenses", 2, "asset", None),
        ("781", "Accrued income", 5, "asset", None),
        ("801", "Accounts payable", -6, "liability", None),
        ("901", "Regular shares", -800, "liability", None),
        ("902", "Money market", -40, "liability", None),
        ("940", "Undivided earnings", -34, "equity", None),
    ]
    assert account_sides([row[:3] for row in chart]) == [row[3] for row in chart]
    assert all(income_line(name, side) == line for _, name, _, side, line in chart if line)


def test_the_class_other_ties_nothing_and_memoranda_count_nowhere(make_run):
    ledger = """
        Account,Name,Debit,Credit
        1220,FHLB stock,50,
        1430,Credit card receivables,403,
        2510,Notes payable,,301
        3000,Share capital,,152
        9010,Undrawn commitments,70,
        9020,Undrawn commitments contra,,70
    """
    held = "side,product,balance\nasset,Gold Classic,400\nliability,FHLB advance,300\n"
    book, outcome = built(make_run(DAY, currency="EUR"), gl=ledger, book=held)
    assert ties(outcome) == {("1430", "Gold Classic"): 3, ("2510", "FHLB advance"): 1}
    assert (amounts(outcome)["FHLB stock"], book.income) == (50, None)
    assert "Undrawn commitments is off the balance" in warnings(outcome)["ledger_only"].message
