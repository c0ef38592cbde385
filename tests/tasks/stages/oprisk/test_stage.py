from datetime import date
from pathlib import Path

import pytest

from almanac.errors import InputError, MissingDataError
from schemas.settings.oprisk import RiskMatrix
from tasks.inputs.ingest import load_files
from tasks.stages.oprisk import assess, assess_file, score_file
from tasks.store.config import read_model

EXAMPLES = Path(__file__).parents[4] / "examples"
DAY = date(2025, 12, 31)
HEADER = (
    "scenario,loss_low,loss_likely,loss_high,"
    "years_between_low,years_between_likely,years_between_high"
)
FRAUD, BREACH = "Fraud,1200,1700,2200,5,10,15", "Breach,1500,3500,5000,4,8,12"


@pytest.fixture
def sheet(tmp_path):
    def write(*rows, more=""):
        path = tmp_path / "losses.csv"
        path.write_text("\n".join([HEADER + more, *rows]) + "\n")
        return path

    return write


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("arithmetic", "fraud", "breach"),
    [
        ("exact", (154_375, 170_000, 204_125), (380_000, 437_500, 535_468.75)),
        ("approximate", (156_500, 170_000, 210_500), (390_625, 437_500, 559_375)),
    ],
)
def test_the_reference_sheet(make_run, shared, arithmetic, fraud, breach):
    run = make_run(DAY).with_options("oprisk", alphas=(0.85,), arithmetic=arithmetic)
    table = assess_file(run, shared / "examples" / "loss-scenarios.csv").tables["operational_risk"]
    assert table["scenario"].to_list() == ["External fraud", "Regulatory breach", "total"]
    total = tuple(map(sum, zip(fraud, breach, strict=True)))
    assert table.select("low", "likely", "high").rows() == [
        pytest.approx(row) for row in (fraud, breach, total)
    ]


def test_ranking_and_the_possibility_of_exceeding_the_appetite(make_run, sheet):
    appetite = 1950 * 0.15 + 4250 * 0.1875  # The top of the total's cut at 0.5.
    outcome = assess_file(make_run(DAY, oprisk={"appetite": appetite}), sheet(FRAUD, BREACH))
    ranking = outcome.tables["oprisk_ranking"]
    assert ranking.select("rank", "scenario").rows() == [
        (1, "Breach"),
        (2, "Fraud"),
        (None, "total"),
    ]
    assert [h.value for h in outcome.headlines] == pytest.approx([607.5, 0.5])
    assert ranking["necessity"].to_list() == [0, 0, 0]


def test_assessors_are_averaged_by_weight(make_run, sheet):
    rows = (f"{FRAUD},Risk,3,1,2", "fraud,1500,3500,5000,4,8,12,Audit,1,5,2")
    outcome = assess_file(make_run(DAY), sheet(*rows, more=",assessor,weight,likelihood,severity"))
    assert outcome.headlines[0].value == pytest.approx((3 * 170 + 437.5) / 4)
    assert outcome.tables["risk_scores"].select("inputs", "score").rows() == [
        ("likelihood 2, severity 2", 1)
    ]
    assert outcome.findings == outcome.assumptions == ()


def test_repeated_and_contradictory_rows_are_warned_of(make_run, sheet):
    outcome = assess_file(make_run(DAY), sheet(FRAUD, "fraud,1,2,3,5,10,15"))
    assert [f.check for f in outcome.findings] == ["repeated_scenario", "assessors_disagree"]


