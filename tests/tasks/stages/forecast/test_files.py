from datetime import date

import numpy as np
import polars as pl
import pytest

from almanac.errors import InputError, MissingDataError
from tasks.stages.forecast import forecast_file, nowcast_prices
from tests.support.forecasting import CHEAP, daily_prices, months, seasonal, write_series


@pytest.fixture
def run(make_run):
    return make_run(date(2030, 1, 1), forecast=CHEAP)


@pytest.fixture
def file(tmp_path):
    def write(*lines):
        path = tmp_path / "series.csv"
        path.write_text("\n".join(lines) + "\n")
        return path

    return write


def rows(count=12):
    return [f"{day},{number}" for number, day in enumerate(months(count), 1)]


def test_scores_and_forecasts_carry_the_columns_name(run, tmp_path):
    values = seasonal().round(2)
    tables = forecast_file(
        run.settings, write_series(tmp_path / "a.csv", values), ["VALUE"], 2
    ).tables
    assert tables["forecast_scores"].select("series", "model", "chosen").rows() == [
        ("value", "naive", False),
        ("value", "seasonal_naive", True),
    ]
    assert tables["forecasts"].select("date", "forecast").rows() == [
        (date(2020, 1, 1), values[48]),
        (date(2020, 2, 1), values[49]),
    ]


@pytest.mark.parametrize(
    ("heading", "periods", "following"),
    [
        ("year", [str(year) for year in range(2001, 2009)], date(2009, 12, 31)),
        ("quarter", [f"{y}-Q{q}" for y in (2022, 2023) for q in (1, 2, 3, 4)], date(2024, 3, 31)),
        ("period", [f"2023M{month:02}" for month in range(1, 9)], date(2023, 9, 30)),
    ],
)
def test_periods_may_be_years_quarters_or_months(run, file, heading, periods, following):
    path = file(f"{heading},x", *(f"{period},{n}" for n, period in enumerate(periods)))
    assert forecast_file(run.settings, path).tables["forecasts"]["date"][0] == following


def test_nothing_after_the_as_of_date_is_seen(run, file):
    outcome = forecast_file(run.settings, file("date,x", *rows()), until=date(2015, 8, 15))
    assert outcome.tables["forecasts"].select("origin", "forecast").row(0) == (date(2015, 8, 1), 8)


def test_gaps_and_short_history_are_reported(run, file):
    lines = rows()
    lines[4] = "2015-05-01,n/a"
    outcome = forecast_file(run.settings, file("date,x", *reversed(lines)))
    warnings = {finding.check for finding in outcome.findings if finding.severity == "warning"}
    assert {"forecast_gaps", "forecast_short_history"} <= warnings
    assert outcome.tables["forecasts"]["forecast"][0] == 12


def test_rows_can_be_added_up_by_period(run, file):
    days = np.arange(np.datetime64("2024-01-01"), np.datetime64("2024-04-03"))
    path = file("date,amount", *(f"{day},{amount}" for day in days for amount in (1, 2)))
    with pytest.raises(InputError, match=r"lines 2 and 3: 2024-01-01 has two .* --sum"):
        forecast_file(run.settings, path)
    history = forecast_file(run.settings, path, sum_by="weekly").tables["forecast_history"]
    assert history["value"].to_list() == [21] * 13


def test_each_ticker_is_a_series_and_a_short_one_loses_no_other(run, file):
    lines = [f"AAA,{row}" for row in rows()] + [f"BBB,{row}" for row in rows(3)]
    outcome = forecast_file(run.settings, file("ticker,date,close", *lines))
    assert set(outcome.tables["forecasts"]["series"]) == {"AAA close"}
    assert "BBB close" in outcome.findings[0].message


@pytest.mark.parametrize(
    ("lines", "columns", "message"),
    [
        (["date,x", *rows()], ["y"], 'no column of numbers named "y". It has x'),
        (["date,x,y", *(f"{row},1" for row in rows())], [], "with --column. It has x and y"),
        (["date,x", *rows(), "2016-01-01,lots"], ["x"], 'line 14, column "x"'),
        (["date,x", *rows(), "soon,4"], ["x"], 'line 14, column "date"'),
        (["date,x", *rows(), ",4"], ["x"], 'line 14, column "date"'),
        (["a,x", "1,2", "3,4"], ["x"], "no column of dates"),
        (["date,x", *rows(4)], ["x"], "at least 6 dated values, and there are 4"),
    ],
)
def test_bad_input_says_where_and_what(run, file, lines, columns, message):
    with pytest.raises(InputError, match=message):
        forecast_file(run.settings, file(*lines), columns)


def test_nowcast_of_a_price_file(run, tmp_path):
    prices = daily_prices(100)
    prices.rename(str.title).reverse().write_csv(tmp_path / "acme.csv")
    scores = nowcast_prices(run, tmp_path / "acme.csv").tables["nowcast_scores"]
    error = prices.tail(20).select(pl.col("close") - (pl.col("high") + pl.col("low")) / 2)
    midpoint = scores.row(by_predicate=pl.col("model") == "midpoint", named=True)
    assert (midpoint["series"], midpoint["days"]) == ("acme", 20)
    assert midpoint["rmse"] == pytest.approx(np.sqrt(np.mean(error.to_numpy() ** 2)))
    with pytest.raises(MissingDataError, match="No prices are loaded"):
        nowcast_prices(run)


@pytest.mark.realdata
def test_intervals_hold_their_share_over_the_real_series(make_run, shared):
    run = make_run(date(2030, 1, 1), forecast={"models": ["seasonal_naive", "auto_arima"]})
    columns = {
        "series/czech_bank_monthly_totals.csv": ["total_credits", "total_debits", "net_flow"],
        "series/netherlands_annual.csv": ["eq_tr", "bond_tr", "ltrate"],
        "rates/us_treasury_par_1990-2024.csv": ["10 Yr"],
        "rates/ecb_aaa_spot_month_ends_2019-2022.csv": ["3M", "10Y"],
    }
    scores = pl.concat(
        forecast_file(run.settings, shared / "data" / file, names, 3).tables["forecast_scores"]
        for file, names in columns.items()
    )
    assert set(scores["status"]) <= {"scored", "not_run"}
    assert 70 <= scores.filter("chosen")["coverage_pct"].mean() <= 90


def test_sums_keep_to_the_months_where_the_file_ends_on_a_last_weekday(run, file):
    firsts = np.arange("2023-02", "2024-02", dtype="M8[M]").astype("M8[D]")
    ends = np.busday_offset(firsts - 1, 0, roll="backward")
    path = file("date,x", *(f"{day},1" for day in ends))
    history = forecast_file(run.settings, path, sum_by="monthly").tables["forecast_history"]
    assert history["value"].to_list() == [1] * 11


def test_periods_with_no_rows_to_add_up_are_counted(run, file):
    lines = rows()
    del lines[4:6]
    outcome = forecast_file(run.settings, file("date,x", *lines), sum_by="monthly")
    assert any("No row falls in 2 of 11 months" in each.message for each in outcome.findings)


def test_a_mistyped_year_is_named_and_its_narrow_interval_doubted(run, file):
    outcome = forecast_file(run.settings, file("date,deposits", *rows(), "2036-01-01,13"))
    found = {finding.check: finding.message for finding in outcome.findings}
    assert "from 2015-12-01 to 2036-01-01" in found["forecast_gaps"]
    assert found["forecast_no_width"].startswith("Deposits: ")
