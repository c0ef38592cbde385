import io

import mlflow
import pandas as pd
import polars as pl
import pytest

from schemas.workspace import Workspace
from tasks.runtime.environment import tracking_uri
from tasks.store.results import all_runs
from tests.support.forecasting import seasonal, write_series


def test_scores_are_printed_and_the_chosen_model_loads_back_from_mlflow(cli, tmp_path):
    file = write_series(tmp_path / "flows.csv", seasonal().round(2))
    workspace = Workspace(tmp_path / "bank")
    options = ["--column", "value", "--horizon", 2, "--model", "ets", "--format", "csv"]
    done = cli("forecast", file, *options, "--workspace", workspace.root)
    assert done.exit_code == 0, done.stderr
    scores = pl.read_csv(io.StringIO(done.stdout))
    assert scores.columns[:6] == ["series", "model", "rmse", "mase", "coverage_pct", "chosen"]
    assert scores.select("model", "chosen").rows() == [("naive", False), ("ets", True)]

    [results] = all_runs(workspace)
    client = mlflow.MlflowClient(tracking_uri(workspace))
    children = client.search_runs(
        [results.tracked["experiment_id"]],
        f"tags.mlflow.parentRunId = '{results.tracked['run_id']}'",
    )
    trials = {child.data.params["model"]: child for child in children}
    assert {name: trial.data.metrics["rmse"] for name, trial in trials.items()} == pytest.approx(
        dict(scores.select("model", "rmse").iter_rows())
    )
    model = mlflow.pyfunc.load_model(f"{trials['ets'].info.artifact_uri}/model")
    predicted = model.predict(pd.DataFrame({"horizon": [2]}))["forecast"]
    assert predicted.to_list() == pytest.approx(results.table("forecasts")["forecast"].to_list())
