"""Each way of writing a number, a date or a rate reads right, or is refused with its setting."""

from datetime import date
from decimal import Decimal

import pytest

from almanac.errors import InputError
from schemas.settings import Settings
from tasks.inputs.readers import read_file, text
from tests.support.files import read, warnings, write


def amounts(folder, values, **entry):
    rows = "".join(f"A;2024-01-31;{value}\n" for value in values)
    return read(folder, f"account_id;date;amount\n{rows}", **entry)


def days(folder, values, **entry):
    rows = "".join(f"A;{value};1\n" for value in values)
    return read(folder, f"account_id;date;amount\n{rows}", **entry)


def loans(folder, heading, values, **entry):
    rest = "date;amount" if heading.startswith("term") else "date;amount;term_months"
    cells = "2024-01-31;100" if heading.startswith("term") else "2024-01-31;100;12"
    return read(folder, f"{rest};{heading}\n" + "".join(f"{cells};{v}\n" for v in values), **entry)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (["-1.000,00 €", "-950,00 €"], ["-1000", "-950"]),
        (["1,234.56-", "(123.45)"], ["-1234.56", "-123.45"]),
        (["12,34,567.89", "₹1,00,000"], ["1234567.89", "100000"]),
        (["1 234,5", "1\u00a0000", "−7,25"], ["1234.5", "1000", "-7.25"]),
        (["CHF 1'234.50", "CHF 20.-"], ["1234.5", "20"]),
        (["-$1,200.10", "$-3", "($4.00)", "+$5"], ["-1200.1", "-3", "-4", "5"]),
        (["100.00 DR", "50.25 Cr"], ["-100", "50.25"]),
        (["3.000", "1.234.567"], ["3000", "1234567"]),
        (["3.000", "0.125"], ["3", "0.125"]),
        (["1.5E+3", "-2e-2"], ["1500", "-0.02"]),
        (["99999999999999.99"], ["99999999999999.99"]),
    ],
)
def test_amounts(tmp_path, written, meant):
    assert amounts(tmp_path, written).accepted()["amount"].to_list() == list(map(Decimal, meant))


@pytest.mark.parametrize(
    "bad", ["1.2M", "5k", "1,23,4.5", "--5", "(5", "inf", "1e30", "12 34", "5%", "1-2"]
)
def test_what_is_no_amount_is_rejected(tmp_path, bad):
    found = amounts(tmp_path, ["1.50", bad])
    assert found.rows["amount"].to_list() == [Decimal("1.5")]
    assert found.rejected.select("line", "column", "value").rows() == [(3, "amount", bad)]


def test_an_amount_with_two_readings_names_the_setting(tmp_path):
    with pytest.raises(InputError, match=r'(?s)line 2, column "amount": -3.000 .*Set decimal'):
        amounts(tmp_path, ["-3.000", "12"])
    assert amounts(tmp_path, ["-3.000"], decimal=",").rows["amount"][0] == -3000
    assert amounts(tmp_path, ["-3.000"], decimal=".").rows["amount"][0] == -3


def test_another_column_decides_the_decimal_mark(tmp_path):
    found = read(tmp_path, "account_id;date;amount;balance\nA;2024-01-31;3.000;3.000,50\n")
    assert found.rows["amount"][0] == 3000


def test_mixed_decimal_marks_are_refused_but_one_stray_is_quarantined(tmp_path):
    with pytest.raises(InputError, match="as its decimal mark, but"):
        amounts(tmp_path, ["1.50", "2,50"])
    found = amounts(tmp_path, [f"{n}.50" for n in range(30)] + ["2,50"])
    assert found.rejected["value"].to_list() == ["2,50"]


def test_amounts_in_two_currencies_need_a_currency_column(tmp_path):
    with pytest.raises(InputError, match=r"amounts in \$ and €"):
        amounts(tmp_path, ["$1.50", "€2.50"])


def test_scale_is_exact(tmp_path):
    assert amounts(tmp_path, ["1234567"], scale=0.01).rows["amount"][0] == Decimal("12345.67")
    assert amounts(tmp_path, ["0.1234567"], scale=-1e6).rows["amount"][0] == Decimal("-123456.7")


@pytest.mark.parametrize(
    "written",
    [
        ["2023-10-31", "2023-11-02"],
        ["31/10/2023", "02/11/2023"],
        ["10/31/23", "11/2/23"],
        ["31.10.23", "2.11.23"],
        ["31. 10. 2023", "2. 11. 2023"],
        ["31-OCT-2023", "02-Nov-23"],
        ["October 31st, 2023", "Thu, 2 Nov 2023"],
        ["31OCT2023:00:00:00", "2023/11/02"],
        ["20231031", "20231102"],
        ["31102023", "02112023"],
        ["45230", "45232.75"],
        ["2023-10-31T23:30:00-05:00", "2023-11-02 00:00:00.000"],
        ["10/31/2023 11:59 PM", "11/02/2023 1:00 AM"],
    ],
)
def test_dates(tmp_path, written):
    assert days(tmp_path, written).accepted()["date"].to_list() == [
        date(2023, 10, 31),
        date(2023, 11, 2),
    ]


