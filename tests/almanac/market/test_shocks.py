import numpy as np
from pytest import approx

from almanac.market.shocks import Shock
from tests.support.engine import context_of


def test_the_basel_example_at_three_and_a_half_years():
    shocks = context_of().rules.shocks((100, 100, 100))
    shifts = [shocks[n].shift_bp(np.array(3.5)) for n in ("short_up", "steepener", "flattener")]
    assert shifts == approx([41.7, 25.4, -1.6], abs=0.05)


def test_the_eu_floor_rises_with_the_tenor_and_never_lifts_a_rate():
    down = context_of(rules="eu").rules.shocks((200, 250, 100))["parallel_down"]
    rates, years = np.array([0, 0, 1, -2, 3.0]), np.array([0, 10, 60, 1, 1.0])
    assert down.apply(rates, years) == approx([-1.5, -1.2, 0, -2, 1])


def test_points_are_joined_by_straight_lines():
    shock = Shock(parallel_bp=10, points_bp={10: 100, 2: 20})
    assert shock.shift_bp(np.array([0, 6, 30.0])) == approx([30, 70, 110])


def test_behaviour_moves_with_a_parallel_shift_up_to_the_supervisory_size():
    multipliers = [
        context_of().parallel("EUR", bp).prepayment_multiplier for bp in (-200, 100, 900)
    ]
    assert multipliers == approx([1.2, 0.9, 0.8])
