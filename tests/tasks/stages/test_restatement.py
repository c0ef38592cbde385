"""A corrected mapping is no business. A bond with no coupon has its figures in closed form."""

import math
import shutil
from datetime import date

import pytest

from schemas.settings import Settings
from schemas.workspace import Workspace
from tasks.store.loads import all_loads
from tasks.store.warehouse import connect
from tests.support.files import load_inbox
from tests.support.report import YEAR_END, curve, positions, published, text_of

JANUARY = date(2025, 1, 31)
OTHERS = ("S1,liability,savings,380000,EUR,1,,,", "K1,equity,capital,100000,EUR,,,,")
CASH = "C1,asset,cash,80000,EUR,0,,,"
BOND = "B1,asset,government_bond,400,EUR,0,2028-12-30,bullet,0"  # In thousands, for 4 x 365 days.
NEW_BOND = "B2,asset,government_bond,50,EUR,0,2029-01-30,bullet,0"  # As long, from January.
IN_THOUSANDS = {"sources": [{"files": "bonds*", "scale": 1000}]}
LOSS = math.exp(-0.05 * 4) - math.exp(-0.03 * 4)


@pytest.fixture(scope="module")
def misread(tmp_path_factory):
    files = {"book": positions(CASH, *OTHERS), "bonds_2024-12-31": positions(BOND)}
    return published(tmp_path_factory.mktemp("bank"), files | {"curve": curve(3)})


@pytest.fixture
def bank(misread, tmp_path):
    return shutil.copytree(misread.workspace.root, tmp_path / "bank")


def january(*bonds):
    return {"bonds_2025-01-31": positions(*bonds, as_of=JANUARY)}


def loss(results):
    row = results.read("changes").filter(measure="eve_change", item="parallel_up").to_dicts()[0]
    parts = ("earlier", "time", "business", "rates", "assumptions", "remainder")
    assert sum(row[name] for name in parts) == pytest.approx(row["current"])
    return row


def is_all_corrections(results):
    table = results.read("changes")
    others = table.select("time", "business", "rates", "remainder").to_numpy()
    return not others.any() and table["corrections"].equals(table["assumptions"])


def doubts(results):
    return "".join(
        results.read("data_quality").filter(check="corrections", severity="warning")["message"]
    )


@pytest.mark.parametrize("is_warehouse_new", [False, True])
def test_a_corrected_unit_is_all_corrections(bank, is_warehouse_new):
    if is_warehouse_new:
        (bank / "warehouse.duckdb").unlink()
    results = published(bank, {}, **IN_THOUSANDS)
    assert is_all_corrections(results)
    assert loss(results)["corrections"] == pytest.approx(399_600 * LOSS)
    assert "corrections to how the files are read added" in text_of(results, first_screen=True)


def test_a_new_bond_in_the_month_of_a_correction_is_still_business(bank):
    row = loss(published(bank, january(BOND, NEW_BOND), JANUARY, **IN_THOUSANDS))
    assert row["corrections"] == pytest.approx(399_600 * LOSS)
    assert row["business"] == pytest.approx(50_000 * LOSS)


def test_an_earlier_file_outside_the_inbox_is_read_again_and_the_warehouse_left_alone(tmp_path):
    old = tmp_path / "bonds_2024-12-31.csv"
    old.write_text(positions(BOND))
    (tmp_path / "bank").mkdir()
    load_inbox(Workspace(tmp_path / "bank"), Settings(), [old])
    published(tmp_path / "bank", {"book": positions(CASH, *OTHERS), "curve": curve(3)})
    results = published(tmp_path / "bank", january(BOND, NEW_BOND), JANUARY, **IN_THOUSANDS)
    assert loss(results)["business"] == pytest.approx(50_000 * LOSS)
    with connect(results.workspace) as connection:
        assert [load.status for load in all_loads(connection)] == ["live"] * 4


def test_without_the_earlier_file_the_run_says_that_it_cannot_tell(bank):
    (bank / "inbox" / "bonds_2024-12-31.csv").unlink()
    results = published(bank, january(BOND, NEW_BOND), JANUARY, **IN_THOUSANDS)
    assert loss(results)["corrections"] is None
    assert "bonds_2024-12-31.csv is no longer there" in doubts(results)
    assert "business and corrections, which cannot be told apart" in text_of(results, True)


def test_an_entry_that_follows_a_changed_export_is_not_taken_for_a_correction(bank):
    cents = {"sources": [{"files": "bonds*", "scale": 0.01}]}
    results = published(bank, january(BOND.replace(",400,", ",40000,")), JANUARY, **cents)
    assert loss(results)["corrections"] is None
    assert "do not fit bonds_2024-12-31.csv" in doubts(results)


def test_a_product_renamed_in_the_files_is_all_corrections(bank):
    renamed = positions(CASH, OTHERS[0].replace("savings", "overnight_borrowing"), OTHERS[1])
    results = published(bank, {"book": renamed})
    assert is_all_corrections(results)
    assert loss(results)["corrections"] < 0  # Savings were long, and gained as rates rose.


def test_a_ledger_account_that_was_counted_twice_is_all_corrections(tmp_path):
    ledger = "as_of,account,name,debit,credit\n" + "".join(
        f"{YEAR_END},{row}\n"
        for row in ("1000,Cash,99600,0", "1200,Government bonds,400,0", "3000,Capital,0,100000")
    )
    files = {"ledger": ledger, "bonds": positions(BOND), "curve": curve(3)}
    terms = {"products": {"Government bonds": {"rate_pct": 5, "product_class": "other"}}}
    twice = published(tmp_path, files, ledger={"accounts": {"1200": None}}, **terms)
    once = published(tmp_path, {}, ledger={"accounts": {"1200": "government_bond"}}, **terms)
    assert is_all_corrections(once)
    lost = once.headline("nii") - twice.headline("nii")
    assert lost < 0
    assert once.read("changes").filter(measure="nii")["corrections"][0] == pytest.approx(lost)