@pytest.mark.parametrize(
    "written", [["03/04/2024", "01/01/2024"], ["240115"], ["24-01-15", "24-01-20"]]
)
def test_a_date_with_two_readings_names_the_setting(tmp_path, written):
    with pytest.raises(InputError, match=r'(?s)line 2, column "date": .* could be .*date_format'):
        days(tmp_path, written)


@pytest.mark.parametrize(("pattern", "month"), [("%d/%m/%Y", 4), ("MM/DD/YYYY", 3)])
def test_the_date_format_decides(tmp_path, pattern, month):
    assert days(tmp_path, ["03/04/2024"], date_format=pattern).rows["date"][0].month == month


def test_mixed_date_orders_are_refused(tmp_path):
    with pytest.raises(InputError, match="first, but"):
        days(tmp_path, ["31/01/2024", "01/31/2024", "02/03/2024"])


@pytest.mark.parametrize("bad", ["2024-02-30", "45230", "soon", "0024-01-01"])
def test_what_is_no_date_is_rejected(tmp_path, bad):
    assert days(tmp_path, ["2024-01-30", "2024-01-31", bad]).rejected["value"].to_list() == [bad]


def test_a_date_that_reads_alike_both_ways_decides_no_other_column(tmp_path):
    head = "id,side,product,balance,start_date,maturity_date\n"
    with pytest.raises(InputError, match="maturity_date"):
        read(tmp_path, head + "1,asset,loan,5,01/01/2024,03/04/2030\n")
    found = read(tmp_path, head + "1,asset,loan,5,13/01/2024,03/04/2030\n")
    assert found.rows["maturity_date"][0] == date(2030, 4, 3)


def test_the_last_row_of_a_long_file_decides_the_first(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 1000)
    rows = "A;03/04/2024;3.000\n" * 200 + "A;04/13/2024;0,50\n"
    found = read(tmp_path, "account_id;date;amount\n" + rows).accepted()
    assert found.select("date", "amount").row(0) == (date(2024, 3, 4), 3000)
    assert found["line"].to_list() == list(range(2, 203))


def test_ids_that_look_like_dates_or_numbers_stay_text(tmp_path):
    rows = "".join(f"{id},{id},31-OCT-2023,1\n" for id in ("1-1-1A", "007", "1E5", "1.23E+15"))
    found = read(tmp_path, "id,account_id,date,amount\n" + rows)
    assert (
        found.rows["id"].to_list() == found.rows["account_id"].to_list() == ["1-1-1A", "007", "1E5"]
    )
    assert set(found.rows["date"]) == {date(2023, 10, 31)}
    assert "a spreadsheet has rounded" in found.rejected["reason"].item()


@pytest.mark.parametrize(
    ("heading", "written", "entry", "meant"),
    [
        ("rate", ["4.125", "0.5"], {}, [4.125, 0.5]),
        ("rate", ["0,5 %", "0,25%"], {}, [0.5, 0.25]),
        ("Rate (%)", ["0.5"], {}, [0.5]),
        ("rate", ["0.07", "3%"], {"rate_unit": "fraction"}, [7, 3]),
        ("Rate (bp)", ["425"], {}, [4.25]),
    ],
)
def test_rates(tmp_path, heading, written, entry, meant):
    assert loans(tmp_path, heading, written, **entry).accepted()["rate_pct"].to_list() == meant


@pytest.mark.parametrize("written", [["0.05", "0.045"], ["0.05"] * 30 + ["5"]])
def test_a_rate_that_may_be_a_fraction_names_the_setting(tmp_path, written):
    with pytest.raises(InputError, match=r"(?s)could be 0.05% or 5%.*rate_unit"):
        loans(tmp_path, "rate", written)


def test_a_spread_may_be_in_basis_points(tmp_path):
    content = "id,side,product,balance,rate,spread\n1,asset,loan,5,4.5,150\n"
    with pytest.raises(InputError, match="percent or basis points"):
        read(tmp_path, content)
    rows = read(tmp_path, content, rate_unit={"spread_pct": "bp"}).rows
    assert rows.select("rate_pct", "spread_pct").rows() == [(4.5, 1.5)]


def test_a_lone_date_far_ahead_draws_a_warning(tmp_path):
    found = days(tmp_path, ["2024-01-30", "2042-01-31", "2024-01-31"])
    assert "2042-01-31, lies years after" in warnings(found.findings)


