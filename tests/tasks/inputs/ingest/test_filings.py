"""One institution's quarters in a workspace."""

from datetime import date

import pytest

from almanac.book.ledger import Income
from almanac.earnings.costs import costs_of
from almanac.errors import InputError
from tasks.inputs.ingest import load_files, withdraw_load
from tasks.stages.book import build_book
from tasks.stages.earnings import price_business
from tasks.stages.ingest import review_loads
from tasks.stages.rate_risk import load_context
from tests.support.files import Loader, warnings, write
from tests.support.filings import BANK, TEXT, bank_files, credit_union_files, sdf, unzipped, zipped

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
    assert book.income == Income(6, 15_040e3, 5_250e3, 1_500e3, 7_000e3, 450e3, 800e3, 1_216e3)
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


@pytest.mark.parametrize(
    ("items", "payout_pct"),
    [
        ({}, 40),  # Net income is 15,040 - 5,250 + 1,500 - 7,000 - 450 - 800 = 3,040.
        ({"RIAD4470": 304}, 50),
        ({"RIAD4460": 0}, 0),
        ({"RIAD4460": 9000}, 100),
        ({"RIAD4093": 20_000}, 100),
    ],
)
def test_the_payout_is_the_filed_share_of_net_income(make_run, items, payout_pct):
    run = make_run(date(2024, 6, 30))
    Loader(run.workspace).load("bank.SDF", sdf(**items))
    book, _ = build_book(run)
    assert costs_of(book, run.settings.optimisation, run.settings.earnings).payout_pct == payout_pct


@pytest.mark.parametrize(
    ("day", "short_pct", "expected"),
    [
        ("2025-12-31", 4.5, (4.5, 2.5)),
        ("2025-12-31", 0.3, (0.3, 3.9)),
        ("2025-12-31", 9, (7.5, 1.5)),  # More would leave the certificates under half the blend.
        ("2025-06-30", 4.5, (3, 3)),
        ("2026-01-02", 4.5, (3, 3)),
    ],
)
def test_a_credit_unions_cash_earns_the_short_rate_of_its_day(make_run, day, short_pct, expected):
    """Cash of 100 and certificates of 300 earned 12 together."""
    accounts = dict.fromkeys(["010", "014", "AS0009"], 400) | {"730B": 100, "997": 40}
    accounts |= {"AS0007": 300, "NV0111": 300, "120": 12, "115": 12}
    accounts |= dict.fromkeys(["018", "657", "LI0069"], 360)
    accounts |= dict.fromkeys(["025B", "350", "AS0013", "NV0083", "703A", "RL0002", "906C"], 0)
    run = make_run(date(2025, 12, 31))
    bank = Loader(run.workspace)
    files = credit_union_files(7, {code: 1000 * amount for code, amount in accounts.items()})
    zipped(run.workspace.inbox / "unions.zip", files)
    load_files(run.workspace, run.settings, institution="7")

    def rates():
        held = dict(bank.rows("SELECT product, rate_pct::DOUBLE FROM positions"))
        return held["cash_at_other_institutions"], held["certificates_at_other_institutions"]

    bank.load("par.csv", f"Date,1 Mo,1 Yr,10 Yr\n{day},{short_pct},4.1,4.2\n")
    assert rates() == pytest.approx(expected)
    if day == "2025-12-31":
        book, _ = build_book(run)
        context, _ = load_context(run, book)
        (cash,) = (
            pricing
            for key, pricing in price_business(run, book, context)[0].deposit_pricing.items()
            if key.startswith("cash_at_other_institutions")
        )
        assert (cash.beta_pct, cash.opening_pct, cash.pending_pct) == (100, 0, 0)
    withdraw_load(run.workspace, "par.csv")
    assert rates() == (3, 3)
