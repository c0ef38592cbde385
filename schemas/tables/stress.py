"""The dynamics of the balance sheet, and reverse stress. All in the reporting currency."""

import pandera.polars as pa

from schemas.tables.base import Table


class StressClasses(Table, key=""):
    """The parameters that the model ran on."""

    side: str = pa.Field(isin=["asset", "liability"])
    name: str
    balance: float = pa.Field(ge=0)
    inflow: float = pa.Field(ge=0)
    decay_pct: float = pa.Field(ge=0)
    term_years: float = pa.Field(gt=0, nullable=True)
    rate_pct: float
    floating_pct: float


class Balances(Table):
    month: int = pa.Field(ge=0)
    loans: float
    securities: float
    cash: float
    other_assets: float
    deposits: float
    equity: float
    equity_low: float
    equity_high: float


class Ending(Balances):
    """The balances at the horizon, and the first days on which something ran out."""

    lowest_cash: float
    cash_out_day: int = pa.Field(ge=0, nullable=True)
    reserves_out_day: int = pa.Field(ge=0, nullable=True)
    equity_out_day: int = pa.Field(ge=0, nullable=True)


class ByScenario(Table):
    scenario: str


class BySweep(Table):
    parameter: str
    value: float


class StressScenarios(Ending, ByScenario, key="scenario"):
    """Where each scenario ends."""


class StressPaths(Balances, ByScenario, key="scenario month"):
    """Each scenario month by month."""


class StressSweeps(Ending, BySweep, key="parameter value"):
    """Where each value of a sweep ends."""


class StressSweepPaths(Balances, BySweep, key="parameter value month"):
    """Each value of a sweep month by month."""


class ReverseStress(Table, key="test"):
    """`value` is null where no stress in the range searched breaks the bank."""

    test: str
    value: float = pa.Field(nullable=True)
    unit: str = pa.Field(isin=["pct", "bp"])
    meaning: str
