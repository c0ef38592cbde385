"""Night after night, no row is lost or doubled."""

import random
import shutil
from collections import Counter
from datetime import date
from itertools import pairwise

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from almanac.errors import InputError
from schemas.settings import Settings
from schemas.workspace import Workspace
from tasks.inputs.ingest import load_files, withdraw_load
from tasks.inputs.ingest.copies import counting_rows
from tasks.inputs.readers import text
from tasks.store.loads import input_hashes
from tests.support.files import Loader, with_entry, write


@pytest.fixture
def bank(tmp_path):
    return Loader(Workspace(tmp_path / "bank"))


def ledger(*rows):
    """Rows of (day in January, amount), or (id, day, amount)."""
    header = "id," * (len(rows[0]) == 3) + "date,amount,account_id\n"
    return header + "".join(
        "".join(f"{id}," for id in ids) + f"2024-01-{day:02},{amount},A\n"
        for *ids, day, amount in rows
    )


def snapshot(*ids, as_of=None, balance=5):
    dated = f",{as_of}" if as_of else ""
    rows = "".join(f"{id},asset,loan,{balance}{dated}\n" for id in ids)
    return "id,side,product,balance" + (",as_of" if as_of else "") + "\n" + rows


def counts(loaded):
    return tuple(loaded[f"rows_{fate}"] for fate in ("read", "stored", "duplicate", "quarantined"))


def test_every_row_is_stored_a_duplicate_or_quarantined(bank):
    loaded = bank.load("a.csv", ledger(("x", 1, 5), ("x", 1, 5), ("y", 1, 5), ("z", 2, "oops")))
    assert counts(loaded) == (4, 2, 1, 1)
    assert bank.rows("SELECT id, file, line FROM transactions ORDER BY line") == [
        ("x", "inbox/a.csv", 2),
        ("y", "inbox/a.csv", 4),
    ]
    assert bank.rows('SELECT line, "column", value FROM quarantine') == [(5, "amount", "oops")]


def test_loading_twice_or_under_another_name_changes_nothing(bank):
    bank.load("a.csv", ledger((1, 5), (1, 5)))
    before = bank.rows("FROM loads"), bank.rows("FROM transactions"), input_hashes(bank.workspace)
    assert bank.load("copy.csv", ledger((1, 5), (1, 5)))["result"] == "unchanged"
    assert (
        bank.rows("FROM loads"),
        bank.rows("FROM transactions"),
        input_hashes(bank.workspace),
    ) == before


def test_a_changed_source_entry_reloads_the_file(bank):
    bank.load("a.csv", ledger((1, 5)))
    bank.settings = with_entry(files="a.csv", scale=1000)
    assert bank.again()["result"].to_list() == ["loaded"]
    assert bank.column("amount") == [5000]


def test_overlapping_extracts_keep_twins_and_a_withdrawal_brings_copies_back(bank):
    bank.load("a.csv", ledger((1, 1), (2, 7), (2, 7)))
    assert counts(bank.load("b.csv", ledger((2, 7), (2, 7), (2, 7), (3, 9)))) == (4, 2, 2, 0)
    assert bank.column("amount") == [1, 7, 7, 7, 9]
    withdraw_load(bank.workspace, "a.csv", "sent in error")
    assert bank.column("amount") == [7, 7, 7, 9]
    assert bank.rows("SELECT status, reason FROM loads WHERE load_id = 1") == [
        ("withdrawn", "sent in error")
    ]
    assert bank.again()["result"].to_list() == ["ignored", "unchanged"]
    load_files(bank.workspace, Settings(), [bank.workspace.inbox / "a.csv"])
    assert bank.column("amount") == [1, 7, 7, 7, 9]
    with pytest.raises(InputError, match="already withdrawn"):
        withdraw_load(bank.workspace, 1)


def test_a_later_extract_corrects_a_row_by_its_id(bank):
    bank.load("a.csv", ledger(("x", 1, 5), ("y", 1, 6)))
    assert counts(bank.load("b.csv", ledger(("y", 1, 60), ("z", 1, 5)))) == (2, 2, 0, 0)
    assert bank.column("amount") == [5, 5, 60]
    withdraw_load(bank.workspace, 2)
    assert bank.column("amount") == [5, 6]


def test_a_row_that_changes_its_date_or_its_id_draws_a_warning(bank):
    bank.load("a.csv", ledger(("x", 1, 5), ("y", 2, 6)))
    assert "another date" in bank.load("b.csv", ledger(("x", 1, 5), ("y", 3, 6)))["message"]
    assert "but for the id" in bank.load("c.csv", ledger(("z", 1, 5)))["message"]


