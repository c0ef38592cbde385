"""A reading in doubt is refused or warned of, and one that the file proves is not."""

from datetime import date

import pytest

from almanac.errors import InputError
from tests.support.files import read, warnings

LOAN = "side,product,{}\nasset,loan,{}\n"


def postings(heading, *rows):
    return f"account,date,{heading}\n" + "".join(
        f"A,2025-03-{14 + n},{row}\n" for n, row in enumerate(rows)
    )


@pytest.mark.parametrize(
    ("content", "message", "entry", "column", "right"),
    [
        (
            LOAN.format("Balance,Principal Balance", "5,4"),
            "could each be balance",
            {"columns": {"balance": "Principal Balance"}},
            "balance",
            4,
        ),
        (
            LOAN.format("Amount,Still Owed", "5,4"),
            "could each be balance",
            {"unused": ["Still Owed"]},
            "balance",
            5,
        ),
        (LOAN.format("Balance,Unit", "5,thousands"), "Set scale", {"scale": 1000}, "balance", 5000),
        (
            LOAN.format("Balance,Rate,Cap", "5,6,2"),
            "periodic_cap_pct",
            {"columns": {"periodic_cap_pct": "Cap"}},
            "periodic_cap_pct",
            2,
        ),
        (
            LOAN.format("Balance,Payment (weekly)", "50,2"),
            None,
            {"columns": {"instalment": 4}, "constants": {"payment_months": "weekly"}},
            "payment_days",
            7,
        ),
        (
            "date,tenor,rate\n2025-06-30,30,2\n2025-06-30,90,2.1\n",
            "days or months",
            {"period_unit": "days"},
            "tenor_months",
            360 / 365,
        ),
        (
            postings("amount,Retning", "5,Ut", "6,Inn", "7,Ut"),
            "codes",
            {
                "columns": {"direction": "Retning"},
                "codes": {"direction": {"Ut": "debit", "Inn": "credit"}},
            },
            "amount",
            -5,
        ),
        (
            postings("amount,balance", "5,95", "6,89", "-7,96"),
            "the other way",
            {"scale": -1, "columns": {"balance": None}},
            "amount",
            -5,
        ),
        (
            "Account,Name,Balance\n1,Cash,9\n2,Sundry,4\n3,Capital,5\n",
            "which balances are debits",
            {"constants": {"side": "asset"}, "kind": "ledger"},
            "balance",
            9,
        ),
    ],
    ids=range(9),
)
def test_a_doubt_is_refused_and_its_setting_settles_it(
    tmp_path, content, message, entry, column, right
):
    if message:
        with pytest.raises(InputError, match=message):
            read(tmp_path, content)
    assert float(read(tmp_path, content, **entry).accepted()[column][0]) == pytest.approx(right)


@pytest.mark.parametrize(
    "content",
    [
        LOAN.format("Balance,Principal Balance", "5,5.00"),
        LOAN.format("Balance,Original Balance,Escrow Balance,Last Rate Change", "5,9,1,2020-01-31"),
        postings("amount,balance,Channel", "5,5,web", "6,11,atm", "7,18,web"),
        postings("amount,State", "5,TX", "-6,NY", "7,TX"),
        postings("amount,Fee,balance", "5,0,5", "-6,1,-1", "7,0,6"),
    ],
    ids=["equal", "told apart", "all credits", "no status", "fee included"],
)
def test_a_file_that_is_not_in_doubt_draws_no_warning(tmp_path, content):
    found = read(tmp_path, content)
    assert (found.accepted().height, warnings(found.findings)) == (content.count("\n") - 1, "")


@pytest.mark.parametrize(
    ("content", "heading"),
    [
        (postings("amount,Fee", "5,0", "-6,1"), "Fee"),
        (postings("amount,Status", "5,P", "-6,X"), "Status"),
        (LOAN.format("balance,Factor", "5,0.6"), "Factor"),
        (LOAN.format("balance,Pledged", "5,3000"), "Pledged"),
        (LOAN.format("balance,Callable", "5,Y"), "Callable"),
        (LOAN.format("balance,Non Accrual", "5,Y"), "Non Accrual"),
        ("date,amount,term_months,Interest Method\n2025-01-31,5,12,Flat\n", "Interest Method"),
    ],
)
def test_an_unused_column_that_may_change_amounts_warns_until_marked(tmp_path, content, heading):
    assert heading in warnings(read(tmp_path, content).findings)
    assert warnings(read(tmp_path, content, unused=[heading]).findings) == ""


