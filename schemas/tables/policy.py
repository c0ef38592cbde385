"""The rule set, the policy grid, the supervisors' tables and the sensitivities."""

from datetime import date

import pandera.polars as pa

from almanac.settings.limits import STATUSES
from schemas.tables.base import Table


class RuleSet(Table, key="rules"):
    """The rule set in force and what chose it, and the name on the filing if there is one."""

    rules: str
    name: str
    source: str
    chosen_by: str = pa.Field(isin=["setting", "filing", "default"])
    base: str = pa.Field(isin=["forward", "unchanged"])
    sections: str
    institution: str = pa.Field(nullable=True)


class RateScenarios(Table, key="scenario"):
    """Each scenario of rates, with its size in the reporting currency."""

    scenario: str
    kind: str = pa.Field(isin=["base", "supervisory", "shock", "ramp", "own", "path"])
    size: str
    valued_as: str = pa.Field(nullable=True)


class PolicyGrid(Table, key="scenario figure"):
    """Income and market value in each scenario, with the board's limits.

    `amber` and `red` are the largest loss in percent of base, or the least ratio.
    """

    scenario: str
    size: str
    figure: str = pa.Field(
        isin=["nii_year_1", "nii_year_2", "market_value", "market_value_ratio_pct"]
    )
    value: float = pa.Field(nullable=True)
    change: float = pa.Field(nullable=True)
    change_pct: float = pa.Field(nullable=True)
    amber: float = pa.Field(nullable=True)
    red: float = pa.Field(nullable=True)
    status: str = pa.Field(isin=STATUSES, nullable=True)


class NcuaTest(Table, key="scenario"):
    """The NCUA's test of net economic value, with shares at its prescribed prices."""

    scenario: str
    nev: float
    nev_ratio_pct: float = pa.Field(nullable=True)
    change_pct: float = pa.Field(nullable=True)
    risk: str = pa.Field(isin=["low", "moderate", "high"], nullable=True)
    assets: float
    shares: float
    other_liabilities: float


class Irrbb1(Table, key="item"):
    """Basel's table IRRBB1: losses of value and income, for this date and the one before."""

    item: str
    unit: str = pa.Field(isin=["amount", "years"])
    eve: float = pa.Field(nullable=True)
    earlier_eve: float = pa.Field(nullable=True)
    nii: float = pa.Field(nullable=True)
    earlier_nii: float = pa.Field(nullable=True)
    as_of: date
    earlier_as_of: date = pa.Field(nullable=True)


class DepositSlotting(Table, key="scenario category bucket"):
    """Where the simplified method puts deposits without a maturity."""

    scenario: str
    category: str
    bucket: str
    amount: float
    share_pct: float = pa.Field(nullable=True)


class Sensitivities(Table, key="assumption figure"):
    """Each assumption's range, and each limited figure at both ends of it.

    `priority` ranks the defaults that are worth setting. A hole in the files has no range.
    """

    assumption: str
    setting: str
    source: str = pa.Field(isin=["setting", "estimate", "default"])
    unit: str = pa.Field(nullable=True)
    low: float = pa.Field(nullable=True)
    likely: float = pa.Field(nullable=True)
    high: float = pa.Field(nullable=True)
    figure: str
    value: float = pa.Field(nullable=True)
    at_low: float = pa.Field(nullable=True)
    at_high: float = pa.Field(nullable=True)
    priority: int = pa.Field(ge=1, nullable=True)
