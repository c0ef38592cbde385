"""The rarer terms of loans, on synthetic files as lending systems write them, and on paper."""

import math
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import QuantLib as ql  # noqa: N813

from almanac.behaviour import Behaviour
from almanac.book.holdings import with_schedules
from almanac.cashflows.annuity import annuity_instalment
from almanac.cashflows.payments import schedule
from almanac.errors import InputError
from almanac.market.curves import Curve
from almanac.market.indices import index_name, named_index
from almanac.measures import Measured
from schemas.settings import Settings
from tasks.stages.schedule import schedule_file
from tests.support.engine import AS_OF, book_of, context_of, contracts

CASES = Path(__file__).parents[2] / "data" / "terms"
ARM = {"rate_pct": 3, "maturity_date": date(2031, 1, 1), "payment_months": 12, "balance": 100}
ARM |= {"next_reset_date": date(2025, 1, 1), "reset_months": 12, "spread_pct": 2.75}


def paid(name, curve=False):
    curve_path = CASES / "flat_curve_8pct.csv" if curve else None
    rows, _ = schedule_file(CASES / f"{name}.csv", date(2025, 1, 1), Settings(), curve_path)
    flow = pl.col("principal") + pl.col("interest")
    return rows.with_columns(
        flow=flow, rate_pct=1200 * pl.col("interest") / pl.col("balance").shift()
    )


def yearly_rates_pct(rows):
    return rows["rate_pct"][1:49:12].to_list()


def test_a_cap_of_zero_is_none():
    assert yearly_rates_pct(paid("terms_cap_zero_means_none", True)) == pytest.approx(
        [11.08] * 4, abs=0.05
    )


def test_periodic_and_lifetime_caps():
    assert yearly_rates_pct(paid("terms_periodic_cap_read_as_lifetime", True)) == pytest.approx(
        [8, 10, 11, 11]
    )
    assert yearly_rates_pct(paid("terms_arm_caps_ignored", True)) == pytest.approx([5, 7, 8, 8])


def test_the_first_cap_differs_and_a_fixed_next_rate_comes_before_both():
    curve, capped = (
        Curve.flat(100 * np.log(1.0533)),
        {"first_cap_pct": 2, "periodic_cap_pct": 1, "cap_pct": 8},
    )
    assert schedule(contracts(ARM | capped), AS_OF, curve)["interest"][
        1:6
    ].to_list() == pytest.approx([5, 6, 7, 8, 8])
    fixed = schedule(contracts(ARM | capped | {"next_rate_pct": 5.5}), AS_OF, curve)
    assert fixed["interest"][1:4].to_list() == pytest.approx([5.5, 6.5, 7.5])


def test_a_flat_rate():
    rows = paid("terms_flat_rate_loan")
    assert rows["flow"].to_list() == pytest.approx([1240] * 12)
    assert rows["interest"].sum() == pytest.approx(2880)


def test_a_seasoned_flat_rate_loan_without_its_instalment():
    dates = {"start_date": date(2024, 6, 30), "maturity_date": date(2025, 6, 30)}
    rows = schedule(
        contracts(dates | {"balance": 6000, "rate_pct": 24, "interest_method": "flat"}), AS_OF
    )
    assert (rows["principal"] + rows["interest"]).to_list() == pytest.approx([1240] * 6)


def test_a_compounding_deposit():
    flows = paid("terms_compounding_deposit")["flow"]
    assert flows[-1] == pytest.approx(148_594.74, abs=0.005) and flows[:-1].abs().max() < 1e-9


def test_a_term_shorter_than_the_amortisation():
    flows = paid("terms_canadian_term_and_amortisation")["flow"]
    assert flows[:-1].to_list() == pytest.approx([1279.61] * 59, abs=0.005)
    assert flows[-1] - flows[0] == pytest.approx(179_673.41, abs=0.25)


def test_a_coupon_step():
    assert paid("terms_step_up_and_call").filter(id="st")["interest"].to_list() == pytest.approx(
        [3000, 3000, 5000, 5000]
    )


