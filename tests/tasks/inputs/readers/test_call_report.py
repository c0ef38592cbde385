import re
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from almanac.errors import InputError
from almanac.settings.products import STANDARD_PRODUCTS
from schemas.call_report import CallReportItems
from schemas.settings import Settings
from tasks.inputs.readers.call_report import BUILT_IN_ITEMS, is_call_report, read_call_report
from tasks.inputs.readers.grid import Notes
from tasks.store.config import read_model

EXAMPLE = Path(__file__).parents[4] / "examples/call-report/synthetic-bank.SDF"
TEXT = EXAMPLE.read_text()


@pytest.fixture
def read(tmp_path):
    def reader(text=TEXT, notes=None, encoding="utf-8", **settings):
        path = tmp_path / "filing.txt"
        path.write_text(text, encoding=encoding)
        assert is_call_report(path)
        return read_call_report(path, Settings.model_validate(settings), notes)

    return reader


def thousands(rows, by):
    return dict(rows.group_by(by).agg(pl.sum("balance") / 1000).rows())


def test_a_domestic_filing_balances_with_named_remainders(read):
    notes = Notes("filing")
    rows = read(notes=notes)
    sides = {"asset": 600_000, "liability": 546_000, "equity": 54_000, "off_balance": 50_000}
    assert thousands(rows, "side") == sides
    expected = {
        "residential_pass_throughs": 62_000,
        "afs_fair_value_adjustment": -6_000,
        "other_loans_and_leases": 298_000,
        "remaining_assets": 17_000,
        "small_noninterest_deposits": 66_000,
        "large_interest_bearing_deposits": 112_000,
        "tier1_capital": 60_000,
    }
    assert expected.items() <= thousands(rows, "product").items()
    assert rows["id"].is_unique().all()
    assert [finding.severity for finding in notes.findings] == ["info"]
    line = rows.filter(product="tier1_capital")["line"].item()
    assert "RCOA8274" in TEXT.splitlines()[line - 1]


def test_half_a_years_income_is_scaled_to_a_year(read):
    rates = dict(read().select("product", "rate_pct").rows())
    assert rates["residential_mortgages"] == 4.5
    assert rates["other_loans_and_leases"] == 6.5
    assert rates["small_interest_bearing_deposits"] == 1.5


def test_pools_keep_the_reported_repricing_and_maturity(read):
    loans = read().filter(
        pl.col("product").is_in(["other_loans_and_leases", "residential_mortgages"])
    )
    reprices = pl.coalesce("next_reset_date", "maturity_date")
    for when, expected in [
        (reprices <= date(2024, 9, 30), 90_000),
        (reprices <= date(2025, 6, 30), 140_000),
        (reprices > date(2039, 6, 30), 45_000),
        (pl.col("maturity_date") <= date(2025, 6, 30), 70_000),
    ]:
        assert loans.filter(when)["balance"].sum() / 1000 == pytest.approx(expected)


def test_consolidated_items_come_before_domestic_ones(read):
    consolidated = re.sub(r"RCON(0081|2170|2948|3190)", r"RCFD\1", TEXT).replace("RCOA", "RCFA")
    domestic = "20240630;0;RCON2170;1;20240730;Domestic assets;RCH;8\n"
    assert_frame_equal(read(consolidated + domestic), read())


def test_narratives_confidential_items_and_utf_16_change_nothing(read):
    extra = '20240630;0;RCON3545;CONF;20240730;x;RC;5\n20240630;0;TEXT6980;Our "bank;\nis sound\n'
    assert_frame_equal(read(TEXT + extra, encoding="utf-16"), read())


def test_reported_fair_values_do_not_shape_the_securities(read):
    changed = re.sub(r"(RCON(?:1287|8497|1771|1773));\d+", r"\1;10000", TEXT)
    held = [
        rows.filter(pl.col("side") == "asset", pl.col("rate_pct") > 0).drop("fair_value")
        for rows in (read(), read(changed))
    ]
    assert held[0].drop_nulls("maturity_date")["balance"].sum() == 540_000_000
    assert_frame_equal(*held)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[: TEXT.index("20240630;0;RIAD4435")], "lacks RIAD4107"),
        (TEXT + "20240630;0;RCON5369;12", "line 84: the item is cut short"),
        (TEXT.replace("RCON2170;600000", "RCON2170;610000"), "line 8: assets are 610,000"),
        (TEXT.replace("RCON0081;9000", "RCON0081;9,000"), 'line 2, column "Value"'),
        (TEXT.replace("RCONJ474;30000", "RCONJ474;930000"), "contradict"),
        (TEXT + "20240331;0;RCON5369;0;20240430;x;RC;4a\n", "2 filings"),
    ],
    ids=["half", "torn", "unbalanced", "text", "contradictory", "two quarters"],
)
def test_a_damaged_filing_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_missing_detail_is_reported_and_still_balances(read):
    notes = Notes("filing")
    rows = read(re.sub(r".*RCON(F05[56]|3355|0071).*\n", "", TEXT), notes)
    assert thousands(rows, "side")["asset"] == 600_000
    said = " ".join(finding.message for finding in notes.findings)
    assert "no maturities are reported for other_borrowed_money" in said
    assert "products.other_borrowed_money.rate_pct" in said
    assert "remaining_assets is a remainder of 48,000" in said


def test_the_item_codes_can_be_replaced(read, tmp_path):
    own = tmp_path / "items.yaml"
    own.write_text(BUILT_IN_ITEMS.read_text().replace("nonaccrual_loans", "bad_loans"))
    assert thousands(read(book={"call_report_items": own}), "product")["bad_loans"] == 2_000


def test_every_product_has_built_in_terms():
    items = read_model(BUILT_IN_ITEMS, CallReportItems)
    products = {*items.asset, *items.liability, *items.equity, *items.off_balance}
    assert products == STANDARD_PRODUCTS.keys()
    assert all(Settings().product(name).liquidity_category for name in products)