def test_a_missing_row_breaks_the_running_balance(tmp_path):
    found = read(tmp_path, postings("amount,balance", "50,50", "-6,44", "7,81", "9,90"))
    assert "in 1 of 3 rows the balance does not follow" in warnings(found.findings)


@pytest.mark.parametrize(("rate", "is_doubted"), [(36, False), (3, True)])
def test_instalments_are_held_against_rate_and_term(tmp_path, rate, is_doubted):
    tape = f"date,amount,term_months,rate,emi\n2025-01-31,10000,24,{rate},590.47\n"
    assert ("instalments do not fit" in warnings(read(tmp_path, tape).findings)) == is_doubted


def test_an_original_balance_is_given_away_by_the_instalment(tmp_path):
    head = "as_of,balance,rate,maturity,instalment,amortization"
    loan = LOAN.format(head, "2025-06-30,{},6,2030-06-30,1110.21,annuity")
    assert "instalments do not fit" in warnings(read(tmp_path, loan.format(100_000)).findings)
    assert warnings(read(tmp_path, loan.format(57_426)).findings) == ""


@pytest.mark.parametrize(
    ("content", "column", "right"),
    [
        ("date,amount,term_months,rate,Rate Basis\n2025-01-31,5,12,2,Monthly\n", "rate_pct", 24),
        ("date,amount,Term (weeks)\n2025-01-31,5,26\n", "term_months", 6),
        (LOAN.format("balance,Denomination", "5,JPY"), "currency", "JPY"),
        ("index,side,product,balance\n1,asset,loan,5\n", "rate_type", None),
        ("date,tenor,Par Yield\n2025-06-30,1Y,2.1\n", "quote", "par"),
        (LOAN.format("Par Amount", "5"), "balance", 5),
        (LOAN.format("Book Value,Current Balance", "5,6"), "par", 6),
        (LOAN.format("balance,Compounding", "5,Daily"), "compounding_months", 0),
        (LOAN.format("balance,Compounding", "5,At maturity"), "compounding_months", None),
        (LOAN.format("balance,Rate Index,Rate Chg Freq", "5,WSJP,0"), "rate_type", "floating"),
        (LOAN.format("balance,Rate Index", "5,None"), "rate_type", None),
        (LOAN.format("balance,Maturity", "5,12/30/1899"), "maturity_date", None),
        (LOAN.format("balance,Dr/Cr", "5,Cr"), "balance", -5),
        (LOAN.format("balance,calendar,ASC 320", "5,target,AFS"), "calendar", "TARGET"),
    ],
)
def test_units_and_terms(tmp_path, content, column, right):
    assert read(tmp_path, content).accepted()[column].to_list() == [right]


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("calendar", "Mars"),
        ("coupon_steps", "5 from 2027"),
        ("call_price", "1"),
        ("step_date", "2027-01-01"),
    ],
)
def test_a_term_that_cannot_be_right_is_rejected(tmp_path, heading, value):
    found = read(tmp_path, LOAN.format(f"balance,{heading}", f"5,{value}"))
    assert found.rejected.select("column", "value").rows() == [(heading, value)]


@pytest.mark.parametrize(
    "written",
    [
        "30062025",
        "30.06.2025",
        "30JUN2025",
        "06-30-2025",
        "30 June 2025",
        "June 30, 2025",
        "20250630_2359",
        "2025_6_30",
        "30-Jun-25",
    ],
)
def test_a_date_in_a_name(tmp_path, written):
    found = read(tmp_path, LOAN.format("balance", 5), f"book {written}.csv")
    assert found.rows["as_of"].to_list() == [date(2025, 6, 30)]


def test_a_date_in_a_name_that_reads_two_ways_follows_the_rows_or_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"(?s)2025-03-04 or 2025-04-03.*date_format"):
        read(tmp_path, LOAN.format("balance", 5), "book_03-04-2025.csv")
    found = read(tmp_path, LOAN.format("balance,maturity", "5,31/12/2030"), "book_03-04-2025.csv")
    assert found.rows["as_of"][0] == date(2025, 4, 3)


