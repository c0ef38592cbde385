"""Every institution and quarter of the supervisors' downloads, read at once."""

from datetime import date

import polars as pl
import pytest

from almanac.errors import InputError
from schemas.settings import Settings
from tasks.inputs.readers.filings import read_filings
from tests.support.filings import bank_files, credit_union_files, unzipped, zipped

c = pl.col
JUNE = date(2024, 6, 30)
MARCH_INCOME = {"RIAD4107": 7400, "RIAD4435": 1200, "RIAD4508": 100, "RIAD0093": 680}
RI = "FFIEC CDR Call Schedule RI 06302024.txt"


@pytest.fixture(scope="module")
def banks(tmp_path_factory):
    """Bank 1 files twice and 2 once. 3 has merged, and 4 and 5 are unreadable."""
    folder = tmp_path_factory.mktemp("bulk")
    march = {1: MARCH_INCOME, 3: MARCH_INCOME}
    june = {1: {}, 2: {}, 3: {"RIAD4107": 40_000}, 4: {"RCON0081": "9k"}, 5: {"RCON2948": 1}}
    zipped(folder / "march.zip", bank_files("03312024", march))
    unzipped(folder / "june", bank_files("06302024", june))
    return read_filings([folder], Settings())


def test_a_quarters_rate_is_the_difference_of_one_banks_filings(banks):
    mortgages = banks.pools.filter(product="residential_mortgages", as_of=JUNE)
    assert dict(mortgages["institution", "rate_pct"].rows()) == {"1": 5.0, "2": 4.5, "3": 4.5}
    june = banks.summary.filter(as_of=JUNE)
    assert june["quarter_interest_income"][:3].to_list() == [7_640_000, None, None]
    assert "merger" in " ".join(banks.findings.filter(institution="3")["message"])


def test_only_a_quarters_cost_of_deposits_without_a_maturity_is_an_index(banks):
    costs = banks.deposit_costs()
    assert set(costs["index"]) == {f"{n}_interest_bearing_deposits" for n in ("small", "large")}
    small = costs.filter(c.index.str.starts_with("small"))
    assert small["institution", "rate_pct"].rows() == [
        (number, pytest.approx(400 * paid / 280_000, abs=1e-4))
        for number, paid in [("1", 780), ("1", 1320), ("3", 780)]
    ]


def test_a_bad_filing_says_why_and_spoils_no_other(banks):
    status = dict(banks.summary.filter(as_of=JUNE)["institution", "status"].rows())
    assert 'RC 06302024.txt, line 6, column "RCON0081": "9k" is not an amount' in status["4"]
    assert "assets are 600,000 thousand, but liabilities and equity are 54,001" in status["5"]
    held = banks.positions(c.as_of == JUNE).filter(side="asset")
    assets = held.group_by("institution").agg(pl.sum("balance")).rows()
    assert dict(assets) == dict.fromkeys("123", 600_000_000)


@pytest.mark.parametrize(
    ("change", "message"),
    [(lambda text: text[:-20], "line 3: the file is cut short"), (lambda _: "", '"IDRSSD"')],
)
def test_a_damaged_schedule_is_refused(tmp_path, change, message):
    files = bank_files("06302024", {1: {}})
    with pytest.raises(InputError, match=message):
        read_filings([zipped(tmp_path / "a.zip", files | {RI: change(files[RI])})], Settings())


def test_a_credit_unions_stated_rates_are_scaled_to_its_income(tmp_path):
    accounts = {"010": 1000, "014": 1000, "AS0009": 200, "730B": 200, "025B": 800, "LI0069": 900}
    accounts |= {"370": 600, "396": 200, "018": 900, "657": 600, "908C": 300, "908A": 300}
    accounts |= {"997": 100, "110": 54, "120": 8, "115": 62, "380": 9, "350": 9, "671": 30}
    accounts |= dict.fromkeys(["AS0013", "NV0083", "703A", "RL0002", "906C"], 0)
    accounts = {code: 1000 * amount for code, amount in accounts.items()}
    files = credit_union_files(7, accounts | {"524": 600, "521": 1200})
    filings = read_filings([unzipped(tmp_path, files)], Settings())
    rates = dict(filings.pools["product", "rate_pct"].rows())
    # As stated the loans would earn 36 + 24 = 60, and they earned 54.
    assert (rates["member_vehicle_loans"], rates["member_credit_cards"]) == (5.4, 10.8)
    assert 6 * rates["member_regular_shares"] + 3 * rates["member_certificates"] == 9
    assert filings.summary["name", "capital", "operating_cost"].row(0) == (
        "SYNTHETIC, THE",
        1e5,
        3e4,
    )
    assert "taken as 0" in " ".join(filings.findings["message"])


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("folder", "count"), [("call-reports/whole-quarter", 4641), ("credit-unions", 548)]
)
def test_real_filings_tie_to_their_assets_and_their_interest(shared, folder, count):
    filings = read_filings([shared / "data" / folder], Settings())
    interest = c.balance * c.rate_pct / 100
    books = filings.positions().group_by("institution")
    books = books.agg(
        held=c.balance.filter(side="asset").sum(),
        funded=c.balance.filter(c.side.is_in(["liability", "equity"])).sum(),
        earned=interest.filter(side="asset").sum(),
        paid=interest.filter(side="liability").sum(),
    ).join(filings.summary, on="institution")
    assert books.filter(c.held == c.assets, c.funded == c.assets).height == count
    for pooled, reported in [(c.earned, c.interest_income), (c.paid, c.interest_expense)]:
        assert books.select((pooled / reported - 1).abs().median()).item() < 0.03
    doubts = filings.findings.filter(c.message.str.contains("taken as 0|parts add up"))
    assert doubts["institution"].n_unique() <= 0.002 * count
