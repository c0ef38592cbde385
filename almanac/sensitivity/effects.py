"""What the assumptions do to the figures, one at a time and together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from almanac.formatting import Unit
from almanac.fuzzy import Triangle
from almanac.policy.limits import Span
from almanac.policy.totals import Figures

Source = Literal["setting", "estimate", "default"]
Change = TypeVar("Change")
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Assumed:
    assumption: str
    """In words: "Life of savings"."""
    setting: str
    source: Source
    """That of the likely value."""
    unit: Unit
    number: Triangle


@dataclass(frozen=True)
class Move(Generic[Change]):
    """How the bank differs with one assumption at the low and at the high end of its range."""

    assumed: Assumed
    ends: tuple[Change, Change]


@dataclass(frozen=True)
class Effect:
    assumed: Assumed
    figure: str
    value: float | None
    at_low: float | None
    at_high: float | None

    @property
    def swing(self) -> float:
        known = [x for x in (self.value, self.at_low, self.at_high) if x is not None]
        swing = max(known) - min(known) if known else 0.0
        return swing * (swing > _ROUNDING * max([1.0, *map(abs, known)]))


@dataclass(frozen=True)
class Effects:
    effects: list[Effect]
    spans: dict[str, Span]
    """Of the figures that a default moves."""

    def __add__(self, other: "Effects") -> "Effects":
        return Effects(self.effects + other.effects, self.spans | other.spans)


def effects_of(
    moves: Sequence[Move[Change]], measure: Callable[[Sequence[Change]], Figures]
) -> Effects:
    """`measure` gives the figures with some changes made.

    A figure's span has every default at the end that lowers it, then at the end that raises it.
    """
    likely, alone = measure([]), [[measure([end]) for end in move.ends] for move in moves]
    together: dict[tuple[tuple[int, int], ...], Figures] = {}
    effects, spans = [], {}
    for name, value in likely.items():
        own = [
            Effect(move.assumed, name, value, low[name], high[name])
            for move, (low, high) in zip(moves, alone, strict=True)
        ]
        effects += own
        moving = {n: e for n, e in enumerate(own) if e.swing and e.assumed.source == "default"}
        reached = [value, *(x for e in moving.values() for x in (e.at_low, e.at_high))]
        for sign in (-1, 1) if moving else ():
            corner = _corner(moving, sign)
            if corner not in together:
                together[corner] = measure([moves[n].ends[end] for n, end in corner])
            reached.append(together[corner][name])
        if moving and value is not None:
            known = [x for x in reached if x is not None]
            weightiest = sorted(moving.values(), key=lambda effect: -effect.swing)
            names = tuple(effect.assumed.assumption for effect in weightiest)
            spans[name] = Span(min(known), max(known), names)
    return Effects(effects, spans)


def _corner(effects: Mapping[int, Effect], sign: int) -> tuple[tuple[int, int], ...]:
    """The end of each move that takes a figure furthest one way, if either does."""
    corner = []
    for n, effect in effects.items():
        gains = [
            sign * ((x or 0.0) - (effect.value or 0.0)) for x in (effect.at_low, effect.at_high)
        ]
        if max(gains) > 0:
            corner.append((n, gains.index(max(gains))))
    return tuple(corner)
