from datetime import date

import mlflow.pyfunc
import pandas as pd
import pytest

from almanac.errors import InputError
from almanac.forecasting import Comparison, compare
from almanac.forecasting.options import MODEL_NAMES
from tasks.forecast.pyfunc import model_files
from tests.support.forecasting import monthly, months, seasonal

COLUMNS = ["forecast", "low", "high"]


@pytest.fixture(scope="module")
def comparison():
    return compare(monthly(seasonal()), 3)


def saved(comparison, name, folder):
    alone = Comparison(
        comparison.series, comparison.options, comparison.fits, {name: comparison.backtests[name]}
    )
    for path, content in model_files("deposits", alone).items():
        (folder / path).write_bytes(content)
    return mlflow.pyfunc.load_model(str(folder), suppress_warnings=True), alone.forecasts


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_every_model_loads_back_and_repeats_its_forecast(comparison, name, tmp_path):
    model, expected = saved(comparison, name, tmp_path)
    predicted = model.predict(pd.DataFrame({"horizon": [5]}))
    assert predicted[COLUMNS][:3].to_numpy() == pytest.approx(expected[COLUMNS].to_numpy())
    assert predicted["date"].iloc[-1].date() == date(2020, 5, 1)
    assert predicted["low"][3:].isna().all()


def test_a_saved_model_forecasts_from_newer_history(comparison, tmp_path):
    model, _ = saved(comparison, "seasonal_naive", tmp_path)
    history = pd.DataFrame({"date": months(70), "value": seasonal(70)})
    assert model.predict(history)["forecast"].to_list() == history["value"][58:61].to_list()
    with pytest.raises(InputError, match="at least 26 monthly values"):
        model.predict(history[:8])
    with pytest.raises(InputError, match="horizon"):
        model.predict(pd.DataFrame({"steps": [2]}))
