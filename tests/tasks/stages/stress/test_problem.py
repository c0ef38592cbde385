from pathlib import Path

import pytest

from almanac.errors import InputError
from tasks.stages.stress import stress_file
from tests.support.liquidity import headlines

EXAMPLES = Path(__file__).parents[4] / "examples"
SMALL = """\
loans: [{name: loans, balance: 70, term_months: 12}]
deposits: [{name: deposits, balance: 90}]
securities: {balance: 21}
equity: 10
sweeps: {}
"""


def stress_text(tmp_path, text):
    (tmp_path / "problem.yaml").write_text(text)
    return stress_file(tmp_path / "problem.yaml")


def test_reference_file():
    paths = stress_file(EXAMPLES / "stress-reference.yaml").tables["stress_paths"]
    assert paths.filter(month=60).select("loans", "deposits", "equity").row(0) == pytest.approx(
        (286.5719, 26.1740, 1132.4621), abs=5e-5
    )


def test_defaults_are_listed_and_the_breaking_run_is_reserves_over_deposits(tmp_path):
    outcome = stress_text(tmp_path, SMALL)
    assert outcome.tables["reverse_stress"]["value"].to_list()[:2] == pytest.approx([10, 100 / 3])
    assert headlines(outcome)["breaking_shock_bp"] is None
    assert outcome.tables["stress_sweeps"].is_empty()
    assert [a.name.split()[0] for a in outcome.assumptions] == [
        "inflow",
        "floating_pct",
        "duration_years",
        "cash",
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("equity: 10", "equity: 10\ncash: 5", "9.00 closes the balance sheet"),
        ("equity: 10", "equity: 0", "assets exceed deposits and equity by 1.00"),
        ("equity: 10", "", '"equity": this key is missing'),
        ("balance: 70", "balance: -70", "line 1"),
        ("term_months: 12", "term_months: 12, past_inflow: 99", "at most 70"),
        ("term_months: 12", "age_profile: [1, 2]", "need term_months"),
        ("term_months: 12", "term_months: 12, age_profile: [0]", "a weight above zero"),
        ("sweeps: {}", "sweeps: {repayment: [1]}", "cannot be swept. Use repayment_shift_bp"),
        ("sweeps: {}", "sweeps: {inflow_change_pct: [-150]}", "has -150"),
        ("sweeps: {}", "scenarios: {base: {}}", "another name"),
    ],
)
def test_bad_files_say_how_to_mend_them(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        stress_text(tmp_path, SMALL.replace(old, new))
