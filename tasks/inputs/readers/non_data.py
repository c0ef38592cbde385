"""Tells the rows that are not data: totals, repeated headers, rules and footnotes."""

import math
import re
from dataclasses import dataclass, field

import polars as pl

from almanac.errors import InputError
from tasks.inputs.readers.grid import Cells, Notes, cell_columns

_WORD = r"(?:(?:grand|sub)[ -]?)?(?:totals?|totale|totaal|sum|summe|gesamt|celkem)"
_PART = r"(?:assets|liabilities|equity|capital|loans|deposits|amount|balance|rows|records|of|for)"
_TOTAL = rf"(?i)^\W*{_WORD}(?:\W*| {_PART}\b.*|\s*[:(].*)$"
_ANY_TOTAL = rf"(?i)^\W*{_WORD}\b|\b{_WORD}\W*$"
_BALANCE_LINE = (
    r"(?i)^\W*(?:(?:opening|closing|beginning|starting|ending|previous) balance"
    r"|(?:balance )?(?:brought|carried) forward|balance (?:forward|[bc]/[fd]))\b"
)
_RULE = r"^[^\pL\d]*$"
_NOTE = r"^(?:#|//|--)|\pL\pL\W*\s.*\pL\pL|\pL: |^\W*\d+ (?i:rows|records)|^(?i:eof|end)\b"
_TAIL_ROWS = 10


