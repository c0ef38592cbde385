"""The assumptions that are in doubt, as triangular fuzzy numbers, and the bank at their ends."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import polars as pl

from almanac.behaviour import Behaviour
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.outlook import GROUP, Group
from almanac.earnings.on_call import pricing_key
from almanac.errors import InputError
from almanac.fuzzy import Triangle
from almanac.measures.bank import Measured
from almanac.settings.rate_risk import Ranges

LIFE, BETA, PREPAYMENT = "average_life_years", "pass_through_pct", "prepayment_scale_pct"
USUAL_LIFE_SHARES = (3 / 4, 4 / 3)
USUAL_BETA_POINTS = 10.0
USUAL_PREPAYMENT_PCT = (70.0, 140.0)

End = Literal["longer", "shorter"]
"""The bank is longer when deposits leave sooner and reprice faster, and loans prepay slower."""
ENDS: tuple[End, End] = ("longer", "shorter")


@dataclass(frozen=True, eq=False)
class Doubt:
    """One assumption of one product."""

    group: Group
    assumption: str
    number: Triangle
    source: Literal["setting", "estimate", "default"]

    def at(self, alpha: float, end: End) -> float:
        return self.number.cut(alpha)[(end == "longer") == (self.assumption == BETA)]


def doubts_of(measured: Measured) -> list[Doubt]:
    """The life and beta of each deposit without maturity, and each speed of prepayment."""
    found: dict[tuple[str, str, str], Doubt] = {}
    groups = measured.ladder.select(GROUP).unique().sort(GROUP)
    for group in map(Group._make, groups.filter(pl.col("side") != "equity").rows()):
        ranges = measured.book.terms(group.product).ranges
        for doubt in _doubts(group, measured.context, ranges):
            found.setdefault((group.product, group.currency, doubt.assumption), doubt)
    return list(found.values())


def context_at(
    context: ValuationContext, doubts: list[Doubt], alpha: float, end: End
) -> ValuationContext:
    """With every assumption at one end of its α-cut."""
    return context_with(context, {doubt: doubt.at(alpha, end) for doubt in doubts})


def context_with(context: ValuationContext, values: Mapping[Doubt, float]) -> ValuationContext:
    behaviour, pricing = dict(context.behaviour), dict(context.deposit_pricing)
    moved: dict[tuple[str, str], Behaviour] = {}
    for doubt, value in values.items():
        currency, _, product, product_class, _ = doubt.group
        usual = context.behaviour_of(product, currency, product_class)
        own = moved.get((product, product_class), usual)
        if doubt.assumption == LIFE:
            own = own.living(value)
        elif doubt.assumption == PREPAYMENT:
            own = own.model_copy(update=_speeds(usual, value / 100))
        else:
            share_pct = usual.pass_through_pct + value - doubt.number.likely()
            own = own.model_copy(update={BETA: min(max(share_pct, 0.0), 100.0)})
            if (key := pricing_key(doubt.group)) in pricing:
                pricing[key] = pricing[key].model_copy(update={"beta_pct": value})
        moved[product, product_class] = behaviour[f"{product}/{product_class}"] = own
    return context.model_copy(update={"behaviour": behaviour, "deposit_pricing": pricing})


def _doubts(group: Group, context: ValuationContext, stated: Ranges) -> Iterator[Doubt]:
    behaviour = context.behaviour_of(group.product, group.currency, group.product_class)

    def doubt(name: str, likely: float, usual: Any, estimated: Any = None) -> Doubt:
        low, high = getattr(stated, name) or estimated or usual
        if not low <= likely <= high:
            raise InputError(
                f"products.{group.product}.ranges.{name} runs from {low:g} to {high:g}, and the "
                f"likely value is {likely:.4g}. Widen the range, or change that value."
            )
        source: Any = "setting" if getattr(stated, name) else "estimate" if estimated else "default"
        return Doubt(group, name, Triangle(low, likely, high), source)

    if (group.side, group.product_class, group.kind) == ("liability", "deposit", "open"):
        life_years = behaviour.own_life_years or behaviour.average_life_years
        usual = [life_years * share for share in USUAL_LIFE_SHARES]
        yield doubt(LIFE, life_years, usual, behaviour.life_range_years)
        pricing = context.deposit_pricing.get(pricing_key(group))
        beta_pct = float(pricing.beta_pct) if pricing else behaviour.pass_through_pct
        error_pct = pricing.beta_error_pct if pricing else None
        if beta_pct or stated.pass_through_pct:
            fitted = error_pct and _about(beta_pct, 2 * error_pct)
            yield doubt(BETA, beta_pct, _about(beta_pct, USUAL_BETA_POINTS), fitted)
    prepays = behaviour.prepayment_pct or behaviour.prepayment_psa or behaviour.prepayment_curve
    if prepays and group.kind in ("fixed", "floating"):
        yield doubt(PREPAYMENT, 100.0, USUAL_PREPAYMENT_PCT)


def _about(beta_pct: float, points: float) -> tuple[float, float]:
    return max(beta_pct - points, min(beta_pct, 0)), min(beta_pct + points, max(beta_pct, 100))


def _speeds(behaviour: Behaviour, scale: float) -> dict[str, Any]:
    psa, curve = behaviour.prepayment_psa, behaviour.prepayment_curve
    if curve:
        ends = {end: min(getattr(curve, end) * scale, 80.0) for end in ("low_pct", "high_pct")}
        curve = curve.model_copy(update=ends)
    return {
        "prepayment_pct": min(behaviour.prepayment_pct * scale, 100.0),
        "prepayment_psa": psa and psa * scale,
        "prepayment_curve": curve,
    }
