"""Scenarios of rates over time: read in three layouts, and kept apart from today's market."""

from datetime import date

import pytest

from almanac.queries import query
from schemas.workspace import Workspace
from tasks.inputs.ingest import withdraw_load
from tasks.store.warehouse import connect
from tests.support.files import Loader, read, warnings, with_entry

WIDE = "scenario,date,3M,10Y\n{0},2030-06-30,{1},5\n{0},{2}-06-30,4,6\n"


@pytest.fixture
def bank(tmp_path):
    return Loader(Workspace(tmp_path))


def in_force(bank):
    with connect(bank.workspace) as connection:
        return query(connection, "rate_paths", currency="EUR")


def test_a_long_file_holds_tenors_and_indices_but_no_row_is_both(tmp_path):
    content = (
        "scenario,date,tenor_months,index,rate_pct\n"
        "up,2030-06-30,3,,4.5\nup,2030-06-30,,prime,7.5\nup,2031-06-30,3,prime,5\nup,2031-06-30,,,5\n"
    )
    found = read(tmp_path, content, period_unit="months")
    assert found.rows.select("tenor_months", "index").rows() == [(3, None), (None, "prime")]
    assert found.rejected["line"].to_list() == [4, 5]


def test_the_federal_reserves_layout_needs_no_entry(tmp_path):
    found = read(
        tmp_path,
        "Scenario Name,Date,GDP growth,3-month Treasury rate,10-year Treasury yield,Prime rate\n"
        "Adverse,2030 Q4,-1.4,0.1,0.2,3.1\n",
    )
    assert found.rows.drop("scenario", "line").rows() == [
        (date(2030, 11, 15), "USD", None, "prime", 3.1, None),
        (date(2030, 11, 15), "USD", 3, None, 0.1, "par"),
        (date(2030, 11, 15), "USD", 120, None, 0.2, "par"),
    ]
    assert not warnings(found.findings)


def test_a_later_scenario_replaces_its_namesake_whole_and_dates_nothing(bank):
    bank.load("a.csv", WIDE.format("up", 3, 2031))
    bank.load("b.csv", WIDE.format("down", 1, 2031))
    bank.load("c.csv", WIDE.format("up", 2, 2032))
    up = in_force(bank).filter(scenario="up", tenor_months=3, currency="EUR")
    assert up.select("date", "rate_pct").rows() == [(date(2030, 6, 30), 2), (date(2032, 6, 30), 4)]
    assert in_force(bank).height == 8
    assert bank.rows("SELECT count(*) FROM curves") == [(0,)]
    assert bank.rows("SELECT max(last_date) FROM loads") == [(None,)]
    withdraw_load(bank.workspace, 3)
    assert in_force(bank).filter(scenario="up")["rate_pct"].to_list() == [3, 5, 4, 6]


def test_an_entry_names_the_scenario_after_the_file(bank):
    bank.settings = with_entry(kind="rate_paths")
    bank.load("plan_2030.csv", "date,3M,10Y\n2030-06-30,3,5\n")
    assert set(in_force(bank)["scenario"]) == {"plan_2030"}
