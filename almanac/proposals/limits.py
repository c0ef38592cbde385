"""The limits that the plan keeps, and the cells in which each of them holds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from typing import Literal

import numpy as np

from almanac.amounts import Floats
from almanac.cashflows.context import PARALLEL
from almanac.formatting import Unit
from almanac.optimisation.allocation import Measure
from almanac.proposals.figures import CASES, Read
from almanac.proposals.measures import Formula, Measures
from almanac.settings.limits import Limit, in_force
from almanac.settings.optimisation import OptimisationSettings

Side = Literal["min", "max"]
CASH = "cash_buffer"
LIQUIDITY_RATIOS = ("lcr_pct", "nsfr_pct")
_MINIMA = (
    *(*LIQUIDITY_RATIOS, "leverage_ratio_pct", "capital", "liquid_assets"),
    *("market_value_ratio_pct", "nii", "nii_year_1", "nii_year_2"),
)
_MAXIMA = (
    *("duration_gap_years", "worst_eve_change", "worst_eve_loss_pct", "worst_nii_loss_pct"),
    *("worst_market_value_change", "worst_nii_change_year_1_pct", "worst_nii_change_year_2_pct"),
    "total_loans",
)


@dataclass(frozen=True, eq=False)
class Rule:
    """A figure's minimum or maximum. Masks are by case, scenario and month."""

    name: str
    formula: Formula
    side: Side
    level: float
    """The early warning, where there is one."""
    red: float
    unit: Unit
    held: np.ndarray
    """Where the plan does not take the figure past it, nor further past."""
    defined: np.ndarray
    """Where it is a breach to be past it."""
    source: Literal["setting", "default", "capacity"] = "setting"
    mended: bool = True
    """Whether a breach is a reason to trade."""
    tolerance: float = 0.0
    may_worsen: bool = True
    """False keeps today's likely figure from getting worse, even within the limit."""

    @property
    def outwards(self) -> int:
        return -1 if self.side == "min" else 1

    @property
    def headline(self) -> np.ndarray:
        """The cells whose worst is the figure that a run publishes."""
        cells = np.zeros_like(self.defined)
        month = self.defined.any(axis=(0, 1)).argmax()
        cells[0, :, month] = self.defined[0, :, month]
        return cells

    def parts(self, read: Read) -> tuple[Floats, Floats]:
        """The numerator, signed so that more is worse, and the denominator."""
        measure = self.formula(read)
        above = np.max([self.outwards * each for each in measure.numerators], axis=0)
        return above, np.max(measure.denominators or [read("one")], axis=0)

    def badness(self, read: Read) -> Floats:
        """The figure, signed so that more is worse. NaN where it is undefined."""
        above, below = self.parts(read)
        return np.divide(above, below, np.full(above.shape, np.nan), where=below > 0)

    def pooled(self, values: Floats) -> Floats:
        """A limit on the worst of some scenarios lets each of them be as bad as that one."""
        if not self.name.startswith("worst_"):
            return values
        counted = np.where(self.defined.any(axis=2, keepdims=True), values, -np.inf)
        return np.maximum(values, counted.max(axis=1, keepdims=True))

    def worst(self, read: Read, cells: np.ndarray | None = None) -> float | None:
        values = self.badness(read)[self.defined if cells is None else cells]
        return None if np.isnan(values).all() else self.outwards * float(np.nanmax(values)) + 0.0


