"""Plans of seeded random banks, carried out as positions and followed day by day.

BANKS sets how many, and FIRST_BANK the first seed.
"""

import os
from dataclasses import replace
from functools import lru_cache

import numpy as np
import polars as pl
import pytest

from almanac.dates import add_months, days_ahead
from almanac.optimisation.choice import Choice
from almanac.planning import Earnings
from almanac.proposals.plan import make_plan
from almanac.proposals.planner import Planner
from tasks.stages.earnings import earnings_of
from tests.support.plans import AS_OF, random_bank, row

FIRST, COUNT = int(os.environ.get("FIRST_BANK", "0")), int(os.environ.get("BANKS", "2"))
ENDS = np.array([days_ahead(AS_OF, month) for month in range(37)])
c = pl.col

pytestmark = pytest.mark.parametrize(
    "seed",
    [
        pytest.param(seed, marks=pytest.mark.xdist_group(f"bank {seed}"))
        for seed in range(FIRST, FIRST + COUNT)
    ],
    scope="module",
)
planned = lru_cache(1)(lambda seed: random_bank(seed).planned())


def carried_out(bank, plan):
    """The bank with the plan's trades booked as a treasurer would, at the published figures."""
    rows, cash, result = [dict(each) for each in bank.rows], 0.0, 0.0
    for trade in plan.trades.to_dicts():
        amount, action, rate_pct = trade["amount"], trade["action"], trade["rate_pct"]
        result += trade["realised_gain"] - trade["cost"]
        cash += amount * {"buy": -1, "lend": -1, "swap": 0}.get(action, 1)
        terms = {"months": trade["term_months"], "start_date": AS_OF}
        if action == "sell":
            first, *last = (int(x) for x in trade["description"].split() if x.isdigit())
            within = add_months(AS_OF, 12 * first), add_months(AS_OF, 12 * (last or [99])[0])
            pool = [x for x in rows if x.get("accounting") == "afs"]
            pool = [x for x in pool if within[0] < x["maturity_date"] <= within[1]]
            left = 1 - amount / sum(x["balance"] for x in pool)
            for each in pool:
                each["balance"] *= left
        elif action == "swap":
            floating_pct = bank.curve.par_rate_pct(0.25, 3)
            terms |= {"swap_direction": trade["product"][4:-6], "floating_rate_pct": floating_pct}
            rows.append(row("off_balance", "swap", amount, rate_pct, reset_months=3, **terms))
        else:
            side = "asset" if action in ("buy", "lend") else "liability"
            product = {"buy": "bond", "borrow": "advance"}.get(action, f"new_{trade['product']}")
            terms |= {"amortization": "annuity", "payment_months": 1} if action == "lend" else {}
            rows.append(row(side, product, amount, rate_pct, **terms))
    rows[0]["balance"] += cash + result
    rows.append(row("equity", "capital", result))
    return replace(bank, rows=rows)


def at_end(bank, longer):
    """With the default ranges of the manual, cut at the bank's α."""
    reach, products = 1 - bank.settings["funding"]["alpha"], bank.settings["products"]
    life, beta, speed = (-1 / 4, 10, -0.3) if longer else (1 / 3, -10, 0.4)
    savings = products["savings"]
    moved = {
        "average_life_years": savings["average_life_years"] * (1 + reach * life),
        "pass_through_pct": savings["pass_through_pct"] + reach * beta,
    }
    loan = products["loan"] | {"prepayment_pct": 10 * (1 + reach * speed)}
    new = {"new_loan": loan | {"product_class": "loan"}, "new_term_deposit": {}}
    return bank.with_settings(products={"savings": savings | moved, "loan": loan} | new)


@lru_cache(2)
def afterwards(seed, longer):
    return at_end(carried_out(random_bank(seed), planned(seed)), longer).measured()


