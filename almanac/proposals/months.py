"""Each product month by month, in the earnings simulation, as the plan weighs it."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from almanac.amounts import Amounts, Floats, added
from almanac.cashflows.context import BASE, CONTRACTUAL
from almanac.cashflows.outlook import GROUP
from almanac.dates import days_ahead
from almanac.earnings.costs import Costs
from almanac.earnings.lines import Line, Monthly
from almanac.earnings.simulation import Key, Simulation, ratio, to_the_bank
from almanac.earnings.statement import funding_sign
from almanac.liquidity import Liquidity
from almanac.liquidity.bank import WEIGHTS
from almanac.liquidity.products import KEY
from almanac.measures import Measured
from almanac.optimisation.ratios import ALWAYS_CURRENT, CURRENT_BY_TERM
from almanac.proposals.exposures import ByProduct

RENEWED = ("loan", "deposit")
"""A going concern writes these again. Whatever else matures goes to the cash line."""

c = pl.col


def is_cash(line: Line) -> bool:
    return line.group.kind == "open" and line.group[1::2] in ALWAYS_CURRENT


def balances(
    liquidity: Liquidity, static: Simulation, costs: Costs, within_months: int, going_concern: bool
) -> ByProduct:
    """Balances, a month's `profit` before tax, and what a unit of balance weighs in each ratio."""
    measured, parts = liquidity.measured, defaultdict(list)
    held: dict[Key, Floats] = defaultdict(lambda: np.zeros((1, 1)))
    for line, own in _course(measured, static, going_concern):
        side, product_class = line.group[1::2]
        balance, mean, interest = (static.weight(line) * part for part in own.parts)
        profit = to_the_bank(line) * interest - costs.loss_pct(line) * mean / 1200
        amounts = {"profit": from_today(profit)} if side != "equity" else {}
        if sign := funding_sign(line):
            borrowed = side == "liability" and product_class == "interbank"
            amounts[f"{side} {'borrowing' if borrowed else product_class}"] = balance
            amounts |= {side: balance, "mean_funds": sign * from_today(mean)}
            amounts |= {"cash": balance} if is_cash(line) else {}
            amounts |= {"borrowed": balance} if "liability borrowing" in amounts else {}
            held[line.group[:3]] = held[line.group[:3]] + balance
        if line.dated and product_class not in RENEWED:
            earned = from_today(to_the_bank(line) * interest).cumsum(axis=1)
            amounts["wholesale_cash"] = earned + sign * (balance - balance[:, :1])
        parts[line.group[:3]].append(amounts)
    for key, today in _weights(liquidity, within_months).items():
        left = ratio(held[key], held[key][:1, :1]) if held[key][0, 0] else np.ones((1, 1))
        parts[key].append({name: amount * left for name, amount in today.items() if amount})
    return {key: added(*own) for key, own in parts.items()}


def incomes(static: Simulation) -> ByProduct:
    """On a constant balance sheet: the base case's `nii` in each month's year, and its change."""
    years = np.append(0, np.arange(static.run_off.months) // 12)
    found: ByProduct = {}
    for (currency, side, product), own in static.products.items():
        sign = static.fx[currency] * {"liability": -1, "equity": 0}.get(side, 1)
        interest = own.whole.interest
        nii = sign * np.add.reduceat(interest, range(0, interest.shape[1], 12), 1)[:, years]
        change = nii - nii[:1]
        found[currency, side, product] = {"nii": nii[:1], "nii_change": change}
        found[currency, side, product][f"nii {currency}"] = change
    return found


def from_today(flows: Floats) -> Floats:
    return np.hstack([np.zeros((len(flows), 1)), flows])


def _course(
    measured: Measured, static: Simulation, going_concern: bool
) -> Iterator[tuple[Line, Monthly]]:
    for line, own in static.run_off.lines.items():
        is_customers = line.group.product_class in RENEWED
        if going_concern and is_customers:
            yield line, static.lines[line].whole
        elif going_concern or line.group.kind != "open" or is_cash(line):
            yield line, own
        else:
            rows = measured.ladder.filter(
                scenario=BASE, **dict(zip(GROUP, line.group, strict=True))
            )
            gone = (rows["day"].to_numpy() <= static.run_off.ends[:, None]) @ rows["principal"]
            left = 1 - ratio(np.append(0, gone[1:]), np.array(rows["principal"].sum()))
            yield line, own.surviving(left, left[1:])


def _weights(liquidity: Liquidity, within_months: int) -> dict[Key, dict[str, float]]:
    """Today's weighted amounts, what is current or reprices soon, and what could be pledged."""
    measured, book = liquidity.measured, liquidity.measured.book
    soon = c.day <= days_ahead(book.as_of, within_months)

    def among(kinds: set[tuple[str, str]]) -> pl.Expr:
        return (c.side + " " + c.product_class).is_in([" ".join(kind) for kind in kinds])

    by_term = soon & among(CURRENT_BY_TERM | {("liability", "interbank")})
    due = measured.ladder.filter(c.scenario.is_in([BASE, CONTRACTUAL])).group_by(KEY)
    found: dict[Key, dict[str, float]] = defaultdict(dict)
    for currency, side, product, product_class, current, sensitive in due.agg(
        c.product_class.min(),
        c.principal.filter(by_term | among(ALWAYS_CURRENT), scenario=CONTRACTUAL).sum(),
        c.repricing.filter(soon, scenario=BASE).sum(),
    ).rows():
        own, fx = found[currency, side, product], book.fx[currency]
        own[f"current {side}"] = fx * current
        counted = side if side != "off_balance" else "asset" if sensitive > 0 else "liability"
        own[f"sensitive {counted}"] = fx * (abs(sensitive) if side == "off_balance" else sensitive)
        own["is_security"] = (side, product_class) == ("asset", "investment")
        own["is_loan"] = (side, product_class) == ("asset", "loan")
    free = ~c.category.is_in(["encumbered", "non_performing"])
    lines = liquidity.lines.group_by(KEY).agg(
        c(WEIGHTS).sum(), c("market_value", "balance").filter(free).sum()
    )
    for row in lines.iter_rows(named=True):
        own = found[row["currency"], row["side"], row["product"]]
        own |= {name: row[name] for name in WEIGHTS}
        own["free_securities"] = row["market_value"] * own.pop("is_security", 0)
        own["free_loans"] = row["balance"] * own.pop("is_loan", 0)
    return found


def at_shocked_prices(amounts: Amounts, values: Amounts) -> Amounts:
    """Collateral loses value with the securities that it consists of."""
    if "free_securities" not in amounts:
        return amounts
    price = 1 + ratio(values["market_change"], values["market_value"])
    return amounts | {"free_securities": amounts["free_securities"] * price}
