"""A trial balance gives its closing balances, whatever else it holds."""

import pytest

from almanac.errors import InputError
from tests.support.files import read, warnings

NAMES = ["1000,Cash", "1900,Loan loss allowance", "3000,Capital"]
RIGHT = [("asset", 100), ("asset", -10), ("equity", 90)]


def ledger(heading, *cells):
    rows = "".join(f"{name},{row}\n" for name, row in zip(NAMES, cells, strict=True))
    return f"Account,Name,{heading}\n{rows}"


@pytest.mark.parametrize(
    "content",
    [
        ledger("Opening Balance,Debit,Credit", "50,60,10", "-10,,", "-40,,50"),
        ledger("Beginning Balance,Debit,Credit", "50,60,10", "10,,", "40,,50"),
        ledger(
            "Opening Debit,Opening Credit,MTD Debit,MTD Credit", "50,,60,10", ",10,,", ",40,,50"
        ),
        ledger("Debit - Month,Credit - Month,YTD Debit,YTD Credit", "5,,100,", ",,,10", ",5,,90"),
        ledger("Type,Balance", "Current Asset,100", "Contra Asset,10", "Members Equity,90"),
        ledger("Balance", 100, 10, 90),
        "Account,Name,Balance\n1,ASSETS,90\n10,Till,100\n19,Loan loss allowance,10\n"
        "3,EQUITY,90\n30,Capital,90\n",
    ],
    ids=["opening", "unsigned", "pairs", "year to date", "types", "contra", "sections"],
)
def test_closing_balances(tmp_path, content):
    found = read(tmp_path, content)
    assert (found.accepted().select("side", "balance").rows(), warnings(found.findings)) == (
        RIGHT,
        "",
    )


def test_movements_are_never_taken_for_balances(tmp_path):
    unknown = ledger("Vortrag,Debit,Credit", "50,60,10", "-10,,", "-40,,50")
    with pytest.raises(InputError, match="may be movements"):
        read(tmp_path, unknown)
    rows = read(tmp_path, unknown, columns={"opening": "Vortrag"}).accepted()
    assert rows.select("side", "balance").rows() == RIGHT
    with pytest.raises(InputError, match="lacks balance"):
        read(tmp_path, ledger("MTD Debit,MTD Credit", "5,", ",", ",5"))


def test_a_consolidated_branch_does_not_count_beside_its_parts(tmp_path):
    parts = {"North": 6, "South": 4, "Bank": 10}
    rows = "".join(f"1,Cash,{at},{n},\n3,Capital,{at},,{n}\n" for at, n in parts.items())
    content = f"Account,Name,Branch,Debit,Credit\n{rows}"
    assert set(read(tmp_path, content).accepted()["branch"]) == {"North", "South"}
    with pytest.raises(InputError, match="whole bank"):
        read(tmp_path, content.replace("Bank", "Consolidated").replace("10", "9"))


@pytest.mark.parametrize(
    "memoranda",
    ["9010,Avale,25,\n9020,Gegenkonto,,25\n", "8010,Guarantees,25,\n9010,Guarantees contra,,25\n"],
)
def test_memorandum_accounts_are_off_the_balance_sheet(tmp_path, memoranda):
    found = read(tmp_path, ledger("Debit,Credit", "100,", ",10", ",90") + memoranda)
    assert found.accepted()["side"].to_list()[3:] == ["off_balance"] * 2
