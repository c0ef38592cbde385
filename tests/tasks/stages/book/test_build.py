from datetime import date

import polars as pl
import pytest

from almanac.book.classes import guessed_class
from almanac.errors import InputError, MissingDataError
from tasks.stages.book import build_book
from tasks.stages.records import latest_date
from tests.support.book import amounts, assumed, built, contract, load, warnings

DAY = date(2024, 3, 31)
DEPOSITS = "account_id,date,amount,balance\nA,2024-03-29,920.00,920.00\n"


def positions(*rows, columns=""):
    return "\n".join([f"as_of,id,side,product,balance{columns}", *(f"{DAY},{row}" for row in rows)])


@pytest.mark.parametrize(
    ("rows", "added"),
    [
        (["1,asset,cash,100", "2,liability,savings,90", "3,equity,capital,10"], {}),
        (["1,asset,cash,100", "2,liability,savings,90", "3,liability,capital,10"], {}),
        (["1,asset,bond,100"], {"assumed_capital": 100}),
        (["1,asset,bond,100", "2,liability,savings,95"], {"assumed_capital": 5}),
        (["1,liability,savings,92"], {"assumed_cash": 100, "assumed_capital": 8}),
        (["1,asset,loan,60", "2,equity,capital,100"], {"assumed_cash": 40}),
        (["1,asset,cash,60", "2,equity,capital,100"], {"unreconciled": 40}),
        (["1,asset,cash,100", "2,equity,capital,60"], {"unreconciled": 40}),
        (["1,asset,cash,50", "2,liability,savings,92"], {"assumed_capital": 8, "unreconciled": 50}),
    ],
)
def test_the_book_balances_and_every_added_line_is_declared(make_run, rows, added):
    book, outcome = built(make_run(DAY), positions=positions(*rows))
    sides = dict(book.contracts.group_by("side").agg(pl.sum("balance")).collect().rows())
    assert sides["asset"] == sides.get("liability", 0) + sides["equity"]
    given = {row.split(",")[2] for row in rows}
    assert {name: value for name, value in amounts(outcome).items() if name not in given} == added
    assert {name.removeprefix("assumed_") for name in added} <= assumed(outcome).keys()
    assert len(warnings(outcome).keys() - {"no_maturity"}) == len(added)


def test_a_column_that_only_a_later_file_fills_reaches_the_book(make_run):
    run = load(make_run(DAY), positions=positions("1,asset,cash,100"))
    bonds = positions("2,asset,bond,50,", "3,asset,bond,50,2026-01-01", columns=",call_date")
    book, _ = built(run, bond_positions=bonds)
    assert contract(book, "3")["call_date"] == date(2026, 1, 1)


def test_a_misspelt_product_in_the_settings_draws_a_warning(make_run):
    run = make_run(DAY, products={"Demand deposits": {"rate_pct": 1}, "overdraft": {}})
    message = warnings(built(run, transactions=DEPOSITS)[1])["unused_product"].message
    assert '"Demand deposits" do nothing' in message
    assert 'Did you mean "demand_deposit"?' in message


@pytest.mark.parametrize(
    ("rows", "warned"),
    [
        (["1,asset,current,5,loan", "2,liability,current,4,deposit"], True),
        (["1,asset,treasury,5,cash", "2,asset,treasury,4,investment"], True),
        (["1,asset,cash,5,", "2,liability,fhlb,4,loan"], True),
        (["1,asset,interbank,5,", "2,liability,interbank,4,"], False),
    ],
)
def test_a_product_of_two_classes_or_of_the_wrong_one_draws_a_warning(make_run, rows, warned):
    _, outcome = built(make_run(DAY), positions=positions(*rows, columns=",product_class"))
    assert ("odd_class" in warnings(outcome)) == warned


def test_undrawn_lines_alone_are_refused(make_run):
    with pytest.raises(MissingDataError, match="Nothing is on the balance sheet"):
        built(make_run(DAY), positions=positions("1,off_balance,undrawn_line,100"))


