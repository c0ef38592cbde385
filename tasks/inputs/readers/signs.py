"""Gives transactions their sign, credit positive, however the file shows it."""

from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from tasks.inputs.readers.grid import Notes, to_set

_DIRECTION_OF_CATEGORY = {
    "deposit": "credit",
    "interest": "credit",
    "withdrawal": "debit",
    "fee": "debit",
    "loan_repayment": "debit",
}
_NEGATIVE = r"^[^\d]*[-−–(].*\d|\d[^\d,.]*(?:-|(?i:dr)\.?)$"
UNKNOWN_TYPE = "does not say if the amount is a debit or a credit. " + to_set(
    "codes: {direction: {...: debit, ...: credit}}"
)
_MARKED = r"(?i)[dc]r\.?$"


@dataclass
class Signs:
    """Whether a file's amounts carry their own sign, decided from all of its rows."""

    counts: Counter[str] = field(default_factory=Counter)
    has_reversals: bool = False
    """A negative amount beside a debit or credit mark undoes a posting of that direction."""
    takes_fees: bool = False
    """The `fee` column is charged on top of the amount."""
    _is_told: bool = False

    def add(self, rows: pl.DataFrame) -> None:
        """Counts a batch whose codes are translated and whose amounts are still text."""
        name = next((n for n in ("debit", "amount", "balance") if n in rows.columns), None)
        if name is None:
            return
        self._is_told = name == "debit" or "direction" in rows.columns
        plain = rows[name].cast(pl.Float64, strict=False)  # Much faster than the patterns.
        if plain.null_count() == rows[name].null_count():
            is_negative, is_zero = pl.lit(plain < 0), pl.lit(plain == 0)
        else:
            is_negative = pl.col(name).str.contains(_NEGATIVE)
            is_zero = ~pl.col(name).str.contains("[1-9]")
        if "side" in rows.columns:
            is_debit = (pl.col("side") == "liability") & ~pl.col(name).str.contains(_MARKED)
        elif name == "debit":
            is_debit = pl.lit(True)
        elif "direction" in rows.columns:
            is_debit = _direction(rows) == "debit"
        else:
            is_debit = (
                pl.col("category") == "withdrawal" if "category" in rows.columns else pl.lit(False)
            )
        data = rows.with_columns(is_negative=is_negative, is_zero=is_zero).lazy()
        is_negative, is_zero = pl.col("is_negative"), pl.col("is_zero")
        counts = (data.drop_nulls("date") if "date" in rows.columns else data).select(
            rows=pl.len(),
            negative=is_negative.sum(),
            negative_debits=(is_debit & is_negative).sum(),
            positive_debits=(is_debit & ~is_negative & ~is_zero).sum(),
        )
        self.counts.update(counts.collect().row(0, named=True))

    @property
    def debits_are_negative(self) -> bool:
        return self.counts["negative_debits"] > self.counts["positive_debits"]

    @property
    def are_all_credits(self) -> bool:
        return not (self.counts["negative"] or self.counts["positive_debits"])

    @property
    def _by_category(self) -> bool:
        """Withdrawals are positive, and no other column gives the sign."""
        return bool(self.counts["positive_debits"]) and not (
            self.counts["negative"] or self._is_told
        )

    def sign_transactions(self, rows: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, pl.Series]]:
        """The rows with `amount` and `category`, and by reason those that cannot be signed."""
        amount, faults = pl.col("amount"), {}
        if "debit" in rows.columns:
            debit, credit = pl.col("debit"), pl.col("credit")
            debit = debit if self.debits_are_negative else -debit
            amount = pl.coalesce(credit + debit, credit, debit).cast(rows["debit"].dtype)
        elif self._is_unsigned(rows):
            direction = _direction(rows)
            faults = {
                "is negative, though other rows take their sign from the type": (amount < 0)
                & (not self.has_reversals),
                UNKNOWN_TYPE: direction.is_null() & (amount != 0),
            }
            amount = pl.when(direction == "debit").then(-amount).otherwise(amount)
        elif "direction" in rows.columns:
            opposite = (
                pl.when(amount > 0).then(pl.lit("debit")).when(amount < 0).then(pl.lit("credit"))
            )
            faults = {"has the opposite sign to the row's type": pl.col("direction") == opposite}
        found = {reason: rows.select(test).to_series() for reason, test in faults.items()}
        if self.takes_fees:
            is_cost = not (rows["fee"] < 0).sum() > (rows["fee"] > 0).sum()
            fee = pl.col("fee").fill_null(0)
            amount = (amount - fee if is_cost else amount + fee).cast(rows["fee"].dtype)
        return rows.with_columns(amount=amount), found

    def valid_transactions(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The signed rows, without those that cannot be signed."""
        signed, faults = self.sign_transactions(rows)
        return signed.filter(~pl.any_horizontal(False, *faults.values()).fill_null(False))

    def sign_positions(self, rows: pl.DataFrame, texts: pl.DataFrame) -> pl.DataFrame:
        """A ledger shows credits as negative, or marks them. Here each side is positive."""
        is_credit = pl.col("side").is_in(["liability", "equity"])
        if "direction" in rows.columns:
            is_contra = (pl.col("direction") == "credit") != is_credit
            turns = is_contra & (pl.col("balance") > 0) | ~is_contra & (pl.col("balance") < 0)
            turns &= pl.col("side") != "off_balance"
        else:
            is_marked = texts.get_column("balance", default=pl.Series([""])).str.contains(_MARKED)
            if not (self.debits_are_negative or is_marked.any()):
                return rows
            is_debit = (pl.col("side") == "asset") | (~is_credit & (pl.col("balance") < 0))
            turns = (
                pl.when(is_marked).then(is_debit).otherwise(is_credit & self.debits_are_negative)
            )
        return rows.with_columns(
            pl.when(turns).then(-pl.col(name)).otherwise(pl.col(name))
            for name in ("balance", "fair_value", "par")
            if name in rows.columns
        )

    def note(self, kind: str, notes: Notes) -> None:
        if kind == "positions" and self.debits_are_negative:
            notes.add(
                "signs",
                "warning",
                "most liabilities are negative, as in a ledger, so the sign of every liability "
                "and equity line was reversed.",
            )
        if kind == "transactions" and self._by_category:
            message = "no amount is negative, so each row takes its sign from its category."
            notes.add("signs", "warning", message)

    def _is_unsigned(self, rows: pl.DataFrame) -> bool:
        if "direction" not in rows.columns:
            return self._by_category
        if self.has_reversals:
            return True
        if self.counts["positive_debits"] or self.counts["negative_debits"]:
            return not self.debits_are_negative
        return not self.counts["negative"]


def _direction(rows: pl.DataFrame) -> pl.Expr:
    """Credit or debit: as stated, or else as the type or the category implies."""
    stated = pl.col("direction") if "direction" in rows.columns else pl.lit(None, pl.String)
    implied = [
        pl.col(name).replace_strict(_DIRECTION_OF_CATEGORY, default=None)
        for name in ("category_of_type", "category")
        if name in rows.columns
    ]
    return pl.coalesce(stated, *implied)
