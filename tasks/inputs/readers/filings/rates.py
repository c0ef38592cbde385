"""Each pool's rate, from the income of the filing's latest quarter."""

from dataclasses import dataclass

import polars as pl

from almanac.book.rates import cash_and_investment_rates
from almanac.dates import DAYS_A_YEAR
from schemas.call_report import CallReportItems, Pool, Ratio
from tasks.inputs.readers.filings.forms import KEY
from tasks.inputs.readers.filings.sheet import Sheet, only

c = pl.col
_STALE_CURVE = "31d"
_WIDEST_JUMP_PCT = 2
"""A quarter's yield on assets lies within so many points of the year's, unless it is restated."""
_LEAST_AVERAGE_SHARE = 0.05
"""Of the closing balance: a smaller average says too little of what that balance earns."""
_LARGE_SHARE = 0.02
"""Of assets: a pool whose borrowed rate deserves a warning."""


@dataclass(frozen=True)
class Period:
    """The months over which each filing's rates are measured. Income is filed year to date."""

    year_months: pl.Series
    """Those that the filing's income covers."""
    months: pl.Series
    """Those since the filing before, where `is_differenced`, else `year_months`."""
    is_differenced: pl.Series

    @classmethod
    def of(cls, sheet: Sheet) -> "Period":
        items, as_of = sheet.items, sheet.rows["as_of"]
        start = _income_start(sheet)
        month = as_of.dt.month().cast(pl.Float64)
        since = (as_of - start).dt.total_days().clip(1) * 12 / DAYS_A_YEAR
        year_months = only(start.dt.ordinal_day() > 1, since).fill_null(month)
        step = only(sheet.earlier(start) == start, month - sheet.earlier(month))
        follows = step.is_not_null()
        if interest := items.income.get("interest_income"):
            earned, assets = sheet[interest], sheet[items.average_assets or items.assets]
            year_pct = 1200 * earned / year_months / assets
            step_pct = 1200 * (earned - sheet.earlier(earned)) / step / assets
            is_near = (step_pct - year_pct).abs() <= _WIDEST_JUMP_PCT
            is_near |= (step_pct - sheet.earlier(year_pct)).abs() <= _WIDEST_JUMP_PCT
            follows = (follows & (step_pct >= 0) & is_near).fill_null(False)
        period = cls(year_months, only(follows, step).fill_null(year_months), follows)
        period._warn(sheet, is_restated=step.is_not_null() & ~follows)
        return period

    def income(self, year_to_date: pl.Series) -> pl.Series:
        """That of `months`."""
        return year_to_date - only(self.is_differenced, year_to_date.shift()).fill_null(0)

    def _warn(self, sheet: Sheet, is_restated: pl.Series) -> None:
        lag = "rates are averages of {:.0f} months, and lag the market when it moves"
        remedy = ". For the latest quarter's rates, load the filing before it as well."
        sheet.note((self.months > 3) & ~is_restated, "warning", lag + remedy, self.months)
        cause = ": its income does not follow from the filing before, as after a merger."
        sheet.note(is_restated, "warning", lag + cause, self.months)


def _income_start(sheet: Sheet) -> pl.Series:
    """1 January, or the day of a takeover from which the accounts start anew."""
    as_of = sheet.rows["as_of"]
    new_year = as_of.dt.truncate("1y")
    if not sheet.items.income_from:
        return new_year
    digits = sheet[sheet.items.income_from].cast(pl.Int64, strict=False).cast(pl.String)
    day = digits.str.to_date("%Y%m%d", strict=False)
    return only((day > new_year) & (day <= as_of), day).fill_null(new_year)


def pool_rates(
    sheet: Sheet, period: Period, product: str, pool: Pool, balance: pl.Series
) -> tuple[pl.Series, pl.Series]:
    """The rate in percent, and where it is the pool's own for exactly one quarter.

    The first usable one counts: the period's, the year's, and then each of `other_rates`.
    """
    if pool.rate is None or not (balance != 0).any():
        return balance.clear(len(balance)), pl.repeat(False, len(balance), eager=True)

    def rate_pct(ratio: Ratio, whole_year: bool = False) -> pl.Series:
        income, average = sheet[ratio[0]], sheet[ratio[1]]
        monthly = (
            income / period.year_months if whole_year else period.income(income) / period.months
        )
        found = 1200 * monthly / average
        if pool.relative_rate:
            found *= sheet[f"coalesce(nullif({pool.relative_rate}, 0), 1)"].fill_null(1)
        is_usable = (average > 0) & (found >= 0) & (found <= pool.highest_rate_pct)
        if pool.other_rates:
            is_usable &= (found > 0) & (average >= _LEAST_AVERAGE_SHARE * balance)
        return only(is_usable, found.round(4))

    latest = rate_pct(pool.rate)
    is_quarterly = latest.is_not_null() & (period.months == 3)
    if not ((balance != 0) & latest.is_null()).any():
        return latest, is_quarterly
    own = found = latest.fill_null(rate_pct(pool.rate, whole_year=True))
    for ratio in pool.other_rates:
        found = found.fill_null(rate_pct(ratio))
    # Where no wider group earns anything either, an income of 0 is believed.
    found = found.fill_null(
        only((sheet[pool.rate[0]] == 0) & (sheet[pool.rate[1]] > 0), 0 * balance)
    )
    unusable = f"income and average balance give no usable rate for {product}"
    is_large = balance > _LARGE_SHARE * sheet[sheet.items.assets]
    borrowed = unusable + ", so it takes the {:.2f}% of the items most like it."
    sheet.note(is_large & own.is_null() & (found > 0), "warning", borrowed, found)
    remedy = f". Set products.{product}.rate_pct."
    sheet.note((balance > 0) & found.is_null(), "warning", unusable + remedy)
    return found, is_quarterly


def with_short_rates(
    pools: pl.DataFrame, items: CallReportItems, quotes: pl.DataFrame
) -> pl.DataFrame:
    """Reprices each pool that is `at_short_rate`, and those that share its item of income.

    `quotes` are curves. A filing with none of the month up to its date keeps one rate for all.
    """
    shortest = quotes.filter(currency="USD").sort("date", "tenor_months", "rate_pct")
    short = shortest.unique("date", keep="first", maintain_order=True)
    days = pools.select(c.as_of.unique().sort()).join_asof(
        short.select(as_of="date", short_pct="rate_pct"), on="as_of", tolerance=_STALE_CURVE
    )
    short_pct = c.as_of.replace_strict(days["as_of"], days["short_pct"], return_dtype=pl.Float64)
    for item in dict.fromkeys(pool.rate for pool in items.asset.values() if pool.at_short_rate):
        sharing = {name: pool for name, pool in items.asset.items() if pool.rate == item}
        is_cash = c.product.is_in([name for name, pool in sharing.items() if pool.at_short_rate])
        is_other = c.product.is_in(list(sharing)) & ~is_cash
        held = pools.with_columns(
            cash=(c.balance * is_cash).sum().over(KEY),
            others=(c.balance * is_other).sum().over(KEY),
        )
        cash_pct, other_pct = cash_and_investment_rates(c.rate_pct, short_pct, c.cash, c.others)
        split = pl.when(is_cash).then(cash_pct).when(is_other).then(other_pct).otherwise(c.rate_pct)
        pools = held.with_columns(rate_pct=split.round(4)).drop("cash", "others")
    return pools
