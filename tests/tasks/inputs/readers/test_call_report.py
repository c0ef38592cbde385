import re
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from almanac.errors import InputError
from almanac.settings.products import STANDARD_PRODUCTS
from schemas.call_report import CallReportItems
from schemas.settings import Settings
from tasks.inputs.readers.call_report import is_call_report, open_call_report
from tasks.inputs.readers.filings.forms import BUILT_IN_ITEMS
from tasks.inputs.readers.grid import Notes
from tasks.store.config import read_model
from tests.support.files import warnings
from tests.support.filings import TEXT, sdf


@pytest.fixture
def read(tmp_path):
    def reader(text=TEXT, notes=None, encoding="utf-8", **settings):
        path = tmp_path / "filing.txt"
        path.write_text(text, encoding=encoding)
        assert is_call_report(path)
        notes = notes or Notes("filing")
        opened = open_call_report(path, None, Settings.model_validate(settings), notes)
        (batch,) = opened.batches()
        assert batch.rejected.is_empty()
        return batch.rows.cast({"balance": pl.Float64, "fair_value": pl.Float64})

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
    assert len(warnings(notes.findings).splitlines()) == 1
    assert "averages of 6 months" in warnings(notes.findings)
    line = rows.filter(product="tier1_capital")["line"].item()
    assert "RCOA8274" in TEXT.splitlines()[line - 1]


def test_half_a_years_income_is_scaled_to_a_year(read):
    rates = dict(read().select("product", "rate_pct").rows())
    assert rates["residential_mortgages"] == 4.5
    assert rates["other_loans_and_leases"] == pytest.approx(2 * 9750 / 2980, abs=1e-4)
    assert rates["other_borrowed_money"] == 4.6  # Form 051 has it under another code.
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
        rows.filter(pl.col("side") == "asset", pl.col("rate_pct") > 0)
        .group_by("product", "rate_pct", "maturity_date", "next_reset_date", maintain_order=True)
        .agg(pl.sum("balance"))
        for rows in (read(), read(changed))
    ]
    assert held[0].drop_nulls("maturity_date")["balance"].sum() == 540_000_000
    assert_frame_equal(*held)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[: TEXT.index("20240630;0;RIAD4435")], "lacks RIAD4107"),
        (TEXT + "20240630;0;RCON5369;12", "line 107: the item is cut short"),
        (TEXT.replace("RCON2170;600000", "RCON2170;610000"), "line 8: assets are 610,000"),
        (TEXT.replace("RCON0081;9000", "RCON0081;9,000"), 'line 2, column "Value"'),
        (TEXT.replace("RCONJ474;30000", "RCONJ474;930000"), "contradict"),
        (TEXT + "20240331;0;RCON5369;0;20240430;x;RC;4a\n", "2 filings"),
        (re.sub(".*;RCK;.*\n", "", TEXT), "lacks RCON3360"),
    ],
    ids=["half", "torn", "unbalanced", "text", "contradictory", "two quarters", "schedule"],
)
def test_a_damaged_filing_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_missing_detail_is_reported_and_still_balances(read):
    notes = Notes("filing")
    rows = read(re.sub(r".*RCON(F05[56]|0071).*\n", "", TEXT), notes)
    assert thousands(rows, "side")["asset"] == 600_000
    said = " ".join(finding.message for finding in notes.findings)
    assert "no maturities are reported for other_borrowed_money" in said
    assert re.search("lacks RCFD0071, .*RCFDF055, RCFDF056, .*taken as 0", said)
    assert "remaining_assets is a remainder of 48,000" in said


def test_the_item_codes_can_be_replaced(read, tmp_path):
    own = tmp_path / "items.yaml"
    own.write_text(BUILT_IN_ITEMS["ffiec"].read_text().replace("nonaccrual_loans", "bad_loans"))
    assert thousands(read(book={"call_report_items": own}), "product")["bad_loans"] == 2_000


def test_an_item_file_with_only_the_first_releases_keys_still_reads(read, tmp_path):
    own = tmp_path / "items.yaml"
    own.write_text("""
        source: own
        applies_from: 2018-06-30
        required: [RCFD2170]
        assets: RCFD2170
        liabilities_and_equity: RCFD2948 + RCFD3210
        terms: {}
        asset: {loans: {balance: RCFD2170, rate: [RIAD4107, RCFD2170]}}
        liability: {deposits: {balance: RCFD2948}}
        equity: {capital: {balance: asset - liability}}
    """)
    rows = read(book={"call_report_items": own})
    assert thousands(rows, "product") == {"loans": 600_000, "deposits": 546_000, "capital": 54_000}


def test_securities_have_their_own_cost_value_and_marks(read):
    """Asset-backed: 100 held, worth 90, and 200 for sale, worth 170. Ginnie Mae's: 2,000."""
    moved = {"C026": 100, "C988": 90, "C989": 200, "C027": 170, "G302": 2000, "G303": 1900}
    moved |= {"8496": 19_900, "8497": 18_310, "HT56": 59_800, "HT57": 55_430}
    notes = Notes("filing")
    rows = read(sdf(**{f"RCON{code}": value for code, value in moved.items()}), notes)
    assert "add up" not in warnings(notes.findings)
    held = rows.group_by("product").agg(pl.sum("balance", "fair_value") / 1000).rows()
    assert {("other_debt_securities", 300, 260), ("ginnie_mae_pass_throughs", 2000, 1900)} < {*held}
    assert Settings().product("ginnie_mae_pass_throughs").liquidity_category == "level_1"
    assert thousands(rows, "accounting")["htm"] == 20_000
    assert thousands(rows, "pledged")[True] == 122_000 * 29_000 / 116_000


def test_lines_to_financial_firms_have_two_codes_from_december_2024(read):
    rows = read(sdf("20241231", RCONJ458=None, RCONPV10=300, RCONPV11=400))
    assert thousands(rows, "product")["unused_lines_to_financials"] == 700
    read(sdf("20241231", RCONJ458=None), notes := Notes("filing"))
    assert "lacks RCFDJ458, taken as 0" in warnings(notes.findings)


@pytest.mark.parametrize(
    ("items", "uninsured_share", "is_guess"),
    [({"RCON5597": 51_000}, 0.1, False), ({"RCONF051": None}, 30 / 120, True)],
)
def test_uninsured_deposits_count_as_wholesale(read, items, uninsured_share, is_guess):
    rows = read(sdf(**items), notes := Notes("filing"))
    assert thousands(rows, "product")["large_noninterest_deposits"] == 110_000 * uninsured_share
    assert ("schedule RC-O" in warnings(notes.findings)) == is_guess


def test_income_after_a_takeover_covers_only_the_days_since(read):
    rates = dict(read(sdf(RIAD9106=20240401)).select("product", "rate_pct").rows())
    assert rates["residential_mortgages"] == pytest.approx(2700 / 1200 * 365 / 90, rel=1e-3)


def test_every_product_has_built_in_terms():
    forms = [read_model(path, CallReportItems) for path in BUILT_IN_ITEMS.values()]
    products = {product for items in forms for _, product, _ in items.pools}
    assert products == STANDARD_PRODUCTS.keys()
    assert all(Settings().product(name).liquidity_category for name in products)