@dataclass
class NonDataRows:
    """Finds a file's rows that are not data, and checks a closing total against those that are."""

    headings: list[str]
    notes: Notes
    left_out: list[int] = field(default_factory=list)
    """The lines of totals, repeated headers and footnotes."""
    labelled: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The last batch's rows that would pass as data, though a cell says "total"."""
    _doubtful: list[int] = field(default_factory=list)
    _sum: float = 0.0
    _sum_unsigned: float = 0.0
    _totals: int = 0

    def find(self, cells: Cells, suspect: pl.Series, sound: pl.Series) -> pl.DataFrame:
        """The suspect rows that are not data, with `is_total`.

        `sound` marks the rows that would pass as data: only a plain label makes those a total.
        """
        names = cell_columns(len(self.headings))
        rows = (
            cells.frame.with_columns(sound=sound)
            .filter(suspect)
            .with_columns(pl.col(names).str.strip_chars().replace("", None))
        )
        label = pl.coalesce(names)
        is_header = pl.all_horizontal(
            pl.col(name).str.to_lowercase().fill_null("").str.strip_chars("\ufeff") == text.lower()
            for name, text in zip(names, self.headings, strict=True)
        )
        says_total = pl.any_horizontal(pl.col(names).str.contains(_ANY_TOTAL))
        is_blank = pl.concat_str(names, ignore_nulls=True).str.contains(_RULE)
        is_note = (label.str.contains(_NOTE) & self._is_aside(cells, sound)) & ~pl.col("sound")
        rows = rows.with_columns(says_total=says_total)
        says_total = pl.col("says_total")
        self.labelled = rows.filter("sound", says_total).drop("says_total")
        is_total = label.str.contains(_TOTAL) | (says_total & ~pl.col("sound"))
        found = rows.with_columns(is_total=is_total.fill_null(False), is_blank=is_blank).filter(
            pl.col("is_total") | is_blank | is_header | is_note.fill_null(False)
        )
        self.left_out += found.filter(~pl.col("is_blank"))["line"].to_list()
        self._keep_doubtful_totals(self.labelled)
        return found

    def balance_lines(self, cells: Cells, without_amount: pl.Series) -> pl.Series:
        """Of the given lines, a statement's "Opening balance" and the like, which post nothing."""
        labels = pl.col(cell_columns(len(self.headings))).str.contains(_BALANCE_LINE)
        rows = cells.frame.filter(pl.col("line").is_in(without_amount.implode()))
        lines = rows.filter(pl.any_horizontal(labels), pl.col("fault").is_null())["line"]
        self.left_out += lines.to_list()
        return lines

    def _keep_doubtful_totals(self, sound_rows: pl.DataFrame) -> None:
        says_total = pl.any_horizontal(pl.exclude("line", "sound").str.contains(_TOTAL))
        self._doubtful += sound_rows.filter(says_total)["line"].head(100).to_list()

    def without_ids(self, id_position: int | None) -> tuple[pl.Series, pl.Series]:
        """The `labelled` lines with no id of their own, and those whose very id says "total"."""
        lines = self.labelled["line"]
        if id_position is None:
            return lines, lines.clear()
        in_id = self.labelled[str(id_position)].str.contains(_ANY_TOTAL)
        return lines.filter(in_id.fill_null(True)), lines.filter(in_id)

    def doubt(self, lines: list[int]) -> None:
        self._doubtful += [line for line in lines[:100] if line not in self._doubtful]

    def prove(self, lines: list[int], all_totals: bool) -> None:
        """Takes in totals that the other rows add up to. With `all_totals`, none is in doubt."""
        self.left_out += lines
        known = self.left_out if all_totals else lines
        self._doubtful = [line for line in self._doubtful if line not in known]

    def count(self, amounts: pl.Series) -> None:
        """Takes in amounts that are data."""
        self._sum += float(amounts.sum())
        self._sum_unsigned += float(amounts.abs().sum())

    def add_up(
        self,
        amounts: pl.DataFrame,
        found: pl.DataFrame,
        sound: pl.Series,
        cells: Cells,
        check: bool,
    ) -> pl.Series:
        """Keeps the sum of the data. Gives the lines of `found`, and of a total with no label."""
        totals = amounts.join(found.filter("is_total"), on="line", how="semi")["amount"]
        data = amounts.with_columns(sound=sound).filter(
            ~pl.col("line").is_in(found["line"].implode())
        )
        self._totals += len(totals)
        self.count(data["amount"])
        if not cells.is_last or data.is_empty():
            return found["line"]
        line, last, is_sound = data.row(-1)
        if check and self._totals == 1 and len(totals) and totals[0] is not None:
            if not self._adds_up_to(totals[0]):
                message = "its rows do not add up to its own total: some may be missing."
                self.notes.add("control_total", "warning", message)
        elif not is_sound and last and data.height > 2 and self._is_bare(cells, line):
            self._sum, self._sum_unsigned = self._sum - last, self._sum_unsigned - abs(last)
            if self._adds_up_to(last):
                self.left_out.append(line)
                return pl.concat([found["line"], pl.Series([line])])
        return found["line"]

    def _adds_up_to(self, total: float) -> bool:
        sums = (self._sum, self._sum_unsigned)
        return any(math.isclose(total, one, rel_tol=1e-9, abs_tol=0.011) for one in sums)

    def _is_bare(self, cells: Cells, line: int) -> bool:
        cell = cells.frame.filter(line=line)["0"][0]
        return not (cell or "").strip()

    def _is_aside(self, cells: Cells, sound: pl.Series) -> pl.Expr:
        """A comment, or a line of words alone below the data."""
        names = cell_columns(len(self.headings))
        is_comment = pl.col("0").str.contains("^#(?: |$)").fill_null(False)
        if not cells.is_last:
            return is_comment
        last_sound = cells.frame["line"].filter(sound).max() or 0
        filled = pl.sum_horizontal(pl.col(names).is_not_null())
        is_packed_row = pl.col("0").str.count_matches(r"[,;|\t]") >= max(2, len(names) - 1)
        is_alone = (filled == 1) & ~is_packed_row
        return is_comment | (is_alone & (pl.col("line") > last_sound))

    def note(self) -> None:
        for line in self._doubtful[:3]:
            fate = "was left out" if line in self.left_out else "counts as data"
            message = f"line {line} could be a total or data, and {fate}. If that is wrong, "
            self.notes.add("layout", "warning", message + "reword the row or delete it.")
        if self.left_out:
            lines = ", ".join(map(str, sorted(self.left_out)[:10]))
            more = f" and {len(self.left_out) - 10} more" if len(self.left_out) > 10 else ""
            message = f"left out as a total, a repeated header or a note: line {lines}{more}."
            self.notes.add("layout", "info", message)


def is_near_end(cells: Cells) -> pl.Series:
    """The last rows of a file, where a total may pass for data."""
    height = cells.frame.height
    return pl.int_range(height, eager=True) >= (height - _TAIL_ROWS if cells.is_last else height)


def refuse_if_cut(file: str, cells: Cells, not_data: pl.Series) -> None:
    """A last line with too few cells and no line break is where the copying stopped."""
    if not cells.unterminated or cells.frame.is_empty():
        return
    last = cells.frame.row(-1, named=True)
    counts = re.findall(r"\d+", last["fault"] or "")
    is_short = last["fault"] and (not counts or int(counts[0]) < int(counts[1]))
    if is_short and last["line"] not in not_data:
        raise InputError(
            f"{file}, line {last['line']}: the file ends in the middle of a row, so it looks "
            "half-written. Copy it again. If it is whole, end that line with a line break."
        )