@pytest.mark.parametrize(
    ("second", "amounts", "status"),
    [
        ([(2, 2), (3, 30), (4, 4)], [2, 4, 30], "replaced"),
        ([(2, 2), (3, 3)], [2, 3], "replaced"),
        ([(2, 2), (3, 3), (4, 4), (5, 5)], [2, 3, 4, 5], "replaced"),
        ([(5, 5)], [2, 3, 4, 5], "live"),
        ([(3, 3), (4, 4), (5, 5)], [2, 3, 4, 5], "live"),
        ([(1, 1), (5, 5)], [1, 2, 3, 4, 5], "live"),
    ],
    ids=["corrected", "row deleted", "cumulative", "next night", "rolling", "back-dated"],
)
def test_new_content_under_an_old_name(bank, second, amounts, status):
    bank.load("a.csv", ledger((2, 2), (3, 3), (4, 4)))
    bank.load("a.csv", ledger(*second))
    assert bank.column("amount") == amounts
    assert bank.rows("SELECT status FROM loads WHERE load_id = 1") == [(status,)]


@pytest.mark.parametrize(("on_change", "day", "amounts"), [("replace", 2, [2]), ("add", 1, [1, 2])])
def test_an_entry_can_say_what_new_content_means(bank, on_change, day, amounts):
    bank.settings = with_entry(on_change=on_change)
    bank.load("a.csv", ledger((1, 1)))
    bank.load("a.csv", ledger((day, 2)))
    assert bank.column("amount") == amounts


def test_a_correction_empties_the_quarantine_and_can_be_undone(bank):
    first = ledger((1, 1), (2, "oops"))
    bank.load("a.csv", first)
    bank.load("a.csv", ledger((1, 1), (2, 2)))
    assert (bank.column("amount"), bank.rows("FROM quarantine")) == ([1, 2], [])
    bank.load("a.csv", first)
    assert (bank.column("amount"), bank.column("line", "quarantine")) == ([1], [3])


def test_a_correction_in_another_folder_replaces_for_good(bank):
    bank.load("a/jan.csv", ledger((1, 1), (2, 2), (3, 3)))
    bank.load("b/jan.csv", ledger((1, 1), (2, 20), (3, 3)))
    bank.again()
    assert bank.column("amount") == [1, 3, 20]


def test_an_emptied_file_does_not_erase_its_earlier_version(bank):
    bank.load("a.csv", ledger((1, 1)))
    assert "no rows" in bank.load("a.csv", "date,amount,account_id\n")["message"]
    with pytest.raises(InputError, match="is empty"):
        bank.load("a.csv", "")
    assert bank.column("amount") == [1]


def test_a_refused_file_stores_nothing_and_holds_back_no_other(bank, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 200)
    write(bank.workspace.inbox / "a.csv", ledger(*[(1, n) for n in range(30)]) + "2024-01")
    with pytest.raises(InputError, match="half-written"):
        bank.load("b.csv", ledger((2, 99)))
    assert (bank.column("amount"), bank.column("file", "loads")) == ([99], ["inbox/b.csv"])


def test_other_files_are_skipped_in_a_folder_but_refused_by_name(bank):
    assert bank.load("staff.csv", "name,desk\nA,4\n")["result"] == "skipped"
    assert bank.load("a.csv.part", ledger((1, 1)))["result"] == "skipped"
    with pytest.raises(InputError, match="paste this"):
        load_files(bank.workspace, Settings(), [bank.workspace.inbox / "staff.csv"])


def test_a_workspace_does_not_load_its_own_results_and_can_be_moved(bank, tmp_path):
    write(bank.workspace.results / "contracts.csv", snapshot("a"))
    bank.load("a.csv", ledger((1, 1)))
    moved = Workspace(shutil.move(bank.workspace.root, tmp_path / "moved"))
    assert load_files(moved, Settings(), [moved.root])["result"].to_list() == ["unchanged"]


def test_a_snapshot_replaces_only_the_last_of_its_own_source(bank):
    bank.load("deposits.csv", snapshot("d"))
    bank.load("loans_202401.csv", snapshot("a", "b"))
    bank.load("loans_202402.csv", snapshot("b", "c"))
    assert bank.column("id", "positions") == ["b", "c", "d"]
    withdraw_load(bank.workspace, "loans_202402.csv")
    assert bank.column("id", "positions") == ["a", "b", "d"]


def test_dated_snapshots_are_kept_even_under_one_name(bank):
    bank.load("book.csv", snapshot("a", "b", as_of="2024-01-31"))
    bank.load("book.csv", snapshot("b", "c", as_of="2024-02-29"))
    bank.load("book.csv", snapshot("c", as_of="2024-02-29"))
    assert bank.rows("SELECT month(as_of), id FROM positions ORDER BY ALL") == [
        (1, "a"),
        (1, "b"),
        (2, "c"),
    ]


