import logging
from datetime import date, timedelta

import polars as pl
import pytest

from almanac.errors import InputError, MissingDataError
from schemas.workspace import Workspace
from tasks.inputs.ingest import load_files
from tasks.report.sections.forecasts import build
from tasks.runtime.publish import publish
from tasks.stages.book import build_book
from tasks.stages.forecast import forecast_bank
from tasks.stages.forecast.cadence import STATE, refit_date

FIRST = date(2021, 1, 1)
DAYS = [FIRST + timedelta(days) for days in range(1200)]


def transactions(currency="EUR"):
    """Every day 100 comes in and 30 goes out, so the balance is 70 a day."""
    return "account_id,date,amount,currency\n" + "".join(
        f"{currency}1,{day},{amount},{currency}\n" for day in DAYS for amount in (100, -30)
    )


@pytest.fixture
def bank(make_run, tmp_path):
    """Loads files into a workspace, and gives a function that runs one night in it."""

    def load(name="bank", **files):
        workspace = Workspace(tmp_path / name)
        workspace.inbox.mkdir(parents=True)
        for file, text in (files or {"transactions": transactions()}).items():
            (workspace.inbox / f"{file}.csv").write_text(text)

        def night(as_of, names=(), **forecast):
            forecast = {"models": ["seasonal_naive"]} | forecast
            run = make_run(as_of, workspace, currency="EUR", forecast=forecast)
            load_files(workspace, run.settings)
            _, outcome = forecast_bank(run, build_book(run)[0], names)
            return run, outcome

        return night

    return load


def published(night):
    run, outcome = night
    return publish(run, [outcome], {})


def fitted(caplog):
    names = [r.args[0] for r in caplog.records if r.msg.startswith("Fitting")]
    caplog.clear()
    return names


def test_periods_end_on_the_as_of_date_so_none_is_partial(bank):
    as_of = date(2023, 7, 10)
    _, outcome = bank()(as_of)
    history, forecasts = outcome.tables["forecast_history"], outcome.tables["forecasts"]
    assert set(history.filter(series="withdrawals")["value"]) == {30 * 28, 30 * 30, 30 * 31}
    deposits = forecasts.filter(series="deposits")
    assert deposits.select("origin", "last_value").row(0) == (
        as_of,
        70 * ((as_of - FIRST).days + 1),
    )
    assert deposits["date"].to_list() == [
        *(date(2023, month, 10) for month in range(8, 13)),
        date(2024, 1, 10),
    ]
    assert outcome.headlines[0].value == deposits["forecast"][-1]


@pytest.mark.parametrize(
    ("as_of", "frequency", "steps"),
    [(date(2021, 12, 30), "weekly", 13), (date(2021, 1, 20), "daily", 5)],
)
def test_a_short_history_has_shorter_periods_and_horizon(bank, as_of, frequency, steps):
    forecasts = bank()(as_of, ["deposits"])[1].tables["forecasts"]
    assert (forecasts["frequency"][0], len(forecasts)) == (frequency, steps)


def test_too_little_history_or_an_unknown_series_is_said(bank):
    night = bank()
    with pytest.raises(MissingDataError, match="at least 6"):
        night(date(2021, 1, 3))
    with pytest.raises(InputError, match=r'no series "loans". It has deposits, with'):
        night(date(2022, 1, 3), ["loans"])


@pytest.mark.parametrize(
    ("as_of", "months", "expected"),
    [
        (date(2024, 3, 30), 1, date(2024, 2, 29)),
        (date(2024, 3, 31), 1, date(2024, 3, 31)),
        (date(2024, 3, 30), 3, date(2023, 12, 31)),
        (date(2024, 3, 30), 0, date(2024, 3, 30)),
    ],
)
def test_refit_dates(as_of, months, expected):
    assert refit_date(as_of, months) == expected


