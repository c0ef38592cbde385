"""Which contracts of an earlier book are still to be found in a later one, and under what name."""

import polars as pl

_LINE = ["product", "product_class"]
_CONTRACT = ["id", "side", "currency", "start_date", "maturity_date"]
_TERMS = [*_CONTRACT, *_LINE, "amortization", "payment_months", "rate_type"]


def continuing_by_file(earlier: pl.LazyFrame, later: pl.LazyFrame) -> dict[str, int]:
    """How many contracts of each earlier file recur, with a balance and a rate of the same order.

    Reading both books in one way raises the count, and reading them in two ways lowers it.
    """
    sizes = {name: pl.col(name).abs().log10().floor() for name in ("balance", "rate_pct")}
    before, after = (
        rows.select("file", *_TERMS, is_negative=pl.col("balance") < 0, **sizes)
        for rows in (earlier, later)
    )
    found = before.join(after, on=[*_TERMS, "is_negative", *sizes], how="semi", nulls_equal=True)
    return dict(found.drop_nulls("file").group_by("file").len().collect().rows())


def renamed_lines(earlier: pl.LazyFrame, later: pl.LazyFrame) -> pl.DataFrame:
    """Each `product` and `product_class` that is gone, though most of its contracts continue.

    They are all in one `new_product` and `new_product_class`.
    """
    before, after = (
        rows.group_by(_LINE).len().collect(engine="streaming") for rows in (earlier, later)
    )
    gone = before.join(after, on=_LINE, how="anti")
    new = {f"new_{name}": name for name in _LINE}
    if gone.is_empty():
        return gone.select(*_LINE, **new)
    size = pl.col("balance") / pl.col("new_balance")
    return (
        earlier.select(*_CONTRACT, *_LINE, "balance")
        .drop_nulls("id")
        .join(gone.lazy(), on=_LINE)
        .join(later.select(*_CONTRACT, new_balance="balance", **new), _CONTRACT, nulls_equal=True)
        .filter(size.is_between(0.5, 2))  # An id may be no more than a row's number.
        .group_by(*_LINE, *new)
        .agg(share=pl.len() / pl.first("len"))
        .filter(pl.col("share") > 0.5, ~pl.struct(_LINE).is_duplicated())
        .drop("share")
        .collect()
    )


def relabelled(contracts: pl.LazyFrame, renamed: pl.DataFrame) -> pl.LazyFrame:
    """The contracts under the new names and classes of `renamed_lines`."""
    return (
        contracts.join(renamed.lazy(), on=_LINE, how="left", maintain_order="left")
        .with_columns(pl.coalesce(f"new_{name}", name).alias(name) for name in _LINE)
        .drop(f"new_{name}" for name in _LINE)
    )
