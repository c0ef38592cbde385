"""What a later night's file says of an earlier one's rows."""

import pytest

from schemas.workspace import Workspace
from tasks.inputs.ingest import withdraw_load
from tests.support.files import Loader

WITH_IDS = "id,account,date,amount"


@pytest.fixture
def bank(tmp_path):
    return Loader(Workspace(tmp_path))


def rows(heading, *lines):
    return "\n".join([heading, *lines, ""]).replace("@", "2025-06-0")


def test_a_void_row_cancels_its_posting_until_it_is_withdrawn(bank):
    heading = f"{WITH_IDS},status"
    bank.load("a_20250602.csv", rows(heading, "p,A,@2,-60,posted", "q,A,@2,5,posted"))
    later = bank.load("a_20250603.csv", rows(heading, "p,A,@2,-60,cancelled", "q,A,@3,5,cancelled"))
    assert bank.column("amount") == [5]
    assert "1 row of 5.00 in all that still count" in later["message"]
    withdraw_load(bank.workspace, 2)
    assert bank.column("amount") == [-60, 5]


def test_times_and_an_unbroken_chain_of_balances_tell_twins_apart(bank):
    heading = "account,date,amount,balance"
    nights = [
        ["timed,@2 10:15,-50,", "same,@2 9:40 PM,-50,", "chain,@2,-50,450", "shifted,@2,-50,450"],
        ["timed,@2 21:40,-50,", "same,@2 21:40:07,-50,", "chain,@2,-50,400", "shifted,@2,-50,430"],
    ]
    for night, lines in enumerate(nights, 2):
        bank.load(f"atm_2025060{night}.csv", rows(heading, *lines))
    assert bank.column("account_id") == ["chain", "chain", "same", "shifted", "timed", "timed"]


def test_ids_that_start_afresh_correct_nothing(bank):
    bank.load("a.csv", rows(WITH_IDS, "1,A,@2,100", "2,B,@2,-20", "3,C,@2,50"))
    later = bank.load("a.csv", rows(WITH_IDS, "1,A,@3,10", "2,B,@2,-7", "3,C,@3,5"))
    assert bank.column("amount") == [-20, -7, 5, 10, 50, 100]
    assert "count beside it" in later["message"]


def test_a_late_posting_does_not_take_a_rolling_window_back(bank):
    bank.load("a.csv", rows(WITH_IDS, "p,A,@2,1", "q,A,@3,2", "r,A,@4,3"))
    later = bank.load("a.csv", rows(WITH_IDS, "q,A,@3,2", "r,A,@4,3", "s,A,@5,4", "t,A,@1,5"))
    assert (bank.column("amount"), later["message"]) == ([1, 2, 3, 4, 5], None)


def test_the_file_without_ids_is_the_one_named(bank):
    bank.load("a.csv", rows("account,date,amount", "A,@2,-5"))
    later = bank.load("b.csv", rows(WITH_IDS, "p,A,@2,-5"))
    assert "inbox/a.csv. That file has no ids" in later["message"]


def test_a_ledger_sent_again_replaces_the_first_and_a_branchs_does_not(bank):
    ledger = "Account,Name,Debit,Credit\n1,Cash,{0},\n3,Capital,,{0}\n"
    for name, amount in {"": 1000, "_final": 1010, "_north": 700}.items():
        bank.load(f"tb_2025-06-30{name}.csv", ledger.format(amount))
    assert bank.column("balance", "ledger") == [700, 700, 1010, 1010]
