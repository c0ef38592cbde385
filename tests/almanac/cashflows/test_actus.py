"""The ACTUS reference cases: every payment of principal and interest after the deal is made."""

import json
from collections import defaultdict
from datetime import date

import pytest

from almanac.cashflows.payments import schedule
from almanac.market.curves import Curve
from tests.support.engine import contracts

pytestmark = pytest.mark.realdata

UNSUPPORTED = {
    "pam25": "a maturity with a time of day",
    "ann15": "an annuity recomputed at a reset on actual, unequal periods",
    "ann25": "an annuity recomputed at a reset on actual, unequal periods",
    "ann19": "termination at a price",
    "lam17": "interest on a lagged balance",
    "lam25": "index-linked scaling",
    "swppv13": "termination at a price",
}
CASES = [
    f"{kind}{number:02}"
    for kind, last in {"pam": 25, "ann": 31, "lam": 31, "swppv": 13}.items()
    for number in range(1, last + 1, 2)
]
DAY_COUNTS = {"A365": "ACT/365F", "A360": "ACT/360", "AA": "ACT/ACT", "30E360": "30E/360"}
ROLLS = {
    "F": "following",
    "MF": "modified_following",
    "P": "preceding",
    "MP": "modified_preceding",
}


def day(text):
    return date.fromisoformat(text[:10]) if text else None


def number(text, scale=1):
    return None if text is None else float(text) * scale


def cycle(text):
    """Months and days of a cycle such as P3ML0."""
    if not text:
        return 0, None
    count, unit = int(text[1:-3]), text[-3]
    if unit in "DW":
        return None, count * (7 if unit == "W" else 1)
    return count * (12 if unit == "Y" else 1), None


def translated(terms):
    get, kind = terms.get, terms["contractType"]
    months, days = cycle(get("cycleOfInterestPayment"))
    principal_months, _ = cycle(get("cycleOfPrincipalRedemption"))
    roll = get("businessDayConvention", "")
    row = {
        "balance": number(get("notionalPrincipal")),
        "rate_pct": number(get("nominalInterestRate"), 100),
        "start_date": day(
            max(get("statusDate"), get("initialExchangeDate"))
        ),  # nothing accrued yet
        "maturity_date": day(get("maturityDate") or get("amortizationDate")),
        "amortization": {"ANN": "annuity", "LAM": "linear"}.get(kind, "bullet"),
        "payment_months": months,
        "payment_days": days,
        "stub": "long" if get("cycleOfInterestPayment").endswith("0") else "short",
        "first_payment_date": day(get("cycleAnchorDateOfInterestPayment")),
        "first_principal_date": day(get("cycleAnchorDateOfPrincipalRedemption")),
        "principal_months": principal_months if principal_months != months else None,
        "instalment": number(get("nextPrincipalRedemptionPayment")),
        "capitalise_until": day(get("capitalizationEndDate")),
        "day_count": DAY_COUNTS[get("dayCountConvention")],
        "end_of_month": get("endOfMonthConvention") == "EOM",
        "weekend_roll": ROLLS.get(roll[2:]),
        "adjust_accrual": roll.startswith("SC"),
    }
    if "cycleAnchorDateOfRateReset" in terms:
        row |= {
            "next_reset_date": day(get("cycleAnchorDateOfRateReset")),
            "reset_months": cycle(get("cycleOfRateReset"))[0],
            "spread_pct": number(get("rateSpread"), 100),
            "rate_multiplier": number(get("rateMultiplier")),
        }
    if kind == "SWPPV":
        row |= {
            "side": "off_balance",
            "swap_direction": "pay_fixed" if get("contractRole") == "PF" else "receive_fixed",
            "floating_rate_pct": number(get("nominalInterestRate2"), 100),
        }
    return row


def expected_payments(case):
    sign = -1 if case["terms"]["contractRole"] == "RPL" else 1
    payments = defaultdict(lambda: [0.0, 0.0])
    for event in case["results"]:
        if event["eventType"] not in ("IED", "PRD"):
            is_interest = event["eventType"].startswith("IP")
            payments[day(event["eventDate"])][is_interest] += sign * float(event["payoff"])
    return {when: flows for when, flows in payments.items() if abs(sum(flows)) > 1e-9}


def our_payments(case):
    terms = case["terms"]
    observed = case["dataObserved"].get(terms.get("marketObjectCodeOfRateReset"), {"data": []})
    fixings = {day(point["timestamp"]): 100 * float(point["value"]) for point in observed["data"]}
    as_of = day(terms.get("purchaseDate") or terms["statusDate"])
    rows = schedule(contracts(translated(terms)), as_of, Curve.flat(0), fixings)
    paid = rows.select("date", "principal", "interest").rows()
    return {when: [p, i] for when, p, i in paid if abs(p + i) > 1e-9}


@pytest.mark.parametrize("name", CASES)
def test_case_matches_unless_a_term_is_unsupported(shared, name):
    case = json.loads((shared / "data" / "actus" / f"{name[:-2]}.json").read_text())[name]
    expected = {when: pytest.approx(v, abs=1e-6) for when, v in expected_payments(case).items()}
    if name in UNSUPPORTED:
        assert our_payments(case) != expected, f"{UNSUPPORTED[name]} now works: unlist it"
    else:
        assert our_payments(case) == expected
