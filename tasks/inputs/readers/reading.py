"""Reads a placed file in batches: every row of data comes out valid or rejected with a reason."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import polars as pl
import polars.selectors as cs

from almanac.errors import InputError
from schemas.inputs import AMOUNT_COLUMN, SNAPSHOTS
from schemas.settings.ingest import Kind
from tasks.inputs.readers import (
    dates,
    groups,
    names,
    non_data,
    numbers,
    proofs,
    shapes,
    statements,
    terms,
    trial_balance,
    units,
    values,
)
from tasks.inputs.readers.captions import Captions
from tasks.inputs.readers.columns import Column, Columns
from tasks.inputs.readers.doubts import Rivals, TwoValued
from tasks.inputs.readers.grid import Cells, Grid, Notes, ahead, to_set
from tasks.inputs.readers.layout import FROM_NAME, Layout
from tasks.inputs.readers.selection import Selection
from tasks.inputs.readers.signs import UNKNOWN_TYPE, Signs
from tasks.inputs.readers.sources import source_name
from tasks.inputs.readers.totals import Totals, unlabelled
from tasks.inputs.readers.validation import Batch, Faults, Quotes

_PROOF_ROWS = 5000
"""The rows at the top of a file that its running balances are tried on. A run checks them all."""
_QUOTES = "^(close|rate|rate_pct)$"


@dataclass
class Reading:
    """One file being read. Making it surveys the whole file, and may refuse it."""

    grid: Grid
    layout: Layout
    notes: Notes
    path: Path
    source: str | None = None

    def __post_init__(self) -> None:
        layout = self.layout
        self._positions = {name: [position] for name, position in layout.columns.items()}
        if layout.across:
            self._positions[layout.across_field] = list(layout.across)
            self._positions |= {name: [] for name in next(iter(layout.across.values()))}
        fields = names.fields(self.kind)
        by_name = {n: Column(n, self._heading(n), fields[n], self.kind) for n in self._positions}
        self._columns = Columns(by_name, layout.entry, self.notes)
        stated = {n: text for n, text in layout.entry.constants.items() if text != FROM_NAME}
        self._constants = self._typed_constants(stated)
        self._signs = Signs(takes_fees=bool(layout.entry.columns.get("fee")))
        self._non_data = non_data.NonDataRows(layout.headings, self.notes)
        self._captions, self._totals = Captions(layout, self.notes), Totals()
        self._is_complete = not layout.entry.where
        """No row is missing that a total would count."""
        self._quotes = Quotes(layout.kind)
        self._only_batch: Cells | None = None
        self._labels: list[str] = []
        """The columns in which a statement names its opening and closing lines."""
        self._survey()

    @property
    def kind(self) -> Kind:
        return self.layout.kind

    @property
    def headings(self) -> list[str]:
        return self.layout.headings

    def batches(self) -> Iterator[Batch]:
        for cells in (
            [self._only_batch] if self._only_batch else self._cells(Selection(self.layout))
        ):
            yield self._read(cells)
        self._non_data.note()
        if self.kind == "positions" and self._is_complete:
            self._totals.check(self.notes)

    def _cells(self, selection: Selection) -> Iterator[Cells]:
        batches = self.grid.batches(self.layout.first_line, len(self.layout.headings))
        return ahead(map(selection.of, batches))

    def _survey(self) -> None:
        columns, selection = self._columns.by_name, Selection(self.layout)
        signing = {"direction", "category", "side", "term_unit"}
        wanted = [n for n, c in columns.items() if c.dtype != pl.String or n in signing]
        rivals, two_valued = Rivals(self.notes.file, self.layout), TwoValued(self.layout)
        for number, cells in enumerate(self._cells(selection)):
            texts = self._texts(cells, wanted)
            if texts["fault"].null_count() < texts.height:
                texts = texts.filter(pl.col("fault").is_null())
            self._columns.survey(texts, cells, self._positions)
            if self.kind in ("transactions", "positions"):
                coded = {n: columns[n].read(texts[n]) for n in signing & columns.keys()}
                self._signs.add(self._with_constants(texts.with_columns(**coded), {"side"}))
            if cells.void is not None:
                void = self._texts(replace(cells, frame=cells.void), wanted)
                self._columns.survey(void, cells, self._positions)
            self._captions.add(cells)
            rivals.check(cells)
            two_valued.add(cells)
            if number == 0:
                top = replace(cells, frame=cells.frame.head(_PROOF_ROWS))
            self._only_batch = cells if number == 0 else None
        self._columns.decide()
        self._constants |= self._typed_constants(self._implied_constants())
        is_told = "currency" in {*self._constants, *columns} or self.kind not in AMOUNT_COLUMN
        if not is_told and (currency := self._captions.currency()) is not None:
            self._constants["currency"] = currency
        if self.kind == "transactions":
            is_whole = self._only_batch is not None and cells.frame.height <= _PROOF_ROWS
            self._prove_postings(top, is_whole and not self.layout.entry.where, two_valued)
        selection.note(self.notes)
        self._signs.note(self.kind, self.notes)

    def _implied_constants(self) -> dict[str, str]:
        """A date or a series from the file's name or title, and the currency on its amounts."""
        entry, found = self.layout.entry, {}
        supplied = {*self.layout.columns, *entry.constants}
        if self.kind == "prices" and "series" not in supplied:
            found["series"] = entry.name or source_name(self.path)
        is_snapshot = self.kind in SNAPSHOTS or (self.kind == "loans" and "balance" in supplied)
        dated = "date" if entry.constants.get("date") == FROM_NAME else "as_of"
        lacks_date = dated == "date" or (is_snapshot and "as_of" not in supplied)
        currency = self._columns.currency
        if lacks_date and (day := self._captions.date(self.path, self._columns.date_order)):
            found[dated] = day.isoformat()
        if currency and self.kind in AMOUNT_COLUMN and "currency" not in entry.constants:
            found["currency"] = currency
        return found

    def _prove_postings(self, top: Cells, is_whole: bool, two_valued: TwoValued) -> None:
        """Lets the running balances decide on reversals and fees, and then check the signs."""
        labels = [
            str(n) for n in range(len(self.headings)) if n not in self.layout.columns.values()
        ]
        self._labels = labels if statements.has_balance_lines(top.frame, labels) else []
        texts = self._texts(top, list(self._positions))
        sums = statements.summing_lines(top.frame, self._labels)
        texts = texts.filter(~pl.col("line").is_in(sums.implode()))
        typed, is_proven = self._typed(texts, Faults(texts, {})), False
        if "balance" in typed.columns:
            reversals = {
                False,
                "direction" in typed.columns and bool(self._signs.counts["negative"]),
            }
            fees = {self._signs.takes_fees, "fee" in typed.columns}
            ways = [
                replace(self._signs, has_reversals=reverses, takes_fees=charges)
                for reverses, charges in product(sorted(reversals), sorted(fees))
            ]
            read = [way.valid_transactions(typed) for way in ways]
            explained = [proofs.explained_rows(rows) for rows in read]
            best = explained.index(max(explained))
            self._signs = ways[best]
            is_proven = 0 < proofs.following_rows(read[best]) <= explained[best]
            proofs.check_balances(read[best], is_whole, self.notes)
        if "debit" in typed.columns and not self.layout.entry.kind:
            proofs.check_not_a_ledger(typed, self.notes)
        is_told = "debit" in typed.columns or ("direction" in typed and typed["direction"].count())
        if self._signs.are_all_credits and not (is_proven or is_told):
            two_valued.doubt(self._signs.counts["rows"], self.notes)
        if self._signs.takes_fees:
            self.notes.add("signs", "info", "each row's fee is taken off its amount.")
        elif "fee" in typed.columns and (typed["fee"] != 0).any() and not is_proven:
            label = self.layout.label(self.layout.columns["fee"])
            remedy = to_set(
                f"columns: {{fee: {label}}} if they come on top, else unused: [{label}],"
            )
            self.notes.add("columns", "warning", f"the amounts may not include {label}. {remedy}")

    def _read(self, cells: Cells) -> Batch:
        texts = self._texts(cells, list(self._positions))
        faults = Faults(texts, {n: c.heading for n, c in self._columns.by_name.items()})
        rows = self._complete(self._typed(texts, faults), texts, cells, faults)
        faults.validate(self.kind, rows)
        self._quotes.check(rows, faults)
        rows, left_out = self._without_postings(rows, texts, cells)
        left_out = pl.concat([left_out, pl.Series(self._captions.lines, dtype=pl.Int64)])
        not_data, totals = self._not_data(cells, rows, faults, left_out)
        non_data.refuse_if_cut(self.notes.file, cells, not_data)
        if cells.unterminated and self.kind in AMOUNT_COLUMN:
            message = "the last line has no line break: check that the file was copied whole."
            self.notes.add("half_written", "warning", message)
        batch = faults.split(self.kind, rows, cells, not_data)
        if self.kind in SNAPSHOTS and self._only_batch:
            batch = replace(batch, rows=self._without_groups(batch.rows, cells))
        if self.kind == "positions":
            batch = self._without_subtotals(batch, rows.join(totals, on="line", how="semi"))
        if self.kind == "ledger":
            batch = replace(batch, rows=trial_balance.with_sides(batch.rows, self.notes))
        if self.kind in ("loans", "positions"):
            proofs.check_terms(batch.rows, self.layout, self.notes)
        if self.kind in AMOUNT_COLUMN:
            self._columns.check_currencies(batch.rows["currency"])
            self._captions.check_currencies(batch.rows["currency"])
        if cells.void is not None and cells.void.height:
            batch = replace(batch, cancelled=self._cancelled(replace(cells, frame=cells.void)))
        return batch

    def _cancelled(self, cells: Cells) -> pl.DataFrame:
        texts = self._texts(cells, list(self._positions))
        faults = Faults(texts, {})
        rows = self._complete(self._typed(texts, faults), texts, cells, faults)
        key = ["account_id", "date", "id"]
        return rows.select(*key, "branch", pl.col("amount").abs(), "line").drop_nulls(key)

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
            known = names.codes_of(self.kind, name)
            cleaned[name] = values.recoded(cleaned[name], layout.entry.codes[name], known)
        if "direction" in cleaned and self.kind == "transactions":
            name = "category_of_type" if "category" in layout.columns else "category"
            known = names.codes("category")  # A type column often holds categories.
            cleaned[name] = values.recoded(cleaned["direction"], {"*": None}, known)
        if self.kind == "rate_paths" and "date" in cleaned:
            cleaned["date"] = dates.with_quarters_dated(cleaned["date"])
        cleaned = terms.with_frequencies(cleaned, self._period_unit("payment_months"))
        return texts.with_columns(**units.with_term_units(cleaned))

    def _typed(self, texts: pl.DataFrame, faults: Faults) -> pl.DataFrame:
        typed = {}
        for name, column in self._columns.by_name.items():
            typed[name] = column.read(texts[name])
            if (self.kind, name) != ("transactions", "direction"):  # There `Signs` objects.
                faults.add(name, column.unreadable(texts[name], typed[name]), column.complaint)
        if "term_months" in typed and self.kind == "loans":
            units.note_rounded_terms(texts, self._period_unit("term_months"), self.notes)
        if "reset_months" in typed:
            units.note_rounded_resets(texts, self._period_unit("reset_months"), self.notes)
        terms.note_near_day_counts(texts, self.notes)
        rows = units.yearly_rates(texts.with_columns(**typed), self.layout, self.notes)
        return units.in_currency_units(self._with_constants(rows, set(self._constants)))

    def _period_unit(self, name: str) -> str | None:
        return self._columns.by_name[name].period_unit if name in self._columns.by_name else None

    def _with_constants(self, rows: pl.DataFrame, wanted: set[str]) -> pl.DataFrame:
        return rows.with_columns(
            (pl.col(name).fill_null(value) if name in rows.columns else value).alias(name)
            for name, value in self._constants.items()
            if name in wanted
        )

    def _complete(
        self, rows: pl.DataFrame, texts: pl.DataFrame, cells: Cells, faults: Faults
    ) -> pl.DataFrame:
        """The kind's columns, with those that are worked out from others."""
        if self.kind == "transactions":
            rows, unsigned = self._signs.sign_transactions(rows)
            coded = next((n for n in ("direction", "category") if n in self._positions), "amount")
            for reason, where in unsigned.items():
                faults.add(coded if reason == UNKNOWN_TYPE else "amount", where, reason)
        if self.kind == "positions":
            rows = self._signs.sign_positions(rows, texts)
        if self.kind == "ledger":
            rows = rows.with_columns(balance=trial_balance.closing_debits(rows, texts, self.notes))
        if self.kind in SNAPSHOTS and "as_of" in rows.columns and rows["as_of"].count():
            faults.add("as_of", rows["as_of"].is_null(), "is empty, though other rows are dated")
        rows = shapes.with_every_column(rows, cells, self.layout)
        dated = self._columns.by_name.get("date")
        if self.kind == "transactions" and dated and dated.has_times:
            rows = rows.with_columns(pl.col("time").fill_null(values.read_times(texts["date"])))
        if self.kind == "positions" and "term_months" in texts.columns:
            unit = self._period_unit("term_months")
            rows = units.with_maturities(rows, texts["term_months"], unit)
        return terms.completed(rows, texts) if self.kind == "positions" else rows

    def _without_postings(
        self, rows: pl.DataFrame, texts: pl.DataFrame, cells: Cells
    ) -> tuple[pl.DataFrame, pl.Series]:
        """The rows, and the lines that hold no figure: a holiday, a heading or a balance."""
        lines = pl.Series("line", [], pl.Int64)
        if self.kind == "transactions":
            if self._labels:
                rows, lines = statements.without_balance_lines(
                    rows, cells, self._labels, self.notes
                )
                self._non_data.left_out += lines.to_list()
            if rows["amount"].has_nulls():
                is_empty = pl.all_horizontal(True, cs.matches("^(amount|debit|credit)$").is_null())
                found = self._non_data.balance_lines(cells, texts.filter(is_empty)["line"])
                lines = pl.concat([lines, found])
        elif self.kind in ("ledger", "prices", "curves", "fx_rates", "index_rates", "rate_paths"):
            figures = "^(balance|debit|credit|opening.*)$" if self.kind == "ledger" else _QUOTES
            blank = [numbers.is_blank(column) for column in texts.select(cs.matches(figures))]
            is_empty = pl.all_horizontal(bool(blank), pl.col("fault").is_null(), *blank)
            lines = texts.filter(is_empty)["line"]
        return rows, lines

    def _without_groups(self, rows: pl.DataFrame, cells: Cells) -> pl.DataFrame:
        is_ledger, columns = self.kind == "ledger", self.layout.columns
        label = "name" if is_ledger else "product"
        if is_ledger and "branch" in columns:
            consolidated = groups.consolidated_lines(
                rows, self.layout.label(columns["branch"]), self.notes
            )
            self._non_data.prove(consolidated, all_totals=False)
            rows = rows.filter(~pl.col("line").is_in(consolidated))
        if label not in columns or not 1 < rows.height <= groups.MOST_LINES:
            return rows
        written = cells.frame.select("line", label=pl.col(str(columns[label])).fill_null(""))
        lines = rows.join(written, on="line", maintain_order="left").with_columns(amount="balance")
        if is_ledger:
            code = pl.when(pl.col("account") != pl.col("name")).then("account")
            books = groups.each_book(lines.with_columns(code=code.fill_null("")))
            found = [n for book in books for n in groups.ledger_groups(book)]
        else:
            sides = lines.filter(pl.col("maturity_date").is_null()).partition_by("as_of", "side")
            has_ids = "id" in columns
            found = [n for side in sides for n in groups.position_groups(side, has_ids, self.notes)]
        rows = rows.filter(~pl.col("line").is_in(found))
        self._non_data.prove(found, all_totals=is_ledger and not rows["balance"].sum())
        return rows

    def _without_subtotals(self, batch: Batch, totals: pl.DataFrame) -> Batch:
        self._is_complete &= batch.rejected.is_empty()
        labelled, doubtful = self._non_data.without_ids(self.layout.columns.get("id"))
        found = self._totals.subtotals(batch.rows, labelled, totals.select("line", "balance"))
        self._non_data.doubt([*doubtful, *unlabelled(batch.rows)])
        self._non_data.prove(found, all_totals=False)
        return replace(batch, rows=batch.rows.filter(~pl.col("line").is_in(found)))

    def _not_data(
        self, cells: Cells, rows: pl.DataFrame, faults: Faults, known: pl.Series
    ) -> tuple[pl.Series, pl.DataFrame]:
        """The lines that hold no data, with those `known` already; and the totals among them."""
        lines, faulty = cells.frame["line"], faults.lines()
        if self.kind == "transactions" and not (len(faulty) or len(known) or cells.is_last):
            self._non_data.count(rows["amount"].cast(pl.Float64))
            return known, known.to_frame("line")
        sound = ~lines.is_in(faulty.implode())
        # A total of positions can pass every check, wherever it stands.
        suspect = ~sound | non_data.is_near_end(cells) | ("date" not in rows.columns)
        if len(faulty):  # A row with a date of its own is data, whatever else is wrong with it.
            dated = rows.filter(
                pl.any_horizontal(False, (cs.date() - cs.matches("as_of")).is_not_null())
            )
            sound |= lines.is_in(dated["line"].implode())
        found = self._non_data.find(cells, suspect & ~lines.is_in(known.implode()), sound)
        found = found.select("line", "is_total").vstack(
            known.to_frame("line").with_columns(is_total=False)
        )
        totals = found.filter("is_total")
        if self.kind not in AMOUNT_COLUMN:
            return found["line"], totals
        amounts = rows.select("line", amount=pl.col(AMOUNT_COLUMN[self.kind]).cast(pl.Float64))
        # Snapshots have their own checks, and a total of chosen rows is of others too.
        check = self.kind not in SNAPSHOTS and not self.layout.entry.where
        return self._non_data.add_up(amounts, found, sound, cells, check), totals

    def _heading(self, name: str) -> str:
        positions = self._positions[name]
        return self.layout.headings[positions[0]] if positions else name

    def _typed_constants(self, constants: dict[str, str]) -> dict[str, pl.Expr]:
        texts = {name: pl.Series([text]) for name, text in constants.items()}
        texts = terms.with_frequencies(texts, None)
        for name, other in {
            "payment_days": "every_days",
            "payments_a_month": "times_a_month",
        }.items():
            if other in texts and (found := texts.pop(other))[0]:
                texts[name] = found.cast(pl.String)
                del texts["payment_months"]
        return {name: self._constant(name, text) for name, text in texts.items()}

    def _constant(self, name: str, text: pl.Series) -> pl.Expr:
        column = Column(name, name, names.fields(self.kind)[name], self.kind)
        value = column.read(text)[0]
        if value is None or text[0] == "?":
            raise InputError(
                f'The source entry for {self.notes.file} has the constant {name}: "{text[0]}", '
                f"which {column.complaint.split('. Set')[0] if value is None else 'is a blank'}. "
                "Mend it in almanac.yaml."
            )
        return pl.lit(value, column.dtype)