def test_several_steps_and_an_annuity_that_is_recomputed():
    row = {"rate_pct": 3, "maturity_date": date(2028, 12, 31), "payment_months": 12}
    steps = {"coupon_steps": "2025-12-31=4; 2027-06-30=6"}
    assert schedule(contracts(row | steps), AS_OF)["interest"].to_list() == pytest.approx(
        [30, 40, 50, 60], abs=0.1
    )
    step = {"amortization": "annuity", "step_date": date(2026, 12, 31), "step_rate_pct": 9}
    rows = schedule(contracts(row | step), AS_OF)
    assert rows["principal"][2] + rows["interest"][2] == pytest.approx(
        annuity_instalment(rows["balance"][1], 9, 2, 12)
    )
    with pytest.raises(InputError, match="2027-01-01=5"):
        schedule(contracts(row | {"coupon_steps": "next year=4"}), AS_OF)


def test_interest_only_and_then_amortising():
    flows = paid("terms_interest_only_with_current_payment")["flow"].to_list()
    assert flows == pytest.approx([600] * 24 + [1576.97] * 96, abs=0.005)


def test_par_is_repaid_and_bears_the_coupon():
    rows = paid("column_book_value_paid_as_par")
    assert rows["id", "principal", "interest"].rows() == [
        ("X1", 0, 20_000),
        ("X1", 1e6, 20_000),
        ("Z1", 1e6, 0),
    ]


def test_a_discount_accretes_at_its_yield_and_stays_in_the_gaps():
    zero = {"balance": 780, "par": 1000, "rate_pct": 0, "maturity_date": date(2029, 12, 31)}
    context = context_of(behaviour={"loan": Behaviour(renewal_rate_pct=0)})
    bank = Measured.of(book_of(zero), context)
    assert bank.key_figures.nii == pytest.approx(780 * math.log(1000 / 780) * 365 / 1826, 1e-4)
    assert bank.durations["balance"][0] == pytest.approx(780)
    stated = Measured.of(book_of(zero | {"book_yield_pct": 5}), context)
    assert stated.key_figures.nii == pytest.approx(780 * math.log(1.05), 1e-4)


def test_half_monthly_payments():
    row = {"rate_pct": 12, "maturity_date": date(2025, 3, 31), "amortization": "annuity"}
    rows = schedule(contracts(row | {"payments_a_month": 2}), AS_OF)
    assert [day.day for day in rows["date"]] == [15, 31, 15, 28, 15, 31]
    level = annuity_instalment(1000, 12, 6, 0.5)
    assert (rows["principal"] + rows["interest"]).to_list() == pytest.approx([level] * 6)


@pytest.mark.parametrize("floats", [{}, {"rate_type": "floating"}, {"par": 1000.001}])
def test_stated_accrued_interest_replaces_the_computed(floats):
    row = {"rate_pct": 3.65, "maturity_date": date(2025, 1, 31), "day_count": "ACT/365F"} | floats
    bank = Measured.of(book_of(row | {"accrued_interest": 7, "payment_months": 12}), context_of(0))
    assert bank.key_figures.eve == pytest.approx(1000 + 7 + 3.1, abs=0.002)
    assert bank.ladder.filter(scenario="base")["interest"].sum() == pytest.approx(10.1, abs=1e-4)


def test_a_floating_leg_pays_more_often_than_it_resets():
    swap = {"side": "off_balance", "swap_direction": "pay_fixed", "rate_pct": 0, "reset_months": 6}
    swap |= {
        "maturity_date": date(2025, 12, 31),
        "floating_rate_pct": 2.4,
        "floating_payment_months": 1,
    }
    rows = schedule(contracts(swap), AS_OF, Curve.flat(0), {date(2025, 6, 30): 3.6})
    assert rows["interest"].to_list() == pytest.approx([2] * 6 + [3] * 6)


