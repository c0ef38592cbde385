import pytest
from pydantic import ValidationError

from almanac.liquidity.borrowing import Borrowing
from almanac.settings.funding import FundingSettings


def borrowing(**lines):
    """Assets of 1,000, of which 200 are free securities and 500 free loans; 70 is advanced."""
    stated = {name: {"kind": "raise"} | terms for name, terms in lines.items()}
    return Borrowing(FundingSettings(instruments=stated).stated_lines, 1000, {"adv": 70}, 200, 500)


def unused(**lines):
    return [line.unused for line in borrowing(**lines).lines()]


def test_the_plans_default_instruments_are_no_lines():
    assert FundingSettings().stated_lines == {}
    assert FundingSettings(instruments={"call": {"kind": "place"}}).stated_lines == {}


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"capacity": 100}, 30),
        ({"capacity": 100, "capacity_pct": 8}, 10),
        ({"capacity": 50}, 0),
        ({"collateral": "loans", "haircut_pct": 30}, 350 - 70),
        ({"collateral": "loans"}, 300 - 70),
        ({"collateral": "loans", "capacity": 250}, 180),
        ({"collateral": "loans", "haircut_pct": 100}, 0),
        ({"haircut_pct": 5}, 190),
        ({}, None),
    ],
)
def test_a_line_is_bounded_by_its_size_and_its_collateral(terms, expected):
    assert unused(line=terms | {"drawn_as": ["adv"]}) == [pytest.approx(expected)]


def test_two_lines_never_share_collateral():
    window = {"collateral": "loans", "haircut_pct": 50, "capacity": 60}
    fhlb = {"collateral": "loans", "haircut_pct": 30, "drawn_as": ["adv"]}
    # 100 of the loans back the advance, and 120 the window.
    assert unused(window=window, fhlb=fhlb) == pytest.approx([60, 0.7 * 280])
    assert unused(fhlb=fhlb, window=window) == pytest.approx([280, 0])


def test_lines_against_securities_and_lines_of_no_size_add_nothing():
    assert borrowing(repo={"haircut_pct": 10}, open={}, funds={"capacity": 25}).adds() == 25


def test_a_borrowing_is_on_one_line_or_is_flagged():
    assert borrowing(a={"capacity": 100}).on_no_line() == 70
    assert borrowing(a={"drawn_as": []}).on_no_line() == 0
    assert borrowing(a={"drawn_as": ["adv"]}, b={}).on_no_line() == 0
    with pytest.raises(ValidationError, match="one line only"):
        borrowing(a={"drawn_as": ["adv"]}, b={"drawn_as": ["adv"]})