def test_fractions_under_a_percent_heading_draw_a_warning(tmp_path):
    assert "rate_unit" in warnings(loans(tmp_path, "rate_pct", ["0.05"]).findings)


def test_terms(tmp_path):
    assert loans(tmp_path, "term", ["60.0", "36 months", "5Y"]).rows["term_months"].to_list() == [
        60,
        36,
        60,
    ]
    assert loans(tmp_path, "term (years)", ["2.5"]).rows["term_months"][0] == 30
    with pytest.raises(InputError, match="period_unit"):
        loans(tmp_path, "term", ["15", "30"])
    assert loans(tmp_path, "term", ["30"], period_unit="years").rows["term_months"][0] == 360


@pytest.mark.parametrize(
    "content",
    [
        "account,date,amount,type\nA,D,10,Credit\nA,D,4,DR\n",
        "account,date,amount,type\nA,D,10,credit\nA,D,-4,debit\n",
        "account,date,amount,type\nA,D,10,wire\nA,D,-4,card\n",
        "account,date,amount,type\nA,D,10,deposit\nA,D,4,withdrawal\n",
        "account,date,amount,category\nA,D,10,deposit\nA,D,4,withdrawal\n",
        "account,date,amount,sign\nA,D,10,+\nA,D,4,-\n",
        "account,date,debit,credit\nA,D,,10\nA,D,4,\n",
        "account,date,Paid out,Paid in\nA,D,0.00,10\nA,D,-4,-\n",
        "account,date,debit,credit,\nA,D,,10 Cr\nA,D,4 Dr,\nTotal,,4,10\n",
    ],
)
def test_signs(tmp_path, content):
    rows = read(tmp_path, content.replace(",D,", ",2024-01-31,")).accepted()
    assert rows.select("amount", "category").rows() == [(10, "deposit"), (-4, "withdrawal")]


@pytest.mark.parametrize("doubtful", ["4,card", "-4,debit", "4,"])
def test_a_row_whose_sign_is_in_doubt_is_rejected(tmp_path, doubtful):
    rows = "".join(f"A,2024-01-31,{end}\n" for end in ("1,debit", "2,debit", doubtful))
    assert read(tmp_path, "account,date,amount,type\n" + rows).rejected["line"].to_list() == [4]


def test_a_ledgers_negative_liabilities_are_reversed(tmp_path):
    found = read(tmp_path, "side,product,balance\nA,loan,10\nL,deposit,-9\nE,capital,-1\n")
    assert found.rows["balance"].to_list() == [10, 9, 1]
    assert "reversed" in warnings(found.findings)


def test_a_quote_between_commas_has_a_decimal_point_but_money_stays_in_doubt(tmp_path):
    quotes = "date,pair,rate\n2024-01-31,EURUSD,1.105\n"
    assert read(tmp_path, quotes).rows["rate"].to_list() == [1.105]
    for doubtful in (quotes.replace(",", ";"), "account_id,date,amount\nA,2024-01-31,-3.000\n"):
        with pytest.raises(InputError, match="Set decimal"):
            read(tmp_path, doubtful)


def test_placeholders_are_neither_ids_nor_currencies(tmp_path):
    rows = "".join(f"A,2024-01-31,1,{blank},{blank}\n" for blank in ("-", "N/A", "NULL"))
    found = read(tmp_path, f"account_id,date,amount,id,currency\n{rows}").accepted()
    assert found.select("id", "currency").rows() == [(None, None)] * 3


@pytest.mark.parametrize(
    ("heading", "value", "currency"),
    [("Amount (USD)", "5", "USD"), ("amount", "USD 5", "USD"), ("Amount EUR", "5 €", "EUR")],
)
def test_the_currency_on_the_amounts_is_applied(tmp_path, heading, value, currency):
    path = write(tmp_path / "a.csv", f"account_id,date,{heading}\nA,2024-01-31,{value}\n")
    assert read_file(path, Settings(currency="EUR")).rows["currency"].to_list() == [currency]


def test_an_equivalent_in_one_currency_is_not_read_in_another(tmp_path):
    content = "side,product,Balance (EUR),Ccy\nasset,loan,5,USD\n"
    with pytest.raises(InputError, match="marked EUR, but count as USD"):
        read(tmp_path, content)
    assert read(tmp_path, content, columns={"currency": None}).rows["currency"][0] == "EUR"


def test_one_odd_date_beside_one_plain_date(tmp_path):
    assert days(tmp_path, ["2024-01-15", "12345"]).rejected["value"].to_list() == ["12345"]
    assert "first day" in warnings(days(tmp_path, ["2024-01-15", "2024-01"]).findings)


def test_a_spread_of_25_may_be_basis_points(tmp_path):
    with pytest.raises(InputError, match="percent or basis points"):
        read(tmp_path, "side,product,balance,rate,spread\nasset,loan,100,5,25\n")
