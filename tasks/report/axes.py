"""A chart's axes: their ranges and ticks, and the frame that leaves their labels room."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np

from almanac import formatting as fmt
from tasks.report.picture import LINE_HEIGHT, height_of, label, rule, width_of, wrap

WIDTH = 345.6
GAP = 4.0
_MOST_NAMES = 20
_MOST_DATES = 7

Range = tuple[float, float]


@dataclass(frozen=True)
class Axis:
    ends: Range
    """The values at its left and right, or at its bottom and top."""
    ticks: Sequence[tuple[float, str]]
    title: str = ""
    is_named: bool = False

    def share(self, value: Any) -> Any:
        """How far along the axis a value or an array lies, from 0 to 1."""
        return (value - self.ends[0]) / (self.ends[1] - self.ends[0])


def range_of(values: np.ndarray) -> Range:
    """With a margin. Values that differ only by rounding count as one."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    if high - low <= 1e-9 * max(abs(low), abs(high), 1):
        margin = 0.055 * (abs(high) if abs(high) > 1e-9 else 1)
    else:
        margin = 0.05 * (high - low)
    return low - margin, high + margin


def number_axis(ends: Range, title: str, currency: str | None, characters: int) -> Axis:
    """Round ticks in plain digits. Amounts are scaled, and the title says how."""
    low, high = ends
    largest, least_step = max(abs(low), abs(high)), (high - low) / 6
    scale = fmt.scale_for(largest / 2) if currency is not None or largest >= 1e5 else fmt.Scale()
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(n * power for n in (1, 2, 5, 10, 20) if n * power >= least_step)
    decimals = max(0, -math.floor(math.log10(step / scale.divisor) + 1e-9))
    places = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    unit = fmt.unit_of_money(currency, scale)
    return Axis(
        ends,
        [(place, fmt.number(place / scale.divisor, decimals)) for place in places],
        wrap(f"{title} ({unit})" if title and unit else title or unit, characters),
    )


def date_axis(ends: Range, days: Sequence[date]) -> Axis:
    """Its values are the ordinals of dates. `days` are those of the data, in order."""
    span_days, pattern = (days[-1] - days[0]).days, "{0.day} {0:%b}\n{0.year}"
    first, last = math.ceil(ends[0]), math.floor(ends[1])
    if span_days < 5 or len(days) <= 4:
        even = all((after - before).days >= span_days / 4 for before, after in pairwise(days))
        shown = list(days) if even else [days[0], days[-1]]
    elif span_days < 92:
        shown = [date.fromordinal(n) for n in _evenly(range(first, last + 1), (1, 2, 3, 7, 14, 21))]
    else:
        before, end = date.fromordinal(first - 1), date.fromordinal(last)
        months = range(12 * before.year + before.month, 12 * end.year + end.month)
        steps = [12 * years for years in (1, 2, 5, 10, 20, 50)]
        pattern = "{0.year}"
        if span_days < 3 * 366:
            steps, pattern = [1, 2, 3, 4, 6], "{0:%b}\n{0.year}"
        shown = [date(month // 12, month % 12 + 1, 1) for month in _evenly(months, steps)]
    return Axis(ends, [(day.toordinal(), pattern.format(day)) for day in shown])


def _evenly(numbers: range, steps: Sequence[int]) -> list[int]:
    """The multiples of the first step that leaves few enough, or else of the last."""
    choices = [[number for number in numbers if number % step == 0] for step in steps]
    return next((one for one in choices if len(one) <= _MOST_DATES), choices[-1])


def name_axis(ends: Range, names: Sequence[str], title: str) -> Axis:
    """For names side by side, at 0, 1, 2 and so on."""
    places = range(0, len(names), math.ceil(len(names) / _MOST_NAMES))
    return Axis(ends, [(i, wrap(names[i], 20, lines=1)) for i in places], title, is_named=True)


@dataclass(frozen=True)
class Frame:
    """The rectangle in which values are drawn."""

    across: Axis
    up: Axis
    left: float
    right: float
    top: float
    bottom: float
    angle: float = 0
    """That of the labels below it."""

    @classmethod
    def around(cls, across: Axis, up: Axis, top: float, height: float) -> "Frame":
        """Names that would run into each other are slanted. Numbers and dates are thinned."""
        widest = max((width_of(text) for _, text in up.ticks), default=0)
        left = 2 * GAP + widest + (height_of(up.title) + GAP if up.title else 0)
        whole = cls(across, up, min(left, 0.7 * WIDTH), WIDTH - GAP, top, top + height)
        if across.is_named and whole._inset()._is_crowded():
            return replace(whole, angle=40 if len(across.ticks) <= 12 else 60)._inset()
        while whole._inset()._is_crowded():
            whole = replace(whole, across=replace(across, ticks=whole.across.ticks[::2]))
        return whole._inset()

    def x(self, value: Any) -> Any:
        return self.left + self.across.share(value) * (self.right - self.left)

    def y(self, value: Any) -> Any:
        return self.bottom - self.up.share(value) * (self.bottom - self.top)

    @property
    def end(self) -> float:
        """Where the labels below it end."""
        title = height_of(self.across.title)
        return self._end_of_ticks + (GAP + title if title else 0)

    def rule_at_x(self, x: float, colour: str) -> str:
        return rule((x, x), (self.top, self.bottom), colour)

    def rule_at_y(self, y: float, colour: str) -> str:
        return rule((self.left, self.right), (y, y), colour)

    def labels(self) -> Iterator[str]:
        for place, text in self.across.ticks:
            middle, anchor = self.bottom + GAP + height_of(text) / 2, "middle"
            if self.angle:
                middle, anchor = self.bottom + 1.5 * GAP, "end"
            yield label(text, self.x(place), middle, anchor, self.angle)
        title = self.across.title
        middle = min((self.left + self.right) / 2, WIDTH - GAP - width_of(title) / 2)
        yield label(title, middle, self.end - height_of(title) / 2)
        for place, text in self.up.ticks:
            yield label(text, self.left - GAP, self.y(place), "end")
        title = self.up.title
        middle = max((self.top + self.bottom) / 2, width_of(title) / 2)
        yield label(title, GAP + height_of(title) / 2, middle, angle=90)

    @property
    def _end_of_ticks(self) -> float:
        sine = math.sin(math.radians(self.angle))
        depths = (height_of(text) + sine * width_of(text) for _, text in self.across.ticks)
        return self.bottom + GAP + max(depths, default=0)

    def _inset(self) -> "Frame":
        """Narrowed until the labels below it stay in the picture."""
        left, right, cosine = self.left, self.right, math.cos(math.radians(self.angle))
        for place, text in self.across.ticks:
            share, before, after = self.across.share(place), width_of(text) / 2, width_of(text) / 2
            if self.angle:
                before, after = cosine * width_of(text) + LINE_HEIGHT / 2, LINE_HEIGHT / 2
            left += max(before - left - share * (right - left), 0) / max(1 - share, 0.5)
            right -= max(left + share * (right - left) + after - WIDTH, 0) / max(share, 0.5)
        return replace(self, left=left, right=right)

    def _is_crowded(self) -> bool:
        return any(
            self.x(second) - self.x(first) < (width_of(one) + width_of(other)) / 2 + 1
            for (first, one), (second, other) in pairwise(self.across.ticks)
        )
