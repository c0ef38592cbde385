"""Leaves out the rows that a source entry's `where`, or a posting's own state, does not count."""

from dataclasses import dataclass, replace

import polars as pl

from tasks.inputs.readers import names, values
from tasks.inputs.readers.choosing import position
from tasks.inputs.readers.grid import Cells, Notes
from tasks.inputs.readers.layout import Layout


@dataclass
class Selection:
    layout: Layout
    left_out: int = 0
    pending: int = 0

    def of(self, cells: Cells) -> Cells:
        """A malformed row stays, to be quarantined: its cells may not be where they seem."""
        frame = self._with_short_rows_whole(cells.frame)
        wheres = [
            (position(at, self.layout.headings), x) for at, x in self.layout.entry.where.items()
        ]
        tests, void = [_passes(frame[str(at)], wanted) for at, wanted in wheres], None
        if "state" in self.layout.columns:
            known, codes = names.codes("state"), self.layout.entry.codes.get("state", {})
            written = values.trimmed(frame[str(self.layout.columns["state"])])
            states = values.recoded(written, codes, known)
            if "id" in self.layout.columns:
                state = self.layout.columns["state"]
                others = [test for test, (at, _) in zip(tests, wheres, strict=True) if at != state]
                void = frame.filter(states == "void", pl.col("fault").is_null(), *others)
            tests.append(~states.is_in(["void", "pending"]).fill_null(False))
            self.pending += int((states == "pending").sum())
        if tests:
            frame = frame.filter(pl.all_horizontal(tests) | pl.col("fault").is_not_null())
            self.left_out += cells.frame.height - frame.height
        return replace(cells, frame=frame, void=void)

    def note(self, notes: Notes) -> None:
        if self.left_out:
            why = "by `where`" if self.layout.entry.where else "as cancelled or not yet posted"
            notes.add("rows_left_out", "info", f"{self.left_out:,} rows are left out {why}.")
        if self.pending:
            message = (
                f"{self.pending:,} rows are pending, and count only once a file has them posted."
            )
            notes.add("rows_left_out", "warning", message)

    def _with_short_rows_whole(self, frame: pl.DataFrame) -> pl.DataFrame:
        """An exporter may name more columns than it ever fills."""
        width, used = self.layout.row_width, {*self.layout.columns.values(), *self.layout.across}
        if width is None or not max(used) < width < len(self.layout.headings):
            return frame
        is_usual = pl.col("fault").str.starts_with(f"has {width} cells where")
        return frame.with_columns(pl.when(~is_usual).then("fault"))


def _passes(texts: pl.Series, wanted: object) -> pl.Series:
    """Case and padding are ignored, and 0 is 0.00."""
    if isinstance(wanted, dict):
        return ~_passes(texts, wanted["not"])
    listed = pl.Series(list(wanted) if isinstance(wanted, tuple) else [wanted], dtype=pl.String)
    texts = texts.fill_null("").str.strip_chars()
    is_number = _number(texts).is_in(_number(listed).drop_nulls().implode()).fill_null(False)
    return texts.str.to_lowercase().is_in(listed.str.to_lowercase().implode()) | is_number


def _number(texts: pl.Series) -> pl.Series:
    return texts.cast(pl.Decimal(38, 10), strict=False)