@pytest.mark.parametrize(
    "content",
    [
        "GL,Description,Balance\n1000,Cash,100\n1900,Loan loss allowance,-10\n3000,Capital,-90\n",
        "GL,Description,Balance\n1000,Cash,-100\n1900,Loan loss allowance,10\n3000,Capital,90\n",
        "GL,Description,Balance\n1000,Cash,100\n1900,Loan loss allowance,-10\n3000,Capital,90\n",
        "GL,Name,Balance\n1000,Cash,100 Dr\n1900,Loan loss allowance,10 Cr\n3000,Capital,90 Cr\n",
        "GL,Name,Balance,\n1000,Cash,100,D\n1900,Loan loss allowance,10,C\n3000,Capital,90,C\n",
        "Account,Name,Opening Balance,Debit,Credit,Closing Balance\n1000,Cash,1,99,0,100\n"
        "1900,Loan loss allowance,0,0,10,-10\n3000,Capital,-1,0,89,-90\n",
        "Date,Account,Name,Debit,Credit\n2025-06-30,1000,Cash,100,\n"
        "2025-06-30,1900,Loan loss allowance,,10\n2025-06-30,3000,Capital,,90\n",
        "Account,Name,Debit,Credit\n,ASSETS,,\n1,Assets,90,\n1000,Cash,100,\n"
        "1900,Loan loss allowance,,10\n3,Equity,,90\n3000,Capital,,90\n,Total,100,100\n",
        "Account,Debit,Credit\nCash,100,\nLoan loss allowance,,10\nCapital,,90\nTOTAL,100,100\n",
    ],
    ids=range(9),
)
def test_a_trial_balance_in_any_of_its_forms(tmp_path, content):
    found = read(tmp_path, content)
    rows = found.accepted().select("side", "balance").rows()
    assert rows == [("asset", 100), ("asset", -10), ("equity", 90)]
    assert (found.kind, warnings(found.findings)) == ("ledger", "")


def test_a_ledger_that_does_not_balance_and_a_list_of_people(tmp_path):
    found = read(tmp_path, "Account,Name,Debit,Credit\n1,Cash,100,\n3,Capital,,90\n")
    assert "differ by 10.00" in warnings(found.findings)
    with pytest.raises(InputError, match="no known kind"):
        read(tmp_path, "Account,Name,Balance\n1,Ann Lee,100\n3,Bo Chan,90\n")


@pytest.mark.parametrize(
    ("content", "right"),
    [
        (
            "DATE,IUDBEDR,IUDSNPY\n30 Jun 2025,4.25,3.9\n",
            [("GBP", 0, 4.25, "policy"), ("GBP", 60, 3.9, "par")],
        ),
        (
            "UK nominal spot curve\n,Maturity\nyears:,0.5,1\n30 Jun 25,0.1,0.2\n",
            [("GBP", 6, 0.1, "zero"), ("GBP", 12, 0.2, "zero")],
        ),
        (
            'DATE,"Spot rate, 18 months (YC.B.U2.SR_1Y6M)"\n2025-06-30,1.9\n',
            [("EUR", 18, 1.9, "zero")],
        ),
    ],
)
def test_curves_as_central_banks_publish_them(tmp_path, content, right):
    rows = read(tmp_path, content).accepted()
    assert rows.select("currency", "tenor_months", "rate_pct", "quote").rows() == right


def test_forward_rates_are_no_curve(tmp_path):
    with pytest.raises(InputError, match="forward"):
        read(tmp_path, "UK instantaneous nominal forward curve\nyears:,0.5,1\n30 Jun 25,4.1,4.2\n")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "observation_date,MPRIME\n2025-06-01,7.5\n"),
        ("MPRIME.csv", "date,value\n2025-06-01,7.5\n"),
    ],
)
def test_a_download_from_fred_is_an_index(tmp_path, name, content):
    found = read(tmp_path, content, name)
    assert (found.kind, *found.rows.select("index", "rate_pct").row(0)) == (
        "index_rates",
        "MPRIME",
        7.5,
    )


def test_units_that_an_unused_column_suggests_are_refused(tmp_path):
    with pytest.raises(InputError, match="rate_unit"):
        read(tmp_path, LOAN.format("balance,spread,Unit", "5,15,bps"))
    with pytest.raises(InputError, match="period_unit"):
        read(tmp_path, "date,amount,term,Repayment Frequency\n2025-01-31,5,52,Weekly\n")


