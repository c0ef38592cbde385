"""The example rule sets for cash risk and investment choice, against scikit-fuzzy."""

from datetime import date
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import yaml

from schemas.settings.oprisk import RiskMatrix
from tasks.stages.oprisk import score_file
from tasks.store.config import read_model

EXAMPLES = Path(__file__).parents[4] / "examples"
pytestmark = pytest.mark.parametrize("name", ["cash-risk", "investment-choice"])


def written(name):
    return yaml.safe_load((EXAMPLES / f"{name}-matrix.yaml").read_text())


def matrix(name):
    return read_model(EXAMPLES / f"{name}-matrix.yaml", RiskMatrix)


def by_scikit_fuzzy(system, case):
    import skfuzzy

    def degree(values, corners):
        shape = skfuzzy.trimf if len(corners) == 3 else skfuzzy.trapmf
        return shape(np.atleast_1d(values).astype(float), corners)

    scores, clipped = np.linspace(0, 5, 501), []
    for rule in system["rules"]:
        strength = min(degree(case[k], system["inputs"][k][v]) for k, v in rule["when"].items())
        clipped.append(np.fmin(strength, degree(scores, system["output"][rule["then"]])))
    return skfuzzy.defuzz(scores, np.max(clipped, axis=0), "centroid")


def test_the_example_cases_score_as_in_scikit_fuzzy(make_run, name):
    run = make_run(date(2025, 12, 31)).with_options("oprisk", matrix=matrix(name))
    outcome, cases = (
        score_file(run, EXAMPLES / f"{name}.csv"),
        pl.read_csv(EXAMPLES / f"{name}.csv"),
    )
    expected = {x[cases.columns[0]]: by_scikit_fuzzy(written(name), x) for x in cases.to_dicts()}
    scores = dict(outcome.tables["risk_scores"]["scenario", "score"].rows())
    assert scores == pytest.approx(expected, abs=1e-3)
    assert not outcome.findings


def test_any_case_in_range_scores_as_in_scikit_fuzzy(name):
    system, built, rng = written(name), matrix(name).build(), np.random.default_rng(1)
    for _ in range(100):  # Most are drawn where the sets overlap.
        case = {}
        for key, sets in system["inputs"].items():
            corners = np.unique(np.concatenate(list(sets.values())))
            case[key] = np.interp(rng.uniform(0, len(corners) - 1), range(len(corners)), corners)
        assert built.score(case).value == pytest.approx(by_scikit_fuzzy(system, case), abs=1e-3)


def test_a_worse_input_never_lowers_the_level(name):
    built = matrix(name).build()
    peaks = [[shape.likely() for shape in sets.values()] for sets in built.inputs.values()]
    cases = (dict(zip(built.inputs, case, strict=True)) for case in product(*peaks))
    scores = np.reshape([built.score(case).value for case in cases], (3, 2, 2))
    worse = {"cash-risk": (-1, 1, 1), "investment-choice": (-1, 1, -1)}[name]
    assert all((way * np.diff(scores, axis=n) >= 0).all() for n, way in enumerate(worse))
    assert (scores.min(), scores.max()) == (1, 4)