def test_a_term_product_with_no_maturity_draws_a_warning(make_run):
    names = ("mortgage", "car_loan", "overdraft"), ("term_deposit", "savings")
    rows = [f"{n},asset,{n},2" for n in names[0]] + [f"{n},liability,{n},1" for n in names[1]]
    run = make_run(DAY, products={"car_loan": {"average_life_years": 2}})
    findings = built(run, positions=positions(*rows))[1].findings
    warned = [one.message.split('"')[1] for one in findings if one.check == "no_maturity"]
    assert warned == ["mortgage", "term_deposit"]


def test_capital_comes_from_the_settings_where_they_give_it(make_run):
    book, outcome = built(make_run(DAY, book={"capital": 150}), transactions=DEPOSITS)
    assert amounts(outcome) == {"assumed_cash": 1070, "demand_deposit": 920, "assumed_capital": 150}
    assert book.capital == 150
    assert built(make_run(DAY, book={"tier1_capital": 70}), transactions=DEPOSITS)[0].capital == 70


def test_positions_complete_the_accounts_or_replace_them(make_run):
    rest = positions("1,asset,cash,1000", "2,equity,capital,80")
    whole = positions("1,asset,cash,1000", "2,equity,capital,80", "3,liability,savings,920")
    _, outcome = built(make_run(DAY), transactions=DEPOSITS, positions=rest)
    assert amounts(outcome) == {"cash": 1000, "demand_deposit": 920, "capital": 80}
    _, outcome = built(make_run(DAY), transactions=DEPOSITS, positions=whole)
    assert amounts(outcome) == {"cash": 1000, "savings": 920, "capital": 80}
    assert "transactions" in assumed(outcome)["balances_from"]


def test_a_product_from_two_inputs_draws_a_warning(make_run):
    files = {"transactions": DEPOSITS, "positions": positions("1,liability,demand_deposit,920")}
    assert "counted_twice" in warnings(built(make_run(DAY), **files)[1])
    _, outcome = built(make_run(DAY, book={"balances_from": ["positions"]}), **files)
    assert amounts(outcome)["demand_deposit"] == 920


def test_each_source_counts_with_its_latest_snapshot_on_or_before_the_date(make_run):
    header = "as_of,id,side,product,balance\n"
    run = make_run(date(2024, 2, 29))
    _, outcome = built(
        run,
        bonds=header + "2024-01-31,1,asset,bond,10\n2024-03-31,1,asset,bond,30\n",
        treasury=header + "2024-01-31,2,asset,cash,1\n2024-02-29,3,asset,cash,2\n",
    )
    assert amounts(outcome) == {"cash": 2, "bond": 10, "assumed_capital": 12}
    assert "29 days" in warnings(outcome)["stale_positions"].message
    assert latest_date(run.workspace) == DAY


def test_an_undated_snapshot_needs_a_date_and_shows_no_later_contract(make_run):
    text = """
        id,side,product,balance,start_date
        1,asset,bond,10,2024-01-15
        2,asset,bond,20,2024-06-15
    """
    run = load(make_run(DAY), positions=text)
    with pytest.raises(MissingDataError, match="--as-of"):
        latest_date(run.workspace)
    book, outcome = build_book(run)
    assert (
        amounts(outcome)["bond"]
        == book.contracts.filter(side="asset").collect()["balance"].sum()
        == 10
    )


def test_a_side_that_adds_up_to_less_than_nothing_is_refused(make_run):
    held = positions("1,asset,cash,100", "2,liability,savings,-90", "3,liability,tax,1")
    with pytest.raises(InputError, match="positive"):
        built(make_run(DAY), positions=held)


def test_a_date_before_all_data_is_refused(make_run):
    with pytest.raises(MissingDataError, match="2020-01-01"):
        built(make_run(date(2020, 1, 1)), transactions=DEPOSITS)