def test_a_few_credits_beside_an_unused_column_draw_a_warning(tmp_path):
    content = postings("amount,Code", "5,POS", "6,ATM", "7,PAY")
    assert "every row is a credit" in warnings(read(tmp_path, content).findings)
    assert warnings(read(tmp_path, content, columns={"direction": None}).findings) == ""


def test_postings_that_could_be_a_trial_balance_draw_a_warning(tmp_path):
    rows = "".join(f"2025-06-30,{n},{cells}\n" for n, cells in enumerate(["5,", "6,", ",4", ",7"]))
    assert "kind: ledger" in warnings(read(tmp_path, f"Datum,Konto,Soll,Haben\n{rows}").findings)


def test_equal_amounts_beside_like_numbers_are_no_group(tmp_path):
    ledger = "Account,Name,Debit,Credit\n1000,Cash,50,\n1100,Loans,50,\n3000,Capital,,100\n"
    accounts = "id,side,product,balance\n10,liability,DDA,50\n11,liability,DDA,50\n"
    assert [read(tmp_path, content).rows.height for content in (ledger, accounts)] == [3, 2]


@pytest.mark.parametrize(("indent", "amount", "rows"), [("  ", 9, 2), ("  ", 10, 3), ("", 9, 3)])
def test_a_group_of_positions_is_left_out_if_proven_and_else_warned_of(
    tmp_path, indent, amount, rows
):
    children = f"asset,{indent}Homes,6\nasset,{indent}Cars,3\n"
    found = read(tmp_path, f"side,product,balance\n\nasset,Loans,{amount}\n{children}")
    assert found.rows.height == rows
    assert ("may be the total" in warnings(found.findings)) == (rows == 3)


def test_rival_headings_beside_a_row_of_bare_tenors(tmp_path):
    found = read(tmp_path, "years:,series,1\n2025-06-30,EQ,3.9\n")
    assert found.accepted().select("tenor_months", "rate_pct").rows() == [(12, 3.9)]


@pytest.mark.parametrize(
    ("heading", "cells", "column", "right"),
    [
        ("Reset Freq (days)", "90", "reset_months", 3),
        ("Start Date,Term,Term Unit", "2025-06-15,90,D", "maturity_date", date(2025, 9, 13)),
        ("Start Date,Term (years)", "2025-01-31,2", "maturity_date", date(2027, 1, 31)),
        ("Start Date,Term,Maturity", "2020-01-31,5,2026-01-31", "maturity_date", date(2026, 1, 31)),
        ("Account", "A1", "id", "A1"),
    ],
)
def test_a_position_as_a_core_system_writes_it(tmp_path, heading, cells, column, right):
    found = read(tmp_path, LOAN.format(f"balance,{heading}", f"5,{cells}"))
    assert (found.accepted()[column].to_list(), warnings(found.findings)) == ([right], "")


def test_an_unknown_type_is_quoted(tmp_path):
    found = read(tmp_path, postings("Tran Type,amount", "Deposit,5", "Withdrawal,6", "Cheque,7"))
    assert found.rejected.select("column", "value").rows() == [("Tran Type", "Cheque")]


def test_a_closing_line_breaks_no_running_balance(tmp_path):
    rows = "Brought forward,10,10", "Rent,-4,6", "Carried forward,6,6"
    assert warnings(read(tmp_path, postings("Text,amount,balance", *rows)).findings) == ""


@pytest.mark.parametrize(
    ("content", "drafted"),
    [
        (LOAN.format("Bal 31/05/2025,Bal 30/06/2025", "5,6"), 'balance: "Bal 30/06/2025"'),
        (LOAN.format("Balance A,Balance B", "5,6"), r'balance: "\?"'),
        (LOAN.format("Ccy,Balance LCY,Balance FCY", "USD,5,6"), 'balance: "Balance FCY"'),
        (
            "Date,Currency,Rate per 100,Base\n2025-06-30,JPY,0.59,EUR\n2025-06-30,HUF,0.25,EUR\n",
            '(?s)base: "Currency".*units: 100',
        ),
    ],
    ids=["latest", "tie", "own currency", "units"],
)
def test_a_draft_takes_the_right_figure_or_none(tmp_path, content, drafted):
    with pytest.raises(InputError, match=drafted):
        read(tmp_path, content)
