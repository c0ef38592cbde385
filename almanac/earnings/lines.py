"""The lines of the simulation: contracts that are replaced alike, and their amounts by month."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from almanac.amounts import Floats
from almanac.cashflows.outlook import Group
from almanac.dates import days_ahead

c = pl.col
TERMS_MONTHS = np.array([1, 2, 3, 6, 9, 12, 18, 24, 36, 48, 60, 84, 120, 180, 240, 300, 360])
"""New business is written for one of these."""
MEAN_MONTH_DAYS = 365.25 / 12
_BALLOON_MONTHS = 300
"""Over which a balloon loan amortises, where its terms do not say."""


class Shape(NamedTuple):
    """How a contract is repaid."""

    months: int = 0
    """Its whole term. 0: not known."""
    amortises: bool = False
    linear: bool = False
    longer_months: int = 0
    """Over which it amortises, if that leaves a balloon."""
    reset_months: int = 0

    @property
    def amortization(self) -> str:
        return "linear" if self.linear else "annuity" if self.amortises else "bullet"


class Line(NamedTuple):
    group: Group
    sign: int = 1
    """-1 for a leg paid, or a negative balance."""
    index_name: str = ""
    shape: Shape = Shape()
    free: bool = False
    """Whether it is a balance on call that bears no interest."""

    @property
    def dated(self) -> bool:
        return self.group.kind in ("fixed", "floating")


@dataclass(frozen=True)
class Monthly:
    """Carrying amounts and interest, with months on the last axis and scenarios on the first."""

    balance: Floats
    """Today, and at each month's end."""
    mean: Floats
    interest: Floats

    def __add__(self, other: "Monthly") -> "Monthly":
        return Monthly(*(a + b for a, b in zip(self.parts, other.parts, strict=True)))

    @property
    def parts(self) -> tuple[Floats, Floats, Floats]:
        return self.balance, self.mean, self.interest

    def summed(self) -> "Monthly":
        """Over the contracts, which are on the middle axis."""
        return Monthly(*(part.sum(axis=1) for part in self.parts))

    def surviving(self, left: Floats, during: Floats) -> "Monthly":
        """Of the share that is `left` at each month's end, and was there `during` it."""
        return Monthly(self.balance * left, self.mean * during, self.interest * during)


def month_ends(as_of: date, months: int) -> np.ndarray:
    """In days, from 0 for today."""
    return np.array([days_ahead(as_of, month) for month in range(months + 1)])


def standard(months: ArrayLike) -> np.ndarray:
    """The nearest of the usual terms. 0 stays 0."""
    edges = np.sqrt(TERMS_MONTHS[1:] * TERMS_MONTHS[:-1])
    return TERMS_MONTHS[edges.searchsorted(months)] * (np.asarray(months) > 0)


def months_between(first: pl.Expr | date, last: pl.Expr) -> pl.Expr:
    return (last - first).dt.total_days() / MEAN_MONTH_DAYS


def shape_columns(amortization: pl.Expr) -> dict[str, pl.Expr]:
    """The first four fields of each contract's shape, before its terms are made standard."""
    months = months_between(c.start_date, c.maturity_date).round().clip(1)
    amortises = amortization.is_in(["annuity", "balloon", "linear"])
    balloon = pl.when(amortization == "balloon").then(_BALLOON_MONTHS)
    longer = pl.when(amortises).then(pl.coalesce(c.amortization_months, balloon))
    return {
        "months": months.fill_null(0).cast(pl.Int32),
        "amortises": amortises,
        "linear": amortization == "linear",
        "longer_months": longer.fill_null(0).cast(pl.Int32),
    }


def shape_codes(legs: pl.DataFrame, reset_months: np.ndarray) -> np.ndarray:
    """One number for each leg, which `shape_of` reads."""
    months, amortises, linear, longer = legs.select(**shape_columns(c.amortization))
    table = standard(np.arange(401))
    terms = (table[column.clip(0, 400).to_numpy()] for column in (months, longer))
    fields = next(terms), amortises.to_numpy(), linear.to_numpy(), next(terms), reset_months
    return np.ravel_multi_index(fields, _SIZES, mode="clip")


def shape_of(code: int) -> Shape:
    months, amortises, linear, longer, resets = map(int, np.unravel_index(code, _SIZES))
    return Shape(months, bool(amortises), bool(linear), longer, resets)


_SIZES = (361, 2, 2, 361, 361)
