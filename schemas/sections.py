"""The parts of the report, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from almanac.formatting import Unit
from schemas.charts import Figure


@dataclass(frozen=True)
class Block:
    """One point: a plain sentence made from the numbers, its charts and its table."""

    title: str
    sentence: str
    charts: tuple[Figure, ...] = ()
    table: pl.DataFrame | None = None
    """Raw numbers under their result names. The report formats each column by its name."""
    units: Mapping[str, Unit] = field(default_factory=dict)
    """The unit of each column whose name does not give it."""
    action: str = ""
    """What the committee could do about it, for the first screen. Most blocks have none."""


@dataclass(frozen=True)
class Point:
    """A line of the first screen."""

    text: str
    section: str = ""
    """The key of the section that says more."""
    flag: str = ""
    """A word or two in front of the text, which `tone` colours."""
    tone: str = ""