def test_currencies_are_converted_at_the_rate_known_on_the_date(make_run):
    held = positions(
        "1,asset,cash,100,CZK", "2,asset,cash,10,EUR", "3,asset,cash,5,USD", columns=",currency"
    )
    rates = """
        date,base,currency,rate
        2024-03-28,EUR,CZK,25
        2024-03-28,EUR,USD,1.25
        2024-04-02,EUR,CZK,99
    """
    book, outcome = built(make_run(DAY, currency="CZK"), positions=held, fx_rates=rates)
    assert book.fx == {"CZK": 1, "EUR": 25, "USD": pytest.approx(20)}
    assert outcome.headlines[0].value == 100 + 250 + 100
    assert outcome.tables["balance_sheet"].filter(side="asset")["amount"].to_list() == [100, 10, 5]

    with pytest.raises(MissingDataError, match=r"book\.fx_rates\.EUR"):
        built(make_run(DAY, currency="CZK"), positions=held)
    run = make_run(DAY, currency="CZK", book={"fx_rates": {"EUR": 24, "USD": 22}})
    assert built(run, positions=held)[0].capital == 100 + 240 + 110


def test_rows_with_no_currency_among_several_are_refused(make_run):
    held = positions("1,asset,cash,10,EUR", "2,asset,cash,5,USD", columns=",currency")
    with pytest.raises(InputError, match="Set `currency`"):
        built(make_run(DAY), positions=held, transactions=DEPOSITS)


def test_a_class_comes_from_the_settings_then_the_file_then_the_name(make_run):
    held = positions(
        "1,asset,bond,1,loan", "2,asset,bill,1,loan", "3,asset,gilt,1,", "4,asset,X7,1,",
        columns=",product_class",
    )  # fmt: skip
    run = make_run(DAY, products={"bond": {"product_class": "interbank"}})
    book, outcome = built(run, positions=held)
    classes = [contract(book, number)["product_class"] for number in "1234"]
    assert classes == ["interbank", "loan", "investment", "other"]
    assert "products.X7.product_class" in warnings(outcome)["product_class"].message


@pytest.mark.parametrize(
    ("name", "side", "expected"),
    [
        ("Mortgage-backed securities", "asset", "investment"),
        ("HomeLoan", "asset", "loan"),
        ("cash_credit", "asset", "loan"),
        ("Deposits with the central bank", "asset", "cash"),
        ("Loans to banks", "asset", "interbank"),
        ("loan loss allowance", "asset", "other"),
        ("Deposits from banks", "liability", "borrowing"),
        ("Other deposits", "liability", "deposit"),
        ("Accounts payable", "liability", "other"),
        ("senior_bond", "liability", "borrowing"),
        ("home_equity", "asset", "loan"),
        ("Central bank term deposit", "asset", "interbank"),
        ("Loans against securities", "asset", "loan"),
        ("Reserve for loan losses", "asset", "other"),
        ("Federal Reserve stock", "asset", "other"),
        ("Working capital facility", "liability", "borrowing"),
        ("Capital account", "liability", "capital"),
        ("Current tax", "liability", "other"),
    ],
)
def test_classes_are_read_from_names(name, side, expected):
    assert guessed_class(name, side) == expected


def test_trades_change_no_assumed_line(make_run):
    run = load(make_run(DAY), transactions=DEPOSITS)
    rows = [("T", "asset", "bond", 300.0), ("C", "asset", "cash", -300.0)]
    trades = pl.DataFrame(rows, ["id", "side", "product", "balance"], orient="row")
    book, outcome = build_book(run, trades)
    before = {"assumed_cash": 1000, "demand_deposit": 920, "assumed_capital": 80}
    assert amounts(outcome) == before | {"bond": 300, "cash": -300}
    assert contract(book, "T")["product_class"] == "investment"
