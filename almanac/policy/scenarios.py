"""Each scenario's size in words."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from almanac import formatting as fmt
from almanac.cashflows.context import BASE, ValuationContext
from almanac.dates import DAYS_A_YEAR, spelt_years
from almanac.earnings.scenarios import scenario_paths
from almanac.market.curves import Curve
from almanac.market.shocks import CurvePath, Shock

Kind = Literal["base", "supervisory", "shock", "ramp", "own", "path"]
_TWISTS = ("steepener", "flattener")
_CHECKED_YEARS = np.array([0, 0.25, 1, 2, 3, 5, 7, 10, 20, 30])


@dataclass(frozen=True)
class Scenario:
    scenario: str
    kind: Kind
    size: str
    """In the reporting currency."""
    valued_as: str | None
    """Value is measured today, so a ramp has that of its full shock, and a path has none."""


def scenarios_of(context: ValuationContext, currency: str) -> list[Scenario]:
    """Every scenario of the earnings simulation, in its order."""
    rules, found = context.rules, []
    names: dict[Kind, Collection[str]] = {"base": [BASE], "supervisory": rules.shapes}
    names |= {"shock": rules.steps, "ramp": rules.ramps, "own": context.scenarios}
    kinds = {name: kind for kind, own in names.items() for name in own}
    for name, shock in scenario_paths(context)[currency].scenarios.items():
        kind, curve = kinds.get(name, "path"), context.curve(currency)
        size = _path_size(shock.path, curve) if kind == "path" else _size(shock, curve)
        if kind == "base":
            size = "rates follow the forward curve" if context.forward else "rates stay unchanged"
        valued_as = {"path": None, "ramp": rules.ramps.get(name)}.get(kind, name)
        found.append(Scenario(name, kind, size, valued_as))
    return found


def on_grid(scenarios: list[Scenario], limited: Collection[str]) -> list[Scenario]:
    """Where the rules have shocks of their own, Basel's add only the twists."""
    if all(each.kind != "shock" for each in scenarios):
        return scenarios
    kept = (s for s in scenarios if s.kind != "supervisory" or s.scenario in (*_TWISTS, *limited))
    order = ("base", "shock", "ramp", "supervisory", "own", "path")
    return sorted(kept, key=lambda each: order.index(each.kind))


def _size(shock: Shock, curve: Curve) -> str:
    text = ", ".join(_parts(shock)) or "no move in rates"
    if shock.ramp_months:
        text += f" over {fmt.plural(shock.ramp_months, 'month')}"
    today = curve.zero_rate_pct(_CHECKED_YEARS)
    unfloored = today + shock.shift_bp(_CHECKED_YEARS) / 100
    if shock.floor and (shock.apply(today, _CHECKED_YEARS) > unfloored + 1e-9).any():
        text += ", floored" + " at 0%" * (shock.floor.start_bp == 0)
    return text


def _parts(shock: Shock) -> Iterator[str]:
    if shock.points_bp:
        tenors = sorted(shock.points_bp)
        shown = tenors if len(tenors) <= 3 else [tenors[0], tenors[-1]]
        for years, shift_bp in zip(shown, shock.shift_bp(np.array(shown, float)), strict=True):
            yield f"{_bp(shift_bp)} " + (f"at {spelt_years(years)}" if years else "overnight")
    elif shock.short_bp or shock.long_bp:
        short, long = (shock.parallel_bp + part for part in (shock.short_bp, shock.long_bp))
        yield f"short rates {_bp(short)}, long {_bp(long)}"
    elif shock.parallel_bp:
        yield _bp(shock.parallel_bp)
    yield from (f"{name} {_bp(move)}" for name, move in shock.indices_bp.items())
    if shock.curve_multiplier != 1:
        yield f"prepayment times {shock.curve_multiplier:g}"


def _path_size(path: CurvePath | None, today: Curve) -> str:
    if not path or not path.curves:
        return "the curve does not move"
    day = max(path.curves, key=lambda d: abs(_move_bp(path.curves[d], today, 0.25)))
    short, long = (_bp(_move_bp(path.curves[day], today, years)) for years in (0.25, 10))
    return f"short rates {short}, 10-year {long}, by month {round(12 * day / DAYS_A_YEAR)}"


def _move_bp(later: Curve, today: Curve, years: float) -> float:
    return 100 * float(later.zero_rate_pct(years) - today.zero_rate_pct(years))


def _bp(shift_bp: float) -> str:
    return f"{shift_bp:+z,.0f} bp".replace("+0 bp", "0 bp")
