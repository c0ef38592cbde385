"""A scale, a currency, a date or a total that stands beside the rows is applied or refused."""

import io
from datetime import date

import openpyxl
import pytest

from almanac.errors import InputError
from tests.support.files import read, warnings

HEAD = "id,side,product,balance,rate\n"
ROWS = "A1,asset,loan,5,3.5\nA2,asset,loan,7,3.5\n"


def workbook(rows, title="Sheet", merged=(), formats=()):
    book = openpyxl.Workbook()
    book.active.title = title
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell, code in dict(formats).items():
        book.active[cell].number_format = code
    book.save(saved := io.BytesIO())
    return saved.getvalue()


LOANS = [["side", "product", "balance"], ["asset", "loan", 5], ["asset", "loan", 7]]


@pytest.mark.parametrize(
    ("content", "currency"),
    [
        (f"Bestand in TEUR\n{HEAD}{ROWS}", "EUR"),
        (f"Loans (Mio. CHF)\n{HEAD}{ROWS}", "CHF"),
        (f"{HEAD}{ROWS}\nNote: amounts are in thousands of US dollars\n", "USD"),
        (f"{HEAD},,,GBP '000,% p.a.\n{ROWS}", "GBP"),
        (workbook(LOANS, "EUR 000s"), "EUR"),
    ],
    ids=["title", "brackets", "footnote", "units row", "sheet"],
)
def test_a_scale_is_refused_until_it_is_stated(tmp_path, content, currency):
    with pytest.raises(InputError, match="Set scale"):
        read(tmp_path, content)
    rows = read(tmp_path, content, scale=1000).accepted()
    assert rows.select("balance", "currency").rows() == [(5000, currency), (7000, currency)]


@pytest.mark.parametrize(
    "title", ["Thousand Oaks Bank, Duluth MN", "MM accounts over $100,000", "Encours 31 mars"]
)
def test_a_title_that_only_looks_like_a_scale_is_none(tmp_path, title):
    found = read(tmp_path, f'"{title}"\n{HEAD}{ROWS}')
    assert (found.accepted()["balance"].to_list(), warnings(found.findings)) == ([5, 7], "")


def test_minor_units_are_refused_and_then_applied_row_by_row(tmp_path):
    content = (
        "account,date,amount,ccy,Ccy Exponent\nA,2025-06-02,-9250,EUR,2\nB,2025-06-03,60,JPY,0\n"
    )
    with pytest.raises(InputError, match="implied_decimals"):
        read(tmp_path, content)
    found = read(tmp_path, content, columns={"implied_decimals": "Ccy Exponent"})
    assert found.accepted()["amount"].cast(float).to_list() == [-92.5, 60]


@pytest.mark.parametrize(
    ("content", "currencies"),
    [
        (f"Amounts in USD\n{HEAD}{ROWS}", ["USD"] * 2),
        (f"Currency: USD\n{HEAD}{ROWS}Currency: GBP\nA3,asset,loan,9,1.5\n", ["USD", "USD", "GBP"]),
        (workbook(LOANS, formats={"C2": "[$£-809]0.00", "C3": '"£"0.00'}), ["GBP"] * 2),
        (workbook(LOANS, formats={"C2": "[$-407]0.00_ _€"}), [None] * 2),
        (
            workbook([[*LOANS[0], "ccy"], [*LOANS[1], "USD"], LOANS[2]], merged=["D2:D3"]),
            ["USD"] * 2,
        ),
    ],
    ids=["title", "sections", "format", "padding", "merged"],
)
def test_a_currency_outside_the_cells_is_applied(tmp_path, content, currencies):
    found = read(tmp_path, content)
    assert (found.accepted()["currency"].to_list(), warnings(found.findings)) == (currencies, "")


def test_a_currency_in_doubt_is_refused_or_warned_of(tmp_path):
    with pytest.raises(InputError, match="must not be added up"):
        read(tmp_path, workbook(LOANS, formats={"C2": "[$€-407]0", "C3": "[$$-409]0"}))
    with pytest.raises(InputError, match="which rows are in GBP"):
        read(tmp_path, f"{HEAD}{ROWS}Currency: GBP\nA3,asset,loan,9,1.5\n")
    partly = "side,product,balance,ccy\nasset,loan,5,USD\nasset,loan,7,\n"
    assert "some have none" in warnings(read(tmp_path, partly).findings)
    assert "mentions USD" in warnings(read(tmp_path, f"USD loans\n{HEAD}{ROWS}").findings)


@pytest.mark.parametrize(
    ("name", "is_warned"),
    [("a.csv", False), ("a_2025-07-01.csv", False), ("a_2025-07-31.csv", True)],
)
def test_a_titles_date_goes_before_the_names(tmp_path, name, is_warned):
    found = read(tmp_path, f"As of 06/30/2025  Run date 07/01/2025\n{HEAD}{ROWS}", name)
    assert set(found.rows["as_of"]) == {date(2025, 6, 30)}
    assert bool(warnings(found.findings)) == is_warned


def test_a_subtotal_in_any_language_draws_a_warning(tmp_path):
    rows = "A1,asset,loan,5,2030-01-31\nA2,asset,loan,7,2031-01-31\nYhteensä,asset,loan,12,\n"
    found = read(tmp_path, f"id,side,product,balance,maturity\n{rows}")
    assert "line 4 could be a total" in warnings(found.findings)


@pytest.mark.parametrize(
    ("more", "ids", "warning"),
    [
        ("Total loan,asset,loan,12,\nB1,asset,car,3,\nCar total,asset,car,3,\nTotal,,,15,", 3, ""),
        ("B1,liability,Total Checking,12,\nTotal assets,,,12,\nTotal liabilities,,,12,", 3, ""),
        ("Total loan,asset,loan,13,", 3, "could be a total"),
        ("Total,,,90,", 2, "do not add up to the total of 90.00 on line 4"),
    ],
    ids=["subtotals", "a product's name", "unproven", "short"],
)
def test_totals_of_positions_are_held_against_the_rows(tmp_path, more, ids, warning):
    found = read(tmp_path, f"{HEAD}{ROWS}{more}\n")
    assert found.accepted().height == ids
    assert warning in warnings(found.findings) and bool(warning) == bool(warnings(found.findings))