def test_a_renamed_snapshot_does_not_double_the_book(bank):
    bank.load("book.csv", snapshot("a", "b", "c"))
    assert (
        "3 rows of 15.00" in bank.load("book final.csv", snapshot("a", "b", balance=4))["message"]
    )
    assert bank.column("balance", "positions") == [4, 4]


def test_two_branches_with_one_file_name_both_count(bank):
    bank.load("north/book.csv", snapshot("a", as_of="2024-01-31"))
    bank.load("south/book.csv", snapshot("b", as_of="2024-01-31"))
    assert bank.column("id", "positions") == ["a", "b"]


def test_a_later_tape_updates_a_loan_in_any_order(bank):
    tape = "id,date,amount,term_months,balance\nL1,2023-01-01,100,24,{}\n"
    bank.load("tape_2024-02-29.csv", tape.format(40))
    bank.load("tape_2024-01-31.csv", tape.format(50))
    assert bank.rows("SELECT balance, as_of FROM loans") == [(40, date(2024, 2, 29))]


def test_a_revised_quote_replaces_the_first(bank):
    bank.load("a.csv", "date,1Y,2Y\n2024-01-31,4.0,4.5\n")
    assert counts(bank.load("b.csv", "date,1Y,2Y\n2024-01-31,4.0,4.6\n")) == (2, 1, 1, 0)
    assert bank.column("rate_pct", "curves") == [4.0, 4.6]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    truth=st.lists(st.tuples(st.integers(1, 4), st.integers(1, 2)), min_size=1, max_size=12),
    extracts=st.lists(
        st.tuples(st.integers(1, 4), st.integers(0, 3), st.booleans()), min_size=1, max_size=5
    ),
)
def test_any_extracts_of_a_ledger_give_each_row_they_cover_once(truth, extracts):
    rows, covered = [], set()
    for load_id, (first, days, has_ids) in enumerate(extracts):
        for id, (day, amount) in enumerate(truth):
            if first <= day <= first + days:
                covered.add(id)
                rows.append((str(id) if has_ids else None, day, amount, load_id, id))
    stored = pl.DataFrame(
        rows, {"id": str, "date": int, "amount": int, "load_id": int, "line": int}, orient="row"
    ).with_columns(
        **dict.fromkeys(["account_id", "currency", "category", "product", "branch"], pl.lit("")),
        balance=pl.lit(None, pl.Int64),
        time=pl.lit(None, pl.String),
    )
    counting = stored[counting_rows("transactions", stored.with_row_index("row"))]
    assert Counter(counting.select("date", "amount").rows()) == Counter(truth[id] for id in covered)


@pytest.mark.realdata
@pytest.mark.parametrize("share_with_ids", [0, 0.5, 1])
def test_overlapping_pieces_of_the_czech_ledger_give_the_whole(shared, bank, share_with_ids):
    whole = pl.read_csv(shared / "data/czech-bank/trans.asc", separator=";", infer_schema=False)
    months = whole["date"].str.head(4).unique().sort().to_list()
    chance, windows = random.Random(1), list(pairwise(months))
    chance.shuffle(windows)
    for number, window in enumerate(windows):
        piece = whole.filter(pl.col("date").str.head(4).is_in(window))
        piece = piece if chance.random() < share_with_ids else piece.drop("trans_id")
        write(bank.workspace.inbox / f"piece{number}.asc", piece.write_csv(separator=";"))
    bank.again()
    tenths = (pl.col("amount").cast(pl.Float64) * 10).round().cast(pl.Int64)
    signed = pl.when(pl.col("type") == "PRIJEM").then(tenths).otherwise(-tenths)
    expected = whole.group_by("account_id").agg(signed.sum(), pl.len()).rows()
    balances = bank.rows(
        "SELECT account_id, sum(amount) * 10, count(*) FROM transactions GROUP BY 1"
    )
    assert sorted(balances) == sorted(expected)


def test_a_correction_may_move_the_first_row_past_the_last(bank):
    bank.load("a.csv", ledger(("x", 1, 1), ("y", 2, 2), ("z", 3, 4)))
    loaded = bank.load("a.csv", ledger(("x", 4, 1), ("y", 2, 2), ("z", 3, 4)))
    assert bank.column("amount") == [1, 2, 4]
    assert loaded["message"] is None


def test_an_id_that_comes_again_with_another_amount_is_reported(bank):
    bank.load("a.csv", ledger(("1", 1, 100)))
    assert "count in its place" in bank.load("b.csv", ledger(("1", 1, 7)))["message"]


def test_a_loan_that_comes_again_with_another_date_is_reported(bank):
    tape = "id,date,amount,term_months\nL1,2024-01-0{},500,12\n"
    bank.load("a.csv", tape.format(1))
    assert "another date" in bank.load("b.csv", tape.format(2))["message"]
