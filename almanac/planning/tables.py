"""A simulation laid out as tables. Amounts are in the reporting currency."""

from datetime import timedelta

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.book import Book
from almanac.cashflows.context import BASE
from almanac.earnings.lines import Line
from almanac.earnings.profit import return_on_equity_pct
from almanac.earnings.simulation import Simulation
from almanac.earnings.statement import FLOWS, Statement
from almanac.liquidity import Liquidity
from almanac.planning.ratios import liquidity_ratios

c = pl.col
SURPLUS, BORROWING, RETAINED = "surplus_cash", "overnight_borrowing", "retained_since_today"
_EARNING = ("cash", "interbank", "investment", "loan")


def by_product(plan: str, simulation: Simulation, statement: Statement, book: Book) -> pl.DataFrame:
    """Month 0 is today. With the lines that close it, each month's assets equal its funding."""
    amounts: dict[tuple[str, str], Floats] = {}
    for (currency, side, product), own in simulation.products.items():
        balance, mean, interest = own.whole.parts
        parts = book.fx[currency] * np.array(
            [balance, *map(_from_today, (mean, own.written, interest))]
        )
        amounts[side, product] = amounts.get((side, product), 0) + parts
    surplus, earned = statement.surplus, statement.surplus_interest
    for key, balance, interest in (
        (("asset", SURPLUS), surplus.clip(0), earned.clip(0)),
        (("liability", BORROWING), (-surplus).clip(0), (-earned).clip(0)),
        (("equity", RETAINED), statement.retained, 0 * earned),
    ):
        if abs(balance).max() > 0.005 or interest.any():
            mean = (balance[:, 1:] + balance[:, :-1]) / 2
            parts = np.array([balance, *map(_from_today, (mean, 0 * mean, interest))])
            amounts[key] = amounts.get(key, 0) + parts
    keys = pl.DataFrame(list(amounts), ["side", "product"], orient="row")
    columns = np.stack(list(amounts.values()), axis=-1)
    names = ("balance", "mean_balance", "new_business", "interest")
    rate_pct = pl.when(c.mean_balance.abs() > 0.005, c.side != "equity").then(
        1200 * c.interest / c.mean_balance
    )
    return (
        _months(plan, simulation, book)
        .join(keys, how="cross", maintain_order="left_right")
        .with_columns(**{name: own.ravel() + 0.0 for name, own in zip(names, columns, strict=True)})
        .with_columns(rate_pct=rate_pct)
    )


def by_month(
    plan: str, simulation: Simulation, statement: Statement, liquidity: Liquidity
) -> pl.DataFrame:
    book, surplus = liquidity.measured.book, statement.surplus

    def held(side: str, *classes: str) -> Floats:
        def counts(line: Line) -> bool:
            return line.group.side == side and line.group.product_class in (classes or line.group)

        return simulation.total(lambda own: own.whole.balance, counts)

    earning = held("asset", *_EARNING) + surplus.clip(0) * (simulation.plan is not None)
    columns = {name: _from_today(getattr(statement, name)) for name in FLOWS} | {
        "assets": held("asset") + surplus.clip(0),
        "earning_assets": _from_today((earning[:, 1:] + earning[:, :-1]) / 2),
        "loans": held("asset", "loan"),
        "deposits": held("liability", "deposit"),
        "cash": held("asset", "cash") + surplus.clip(0),
        "overnight_borrowing": (-surplus).clip(0),
        "equity": held("equity") + statement.retained,
        "capital": book.capital + statement.retained,
        **liquidity_ratios(simulation, statement, liquidity),
    }
    months = _months(plan, simulation, book)
    return months.with_columns(
        pl.Series(name, own.ravel() + 0.0).fill_nan(None) for name, own in columns.items()
    ).with_columns(
        margin_pct=_ratio_pct(12 * c.nii, c.earning_assets),
        leverage_ratio_pct=_ratio_pct(c.capital, c.assets),
        loans_to_deposits_pct=_ratio_pct(c.loans, c.deposits),
    )


def by_year(months: pl.DataFrame, indicative: bool) -> pl.DataFrame:
    """The return is on the year's opening Tier 1, and other ratios are at its end.

    A last year may have fewer `months`.
    """
    base = c.nii.filter(c.scenario == BASE).first().over("plan", "year")
    opening, a_year = c.capital - c.net_income + c.dividends, c.net_income * 12 / c.months
    return (
        months.filter(c.month > 0)
        .group_by("plan", "scenario", year=(c.month + 11) // 12, maintain_order=True)
        .agg(
            c(FLOWS).sum(),
            c("assets", "capital", "leverage_ratio_pct", "lcr_pct", "nsfr_pct").last(),
            months=pl.len(),
            margin_pct=_ratio_pct(12 * c.nii.sum(), c.earning_assets.sum()),
        )
        .with_columns(
            change=c.nii - base,
            change_pct=_ratio_pct(c.nii - base, base.abs()),
            return_on_equity_pct=pl.when(opening > 0).then(return_on_equity_pct(a_year, opening)),
            indicative=indicative,
        )
    )


def _months(plan: str, simulation: Simulation, book: Book) -> pl.DataFrame:
    ends = simulation.run_off.ends
    dates = [book.as_of + timedelta(int(day)) for day in ends]
    months = pl.DataFrame({"month": range(len(ends)), "date": dates})
    scenarios = pl.DataFrame({"plan": plan, "scenario": simulation.run_off.scenarios})
    return scenarios.join(months, how="cross", maintain_order="left_right")


def _from_today(flows: Floats) -> Floats:
    return np.pad(flows, ((0, 0), (1, 0)))


def _ratio_pct(part: pl.Expr, whole: pl.Expr) -> pl.Expr:
    return pl.when(whole > 0).then(100 * part / whole)
