"""Reads a placed file in batches: every row of data comes out valid or rejected with a reason."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl
import polars.selectors as cs

from almanac.errors import InputError
from schemas.inputs import dtypes
from schemas.settings.ingest import Kind
from tasks.inputs.readers import names, non_data, shapes, values
from tasks.inputs.readers.columns import Column, Columns
from tasks.inputs.readers.grid import Cells, Grid, Notes, ahead
from tasks.inputs.readers.layout import Layout
from tasks.inputs.readers.signs import Signs
from tasks.inputs.readers.validation import AMOUNT_COLUMN, Batch, Faults, Quotes


@dataclass
class Reading:
    """One file being read. Making it surveys the whole file, and may refuse it."""

    grid: Grid
    layout: Layout
    notes: Notes
    reporting_currency: str | None
    source: str | None = None

    def __post_init__(self) -> None:
        layout = self.layout
        self._positions = {name: [position] for name, position in layout.columns.items()}
        if layout.across:
            self._positions[layout.across_field] = list(layout.across)
            self._positions |= {name: [] for name in next(iter(layout.across.values()))}
        fields = names.fields(layout.kind)
        by_name = {
            name: Column(name, self._heading(name), fields[name]) for name in self._positions
        }
        self._columns = Columns(by_name, layout.entry, self.notes)
        self._constants = {n: self._constant(n, text) for n, text in layout.entry.constants.items()}
        self._signs = Signs()
        self._non_data = non_data.NonDataRows(layout.headings, self.notes)
        self._quotes = Quotes(layout.kind)
        self._only_batch: Cells | None = None
        self._survey()

    @property
    def kind(self) -> Kind:
        return self.layout.kind

    def batches(self) -> Iterator[Batch]:
        for cells in [self._only_batch] if self._only_batch else self._cells():
            yield self._read(cells)
        self._non_data.note()

    def _cells(self) -> Iterator[Cells]:
        return ahead(self.grid.batches(self.layout.first_line, len(self.layout.headings)))

    def _survey(self) -> None:
        columns = self._columns.by_name
        signing = {"direction", "category", "side"}
        wanted = [n for n, c in columns.items() if c.dtype != pl.String or n in signing]
        for number, cells in enumerate(self._cells()):
            texts = self._texts(cells, wanted).filter(pl.col("fault").is_null())
            self._columns.survey(texts, cells, self._positions)
            if self.kind in ("transactions", "positions"):
                coded = {n: columns[n].read(texts[n]) for n in signing & columns.keys()}
                self._signs.add(self._with_constants(texts.with_columns(**coded), {"side"}))
            self._only_batch = cells if number == 0 else None
        self._columns.decide()
        self._signs.note(self.kind, self.notes)

    def _read(self, cells: Cells) -> Batch:
        texts = self._texts(cells, list(self._positions))
        faults = Faults(texts, {n: c.heading for n, c in self._columns.by_name.items()})
        rows = self._complete(self._typed(texts, faults), cells, faults)
        faults.validate(self.kind, rows)
        self._quotes.check(rows, faults)
        not_data = self._not_data(cells, rows, faults)
        if self.kind == "transactions" and rows["amount"].has_nulls():
            no_amount = pl.all_horizontal(True, cs.matches("^(amount|debit|credit)$").is_null())
            lines = texts.filter(no_amount, ~pl.col("line").is_in(not_data.implode()))["line"]
            not_data = pl.concat([not_data, self._non_data.balance_lines(cells, lines)])
        non_data.refuse_if_cut(self.notes.file, cells, not_data)
        if cells.unterminated and self.kind in AMOUNT_COLUMN:
            message = "the last line has no line break: check that the file was copied whole."
            self.notes.add("half_written", "warning", message)
        batch = faults.split(self.kind, rows, cells, not_data)
        if self.kind in AMOUNT_COLUMN:
            taken = {code or self.reporting_currency for code in batch.rows["currency"].unique()}
            self._columns.check_currencies({code for code in taken if code})
        return batch

    def _texts(self, cells: Cells, wanted: list[str]) -> pl.DataFrame:
        """The wanted columns as trimmed text, with the source entry's codes translated."""
        frame, layout = cells.frame, self.layout
        mapped = {n: frame[str(p)] for n, p in layout.columns.items() if n in wanted}
        texts = frame.select("line", "fault").with_columns(**mapped)
        if layout.across:
            texts = shapes.stacked(texts, frame, layout)
        cleaned = {
            n: texts[n] if cells.bare and not layout.across else values.trimmed(texts[n])
            for n in wanted
        }
        for name in cleaned.keys() & layout.entry.codes:
            known = names.codes(name) if names.is_coded(name) else {}
            cleaned[name] = values.recoded(cleaned[name], layout.entry.codes[name], known)
        if "direction" in cleaned and "category" not in layout.columns:
            known = names.codes("category")  # A type column often holds categories.
            cleaned["category"] = values.recoded(cleaned["direction"], {"*": None}, known)
        return texts.with_columns(**cleaned)

    def _typed(self, texts: pl.DataFrame, faults: Faults) -> pl.DataFrame:
        typed = {}
        for name, column in self._columns.by_name.items():
            typed[name] = column.read(texts[name])
            if name != "direction":  # Signed amounts need none; for others `Signs` objects.
                faults.add(name, column.unreadable(texts[name], typed[name]), column.complaint)
        return self._with_constants(texts.with_columns(**typed), set(self._constants))

    def _with_constants(self, rows: pl.DataFrame, wanted: set[str]) -> pl.DataFrame:
        return rows.with_columns(
            (pl.col(name).fill_null(value) if name in rows.columns else value).alias(name)
            for name, value in self._constants.items()
            if name in wanted
        )

    def _complete(self, rows: pl.DataFrame, cells: Cells, faults: Faults) -> pl.DataFrame:
        """The kind's columns, with those that are worked out from others."""
        if self.kind == "transactions":
            rows, unsigned = self._signs.sign_transactions(rows)
            for reason, where in unsigned.items():
                faults.add("amount", where, reason)
        if self.kind == "positions":
            rows = self._signs.sign_positions(rows)
            if "id" not in rows.columns:
                rows = rows.with_columns(id=pl.format("line {}", "line"))
            if "as_of" in rows.columns and rows["as_of"].is_not_null().any():
                faults.add(
                    "as_of", rows["as_of"].is_null(), "is empty, though other rows are dated"
                )
        if self.kind == "fx_rates":
            rows = shapes.rates_for_one_unit(rows)
        if self.kind == "loss_scenarios":
            rows = rows.with_columns(other_columns=shapes.other_columns(cells, self.layout))
        rows = rows.select(
            *(
                pl.col(name) if name in rows.columns else pl.lit(None, dtype).alias(name)
                for name, dtype in dtypes(self.kind).items()
            ),
            "line",
        )
        if self.kind != "transactions":
            return rows
        by_sign = (
            pl.when(pl.col("amount") < 0).then(pl.lit("withdrawal")).otherwise(pl.lit("deposit"))
        )
        return rows.with_columns(pl.col("category").fill_null(by_sign))

    def _not_data(self, cells: Cells, rows: pl.DataFrame, faults: Faults) -> pl.Series:
        """The lines of totals and the like."""
        lines, faulty = cells.frame["line"], faults.lines()
        sound = ~lines.is_in(faulty.implode())
        # A total of positions can pass every check, wherever it stands.
        suspect = ~sound | non_data.is_near_end(cells) | ("date" not in rows.columns)
        if len(faulty):  # A row with a date of its own is data, whatever else is wrong with it.
            dated = rows.filter(
                pl.any_horizontal(False, (cs.date() - cs.matches("as_of")).is_not_null())
            )
            sound |= lines.is_in(dated["line"].implode())
        found = self._non_data.find(cells, suspect, sound)
        if self.kind not in AMOUNT_COLUMN:
            return found["line"]
        amounts = rows.select("line", amount=pl.col(AMOUNT_COLUMN[self.kind]).cast(pl.Float64))
        # A total of positions may be that of either side, so it cannot be checked.
        return self._non_data.add_up(amounts, found, sound, cells, self.kind != "positions")

    def _heading(self, name: str) -> str:
        positions = self._positions[name]
        return self.layout.headings[positions[0]] if positions else name

    def _constant(self, name: str, text: str) -> pl.Expr:
        column = Column(name, name, names.fields(self.kind)[name])
        value = column.read(pl.Series([text]))[0]
        if value is None or text == "?":
            raise InputError(
                f'The source entry for {self.notes.file} has the constant {name}: "{text}", which '
                f"{column.complaint.split('. Set')[0] if value is None else 'is a blank'}. "
                "Mend it in almanac.yaml."
            )
        return pl.lit(value, column.dtype)