def test_fits_are_reused_until_the_month_ends_and_change_no_number(bank, caplog):
    caplog.set_level(logging.INFO, "tasks.stages.forecast")
    terms = {"names": ["deposits"], "models": ["ets", "auto_arima"]}
    night = bank()
    first = published(night(date(2023, 7, 10), **terms))
    assert fitted(caplog) == ["deposits"]
    _, warm = night(date(2023, 7, 20), **terms)
    assert fitted(caplog) == []
    _, cold = bank("other")(date(2023, 7, 20), **terms)
    assert all(warm.tables[name].equals(cold.tables[name]) for name in cold.tables)

    night(date(2023, 7, 31), **terms)
    night(date(2023, 7, 5), **terms)
    (first.folder / "state" / STATE).write_bytes(b"damaged")
    night(date(2023, 7, 20), **terms)
    assert fitted(caplog) == ["deposits"] * 4


def test_a_move_in_exchange_rates_is_no_reason_to_refit(bank, caplog):
    caplog.set_level(logging.INFO, "tasks.stages.forecast")
    rates = "date,base,currency,rate\n2023-06-30,USD,EUR,0.9\n2023-07-10,USD,EUR,0.8\n"
    night = bank(euros=transactions(), dollars=transactions("USD"), fx_rates=rates)
    published(night(date(2023, 7, 3)))
    assert fitted(caplog)
    _, outcome = night(date(2023, 7, 10))
    assert not fitted(caplog)
    assert outcome.tables["forecasts"]["last_value"][0] == pytest.approx(1.8 * 70 * 921)


def test_earlier_forecasts_are_scored_as_actuals_arrive(bank):
    night = bank()
    assert published(night(date(2023, 6, 30), models=[])).table("forecast_outturns") is None
    results = published(night(date(2023, 9, 5), models=[]))
    outturns = results.table("forecast_outturns")
    assert outturns.filter(series="deposits").select("date", "error").rows() == [
        (date(2023, 7, 31), 70 * 31),
        (date(2023, 8, 31), 70 * 62),
    ]
    assert outturns.filter(series="withdrawals")["actual"].to_list() == [30 * 31, 30 * 31]
    record = results.table("forecast_track_record").filter(series="withdrawals")
    assert record.select("forecasts", "rmse").row(0) == (2, 30)
    assert "6 forecasts from earlier runs" in build(results)[-1].sentence


def test_rates_and_prices_are_forecast_as_known_on_the_date(bank):
    curves = "date,currency,tenor_months,rate_pct\n" + "".join(
        f"{day},EUR,{tenor},{1 + number / 1000}\n"
        for number, day in enumerate(DAYS)
        for tenor in (3, 24, 120)
    )
    prices = "series,date,open,high,low,close\n" + "".join(
        f"ACME,{day},9,12,8,10\n" for day in DAYS[:500]
    )
    _, outcome = bank(transactions=transactions(), curves=curves, prices=prices)(DAYS[1000])
    last = dict(outcome.tables["forecasts"].select("series", "last_value").iter_rows())
    assert (last["rate_3m_pct"], last["rate_10y_pct"], last["price_ACME"]) == (2, 2, 10)
    stale = [finding.message for finding in outcome.findings if finding.check == "forecast_stale"]
    assert [message.split(":")[0] for message in stale] == ["price_ACME"]


def test_a_missing_month_of_transactions_is_not_taken_in_silence(bank):
    kept = "".join(row for row in transactions().splitlines(True) if ",2022-03-" not in row)
    _, outcome = bank(transactions=kept)(date(2023, 6, 30))
    [hole] = [each for each in outcome.findings if each.check == "forecast_history_hole"]
    assert "between 2022-02-28 and 2022-04-01" in hole.message


def test_deposits_come_from_snapshots_where_there_are_no_transactions(bank):
    ends = pl.date_range(date(2023, 1, 1), date(2023, 12, 1), "1mo", eager=True).dt.month_end()
    positions = "as_of,id,side,product,balance\n" + "".join(
        f"{day},{row},{1000 + 10 * number}\n"
        for number, day in enumerate(ends)
        for row in ("S1,liability,savings", "C1,asset,cash")
    )
    forecasts = bank(positions=positions)(date(2023, 12, 31))[1].tables["forecasts"]
    assert forecasts.select("series", "date", "last_value").row(0) == (
        "deposits",
        date(2024, 1, 31),
        1110,
    )
