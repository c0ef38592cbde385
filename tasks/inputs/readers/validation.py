"""Gathers what is wrong with each row of a batch, and parts the valid rows from the rest."""

from dataclasses import dataclass, field

import polars as pl
from pandera.errors import SchemaErrors

from schemas.inputs import AMOUNT_COLUMN, KEYS, SCHEMAS
from schemas.settings.ingest import Kind
from tasks.inputs.readers.grid import Cells

REJECTED = pl.Schema(
    {
        "line": pl.Int64(),
        "column": pl.String(),
        "value": pl.String(),
        "reason": pl.String(),
        "record": pl.String(),
        "amount": pl.Float64(),
    }
)
_FOUND = pl.Schema(
    {"row": pl.UInt32(), "column": pl.String(), "value": pl.String(), "reason": pl.String()}
)


@dataclass(frozen=True)
class Batch:
    """Part of a file."""

    rows: pl.DataFrame
    """Valid rows: the kind's columns and `line`."""
    rejected: pl.DataFrame
    """One row for each that is not valid, with the columns of `REJECTED`."""
    cancelled: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The `account_id, date, id, branch, amount, line` of postings that the file calls void."""


@dataclass
class Faults:
    """The faults of a batch. Each cell is blamed once, for the first thing found wrong with it."""

    texts: pl.DataFrame
    """The batch as text, with `line` and `fault`."""
    headings: dict[str, str]
    _found: list[pl.DataFrame] = field(default_factory=lambda: [pl.DataFrame(schema=_FOUND)])

    def add(self, name: str, where: pl.Series, reason: str) -> None:
        if where.any():
            self._blame(name, where.arg_true(), reason)

    def validate(self, kind: Kind, rows: pl.DataFrame) -> None:
        """Adds what Pandera finds in the typed rows."""
        try:
            SCHEMAS[kind].validate(rows, lazy=True)
        except SchemaErrors as errors:
            for (name, check), cases in errors.failure_cases.group_by(
                "column", "check", maintain_order=True
            ):
                reason = "is empty" if check == "not_nullable" else str(check)
                self._blame(str(name), cases["index"].cast(pl.UInt32), reason)

    def lines(self) -> pl.Series:
        return self.texts["line"].gather(self._by_row()["row"])

    def split(self, kind: Kind, rows: pl.DataFrame, cells: Cells, not_data: pl.Series) -> Batch:
        """Drops the lines that are not data, and parts the others."""
        faults = self._by_row()
        if faults.is_empty() and not_data.is_empty():
            return Batch(rows, pl.DataFrame(schema=REJECTED))
        is_data = ~pl.col("line").is_in(not_data.implode())
        rejected = (
            rows[faults["row"]]
            .select("line", amount=amount(kind))
            .hstack(faults)
            .filter(is_data)
            .join(_records(cells, self.lines()), on="line", maintain_order="left")
        )
        is_valid = ~pl.int_range(pl.len(), dtype=pl.UInt32).is_in(faults["row"].implode())
        return Batch(rows.filter(is_valid & is_data), rejected.select(REJECTED.names()))

    def _blame(self, name: str, rows: pl.Series, reason: str) -> None:
        found = self.texts[rows]
        heading = pl.lit(self.headings.get(name, name))
        if "heading" in found.columns and name.startswith("rate"):
            heading = pl.col("heading")
        value = pl.col(name) if name in found.columns else pl.lit(None, pl.String)
        why = pl.lit(reason)
        if reason == "is empty":
            why = pl.when(value.is_null()).then(why).otherwise(pl.lit("is not a value"))
        self._found.append(found.select(row=rows, column=heading, value=value, reason=why))

    def _by_row(self) -> pl.DataFrame:
        """One fault a row: its shape, or else its first bad cell with the others listed."""
        malformed = self.texts.select(
            row=pl.int_range(pl.len(), dtype=pl.UInt32),
            column=pl.lit(None, pl.String),
            value=pl.lit(None, pl.String),
            reason="the row " + pl.col("fault"),
        ).filter(pl.col("reason").is_not_null())
        others = pl.format('; also "{}" {}', "column", "reason").slice(1).str.join("")
        cells = (
            pl.concat(self._found)
            .join(malformed, on="row", how="anti", maintain_order="left")
            .unique(["row", "column"], keep="first", maintain_order=True)
            .group_by("row")
            .agg(pl.first("column", "value"), reason=pl.first("reason") + others)
        )
        return pl.concat([malformed, cells]).sort("row")


@dataclass
class Quotes:
    """Two values for one date and tenor, or the like, cannot both be right: the first is kept."""

    kind: Kind
    _seen: pl.DataFrame | None = None

    def check(self, rows: pl.DataFrame, faults: Faults) -> None:
        if self.kind in AMOUNT_COLUMN:
            return
        key = KEYS[self.kind]
        sound = rows.filter(~pl.col("line").is_in(faults.lines().implode()))
        known = sound if self._seen is None else pl.concat([self._seen, sound])
        self._seen = known.unique(key, keep="first", maintain_order=True)
        firsts = rows.select(key).join(
            self._seen, on=key, how="left", nulls_equal=True, maintain_order="left"
        )
        others = [name for name in rows.columns if name not in (*key, "line")]
        differs = rows.select(others).to_struct().ne_missing(firsts.select(others).to_struct())
        reason = f"repeats the {', '.join(key)} of an earlier row, with other values"
        faults.add(key[0], differs & firsts["line"].is_not_null(), reason)


def amount(kind: Kind) -> pl.Expr:
    """Each row's absolute amount; null for a kind that holds no money."""
    if kind not in AMOUNT_COLUMN:
        return pl.lit(None, pl.Float64)
    return pl.col(AMOUNT_COLUMN[kind]).cast(pl.Float64).abs()


def _records(cells: Cells, lines: pl.Series) -> pl.DataFrame:
    record = pl.concat_str(pl.exclude("line", "fault").fill_null(""), separator=" | ")
    return cells.frame.filter(pl.col("line").is_in(lines.implode())).select("line", record=record)