def daily_cash(bank, measured, deals):
    """In the base case, with deposits at the low end."""
    days = np.arange(ENDS[-1] + 1)
    months = Earnings(measured).by_month.filter(scenario="base")
    renewed = ["loan", "new_loan", "savings", "term_deposit"]
    sign = pl.when(side="liability").then(-1).otherwise(1)
    dated = measured.ladder.filter(~c.product.is_in([*renewed, "cash"]), scenario="base")
    dated = dated.filter(c.day <= days[-1]).select("day", x=sign * (c.principal + c.interest))
    flows = np.bincount(dated["day"], dated["x"], len(days)).astype(float)

    def monthly(column, *products):
        own = months.filter(c.product.is_in(products)).group_by("month").agg(c(column).sum())
        return own.sort("month")[column].to_numpy()

    deposits = monthly("balance", "savings", "term_deposit")[0]
    fall = 0.1 * (1 - bank.settings["funding"]["alpha"]) * np.sqrt(ENDS / 365)
    paid = monthly("interest", "savings", "term_deposit") * (
        1 - np.append(0, fall[1:] + fall[:-1]) / 2
    )
    income = monthly("interest", "loan", "new_loan", "cash") - paid
    income[1:] -= 1.5e6 / 12 + 0.004 / 12 * monthly("balance", "loan", "new_loan")[0]
    flows += np.diff(np.interp(days, ENDS, income.cumsum() - deposits * fall), prepend=0)
    low_paid = (bank.curve.par_rate_pct(1 / 12, 1) - bank.rows[0]["rate_pct"]) / 100
    for deal in deals.to_dicts():
        start, term = deal["start_day"], deal["term_days"]
        amount = deal["amount"] * (1 if deal["kind"] == "raise" else -1)
        flows[start] += amount
        flows[start + term :][:1] -= amount
        flows[start + 1 :][:term] += deal["interest"] / term
        if deal["kind"] == "place":  # It came out of an account that pays less than the curve.
            flows[start + 1 :][:term] -= amount * low_paid / 365
    opening = monthly("balance", "cash")[0]
    growth = bank.curve.discount(days / 365)
    return opening + np.cumsum(flows * growth) / growth


def test_cash_stays_above_its_buffer_with_the_whole_plan_carried_out(seed):
    bank, plan = random_bank(seed), planned(seed)
    line = plan["funding_cash"]
    assert (line["lowest"] + line["unfunded"] >= line["buffer"] - 100).all()
    ends = [daily_cash(bank, afterwards(seed, x), plan["funding_plan"]) for x in (True, False)]
    # The simulation counts a month's interest in twelfths, and this by the day: 0.1% of assets.
    assert min(ends, key=sum)[ENDS] == pytest.approx(line["carried"].to_numpy(), abs=1e5)
    lowest = np.minimum.reduceat(np.minimum(*ends), ENDS)
    assert (lowest + line["unfunded"] >= line["buffer"] - 1e5).all()


def test_a_safer_alpha_never_earns_more(seed):
    returns = planned(seed)["funding_safety"]["total_return"].drop_nulls()
    assert (returns.diff()[1:] >= -1).all()


def test_revalued_the_plan_keeps_its_limits_at_both_ends_and_its_return(seed):
    bank, plan = random_bank(seed), planned(seed)
    ends = plan["proposal_ends"]
    returns = ends.filter(figure="total_return")
    assert returns["revalued"].to_numpy() == pytest.approx(returns["promised"].to_numpy(), rel=0.02)
    assert ends["kept"].all()
    (limit,) = plan["proposal_limits"].filter(limit="worst_eve_loss_pct").to_dicts()
    for longer in (True, False):
        after, most = afterwards(seed, longer).key_figures.worst_eve_loss_pct, limit["red"]
        if limit["status"] not in ("within", "binding"):
            most = max(most, 1.02 * at_end(bank, longer).measured().key_figures.worst_eve_loss_pct)
        assert after <= most + 0.1


def test_amounts_are_round_and_within_what_the_bank_can_do(seed):
    bank, plan = random_bank(seed), planned(seed)
    ticket, trades = plan.advice["ticket"], plan.trades
    assert ticket in (5e4, 1e5)
    assert (pl.concat([trades["amount"], plan["funding_plan"]["amount"]]) % ticket == 0).all()
    done = dict(trades.group_by("action").agg(c.amount.sum()).rows())
    held = pl.DataFrame(bank.rows, infer_schema_length=None)
    assert (
        done.get("sell", 0)
        <= (0.25 if seed % 2 else 0.6) * held.filter(accounting="afs")["balance"].sum()
    )
    if seed % 2:
        advances = held.filter(product="advance")["balance"].sum()
        assert "swap" not in done and done.get("borrow", 0) <= 1.5 * advances
        assert plan["funding_plan"].filter(kind="raise").is_empty() or advances


def test_on_a_fair_curve_no_swap_is_traded_for_income(seed):
    """No swap returns anything, so none is traded unless a limit or the risk calls for it."""
    bank = random_bank(seed).with_settings(
        optimisation={"swap_capacity_pct": 50, "risk_may_rise": True},
        limits={"worst_eve_loss_pct": {"enabled": False}},
        earnings={"base": ("forward", "unchanged")[seed // 2 % 2]},
    )
    run = bank.run
    planner = Planner(earnings_of(run, bank.measured()), run.settings.funding, run.settings.limits)
    plan = make_plan(planner, Choice(("max-min",), "max-min", 1.0), 1.0)
    swaps = [place for place, trade in enumerate(planner.trades) if trade.action == "swap"]
    assert len(swaps) == 6 and not plan.recommended[swaps].any()
    for place in swaps:  # It loses its cost of 3 bp a year, and no more.
        years = planner.trades[place].term_months / 12
        assert plan.programme.margins[place] == pytest.approx(-3e-4 * years, rel=0.3)