@dataclass(frozen=True)
class Grid:
    """Picks cells."""

    scenarios: list[str]
    supervisory: list[str]
    months: int

    def cells(self, scenarios: list[str] | None = None, months: slice = slice(None)) -> np.ndarray:
        mask = np.zeros((len(CASES), len(self.scenarios), self.months + 1), bool)
        mask[:, np.isin(self.scenarios, scenarios or self.scenarios), months] = True
        return mask

    def of(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Where a figure is held, and where it is defined."""
        base, everywhere = self.scenarios[:1], self.cells()
        if "nii" in name:
            year = 2 if "year_2" in name else 1
            own = slice(13, 14 * (self.months >= 24)) if year == 2 else slice(0, 1)
            if name == "worst_nii_loss_pct":
                years = self.cells(None, slice(1, self.months // 12 * 12, 12))
                return years | self.cells(None, own), self.cells(list(PARALLEL), own)
            return (self.cells(None if "worst" in name else base, own),) * 2
        if name.startswith("worst_"):
            return everywhere, self.cells([*base, *self.supervisory])
        if name in ("duration_gap_years", "convexity_gap", "rate_view", "market_value_ratio_pct"):
            return (self.cells(base, slice(None) if "duration" in name else slice(0, 1)),) * 2
        return everywhere, everywhere


def named_rule(
    measures: Measures, grid: Grid, name: str, side: Side, level: float, red: float | None = None
) -> Rule:
    formula = measures.formula(name.replace("_year_1", "").replace("_year_2", ""))
    red = level if red is None else red
    return Rule(name, formula, side, level, red, _unit(name), *grid.of(name))


def limits_of(
    settings: OptimisationSettings,
    committee: Mapping[str, Limit],
    measures: Measures,
    grid: Grid,
    liquidity_in_doubt: bool,
) -> list[Rule]:
    """The optimisation's own limits, and for other figures those of the committee."""

    rule = partial(named_rule, measures, grid)
    rules: dict[tuple[str, Side], Rule] = {}
    for name, limit in in_force(committee, measures.rules.limits).items():
        if "." in name:
            found = _of_a_scenario(name, limit, measures, grid)
            rules[name, found.side] = found
        elif (side := _side(name, limit)) and name not in settings.limits:
            levels = [level for level in (limit.amber, limit.red) if level is not None]
            found = rule(name, side, levels[0], levels[-1])
            found = found if name in committee else replace(found, source="default")
            in_doubt = liquidity_in_doubt and name in (*LIQUIDITY_RATIOS, "liquid_assets")
            rules[name, side] = replace(found, mended=not in_doubt)
    for name, own in settings.limits.items():
        ends: dict[Side, float | None] = {"min": own.min, "max": own.max}
        for side, level in ends.items():
            if level is not None:
                rules[name, side] = replace(rule(name, side, level), tolerance=own.tolerance)
    if not settings.risk_may_rise:
        gap = ["duration_gap_years"] if settings.risk == "duration_gap" else []
        for name in ("worst_eve_loss_pct", *gap):
            known = rules.get((name, "max")) or rule(name, "max", inf)
            rules[name, "max"] = replace(known, may_worsen=False)
    if settings.convexity_gap_non_negative:
        rules["convexity_gap", "min"] = rule("convexity_gap", "min", 0.0)
    if settings.risk == "rate_view":
        rules["rate_view", "min"] = rule("rate_view", "min", 0.0)
    return [each for each in rules.values() if each.defined.any()]


def unseen(own: Mapping[str, Limit]) -> list[str]:
    """The bank's limits on its risks that the plan cannot work out."""
    risks = ("survival_days", "breaking_run_pct", "breaking_shock_bp", "earnings_at_risk")
    others = ("cumulative_gap_30d_pct", "rbi_breaches", "market_value", "eve", "net_income")
    ncua = ("ncua_nev_ratio_pct", "ncua_nev_loss_pct")
    seen = [name for name in own if name in (*_MINIMA, *_MAXIMA) and not _side(name, own[name])]
    return [*seen, *(name for name in own if name in (*risks, *others, *ncua))]


def capacity(name: str, amount: str, most: float, grid: Grid) -> Rule:
    """The most of a named amount."""
    cells = grid.cells(grid.scenarios[:1])
    cells[1:] = False
    return Rule(name, _alone(amount), "max", most, most, "amount", cells, cells, "capacity")


def collateral(measures: Measures, grid: Grid) -> Iterator[Rule]:
    for name in ("collateral", "free_securities"):
        cells = grid.cells()
        yield Rule(
            name, measures.formula(name), "min", 0.0, 0.0, "amount", cells, cells, "capacity"
        )


def _alone(amount: str) -> Formula:
    return lambda read: Measure([read(amount)])


def _of_a_scenario(name: str, limit: Limit, measures: Measures, grid: Grid) -> Rule:
    """A cell of the policy grid. A ramp has the value of its full shock."""
    scenario, _, figure = name.rpartition(".")
    formula: Formula
    if figure.startswith("nii"):
        formula, cells = measures.worst_nii_change_pct, grid.of(f"worst_{figure}")[1]
    else:
        formula, scenario = measures.formula(figure), measures.rules.ramps.get(scenario, scenario)
        cells = grid.cells(None, slice(None) if "loss" in figure else slice(0, 1))
    cells = cells & grid.cells([scenario])
    levels = [level for level in (limit.amber, limit.red) if level is not None]
    side: Side = "min" if limit.kind == "minimum" else "max"
    return Rule(name, formula, side, levels[0], levels[-1], "pct", cells, cells)


def _side(name: str, limit: Limit) -> Side | None:
    """None for a limit that the plan cannot keep. It takes a change in value as a loss."""
    if name in _MINIMA and limit.kind == "minimum":
        return "min"
    usual = "absolute" if "change" in name else limit.kind
    return "max" if name in _MAXIMA and limit.kind == usual != "minimum" else None


def _unit(name: str) -> Unit:
    if name.endswith(("_pct", "_years")):
        return "pct" if name.endswith("_pct") else "years"
    return "amount" if name in (*_MINIMA, *_MAXIMA, "rate_view") else "ratio"
