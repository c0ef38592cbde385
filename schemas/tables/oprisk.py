"""Operational risk. Amounts are losses a year, and the sum has the scenario `total`."""

from functools import partial

import pandera.polars as pa

from schemas.tables.base import Table

TOTAL = "total"
_degree = partial(pa.Field, ge=0, le=1)


class OperationalRisk(Table, key="scenario alpha", names="operational_risk oprisk_membership"):
    """The α-cuts asked for. `oprisk_membership` has them at every 0.05."""

    scenario: str
    alpha: float = _degree()
    low: float = pa.Field(ge=0)
    likely: float = pa.Field(ge=0)
    high: float = pa.Field(ge=0)


class OpriskRanking(Table, key="scenario"):
    """Scenarios by centroid, with the possibility and necessity of exceeding the appetite."""

    rank: int = pa.Field(nullable=True)
    scenario: str
    assessors: int = pa.Field(nullable=True)
    centroid: float = pa.Field(ge=0)
    appetite: float = pa.Field(nullable=True)
    possibility: float = _degree(nullable=True)
    necessity: float = _degree(nullable=True)


class RiskScores(Table, key="scenario"):
    scenario: str
    inputs: str
    score: float
    level: str
    rules_fired: str


class RiskRules(Table, key=""):
    """The rules behind each score."""

    scenario: str
    rule: str
    strength: float = _degree()


class RiskMatrixGrid(Table, key="x y", names="risk_matrix"):
    """Scores over the first two inputs, with any others at the middle of their range."""

    x_input: str
    y_input: str = pa.Field(nullable=True)
    x: float
    y: float = pa.Field(nullable=True)
    score: float = pa.Field(nullable=True)