@pytest.mark.parametrize(
    ("name", "theirs"), [("TARGET", ql.TARGET()), ("NYSE", ql.UnitedStates(ql.UnitedStates.NYSE))]
)
def test_holidays_agree_with_quantlib(name, theirs):
    row = {"rate_pct": 5, "maturity_date": date(2026, 12, 30), "payment_days": 1, "calendar": name}
    found = set(schedule(contracts(row | {"weekend_roll": "following"}), AS_OF)["date"])
    days = [ql.Date.from_date(AS_OF) + n for n in range(1, 730)]
    assert found == {day.to_date() for day in days if theirs.isBusinessDay(day)}


def test_an_unknown_calendar_is_refused():
    with pytest.raises(InputError, match="Atlantis"):
        schedule(contracts({"maturity_date": date(2026, 1, 1), "calendar": "Atlantis"}), AS_OF)


@pytest.mark.parametrize(
    ("balance", "principal"), [(1000, [0, 400, 600]), (500, [0, 200, 300]), (1100, [0, 400, 700])]
)
def test_a_schedule_of_its_own(balance, principal):
    days = [date(2024, 9, 30), date(2025, 3, 31), date(2025, 4, 15), date(2027, 1, 1)]
    own = pl.DataFrame(
        {"id": "c0", "date": days, "principal": [50.0, 0, 400, 600], "interest": [9.0, 30, 2, 40]}
    )
    held = with_schedules(contracts({"balance": balance}).lazy(), own)
    assert schedule(held.collect(), AS_OF)["principal"].to_list() == pytest.approx(principal)
    bank = Measured.of(replace(book_of(), contracts=held), context_of(0))
    assert bank.key_figures.eve == pytest.approx(balance + 72 * min(balance / 1000, 1))


@pytest.mark.parametrize(
    ("text", "name", "days"),
    [
        ("WSJ Prime", "prime", 1),
        ("1 Yr CMT", "treasury 1y", 365),
        ("UST12M", "treasury 1y", 365),
        ("1-Month Term SOFR", "sofr 1m", 30),
        ("SOFR", "sofr", 0),
        ("EURIBOR 6M", "euribor 6m", 182),
        ("MORTGAGE30US", "mortgage", 3650),
        ("FHLB 5 year", "fhlb 5y", 1825),
    ],
)
def test_names_of_indices(text, name, days):
    assert (named_index(text).name, named_index(text).days) == (name, days)
    assert named_index(name) == named_index(text)


def test_a_product_can_name_prime():
    assert [index_name(name, None) for name in ("prime_loan", "sub_prime_auto", "loan")] == [
        "prime",
        "",
        "",
    ]


def test_a_five_year_index_is_the_five_year_rate_and_not_that_of_the_reset_period():
    curve = Curve.from_quotes(AS_OF, {6: 2, 12: 2, 60: 4, 120: 4}, "par")
    rows = schedule(contracts(ARM | {"index": "CMT 5Y"}), AS_OF, curve)
    assert rows["interest"][1] == pytest.approx(4 + 2.75, abs=0.01)


def test_a_schedule_of_future_payments_earns_at_the_contracts_rate():
    row = {"rate_pct": 7.75, "start_date": date(2020, 12, 31)}
    own = pl.DataFrame(
        {"id": "c0", "date": [date(2025, 12, 31)], "principal": 1e3, "interest": 77.5}
    )
    book = replace(book_of(), contracts=with_schedules(contracts(row).lazy(), own))
    assert Measured.of(book, context_of()).key_figures.nii == pytest.approx(77.5)


def test_zero_means_not_stated():
    zeros = dict.fromkeys(("rate_multiplier", "accrued_interest", "cap_pct", "par"), 0)
    one, other = (Measured.of(book_of(row), context_of()).eve for row in (ARM, ARM | zeros))
    assert one.equals(other)


def test_a_line_without_maturity_keeps_to_its_floor():
    income = Measured.of(book_of({"rate_pct": 7.75, "floor_pct": 7}), context_of()).nii
    assert income["value"][:3].to_list() == pytest.approx([77.5, 97.5, 70])
