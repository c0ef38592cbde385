"""A worksheet of many filings, on which the item file's arithmetic is done for all at once."""

import re
from dataclasses import dataclass, field
from functools import cache
from typing import Literal

import polars as pl

from almanac.errors import InputError
from schemas.call_report import CallReportItems
from tasks.inputs.readers.filings.forms import KEY, codes_in, filed_as

c = pl.col
FINDINGS = pl.Schema(
    {"institution": pl.String(), "as_of": pl.Date()}
    | dict.fromkeys(["severity", "message", "item"], pl.String())
)
"""A `fault` leaves a filing with no book. `item` is the code that the message is about."""
_MEAN = "_mean"


@dataclass
class Sheet:
    """A row a filing, in order of institution and date. A column is an item or a named amount."""

    rows: pl.DataFrame
    items: CallReportItems
    findings: list[pl.DataFrame] = field(default_factory=list)
    _known: dict[str, pl.Series] = field(default_factory=dict)

    @classmethod
    def of(cls, filed: pl.DataFrame, items: CallReportItems) -> "Sheet":
        """Has each code that the item file names, null where a filing lacks it."""
        held = set(filed.columns)
        none = pl.lit(None, pl.Float64)
        codes = {
            code: pl.coalesce(*(name for name in filed_as(code) if name in held), none)
            for code in codes_in(items.model_dump_json())
        }
        return cls(filed.select(*KEY, **codes).sort(KEY).rechunk(), items)

    def __getitem__(self, amount: str) -> pl.Series:
        """Null where an item is, and where there is a division by zero."""
        if amount not in self._known:
            formula, names = _parsed(amount)
            cells = [self._column(name) for name in names] or [self.rows["as_of"]]
            is_plain = names == [amount]
            values = cells[0] if is_plain else pl.DataFrame(cells).with_columns(_=formula)["_"]
            self._known[amount] = values
        return self._known[amount]

    def define(self, **columns: pl.Series) -> None:
        """Adds or replaces columns."""
        self.rows = self.rows.with_columns(**columns)
        changed = {*columns, *(name + _MEAN for name in columns)}
        self._known = {k: v for k, v in self._known.items() if changed.isdisjoint(_parsed(k)[1])}

    def keep(self, where: pl.Series) -> None:
        self.rows = self.rows.filter(where)
        self._known.clear()

    def earlier(self, values: pl.Series) -> pl.Series:
        """The value in the same institution's filing before."""
        same = self.rows["institution"] == self.rows["institution"].shift()
        return only(same, values.shift())

    def note(
        self,
        where: pl.Series,
        severity: Literal["info", "warning", "fault"],
        message: str,
        *values: pl.Series,
        about: str = "",
    ) -> None:
        """Says `message` of some filings, with their `values` in its braces."""
        if not where.any():
            return
        keys = self.rows.select(KEY).filter(where)
        filled = zip(*(one.filter(where) for one in values), strict=True)
        texts = [message.format(*row) for row in filled] if values else [message] * keys.height
        item = next(iter(codes_in(about)), None)
        found = keys.with_columns(
            severity=pl.lit(severity), message=pl.Series(texts), item=pl.lit(item, pl.String)
        )
        self.findings.append(found)

    def _column(self, name: str) -> pl.Series:
        if name.endswith(_MEAN):
            closing = self._column(name.removesuffix(_MEAN))
            days = (self.rows["as_of"] - self.earlier(self.rows["as_of"])).dt.total_days()
            opening = only(days <= 92, closing.shift()).fill_null(closing)
            return ((opening + closing) / 2).alias(name)
        try:
            return self.rows.get_column(name)
        except pl.exceptions.ColumnNotFoundError:
            message = f'Call-report items: "{name}" is no item code or earlier product.'
            raise InputError(message) from None


def only(where: pl.Series, values: pl.Series) -> pl.Series:
    """The values, and null elsewhere."""
    return pl.select(pl.when(where).then(values)).to_series()


def renamed(amount: str, names: dict[str, str]) -> str:
    return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), amount)


@cache
def _parsed(amount: str) -> tuple[pl.Expr, list[str]]:
    try:
        formula = pl.sql_expr(amount).cast(pl.Float64)
    except pl.exceptions.PolarsError:
        raise InputError(f'Call-report items: "{amount}" is not a formula.') from None
    return pl.when(formula.is_finite()).then(formula), sorted(set(formula.meta.root_names()))
