"""A measured bank's sensitivities, and which defaults it should set first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from almanac.policy.limits import Span
from almanac.policy.scenarios import on_grid
from almanac.policy.totals import Totals
from almanac.sensitivity.effects import Effect, Effects
from almanac.sensitivity.gaps import Gap
from almanac.settings.limits import Limit

_USUAL_LIMITS_PCT = {"market_value_loss_pct": 20.0, "nii_year_1_loss_pct": 10.0}
"""What a swing is set against where the board has set no limit."""
_DECIDING_WEIGHT = 10


@dataclass(frozen=True)
class Sensitivities:
    totals: Totals
    found: Effects
    gaps: Sequence[Gap]
    limits: Mapping[str, Limit]
    """Those in force."""

    def span(self, figure: str) -> Span | None:
        """None for a figure that no default moves, or that was not tried."""
        if names := tuple(gap.assumption for gap in self.gaps if gap.reaches(figure)):
            return Span(rests_on=names)
        return self.found.spans.get(figure)

    @cached_property
    def shown(self) -> list[Effect]:
        """On each figure with a limit, and on those that every board watches."""
        return [effect for effect in self.found.effects if effect.figure in self._scales]

    @cached_property
    def priorities(self) -> list[str]:
        """The gaps that reach far or reach a limit, then the defaults by their largest swing."""
        weights: dict[str, float] = {}
        for effect in self.shown:
            if effect.assumed.source == "default" and effect.swing:
                name, weight = effect.assumed.assumption, effect.swing / self._scales[effect.figure]
                weights[name] = max(weights.get(name, 0.0), weight)
        ranked = sorted(weights, key=lambda name: -weights[name])
        urgent = [gap for gap in self.gaps if not gap.only or any(map(gap.reaches, self.limits))]
        others = (gap.assumption for gap in self.gaps if gap not in urgent)
        return [*(gap.assumption for gap in urgent), *ranked, *others]

    @cached_property
    def _scales(self) -> dict[str, float]:
        figures, grid = self.totals.figures, on_grid(self.totals.scenarios, ())
        scales = {
            "market_value": abs(figures["market_value"] or 0.0),
            "net_income": abs(figures["nii"] or 0.0),
        }
        for figure, usual_pct in _USUAL_LIMITS_PCT.items():
            cells = [f"{each.scenario}.{figure}" for each in grid if each.kind != "path"]
            scales[max(cells[1:], key=lambda name: figures[name] or 0.0)] = usual_pct
        for name, limit in self.limits.items():
            span, level = (
                self.found.spans.get(name),
                limit.amber if limit.red is None else limit.red,
            )
            size = abs(level or figures.get(name) or 0.0)
            scales[name] = size / _DECIDING_WEIGHT if span and span.decides(limit) else size
        return {name: scale or 1.0 for name, scale in scales.items()}
