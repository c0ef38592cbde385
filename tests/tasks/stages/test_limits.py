from datetime import date

import pytest

from almanac.errors import InputError
from almanac.rules.selection import built_in_rules
from almanac.settings.limits import HEADLINES
from schemas.outcome import Headline, Outcome
from schemas.settings import Settings
from tasks.report.limits import breaches
from tasks.stages.limits import check_limits
from tasks.store.config import read_model

BASEL = built_in_rules()["basel"][0]


@pytest.fixture
def check(make_run):
    def check(limits, **values):
        figures = tuple(Headline(name, "Figure", value, "pct") for name, value in values.items())
        run = make_run(date(2024, 12, 31), limits=limits)
        outcomes = [Outcome("any", headlines=figures)]
        return check_limits(run.settings.limits, BASEL, outcomes)[-1].tables["limits"]

    return check


@pytest.mark.parametrize(
    ("name", "limit", "value", "status"),
    [
        ("lcr_pct", None, 99.99, "breach"),
        ("lcr_pct", None, 100, "amber"),
        ("nsfr_pct", None, 100 - 1e-13, "amber"),
        ("lcr_pct", None, 110, "within"),
        ("lcr_pct", None, None, "not applicable"),
        ("lcr_pct", {"amber": 150}, 99, "breach"),
        ("lcr_pct", {"red": 130}, 131, "within"),
        ("worst_eve_loss_pct", None, 15, "amber"),
        ("worst_eve_loss_pct", None, 15.01, "breach"),
        ("worst_eve_loss_pct", None, None, "not measured"),
        ("duration_gap_years", {"amber": 1, "red": 2}, -2.5, "breach"),
        ("duration_gap_years", {"red": 2, "kind": "maximum"}, -2.5, "within"),
        ("cumulative_gap_30d_pct", {"amber": -10, "red": -20}, -15, "amber"),
        ("rbi_breaches", {"red": 0}, 1, "breach"),
    ],
)
def test_status(check, name, limit, value, status):
    table = check({name: limit} if limit else {}, **{name: value})
    assert table.filter(name=name)["status"].to_list() == [status]


def test_a_limit_with_no_figure_is_never_within(check):
    table = check({"survival_days": {"red": 30}})
    assert set(table["status"]) == {"not measured"}
    assert breaches(table) == ["Survival: not measured, so its limit is unchecked."]


def test_only_red_counts_as_a_breach_and_rounding_does_not_hide_it(check):
    assert breaches(check({}, lcr_pct=99.99, nsfr_pct=101)) == [
        "Figure: just under 100.0%, below the limit of 100.0%."
    ]


def test_a_default_can_be_turned_off(check):
    assert "lcr_pct" not in check({"lcr_pct": {"enabled": False}}, lcr_pct=1)["name"]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("lcr: {red: 100}", 'Did you mean "lcr_pct"'),
        ("lcr_pct: {amber: 100, red: 120}", "Swap the levels"),
        ("survival_days: {}", "no level"),
        ("duration_gap_years: {red: -2}", "without a sign"),
        ("{}\nscenario_limits: {up_200: {market_value_loss_pct: -20}}", "without a sign"),
        ("{}\nscenario_limits: {up_200: {market_value_loss_pct: {amber: 9, red: 8}}}", "Swap"),
    ],
)
def test_a_mistaken_limit_is_refused(tmp_path, entry, message):
    (path := tmp_path / "almanac.yaml").write_text(f"limits:\n  {entry}\n")
    with pytest.raises(InputError, match=message):
        read_model(path, Settings)


@pytest.mark.xdist_group("published")
def test_every_headline_can_have_a_limit(sample_results):
    assert set(sample_results.headlines["name"]) <= set(HEADLINES)
