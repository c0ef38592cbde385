"""Holds the totals in a list of positions against its rows, and finds those that look like rows."""

import math
from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from tasks.inputs.readers.grid import Notes

_DEPTH = 200
"""A total covers no more than this many subtotals, unless it covers the whole file."""
_GROUPS = ("side", "product", "currency", "as_of")

c = pl.col


@dataclass
class Totals:
    """Takes a file's batches in order."""

    _sum: float = 0.0
    _stated: list[tuple[int, float, float]] = field(default_factory=list)
    """Each total's line and amount, and the sum of all rows above it."""
    _by_group: Counter[tuple[object, ...]] = field(default_factory=Counter)

    def subtotals(self, rows: pl.DataFrame, labelled: pl.Series, stated: pl.DataFrame) -> list[int]:
        """Of valid rows, those that are `labelled` a total and equal the rows just above them.

        `stated` has the `line` and `balance` of the totals that are already left out.
        """
        marked = _marked(rows, labelled, stated) if len(labelled) or stated.height else []
        found: list[int] = []
        for line, total, before, start, is_known in marked:
            starts = [0, *(at for _, _, at in self._stated[-_DEPTH:]), self._sum + start]
            here = self._sum + before
            if is_known or (total and any(_is_equal(total, here - at) for at in starts)):
                self._stated.append((line, total, here))
                found += [line] * (not is_known)
                self._sum -= total * (not is_known)
        data = rows.filter(~c.line.is_in(found))
        self._sum += float(rows["balance"].sum())
        for *key, total in data.group_by(_GROUPS).agg(c.balance.sum().cast(pl.Float64)).rows():
            self._by_group[tuple(key)] += total
        return found

    def check(self, notes: Notes) -> None:
        """A total may be of the rows above or below it, or of a side, a product or a currency."""
        if len({key[_GROUPS.index("currency")] for key in self._by_group}) > 1:
            return  # Its totals may be converted.
        sums = self._group_sums()
        for number, (line, total, here) in enumerate(self._stated):
            near = self._stated[max(number - _DEPTH, 0) : number + _DEPTH]
            spans = [here - at for at in (0, self._sum, *(at for _, _, at in near))]
            if not any(_is_equal(total, one) for one in (*spans, *sums)):
                message = (
                    f"its rows do not add up to the total of {total:,.2f} on line {line}: some may "
                    "be missing. Export the file again, or correct that line."
                )
                notes.add("control_total", "warning", message)
                return

    def _group_sums(self) -> list[float]:
        sums = Counter[tuple[object, ...]]()
        for (side, product, _, day), total in self._by_group.items():
            is_funding = side in ("liability", "equity")
            for key in [(side,), (side, product), (None, product), ("funding", is_funding)]:
                sums[day, *key] += total
            sums[day, "net"] += total * {"asset": 1, "liability": -1}.get(str(side), 0)
            sums[day, "balance"] += total * (-1 if is_funding else side == "asset")
        return [self._sum, *sums.values()]


def unlabelled(rows: pl.DataFrame) -> list[int]:
    """Lines with no maturity that equal the sum of their product's dated rows just above them."""
    if not 0 < rows["maturity_date"].null_count() < rows.height:
        return []
    follows_undated = c.maturity_date.is_null().shift(fill_value=True)
    is_new = follows_undated | (c.product != c.product.shift()) | (c.side != c.side.shift())
    runs = rows.group_by(run=is_new.cum_sum()).agg(
        c("line", "balance", "maturity_date").last(), total=c.balance.sum(), count=pl.len()
    )
    is_sum = (c.total == 2 * c.balance) & (c.balance != 0) & (c("count") > 2)
    return sorted(runs.filter(is_sum, c.maturity_date.is_null())["line"])


def _marked(
    rows: pl.DataFrame, labelled: pl.Series, stated: pl.DataFrame
) -> list[tuple[int, float, float, float, bool]]:
    """Each total's line and amount, the sums above it and above its product, and if it is known."""
    lines = rows.select("line", "balance", "side", "product")
    lines = pl.concat([lines, stated.drop_nulls()], how="diagonal").sort("line")
    is_known, amount = c.side.is_null(), c.balance.cast(pl.Float64)
    is_marked = is_known | c.line.is_in(labelled.implode())
    product = pl.when(~is_marked).then(pl.struct("side", "product").hash()).forward_fill()
    above = pl.when(is_known).then(0).otherwise(amount).cum_sum().shift(fill_value=0)
    return (
        lines.with_columns(above=above, run=product.rle_id())
        .with_columns(start=c.above.first().over("run"))
        .filter(is_marked)
        .select("line", amount, "above", "start", is_known)
        .rows()
    )


def _is_equal(total: float, found: float) -> bool:
    return math.isclose(abs(total), abs(found), rel_tol=1e-9, abs_tol=0.011)
