from datetime import date

import polars as pl
import pytest

from almanac.errors import MissingDataError
from almanac.sample import sample_transactions
from tasks.inputs.ingest import load_files
from tasks.stages.book import build_book
from tasks.stages.deposits import estimate_deposits
from tasks.stages.rate_risk import load_context
from tests.support.liquidity import measure_files, measure_positions


def estimate(run, paths=()):
    load_files(run.workspace, run.settings, paths)
    book, _ = build_book(run)
    return book, *estimate_deposits(run, book)


def draining_accounts(run):
    """Forty accounts that lose 40% a year for three years, and five more every month."""
    months = pl.date_range(date(2022, 1, 1), date(2024, 12, 1), "1mo", eager=True).dt.month_end()
    rows = [
        (f"A{account}", months[month], round(1e4 * 0.6 ** (age / 12) * change, 2))
        for account, opened in enumerate([0] * 40 + list(range(36)) * 5)
        for age, month in enumerate(range(opened, 36))
        for change in [1 - 0.6 ** (-1 / 12) if age else 1]
    ]
    frame = pl.DataFrame(rows, ["account_id", "date", "amount"], orient="row")
    frame.sort("date").write_csv(run.workspace.inbox / "transactions.csv")


def test_measured_runoff_reaches_the_behavioural_gap_but_not_the_contractual_one(make_run):
    run = make_run(date(2024, 12, 31))
    draining_accounts(run)
    _, estimates, outcome = estimate(run)
    row = outcome.tables["deposit_behaviour"].row(0, named=True)
    assert (row["source"], outcome.findings) == ("measured", ())
    assert (row["runoff_pct"], row["stable_share_pct"]) == pytest.approx((40, 100), rel=1e-4)
    ladder = measure_files(run, deposits=estimates).ladder.filter(product="demand_deposit")
    life_years = (pl.col("day") * pl.col("principal")).sum() / pl.col("principal").sum() / 365
    assert ladder.filter(scenario="base").select(life_years).item() == pytest.approx(1.96, abs=0.05)
    assert ladder.filter(scenario="contractual").select(life_years).item() < 0.01


def test_an_earlier_date_sees_too_little_history_and_says_so(make_run):
    run = make_run(date(2023, 6, 30))
    draining_accounts(run)
    book, estimates, outcome = estimate(run)
    row = outcome.tables["deposit_behaviour"].row(0, named=True)
    assert (row["source"], row["months"], row["runoff_pct"]) == ("default", 18, None)
    assert "18 of the 24 month ends" in outcome.findings[0].message
    _, context = load_context(run, book, estimates)
    assert context.tables["behaviour"]["source"].to_list() == ["default"]
    assert any(a.setting.startswith("products.demand_deposit") for a in context.assumptions)


def test_behaviour_given_in_the_settings_needs_no_history(make_run):
    products = {"savings": {"stable_share_pct": 80, "average_life_years": 2}}
    run, measured = measure_positions(make_run, products=products)
    _, outcome = estimate_deposits(run, measured.book)
    assert outcome.tables["deposit_behaviour"]["source"].to_list() == ["setting"]
    assert outcome.findings == ()


def test_planted_runoff_of_the_growing_sample_bank(make_run):
    run = make_run(date(2025, 12, 31))
    transactions = sample_transactions(300_000, runoff_pct=25, growth_pct=15).drop("product")
    transactions.write_parquet(run.workspace.inbox / "transactions.parquet")
    *_, outcome = estimate(run)
    assert outcome.tables["deposit_retention"]["all_accounts_pct"][-1] > 105
    assert outcome.tables["deposit_behaviour"]["runoff_pct"][0] == pytest.approx(25, rel=0.1)


def test_a_bank_with_no_such_deposits_is_told_what_to_load(make_run):
    run, measured = measure_positions(
        make_run, "1,asset,cash,9,EUR,0,,,,\n2,equity,capital,9,EUR,,,,,"
    )
    with pytest.raises(MissingDataError, match="Load transactions"):
        estimate_deposits(run, measured.book)


@pytest.mark.realdata
def test_sixty_czech_accounts_show_no_runoff_so_the_cap_sets_their_life(make_run, shared):
    run = make_run(date(1998, 12, 31))
    book, estimates, outcome = estimate(run, [shared / "data" / "czech-bank-60-accounts"])
    row = outcome.tables["deposit_behaviour"].row(0, named=True)
    assert (row["source"], row["accounts"], row["months"]) == ("measured", 60, 72)
    assert 50 < row["stable_share_pct"] < 80
    assert "No run-off was seen" in outcome.findings[0].message
    applied = (
        load_context(run, book, estimates)[1].tables["behaviour"].filter(product="demand_deposit")
    )
    assert applied.select("average_life_years", "life_capped").row(0) == (4.5, True)
