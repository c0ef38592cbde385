"""Many filings at once, against runs of one bank and against what was reported."""

from datetime import date

import polars as pl
import pytest

from almanac.backtest.accounts import reported
from almanac.backtest.scores import scores
from almanac.dates import add_months
from almanac.errors import MissingDataError
from almanac.measures import Measured
from almanac.notes import Notes
from schemas.settings import Settings
from schemas.workspace import Workspace
from tasks.inputs.ingest import load_files
from tasks.stages import rate_risk
from tasks.stages.backtest import backtest_latest, has_a_past_quarter
from tasks.stages.book import build_book
from tasks.stages.earnings import price_business
from tasks.stages.panel import (
    Downloads,
    backtest_filings,
    compare_with_peers,
    has_peers,
    screen_filings,
)
from tests.support.banks import csv_output
from tests.support.files import write
from tests.support.filings import BANK, bank_files, zipped
from tests.support.report import curve, measuring, positions, published, text_of

c = pl.col
ORIGIN, END = date(2023, 12, 31), date(2024, 6, 30)
QUARTERS = {"09302023": 9, "12312023": 12, "03312024": 3, "06302024": 6}
INCOME = [code for code in BANK if code.startswith("RIAD")]


def downloads(folder, later_scale=1.0):
    """Three synthetic banks, whose income is 0.8, 1 and 1.2 times the example's."""
    for day, months in QUARTERS.items():
        scale = months / 6 * (later_scale if day.endswith("2024") else 1)
        banks = {
            number: {code: round(int(BANK[code]) * scale * size) for code in INCOME}
            for number, size in ((1, 0.8), (2, 1.0), (3, 1.2))
        }
        zipped(folder / f"FFIEC CDR Call Bulk All Schedules {day}.zip", bank_files(day, banks))
    rows = [
        f"{add_months(ORIGIN, month)},USD,{tenor},{4 + month / 12 + tenor / 240:.3f},zero"
        for month in range(-36, 7)
        for tenor in (1, 120)
    ]
    write(folder / "curves.csv", "\n".join(["date,currency,tenor_months,rate_pct,quote", *rows]))
    return Downloads.read(Workspace(folder / "none"), Settings(), [folder])


def measured(run):
    book, _ = build_book(run)
    context, _ = rate_risk.calibrate_spreads(run, book, rate_risk.load_context(run, book)[0])
    return Measured.of(book, price_business(run, book, context)[0])


def assert_same_figures(row, bank):
    figures = bank.key_figures
    assert row["nii"] == pytest.approx(figures.nii, rel=2e-4)
    assert row["market_value"] == pytest.approx(figures.market_value, abs=1e-4 * row["assets"])
    assert row["worst_eve_loss_pct"] == pytest.approx(figures.worst_eve_loss_pct, abs=0.02)


def test_the_screen_and_the_backtest_give_what_a_run_of_one_bank_gives(tmp_path, make_run):
    files, run = downloads(tmp_path / "files"), make_run(END)
    load_files(run.workspace, run.settings, [tmp_path / "files"], institution="3")
    screen = screen_filings(files, END).tables["screen"]
    assert screen["status"].to_list() == ["ok"] * 3
    assert_same_figures(screen.row(2, named=True), measured(run))

    together = backtest_filings(files, ORIGIN, 2)
    assert has_a_past_quarter(run) and has_peers(run)
    alone = backtest_latest(make_run(END, run.workspace))
    assert alone.tables["backtest"]["origin", "quarters"].row(0) == (date(2023, 9, 30), 3)
    assert "old_rates" in [finding.check for finding in alone.findings]
    names = ["interest_income", "interest_expense", "forecast_nii", "actual_nii", "last_year_nii"]
    both = backtest_filings(files, date(2023, 9, 30), 3).tables["backtest"][2]
    assert both[names].row(0) == pytest.approx(alone.tables["backtest"][names].row(0), rel=2e-4)
    assert both["actual_interest_income"][0] == pytest.approx(
        1200 * 1.5 * int(BANK["RIAD4107"]), 1e-3
    )

    peers = compare_with_peers(run)
    assert peers.tables["peers"]["figure", "percentile"].row(0) == (
        "Net interest income over assets",
        100,
    )
    cash = positions("C1,asset,cash,100,EUR,0,,,", "K1,equity,capital,100,EUR,,,,")
    for name, extra in (("one", [alone, peers]), ("all", [together, screen_filings(files, END)])):
        text = text_of(published(tmp_path / name, {"positions": cash}, extra=extra))
        assert "Forecast against actual" in text and "could not be built" not in text


