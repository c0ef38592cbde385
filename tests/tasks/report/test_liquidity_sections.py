import pytest

from almanac import formatting as fmt
from tasks.report.sections import liquidity_ratios, stress

pytestmark = pytest.mark.xdist_group("published")


def blocks(section):
    return {block.title: block for block in section}


def test_sample_shows_its_headlines_and_what_was_measured_and_capped(sample_results):
    found = blocks(liquidity_ratios.build(sample_results))
    assert fmt.percent(sample_results.headline("lcr_pct"), 0) in found["LCR and NSFR"].sentence
    assert (
        f"{sample_results.headline('survival_days'):.0f} days" in found["Survival horizon"].sentence
    )
    deposits = found["Deposit behaviour"].table
    assert set(deposits["source"]) == {"measured"}
    assert all("life" in capped for capped in deposits["capped"])
    breaking = blocks(stress.build(sample_results))["What would break the bank"]
    assert fmt.percent(sample_results.headline("breaking_run_pct")) in breaking.sentence


@pytest.mark.realdata
def test_czech_bank_says_what_is_assumed(czech_results):
    found = blocks(liquidity_ratios.build(czech_results))
    assert "no category" in found["LCR and NSFR"].sentence
    assert "assumed cash" in found["LCR and NSFR"].sentence
    assert "a default for CZK" in found["Deposit behaviour"].sentence
