"""What a stage of a run hands back, to be published, reported and tracked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import polars as pl

from almanac.formatting import Unit
from almanac.notes import Assumption, Finding, Notes
from schemas.charts import Figure


@dataclass(frozen=True)
class Headline:
    """A key figure: a row of `headlines`, an MLflow metric, and something to set a limit on."""

    name: str
    label: str
    value: float | None
    """None where the figure is undefined. Amounts are in the reporting currency."""
    unit: Unit
    indicative: bool = False
    """Defaults could decide its limit, or it rests on a hole in the files."""
    low: float | None = None
    high: float | None = None
    """Its least and its most, with the defaults anywhere in their ranges."""


@dataclass(frozen=True)
class Trial:
    """One candidate or solve, tracked as an MLflow child run."""

    name: str
    params: Mapping[str, str | float | int | bool] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)
    charts: tuple[Figure, ...] = ()
    files: Mapping[str, bytes] = field(default_factory=dict)
    """Artifacts by relative path. A folder with an `MLmodel` file is logged as a model."""


@dataclass(frozen=True)
class Outcome:
    """Everything one stage produced."""

    stage: str
    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """Totals, which also go to MLflow."""
    private_tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """Account- or contract-level rows, and very long tables: these stay in the workspace."""
    headlines: tuple[Headline, ...] = ()
    assumptions: tuple[Assumption, ...] = ()
    findings: tuple[Finding, ...] = ()
    trials: tuple[Trial, ...] = ()
    state: Mapping[str, bytes] = field(default_factory=dict)
    """Files kept with the run for later runs to read, such as fitted model parameters."""
    currency: str = ""
    """The reporting currency, from the stage that decides it."""
    status: Literal["done", "skipped", "failed"] = "done"
    message: str = ""
    """Why the stage was skipped or failed, and what to supply."""

    def __add__(self, other: "Outcome") -> "Outcome":
        """Two parts of one stage as one."""
        parts = ("headlines", "assumptions", "findings", "trials")
        joined: dict[str, Any] = {
            name: getattr(self, name) + getattr(other, name) for name in parts
        }
        return replace(self, tables={**self.tables, **other.tables}, **joined)

    def noting(self, notes: Notes) -> "Outcome":
        """With these assumptions and findings after its own."""
        assumptions, findings = tuple(notes.assumptions), tuple(notes.findings)
        return self + Outcome(self.stage, assumptions=assumptions, findings=findings)
