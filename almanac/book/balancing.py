"""Closes the balance sheet with named lines, where the files or extra trades do not."""

import polars as pl

from almanac import formatting as fmt
from almanac.book.book import Draft
from almanac.book.rates import StandInRates

_SCHEMA = {
    "side": pl.String,
    "product": pl.String,
    "product_class": pl.String,
    "balance": pl.Float64,
    "rate_pct": pl.Float64,
}
ROUNDING_SHARE = 1e-4
"""A difference below this share of assets is put down to rounding."""
MOST_UNRECONCILED_SHARE = 0.01
"""Beyond this share, a difference puts every figure in doubt."""

ClosingLine = tuple[str, str, str, float, float | None]


def total(lines: pl.DataFrame, **match: str) -> float:
    """The sum of the matching lines of a balance sheet, in the reporting currency."""
    return round(float(lines.filter(**match)["reporting_amount"].sum()), 2)


def leverage_ratio_pct(capital: float, assets: float) -> float | None:
    """Tier 1 capital over total assets."""
    return 100 * capital / assets if assets else None


def closing_lines(
    draft: Draft, lines: pl.DataFrame, rates: StandInRates, has_accounts: bool
) -> pl.DataFrame:
    """The contracts that make assets equal liabilities plus equity."""
    assets, liabilities = total(lines, side="asset"), total(lines, side="liability")
    has_cash = "cash" in lines["product_class"]
    added: list[ClosingLine] = []
    if "equity" in lines["side"]:
        equity = total(lines, side="equity")
    else:
        equity = _assumed_capital(draft, assets, liabilities, has_accounts and not has_cash)
        added.append(("equity", "assumed_capital", "capital", equity, None))
    unexplained = round(liabilities + equity - assets, 2)
    if unexplained > ROUNDING_SHARE * assets and not has_cash:
        added.append(_assumed_cash(draft, unexplained, assets + unexplained, rates))
    elif unexplained:
        added.append(_unreconciled(draft, unexplained, assets))
    return pl.DataFrame(added, _SCHEMA, orient="row").with_columns(
        id="product", currency=pl.lit(draft.currency)
    )


def tier1_capital(draft: Draft, lines: pl.DataFrame) -> float:
    """From the settings, else the product `tier1_capital`, else all equity."""
    given, equity = draft.settings.tier1_capital, lines.filter(side="equity")
    if not given and "tier1_capital" in equity["product"]:
        capital = total(equity, product="tier1_capital")
    else:
        capital = given or total(equity, side="equity")
        reason = "All equity counts, with no regulatory deductions."
        reason = "Taken from the settings, whatever the date." if given else reason
        value = fmt.amount(capital, draft.currency)
        draft.assume("tier1_capital", value, reason, "book.tier1_capital")
    if capital <= 0:
        message = "Tier 1 capital is not above zero, so ratios to capital have no meaning."
        draft.warn("capital", message)
    return capital


def _assumed_capital(draft: Draft, assets: float, liabilities: float, lacks_cash: bool) -> float:
    """What assets leave over liabilities, unless assets are plainly missing too."""
    settings, setting = draft.settings, "book.capital"
    by_ratio = liabilities * settings.capital_pct / (100 - settings.capital_pct)
    if settings.capital:
        capital, origin = settings.capital, "from the settings"
    elif assets - liabilities > (by_ratio if lacks_cash else 0):
        capital, origin = assets - liabilities, "assets less liabilities"
    else:
        capital, origin = by_ratio, f"{settings.capital_pct:g}% of assets"
        setting = "book.capital_pct"
    value = f"{fmt.amount(capital, draft.currency)} ({origin})"
    draft.assume("capital", value, "The files hold no capital.", setting)
    if not settings.capital:
        draft.warn(
            "capital",
            f"The files hold no capital, so every ratio to capital rests on an assumed {value}. "
            "Load it as a position, or set book.capital.",
        )
    return round(capital, 2)


def _assumed_cash(draft: Draft, cash: float, assets: float, rates: StandInRates) -> ClosingLine:
    value = f"{fmt.amount(cash, draft.currency)} ({fmt.percent(100 * cash / assets)} of assets)"
    reason = "The files hold no cash, so funding that is not lent or invested is taken to be cash."
    draft.assume("cash", value, reason)
    draft.warn(
        "cash",
        f"Cash of {value} is assumed, to balance the books. If it is in fact lent or invested, "
        "liquidity is overstated and rate risk misstated. Load the other assets as positions.",
    )
    return "asset", "assumed_cash", "cash", cash, rates.cash_pct("assumed_cash", draft.currency)


def _unreconciled(draft: Draft, missing_assets: float, assets: float) -> ClosingLine:
    side, size = "asset" if missing_assets > 0 else "liability", abs(missing_assets)
    amount = f"{draft.currency} {size:,.2f}"
    reason = "The files do not balance. The difference has no maturity and bears no interest."
    draft.assume("unreconciled", f"{amount} on the {side} side", reason)
    (draft.warn if size > ROUNDING_SHARE * assets else draft.inform)(
        "balance_sheet",
        f"Assets {'fall short of' if side == 'asset' else 'exceed'} liabilities and equity by "
        f"{amount}, shown as the {side} `unreconciled`. Is a file missing, stale or repeated?",
    )
    return side, "unreconciled", "other", size, None


def settlement(trades: pl.DataFrame, contracts: pl.LazyFrame) -> pl.DataFrame:
    """Paid from, or into, the bank's largest cash line in each currency, at that line's rate."""
    sign = pl.col("side").replace_strict({"asset": -1, "off_balance": 0}, default=1)
    net = trades.group_by("currency").agg(
        (sign * pl.col("balance")).sum().round(2).alias("balance")
    )
    cash = (
        contracts.filter(pl.col("maturity_date").is_null(), side="asset", product_class="cash")
        .sort("balance", "id")
        .group_by("currency")
        .agg(pl.last("product", "rate_pct"))
        .collect()
    )
    return (
        net.filter(pl.col("balance") != 0)
        .join(cash, on="currency", how="left")
        .sort("currency")
        .with_columns(
            pl.col("product").fill_null("cash"),
            id=pl.lit("settlement"),
            side=pl.lit("asset"),
            product_class=pl.lit("cash"),
        )
    )
