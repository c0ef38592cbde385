"""The policy grid: income and market value in each scenario."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from almanac.policy.scenarios import on_grid
from almanac.policy.totals import Totals

RATIO = "market_value_ratio_pct"
LABELS = {
    "nii_year_1_loss_pct": "Loss of income in year 1",
    "nii_year_2_loss_pct": "Loss of income in year 2",
    "market_value_loss_pct": "Loss of market value",
    RATIO: "Market value ratio",
}


@dataclass(frozen=True)
class Cell:
    scenario: str
    size: str
    figure: str
    value: float | None
    change: float | None
    """From the base case. That of the ratio is in points."""
    change_pct: float | None
    limit: str
    """The name of the figure that the board may limit."""


def cells(totals: Totals, limits: Collection[str]) -> Iterator[Cell]:
    """`limits` are the names of those in force."""
    levels = {f"nii_year_{year}": income for year, income in totals.years.items()}
    figures, limited = totals.figures, [name.rpartition(".")[0] for name in limits]
    for each in on_grid(totals.scenarios, limited):
        named, n = (each.scenario, each.size), totals.scenarios.index(each)
        value = {"market_value": totals.by_scenario("market_value")} if each.valued_as else {}
        for figure, own in (levels | value).items():
            loss_pct = figures[limit := f"{each.scenario}.{figure}_loss_pct"]
            change_pct = None if loss_pct is None else 0.0 - loss_pct
            yield Cell(*named, figure, own[n], own[n] - own[0], change_pct, limit)
        if each.valued_as:
            ratio_pct, base_pct = figures[limit := f"{each.scenario}.{RATIO}"], figures[RATIO]
            change = None if ratio_pct is None or base_pct is None else ratio_pct - base_pct
            yield Cell(*named, RATIO, ratio_pct, change, None, limit)
