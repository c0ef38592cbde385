"""Customer accounts: credit balances are deposits, and debit balances overdrafts."""

import polars as pl

from almanac import formatting as fmt
from almanac.book.book import Draft
from almanac.book.rates import StandInRates


def account_contracts(draft: Draft, accounts: pl.DataFrame, rates: StandInRates) -> pl.DataFrame:
    """One contract without a maturity for each account that has a balance."""
    draft.warn_if_stale(
        "stale_transactions", "The last transaction", accounts.select(pl.max("last_date")).item()
    )
    _explain_openings(draft, accounts)
    overdrawn = pl.col("balance") < 0
    contracts = accounts.filter(pl.col("balance") != 0).select(
        "currency",
        "file",
        "line",
        id="account_id",
        side=pl.when(overdrawn).then(pl.lit("asset")).otherwise(pl.lit("liability")),
        product=pl.when(overdrawn).then(pl.lit("overdraft")).otherwise("product"),
        product_class=pl.when(overdrawn).then(pl.lit("loan")).otherwise(pl.lit("deposit")),
        balance=pl.col("balance").abs(),
    )
    keys = ["side", "product", "currency"]
    lines = contracts.select(keys).unique().sort(keys)
    rate_pct = [
        rates.loan_pct(product, currency, "Transactions do not give the rate on debit balances.")
        if side == "asset"
        else rates.deposit_pct(product, currency)
        for side, product, currency in lines.rows()
    ]
    lines = lines.with_columns(rate_pct=pl.Series(rate_pct, dtype=pl.Float64))
    return contracts.join(lines, on=keys, maintain_order="left")


def _explain_openings(draft: Draft, accounts: pl.DataFrame) -> None:
    if opened := len(accounts.filter(pl.col("opening_balance") != 0)):
        draft.assume(
            "opening_balances",
            f"from the balance column, for {fmt.plural(opened, 'account')}",
            "The transactions start mid-history. An account with no row in them is not seen.",
        )
    unreported = accounts.filter(~pl.col("reported"))
    if unreported.is_empty():
        return
    counted = fmt.plural(len(unreported), "account")
    draft.assume("missing_opening_balances", f"0, for {counted}", "No row reports a balance.")
    message = (
        f"No balance is reported for {counted}, so each opens at zero. That is right only if the "
        "transactions go back to the day it was opened"
    )
    if in_debit := int(unreported["starts_in_debit"].sum()):
        message += f", yet the first row is a debit in {fmt.plural(in_debit, 'account')}"
    remedy = "Otherwise add a balance column to the extract."
    draft.warn("opening_balances", f"{message}. {remedy}", len(unreported))
