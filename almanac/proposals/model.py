"""The allocation that starts from a bank's book: its trades, limits and capacities."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from almanac.formatting import Unit
from almanac.optimisation.allocation import Allocation, Bound, Measure, bounds_of, evaluate
from almanac.optimisation.remedies import ROUNDING
from almanac.proposals.figures import Figures
from almanac.proposals.trades import Action, Trade
from almanac.settings.limits import Limit, in_force, is_beyond

LIQUIDITY_RATIOS = ("lcr_pct", "nsfr_pct")
MOST_UNCLASSIFIED_PCT = 10.0
"""Above this share of assets, the liquidity ratios say more of the settings than of the bank."""


def bank_allocation(
    figures: Figures, trades: Sequence[Trade], committee: dict[str, Limit]
) -> Allocation:
    """Doing nothing is a solution, but for limits that are breached today."""
    settings, none = figures.settings, np.zeros(len(trades))
    assets = evaluate(figures.total("asset"), none)

    def traded(*actions: Action) -> np.ndarray:
        return np.array([*(trade.action in actions for trade in trades), 0], dtype=float)

    capacities = {
        "turnover": (traded("sell", "buy", "lend", "raise"), settings.turnover_pct),
        "swap_capacity": (traded("swap"), settings.swap_capacity_pct),
        "borrowing_capacity": (traded("borrow"), settings.borrowing_capacity_pct),
    }
    limits, risk = _limits(figures, committee, none), figures.risk()
    bounds = [
        Bound(name, Measure([figure]), "max", assets * share_pct / 100, unit="amount")
        for name, (figure, share_pct) in capacities.items()
    ]
    hedged = [Bound("risk", risk, "max", 0.0), *(b for b in limits if b.excess(none) > ROUNDING)]
    upper = [
        trade.capacity if trade.action != "swap" or _helps(line, hedged, none, assets) else 0.0
        for line, trade in enumerate(trades)
    ]
    return Allocation(
        names=[trade.description for trade in trades],
        lower=none,
        upper=np.array(upper),
        balance=figures.balance,
        roe_pct=figures.roe_pct,
        risk=risk,
        bounds=[*limits, *bounds],
        turnover=np.append(np.ones(len(trades)), 0),
    )


def mostly_unclassified(figures: Figures) -> bool:
    return (
        100 * figures.sum("unclassified")[-1] > MOST_UNCLASSIFIED_PCT * figures.total("asset")[-1]
    )


def _helps(line: int, bounds: Sequence[Bound], none: np.ndarray, assets: float) -> bool:
    """A swap is offered only as a hedge: its first unit must lessen the risk or a breach."""
    little = 1e-6 * assets * np.eye(1, len(none), line)[0]
    return any(b.outwards * ((b.value(little) or 0) - (b.value(none) or 0)) < 0 for b in bounds)


def _limits(figures: Figures, stated: dict[str, Limit], none: np.ndarray) -> list[Bound]:
    """The optimisation's own limits, and for other figures those of the committee."""
    settings, measures = figures.settings, figures.measures
    bounds: dict[str, Bound] = {}
    committee = in_force(stated)
    if figures.rules.nii_limit_pct and "worst_nii_loss_pct" not in stated:
        committee["worst_nii_loss_pct"] = Limit(red=figures.rules.nii_limit_pct, kind="maximum")
    for name, limit in committee.items():
        if name in measures and name not in settings.limits:
            doubtful = name in LIQUIDITY_RATIOS and mostly_unclassified(figures)
            if bound := _from_committee(name, measures[name], limit, none, doubtful):
                bounds[bound.key] = bound
    for name, own in settings.limits.items():
        bounds |= {b.key: b for b in bounds_of(name, measures[name], own, _unit(name))}
    if not settings.risk_may_rise:
        gap = ["duration_gap_years"] if settings.risk == "duration_gap" else []
        for name in ("worst_eve_loss_pct", *gap):
            level = measures[name].at(none) or 0.0
            today = Bound(name, measures[name], "max", level, unit=_unit(name))
            bounds[today.key] = _tighter(today, bounds.get(today.key))
    if settings.convexity_gap_non_negative:
        dollar_convexity = 1e8 * figures.sum("dv01_change")
        convexity_gap = Measure([dollar_convexity], measures["duration_gap_years"].denominators)
        bounds["convexity"] = Bound("convexity_gap", convexity_gap, "min", 0.0)
    if settings.risk == "rate_view":
        bounds["view"] = Bound("rate_view", Measure([figures.view]), "min", 0.0, unit="amount")
    return list(bounds.values())


def _from_committee(
    name: str, measure: Measure, limit: Limit, none: np.ndarray, doubtful: bool
) -> Bound | None:
    """Stay out of amber; in amber, get no worse; in breach, get back clear of amber."""
    floor = name in (*LIQUIDITY_RATIOS, "leverage_ratio_pct")
    level = limit.red if limit.amber is None else limit.amber
    if level is None or floor != (limit.kind == "minimum"):
        return None
    bound = Bound(name, measure, "min" if floor else "max", level, unit=_unit(name))
    today = bound.value(none)
    if today is not None and is_beyond(today, level, limit.kind):
        breached = is_beyond(today, limit.red, limit.kind) and not doubtful
        return bound if breached else replace(bound, level=today)
    return bound


def _tighter(today: Bound, limit: Bound | None) -> Bound:
    if limit is None or today.level <= limit.level:
        return today
    return replace(limit, tolerance=min(limit.tolerance, today.level - limit.level))


def _unit(name: str) -> Unit:
    return "pct" if name.endswith("_pct") else "years" if name.endswith("_years") else "ratio"
