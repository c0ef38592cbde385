"""The rows of a scenario sheet, each knowing where it came from."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from almanac.errors import InputError
from almanac.oprisk import Estimate


@dataclass(frozen=True)
class Row:
    """One assessor's line on one scenario."""

    file: str
    cells: Mapping[str, Any]

    @classmethod
    def of(cls, file: str, cells: Mapping[str, Any]) -> "Row":
        return cls(file, {key_of(name): value for name, value in cells.items()})

    @property
    def scenario(self) -> str:
        return str(self.cells["scenario"])

    @property
    def weight(self) -> float:
        """Only an assessor's: in a table of cases to score, `weight` may be an input."""
        return (self.number("weight") if "assessor" in self.cells else None) or 1.0

    def number(self, column: str) -> float | None:
        value = self.cells.get(key_of(column))
        if value is None or value == "":
            return None
        try:
            return float(value)
        except (TypeError, ValueError):
            raise InputError(f'{column} is "{value}". Write a plain number, as in 2.5.') from None

    def estimate(self) -> Estimate:
        def triple(name: str) -> tuple[float, float, float]:
            low, likely, high = (self.cells[f"{name}_{end}"] for end in ("low", "likely", "high"))
            return float(low), float(likely), float(high)

        with self.blamed():
            return Estimate(triple("loss"), triple("years_between"), self.weight)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Names this row in any error raised inside."""
        try:
            yield
        except InputError as error:
            where = f'{self.file}, line {self.cells["line"]}, scenario "{self.scenario}"'
            raise InputError(f"{where}: {error}") from None


Sheet = dict[str, list[Row]]


def by_scenario(rows: Sequence[Row]) -> Sheet:
    """Names that differ only in case or spacing are one scenario, under its first spelling."""
    groups: Sheet = {}
    for row in rows:
        groups.setdefault(" ".join(row.scenario.casefold().split()), []).append(row)
    return {group[0].scenario: group for group in groups.values()}


def require_one_currency(sheet: Sheet, currency: str | None) -> None:
    """Losses are added up as they stand, so a sheet that names currencies must name one."""
    for row in (row for rows in sheet.values() for row in rows if row.cells.get("currency")):
        own = str(row.cells["currency"]).strip().upper()
        currency = currency or own
        if own != currency:
            with row.blamed():
                raise InputError(f"the losses are in {own}. Convert them to {currency}.")


def key_of(heading: str) -> str:
    return re.sub(r"[\s-]+", "_", heading.strip().casefold())