def test_unrated_scenarios_are_rated_from_their_estimates_and_say_so(make_run, sheet):
    run = make_run(DAY, oprisk={"severity_losses": [10, 100, 1000, 1700, 9000]})
    outcome = assess_file(run, sheet(FRAUD))
    assert outcome.tables["risk_rules"].rows() == [
        ("Fraud", "if likelihood is moderate and severity is high then medium high", 1)
    ]
    settings = [assumption.setting for assumption in outcome.assumptions]
    assert settings == ["oprisk.likelihood_years", "oprisk.severity_losses"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Flood,300,200,400,5,10,15,1,1", "order"),
        ("Flood,100,200,400,0,10,15,1,1", "above zero"),
        ("Flood,100,200,400,5,10,15,7,1", "likelihood 7 is in none of its sets.*from 1 to 5"),
        ("fraud,100,200,400,5,10,15,7,1", "likelihood 7"),
    ],
)
def test_a_bad_row_is_named_with_its_remedy(make_run, sheet, row, message):
    with pytest.raises(InputError, match=f"(?s)losses.csv.*line 3.*{message}"):
        assess_file(make_run(DAY), sheet(f"{FRAUD},1,1", row, more=",likelihood,severity"))


def test_the_nightly_run_keeps_the_exposure_of_a_scenario_it_cannot_score(make_run, sheet):
    run = make_run(DAY)
    path = sheet(f"{FRAUD},1,5", f"{BREACH},9,1", more=",likelihood,severity")
    load_files(run.workspace, run.settings, [path])
    outcome = assess(run)
    assert outcome.headlines[0].value == pytest.approx(607.5)
    assert outcome.tables["risk_scores"].select("scenario", "score").rows() == [("Fraud", 3)]
    assert 'line 3, scenario "Breach"' in outcome.findings[0].message


def test_a_quarantined_row_is_said_to_be_left_out(make_run, sheet):
    run = make_run(DAY)
    good = [f"Risk {number},1,2,3,1,2,3" for number in range(3)]
    load_files(run.workspace, run.settings, [sheet("Flood,3,2,1,5,10,15", *good)])
    (finding,) = assess(run).findings
    assert "losses.csv, line 2" in finding.message


def test_losses_in_two_currencies_are_not_added(make_run, sheet):
    with pytest.raises(InputError, match=r"line 3.*in USD. Convert them to EUR"):
        assess_file(make_run(DAY), sheet(f"{FRAUD},EUR", f"{BREACH},USD", more=",currency"))


def test_a_workspace_with_no_scenarios_is_told_what_to_supply(make_run):
    with pytest.raises(MissingDataError, match="loss_likely"):
        assess(make_run(DAY))


def test_a_matrix_in_the_settings_takes_its_input_from_an_extra_column(make_run, sheet):
    matrix = {
        "inputs": {"control": {"weak": [0, 0, 10], "strong": [0, 10, 10]}},
        "rules": [{"when": {"control": "weak"}, "then": "high"}],
    }
    run = make_run(DAY, oprisk={"matrix": matrix})
    load_files(run.workspace, run.settings, [sheet(f"{FRAUD},4", more=",Control")])
    tables = assess(run).tables
    assert tables["risk_rules"].rows() == [("Fraud", "if control is weak then high", 0.6)]
    assert tables["risk_matrix"]["score"].to_list() == [4] * 8 + [None]


def test_rules_that_name_an_unknown_set_are_refused_with_the_settings(make_run):
    with pytest.raises(ValueError, match='"huge" is not defined'):
        make_run(DAY, oprisk={"matrix": {"rules": [{"when": {"severity": "huge"}, "then": "low"}]}})


def test_cases_with_no_losses_are_scored_on_three_inputs(make_run):
    run = make_run(DAY).with_options(
        "oprisk", matrix=read_model(EXAMPLES / "supplier-matrix.yaml", RiskMatrix)
    )
    scores = score_file(run, EXAMPLES / "suppliers.csv").tables["risk_scores"]
    assert scores.select("scenario", "score", "level")[[0, -1]].rows() == [
        ("Core system host", 8, "act"),
        ("Statement printer", 2, "accept"),
    ]


def test_cases_are_never_merged_unseen(make_run, tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text("Likelihood,severity\n1,5\n1,1\n")
    scores = score_file(make_run(DAY), path).tables["risk_scores"]
    assert scores.select("scenario", "score").rows() == [("line 2", 3), ("line 3", 1)]
    path.write_text("name,likelihood,severity\nFire,1,5\nfire,1,1\n")
    assert [f.check for f in score_file(make_run(DAY), path).findings] == ["repeated_scenario"]
