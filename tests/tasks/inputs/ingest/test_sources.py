"""Filters, several entries on one file, archives, and what a feed's earlier files tell."""

import io
import zipfile

import pytest

from almanac.errors import InputError
from schemas.settings import Settings
from schemas.workspace import Workspace
from tests.support.files import Loader, with_entry

ACCOUNTS = "id,product,balance,Kind\nA1,checking,5,dep\nA2,car loan,7,LOAN\nA3,memo,9,x\n"
BOOK = "id,side,product,balance\n{},asset,loan,5\n"


@pytest.fixture
def bank(tmp_path):
    return Loader(Workspace(tmp_path))


def packed(**files):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(f"{name}.csv", content)
    return saved.getvalue()


def test_two_entries_share_a_file_and_a_deleted_one_takes_its_rows_along(bank):
    entries = [
        {"files": "a.csv", "where": {"Kind": "dep"}, "constants": {"side": "liability"}},
        {
            "files": "a.csv",
            "where": {"Kind": {"not": ["dep", "x"]}},
            "constants": {"side": "asset"},
        },
    ]
    for used, rows in [(entries, 2), (entries[:1], 1), (entries, 2)]:
        bank.settings = Settings.model_validate({"sources": used})
        bank.load("a.csv", ACCOUNTS)
        held = bank.rows("SELECT id, side FROM positions ORDER BY id")
        assert held == [("A1", "liability"), ("A2", "asset")][:rows]
    assert bank.again()["result"].to_list() == ["unchanged"] * 2


def test_a_filter_on_a_column_that_is_not_there_is_refused(bank):
    bank.settings = with_entry(where={"Sort": "dep"}, constants={"side": "asset"})
    with pytest.raises(InputError, match='no column "Sort"'):
        bank.load("a.csv", ACCOUNTS)


def test_an_archive_is_a_folder_whose_name_may_date_its_files(bank):
    archive = bank.workspace.inbox / "close_30JUN2025.zip"
    archive.parent.mkdir()
    archive.write_bytes(packed(loans=BOOK.format("L1"), bonds=BOOK.format("B1"), **{"../x": "a"}))
    assert bank.again()["result"].to_list() == ["loaded"] * 2
    assert bank.rows("SELECT file, as_of::VARCHAR FROM positions ORDER BY id") == [
        (f"inbox/close_30JUN2025.zip/{name}.csv", "2025-06-30") for name in ("bonds", "loans")
    ]
    assert bank.again()["result"].to_list() == ["unchanged"] * 2
    archive.write_bytes(archive.read_bytes()[:-30])
    with pytest.raises(InputError, match="half-written"):
        bank.again()


def test_an_archive_that_unpacks_to_too_much_is_refused(bank):
    bank.workspace.inbox.mkdir()
    (bank.workspace.inbox / "a.zip").write_bytes(packed(a="0" * 20_000_000))
    with pytest.raises(InputError, match="400 times"):
        bank.again()


def test_changed_headings_are_reported(bank):
    bank.load("book_2025-05-31.csv", "id,side,product,balance,Desk\nL1,asset,loan,5,a\n")
    loaded = bank.load("book_2025-06-30.csv", "id,side,product,balance,Team\nL1,asset,loan,5,a\n")
    assert "(new: Team; gone: Desk)" in loaded["message"]


def test_a_curve_may_gain_and_lose_tenors(bank):
    bank.load("par_2024.csv", "Date,1 Mo,2 Mo,1 Yr,10 Yr\n2024-12-31,4.4,4.39,4.16,4.58\n")
    later = "Date,1 Mo,1.5 Month,1 Yr,10 Yr\n2025-12-31,3.74,3.75,3.48,4.18\n"
    assert "headings" not in (bank.load("par_2025.csv", later)["message"] or "")


def test_another_book_does_not_overwrite_a_snapshot_unasked(bank):
    bank.load("book_2025-06-30.csv", BOOK.format("N1"))
    with pytest.raises(InputError, match=r"1 row of 5\.00"):
        bank.load("book_2025-06-30.csv", BOOK.format("S1"))
    assert bank.column("id", "positions") == ["N1"]
    bank.settings = with_entry(on_change="replace")
    bank.again()
    assert bank.column("id", "positions") == ["S1"]


def test_branches_under_one_named_entry_stay_apart(bank):
    bank.settings = with_entry(files="loans*", name="loans")
    for day in ("2025-05-31", "2025-06-30"):
        for branch in ("north", "south"):
            bank.load(f"loans_{branch}_{day}.csv", BOOK.format(branch))
    assert bank.rows("SELECT count(*), count(DISTINCT source) FROM positions") == [(4, 2)]


def test_a_correction_says_what_it_drops_and_a_doubtful_one_drops_nothing(bank):
    def day(*amounts):
        return "account_id,date,amount\n" + "".join(f"A,2025-06-30,{n}\n" for n in amounts)

    bank.load("a.csv", day(1, 2, -30))
    assert "1 row of 30.00 in all" in bank.load("a.csv", day(1, 2))["message"]
    assert "2 rows of 3.00 in all" in bank.load("a.csv", day(7, 8))["message"]
    assert bank.column("amount") == [1, 2, 7, 8]


def test_a_later_schedule_replaces_only_those_of_its_own_contracts(bank):
    head = "id,date,principal,interest\n"
    bank.load("a.csv", f"{head}A,2026-01-01,,5\nA,2027-01-01,100,5\nB,2026-01-01,50,1\n")
    bank.load("b.csv", f"{head}A,2026-06-01,100,7\n")
    assert bank.rows("SELECT id, principal, interest FROM schedules ORDER BY id") == [
        ("A", 100, 7),
        ("B", 50, 1),
    ]
