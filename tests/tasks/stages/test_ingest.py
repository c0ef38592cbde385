"""A run stops on too much quarantine, and says what is stale, missing or skipped."""

from datetime import date, timedelta

import pytest

from almanac.errors import InputError
from tasks.inputs.ingest import withdraw_load
from tasks.stages.freshness import check_freshness
from tasks.stages.ingest import review_loads
from tests.support.files import Loader, warnings
from tests.support.report import CONTRACTS, curve, positions

HEADER = "account_id,date,amount\n"


def bank_of(run):
    return Loader(run.workspace, run.settings)


def day(number, rows=30):
    return HEADER + f"A,2024-01-{number:02},-1\n" * rows


def test_a_few_bad_rows_are_reported_without_their_contents(make_run):
    run = make_run(date(2024, 1, 2))
    bank_of(run).load("a.csv", day(2) + "SECRET,never,1\n")
    bank_of(run).load("staff.csv", "name,desk\nSECRET,4\n")
    outcome = review_loads(run, bank_of(run).again())
    assert "1 of 31 rows are in quarantine" in warnings(outcome.findings)
    assert "staff.csv is of no known kind" in warnings(outcome.findings)
    assert "SECRET" not in f"{outcome.findings} {outcome.tables['loads'].rows()}"
    assert outcome.private_tables["quarantine"]["record"].to_list() == ["SECRET | never | 1"]


@pytest.mark.parametrize(
    ("bad", "share"), [("A,2024-01-02,x\n" * 2, "rows"), ("A,never,1000\n", "amount")]
)
def test_too_much_in_quarantine_stops_the_run_until_it_is_dealt_with(make_run, bad, share):
    run, setting = make_run(date(2024, 1, 2)), f"max_quarantined_{share}_pct"
    bank_of(run).load("a.csv", day(2) + bad)
    with pytest.raises(InputError, match=f"{setting}.*line 32"):
        review_loads(run)
    assert review_loads(make_run(run.as_of, run.workspace, ingest={setting: 99})).findings
    assert not review_loads(make_run(date(2024, 1, 1), run.workspace)).findings
    withdraw_load(run.workspace, 1)
    assert not review_loads(run).findings


def test_a_missing_working_day_is_noticed_but_not_a_weekend(make_run):
    run = make_run(date(2024, 1, 10))
    for number in (5, 8, 10):
        bank_of(run).load(f"day{number}.csv", day(number))
    assert warnings(review_loads(run).findings) == (
        "No file of transactions covers 2024-01-09 to 2024-01-09. One may be missing."
    )


def test_stale_and_absent_sources_are_noticed(make_run):
    sources = [{"files": "cards*", "every_days": 1}, {"files": "day*", "every_days": 3}]
    run = make_run(date(2024, 1, 10), sources=sources)
    bank_of(run).load("day2.csv", day(2))
    assert warnings(review_loads(run).findings).splitlines() == [
        "No file matches the source cards*.",
        "The latest rows of day* are of 2024-01-02, 8 days old.",
    ]


def test_a_feed_that_is_late_today_as_well_is_warned_of_once(make_run):
    sources = [{"files": "cards*", "every_days": 1}, {"files": "day*", "every_days": 3}]
    run = make_run(date(2024, 1, 10), sources=sources)
    bank_of(run).load("day2.csv", day(2))
    cards, days = warnings(check_freshness(run, review_loads(run), False).findings).splitlines()
    assert cards.startswith("The feed cards* has delivered no rows.")
    assert days.startswith("The feed day* is stale: its latest rows are of 2024-01-02")


def test_a_feed_of_curves_does_not_excuse_a_dead_book(make_run):
    run = make_run(date(2024, 1, 2), sources=[{"files": "curve*", "every_days": 99_999}])
    bank_of(run).load("day2.csv", day(2))
    bank_of(run).load("curve.csv", curve(3))
    told = warnings(check_freshness(run, review_loads(run), True).findings)
    assert "The book is stale: its latest rows are of 2024-01-02" in told


def test_a_file_dated_ahead_is_named_and_stops_a_scheduled_night(make_run):
    ahead = date.today() + timedelta(days=300)
    run = make_run(ahead)
    bank_of(run).load("typo.csv", positions(*CONTRACTS, as_of=ahead))
    (finding,) = check_freshness(run, review_loads(run), False).findings
    assert finding.check == "stale_feed"
    assert finding.message.startswith(f"inbox/typo.csv has rows of {ahead}")
    with pytest.raises(InputError, match=f"typo.csv has rows of {ahead}"):
        check_freshness(run, review_loads(run), True)


def test_a_warning_about_every_nights_file_is_given_once(make_run):
    run = make_run(date(2024, 1, 3))
    for number in (1, 2, 3):
        bank_of(run).load(f"day{number}.csv", day(number).rstrip())
    (warning,) = warnings(review_loads(run).findings).splitlines()
    assert warning.startswith("inbox/day3.csv and 2 more: the last line has no line break")
