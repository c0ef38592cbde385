"""Sources against uses in a run: the survival horizon by kind, with the unused lines added."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.liquidity.borrowing import Borrowing, free_collateral, is_borrowed
from almanac.liquidity.on_hand import ASSUMED_CASH
from almanac.liquidity.products import NamedHolding
from almanac.liquidity.survival import RunTerms, survive

HORIZONS_DAYS = (30, 90, 365)
SOURCES = ("cash", ASSUMED_CASH, "due_from_banks", "securities", "loans", "swaps", "other_assets")
USES = ("deposits", "borrowings", "commitments", "other_liabilities")
LINES = "unused_lines"
_SOURCE_OF_CLASS = {
    "cash": "cash",
    "interbank": "due_from_banks",
    "investment": "securities",
    "loan": "loans",
}


@dataclass(frozen=True)
class SourcesAndUses:
    """Amounts add up from today to each horizon, in `days`."""

    by_kind: pl.DataFrame
    """`days, direction` (`source` or `use`), `kind, amount`."""
    totals: pl.DataFrame
    """`days, sources, uses, surplus_before_lines, surplus, cover_pct`, and `first_short_day` if
    there is one by then, lines included."""


def sources_and_uses(
    holdings: Sequence[NamedHolding], borrowing: Borrowing, terms: RunTerms, horizon_days: int
) -> SourcesAndUses:
    """A run adds up over holdings, so each kind is that run on its own holdings."""

    def path(kind: str) -> pl.DataFrame:
        own = [each.holding for each in holdings if _kind(each) == kind]
        return survive(own, terms, horizon_days).path

    sources = {kind: path(kind)["liquidity"].to_numpy() for kind in SOURCES}
    sources[LINES] = _unused_lines(holdings, borrowing, horizon_days)
    uses = {kind: path(kind)["outflows"].to_numpy() for kind in USES}
    horizons = sorted({min(days, horizon_days) for days in HORIZONS_DAYS})
    by_kind = pl.DataFrame(
        {"days": days, "direction": direction, "kind": kind, "amount": float(amounts[days])}
        for days in horizons
        for direction, kinds in (("source", sources), ("use", uses))
        for kind, amounts in kinds.items()
    )
    whole = survive([each.holding for each in holdings], terms, horizon_days).path
    whole = whole.select(days="day", uses="outflows", surplus_before_lines="liquidity")
    surplus, used = pl.col("surplus_before_lines") + pl.Series(sources[LINES]), pl.col("uses")
    is_short = surplus < -1e-12 * sum(abs(each.holding.balance) for each in holdings)
    totals = whole.with_columns(
        sources=surplus + used,
        surplus=surplus,
        cover_pct=pl.when(used > 0).then(100 * (surplus + used) / used),
        first_short_day=pl.when(is_short).then("days").cum_min().forward_fill(),
    )
    return SourcesAndUses(by_kind, totals.filter(pl.col("days").is_in(horizons)))


def _kind(each: NamedHolding) -> str:
    side, product_class = each.holding.side, each.holding.product_class
    if product_class == "swap":
        return "swaps"
    if side == "asset":
        usual = _SOURCE_OF_CLASS.get(product_class, "other_assets")
        return ASSUMED_CASH if each.product == ASSUMED_CASH else usual
    if side == "off_balance":
        return "commitments"
    if is_borrowed(each):
        return "borrowings"
    return "deposits" if product_class == "deposit" else "other_liabilities"


def _unused_lines(
    holdings: Sequence[NamedHolding], borrowing: Borrowing, horizon_days: int
) -> Floats:
    """By day. A loan that the run collects or sells is no longer collateral."""
    days = np.arange(horizon_days + 1)
    loans = np.zeros(len(days))
    for holding in (each.holding for each in free_collateral(holdings, "loans")):
        if not holding.is_saleable:
            loans += holding.balance - holding.principal[days] * holding.factors.flow_pct / 100
    return np.array([replace(borrowing, loans=left).adds() for left in loans], float)
