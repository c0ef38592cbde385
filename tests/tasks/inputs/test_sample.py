from dataclasses import replace
from datetime import date

import pytest

from tasks.inputs.create import write_sample
from tasks.stages.book import build_book
from tasks.stages.history import describe_history
from tasks.store.config import load_settings
from tests.support.book import amounts, load, warnings


@pytest.mark.parametrize(
    ("size", "dates"),
    [
        (20_000, [date(2025, 12, 31), date(2025, 7, 31)]),
        (500, [date(2024, 3, 12), date(2024, 2, 29)]),
    ],
)
def test_the_sample_loads_and_balances_to_the_cent_on_each_snapshot(make_run, size, dates):
    workspace = make_run(dates[0]).workspace
    write_sample(workspace, size, as_of=dates[0])
    for as_of in dates:
        run = load(replace(make_run(as_of, workspace), settings=load_settings(workspace)))
        book, outcome = build_book(run)
        assert not {"unreconciled", "assumed_cash", "assumed_capital"} & amounts(outcome).keys()
        assert not warnings(outcome)
        assert not warnings(describe_history(run, book))
        headlines = {headline.name: headline.value for headline in outcome.headlines}
        assert 6 < headlines["leverage_ratio_pct"] < 11
        assert 0.8 < headlines["total_loans"] / headlines["total_deposits"] < 1.15
