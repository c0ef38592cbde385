"""One institution's quarters in a workspace."""

from datetime import date

import pytest

from almanac.book.ledger import Income
from almanac.errors import InputError
from tasks.inputs.ingest import load_files, withdraw_load
from tasks.stages.book import build_book
from tasks.stages.ingest import review_loads
from tests.support.files import Loader, warnings, write
from tests.support.filings import BANK, TEXT, bank_files, unzipped, zipped

MARCH = {code: int(amount) // 2 for code, amount in BANK.items() if code.startswith("RIAD")}
MARCH |= {"RIAD4435": 1200, "RCON3815": ""}
MORTGAGES = "SELECT DISTINCT rate_pct FROM positions WHERE product = 'residential_mortgages'"


def test_an_earlier_quarter_gives_the_latest_its_rates_until_it_is_withdrawn(make_run):
    run = make_run(date(2024, 6, 30))
    bank, inbox = Loader(run.workspace), run.workspace.inbox
    unzipped(inbox / "june", bank_files("06302024", {1: {"RIAD4435": 9}, 2: {}}))
    assert load_files(run.workspace, run.settings, institution="0002").height == 1
    zipped(inbox / "march.zip", bank_files("03312024", {2: MARCH}))
    zipped(inbox / "older.zip", bank_files("12312023", {1: {}}))
    assert bank.again()["result"].to_list() == ["unchanged", "loaded", "ignored"]
    assert sorted(bank.rows(MORTGAGES)) == [(4.0,), (5.0,)]
    assert len(bank.column("date", "index_rates")) == 4
    assert not warnings(review_loads(run).findings)  # March's gaps are no matter for June's book.

    book, _ = build_book(run)
    assert book.income == Income(6, 15_040e3, 5_250e3, 1_500e3, 7_000e3, 450e3, 800e3)
    assert book.terms("municipal_securities").encumbered_pct == pytest.approx(25)

    with pytest.raises(InputError, match="holds the filings under the RSSD id 2"):
        load_files(run.workspace, run.settings, institution="1")
    withdraw_load(run.workspace, "march.zip")
    assert bank.rows(MORTGAGES) == [(4.5,)]
    assert not bank.column("date", "index_rates")


def test_bulk_files_need_an_institution_that_is_in_them(make_run, tmp_path):
    run = make_run(date(2024, 6, 30))
    download = zipped(tmp_path / "downloads/june.zip", bank_files("06302024", {1: {}}))
    with pytest.raises(InputError, match="Choose one with --institution and its RSSD id"):
        load_files(run.workspace, run.settings, [download.parent])
    with pytest.raises(InputError, match="No call report of institution 9"):
        load_files(run.workspace, run.settings, [download], "9")
    write(download.with_name("another bank.SDF"), TEXT)
    loaded = load_files(run.workspace, run.settings, [download.parent], "1")
    assert loaded["result"].to_list() == ["ignored", "loaded"]