def test_no_income_after_the_origin_changes_a_prediction(tmp_path):
    one, other = (
        backtest_filings(downloads(tmp_path / str(scale), scale), ORIGIN, 2).tables["backtest"]
        for scale in (1.0, 3.0)
    )
    assert other["actual_nii"].to_list() == pytest.approx((3 * one["actual_nii"]).to_list(), 1e-3)
    predicted = pl.exclude("^actual_.*$", "miss_model")
    assert one.select(predicted).equals(other.select(predicted))


def test_a_period_without_its_last_filings_is_refused(tmp_path):
    with pytest.raises(MissingDataError, match="needs the filings of 2024-12-31"):
        backtest_filings(downloads(tmp_path), ORIGIN, 4)


def test_interest_is_pieced_together_from_years_to_date():
    rows = [
        ("bank", date(1 + (m > 12), own, 28), own, 10 * own, m)
        for m, own in ((9, 9), (12, 12), (15, 3), (18, 6))
    ]
    columns = ["institution", "as_of", "months", "interest_income", "interest_expense"]
    accounts = pl.DataFrame(rows, columns, orient="row")

    def between(known, first, last):
        return reported(known, 12 + first, 12 + last).drop("institution").rows()

    assert between(accounts, 9, 18) == [(90, 12 - 9 + 18)]
    assert between(accounts, 15, 18) == [(30, 3)]
    unclosed = accounts.remove(months=12)
    assert not between(unclosed, 9, 18) and between(unclosed, 12, 18) == [(60, 18)]


def test_a_ledgers_miss_is_split_into_rates_volume_and_model(tmp_path):
    """Cash of 1,200,000 earns 3%. Rates rise a point, and it grows evenly by 300,000."""

    def files(day, cash, interest, rate_pct):
        accounts = f"1000,Cash,{cash},0\n3000,Capital,0,{cash - interest}\n"
        accounts += f"4000,Interest income,0,{interest}"
        return {
            f"positions_{day}": positions(f"C1,asset,Cash,{cash},EUR,3,,,", as_of=day),
            f"ledger_{day}": f"account,name,debit,credit\n{accounts}\n",
            f"curve_{day}": curve(rate_pct, on=day),
        }

    start, end = date(2024, 12, 31), date(2025, 3, 31)
    published(tmp_path, files(start, 1_200_000, 30_000, 3), start)
    later = files(end, 1_500_000, 12_000, 4) | {"january": curve(4, on=date(2025, 1, 31))}
    with measuring(tmp_path, later, end) as (run, _, _):
        outcome = backtest_latest(run)
    row = outcome.tables["backtest"].row(0, named=True)
    volume = (50_000 * 0.03 + 150_000 * 0.04 + 250_000 * 0.04) / 12
    parts = [row[name] for name in ("forecast_nii", "miss_rates", "miss_volume", "miss_model")]
    assert parts == pytest.approx([9000, 2000, volume, 1000 - volume])
    assert row["last_year_nii"] == 7500 and not outcome.findings


@pytest.mark.realdata
def test_real_banks_of_2022(shared, tmp_path, make_run):
    data = shared / "data"
    names = ["09302021", "12312021", "03312022", "06302022", "09302022", "12312022"]
    paths = [next((data / "call-reports" / "panel").glob(f"*{name}.zip")) for name in names]
    paths.append(data / "rates" / "us_treasury_par_1990-2024.csv")
    files = Downloads.read(Workspace(tmp_path), Settings(), paths)
    rows = files.cases(date(2021, 12, 31), 4, Notes()).table().filter("steady")
    errors = dict(scores(rows)["figure", "median_error_pct"].rows())
    assert errors["nii"] < 0.6 * min(errors["last_year_nii"], errors["last_quarter_nii"])
    assert (rows["securities_loss_pct"] - rows["actual_securities_loss_pct"]).abs().median() <= 1.5


def test_the_commands_print_their_tables(cli, tmp_path):
    downloads(tmp_path / "files")
    common = (tmp_path / "files", "--workspace", tmp_path, "--format", "csv")
    assert csv_output(cli("screen", *common))["status"].to_list() == ["ok"] * 3
    rows = csv_output(cli("backtest", *common, "--as-of", ORIGIN, "--quarters", 2))
    assert rows["actual_interest_income"][1] == 1000 * int(BANK["RIAD4107"])
