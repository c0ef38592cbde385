"""Charts as SVG, narrow enough to read on a phone.

They are written directly: a night draws dozens, and a plotting library takes seconds over that.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from almanac import formatting as fmt
from schemas.charts import Chart, Figure, Heatmap, Series
from tasks.report.axes import GAP, WIDTH, Axis, Frame, date_axis, name_axis, number_axis, range_of
from tasks.report.picture import INK, document, element, height_of, label, through, width_of, wrap

_HEIGHT = 165.0
"""Of the frame, unless its rows need another."""
_KEY_WIDTH = 12.0
_COLOURS = (
    "#1f5a8a", "#e08a2e", "#3a9188", "#a8456b", "#7a6fb0", "#8a9a3b", "#6b7785", "#79b4dc",
    "#7d5236", "#e3b9c9",
)  # fmt: skip
_GRID, _EDGE, _ZERO = "#e6eaee", "#aab3bd", "#6b7785"
_BLUES = ((247, 251, 255), (198, 219, 239), (107, 174, 214), (33, 113, 181), (8, 48, 107))
_RED_TO_BLUE = ((103, 0, 31), (229, 131, 104), (247, 247, 247), (107, 172, 209), (5, 48, 97))


@dataclass(frozen=True)
class _Trace:
    """A series as numbers. Bars and bands fill from `low` up to `y`."""

    name: str
    mark: str
    colour: str
    x: np.ndarray
    y: np.ndarray
    low: np.ndarray
    half_width: float = 0


def svg(figure: Figure) -> str:
    """The figure as an SVG document. The same figure always gives the same text."""
    title = wrap(figure.title, 48)
    top = height_of(title) + 3 * GAP
    heading = label(title, GAP, top / 2 - 1, "start", fill=INK, font_size=10.5, font_weight="bold")
    parts, end = _heatmap(figure, top) if isinstance(figure, Heatmap) else _chart(figure, top)
    return document(WIDTH, end + GAP, [heading, *parts])


def is_empty(figure: Figure) -> bool:
    """Whether the figure has no value to draw."""
    rows = figure.values if isinstance(figure, Heatmap) else [s.y for s in figure.series]
    return not any(np.isfinite(_floats(row)).any() for row in rows)


def _chart(chart: Chart, top: float) -> tuple[list[str], float]:
    """Its elements, and where they end."""
    names = list(dict.fromkeys(x for s in chart.series for x in s.x if isinstance(x, str)))
    traces, sideways = list(_traces(chart.series, names)), _is_sideways(chart, names)
    has_bars = any(trace.mark == "bar" for trace in traces)
    values = [part for trace in traces for part in (trace.y, trace.low)]
    ends = range_of(np.concatenate([*values, [0.0] * has_bars]))
    amounts = number_axis(ends, chart.y_label, chart.currency, 36 if sideways else 28)
    if sideways:
        ticks = [(i, wrap(name, 26, lines=2)) for i, name in enumerate(names)]
        rows = Axis((len(names) - 0.4, -0.6), ticks, wrap(chart.x_label, 28))
        row_height = 23 if max(map(len, names)) > 26 else 14
        frame = Frame.around(amounts, rows, top, max(90, 38 + row_height * len(names)))
        parts = [frame.rule_at_x(frame.x(place), _GRID) for place, _ in frame.across.ticks]
        parts.append(frame.rule_at_y(frame.bottom, _EDGE))
        zero = frame.rule_at_x(frame.x(0), _ZERO)
    else:
        frame = Frame.around(_across(chart, traces, names), amounts, top, _HEIGHT)
        parts = [frame.rule_at_y(frame.y(place), _GRID) for place, _ in amounts.ticks]
        parts.append(frame.rule_at_x(frame.left, _EDGE))
        zero = frame.rule_at_y(*((frame.y(0), _ZERO) if has_bars else (frame.bottom, _EDGE)))
    areas_first = sorted(traces, key=lambda trace: trace.mark not in ("bar", "band"))
    marks = "".join(mark for trace in areas_first for mark in _marks(trace, frame, sideways))
    legend, end = _legend(traces, frame.end)
    return [*parts, f'<g class="marks">{marks}</g>', zero, *frame.labels(), *legend], end


def _is_sideways(chart: Chart, names: Sequence[str]) -> bool:
    """Bars with long names lie on their side, where the names can be read."""
    only_bars = all(series.mark in {"bar", "stack"} for series in chart.series)
    longest = max(map(len, names), default=0)
    return only_bars and 0 < len(names) <= 30 and (longest > 7 or (longest + 1) * len(names) > 52)


def _across(chart: Chart, traces: Sequence[_Trace], names: Sequence[str]) -> Axis:
    edges = [trace.x + side * trace.half_width for trace in traces for side in (-1, 1)]
    places = np.concatenate([*edges, []])
    if names:
        return name_axis(range_of(places), names, wrap(chart.x_label))
    if days := sorted({x for one in chart.series for x in one.x if isinstance(x, date)}):
        around_one = [days[0].toordinal() + side for side in (-1, 1) if len(days) == 1]
        return date_axis(range_of(np.append(places, around_one)), days)
    return number_axis(range_of(places), chart.x_label, chart.x_currency, 36)


def _traces(series: Sequence[Series], names: Sequence[str]) -> Iterator[_Trace]:
    """Bars stand side by side, and all stacks share one further slot."""
    places = [_places(one, names) for one in series]
    slots = [i for i, one in enumerate(series) if one.mark == "bar"]
    count = len(slots) + any(one.mark == "stack" for one in series)
    every = np.concatenate([*places, []])
    steps = np.diff(np.unique(every[np.isfinite(every)]))
    width = 0.76 * (steps.min() if steps.size else 1) / max(count, 1)
    piles: dict[tuple[float, bool], float] = {}
    for i, (one, x, colour) in enumerate(zip(series, places, _colours(series), strict=True)):
        y = _floats(one.y)
        if one.mark in {"bar", "stack"}:
            y = np.nan_to_num(y)
            slot = slots.index(i) if one.mark == "bar" else len(slots)
            base = _pile(piles, x, y) if one.mark == "stack" else np.zeros(len(y))
            centres = x + (slot - (count - 1) / 2) * width
            yield _Trace(one.name, "bar", colour, centres, base + y, base, width / 2)
        elif one.mark == "band":
            low = np.zeros(len(y)) if one.low is None else _floats(one.low)
            yield _Trace(one.name, "band", colour, x, y, low)
        else:
            mark = "point" if np.isfinite(y).sum() == 1 else one.mark
            yield _Trace(one.name, mark, colour, x, y, y)


def _colours(series: Sequence[Series]) -> list[str]:
    """A colour a name. Bands all take the first, so that nested ones read as one fan."""
    names = list(dict.fromkeys(one.name for one in series if one.mark != "band"))
    return [
        _COLOURS[0 if one.mark == "band" else names.index(one.name) % len(_COLOURS)]
        for one in series
    ]


def _places(series: Series, names: Sequence[str]) -> np.ndarray:
    if names:
        return np.array([names.index(str(x)) for x in series.x], dtype=float)
    return _floats(x.toordinal() if isinstance(x, date) else x for x in series.x)


def _pile(piles: dict[tuple[float, bool], float], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Where each piece of a stack starts: gains pile upwards and losses downwards."""
    base = np.zeros(len(x))
    for i, (place, value) in enumerate(zip(x, y, strict=True)):
        base[i] = piles.get((place, value >= 0), 0.0)
        piles[place, value >= 0] = base[i] + value
    return base


def _marks(trace: _Trace, frame: Frame, sideways: bool) -> Iterator[str]:
    """A missing value leaves a gap in a line or a band."""
    known = np.flatnonzero(np.isfinite(trace.x + trace.y + trace.low))
    if trace.mark == "bar":
        along = trace.x[known, None] + trace.half_width * np.array([-1, 1, 1, -1])
        reach = np.column_stack([trace.low, trace.low, trace.y, trace.y])[known]
        xs, ys = (reach, along) if sideways else (along, reach)
        yield _shape(trace, "".join(map(through, frame.x(xs), frame.y(ys))))
        return
    x, y, low = frame.x(trace.x), frame.y(trace.y), frame.y(trace.low)
    if trace.mark == "point":
        yield from (_dot(trace, x[i], y[i]) for i in known)
        return
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if known.size else ():
        back = run[::-1] if trace.mark == "band" else run[:0]
        yield _shape(trace, through([*x[run], *x[back]], [*y[run], *low[back]]))


def _shape(trace: _Trace, outline: str) -> str:
    if trace.mark in ("bar", "band"):
        opacity = 0.18 if trace.mark == "band" else 1
        return element("path", d=outline, fill=trace.colour, fill_opacity=opacity)
    dashes = "6 2.5" if trace.mark == "dashed" else "none"
    pen: dict[str, Any] = {"stroke": trace.colour, "stroke_width": 1.6, "stroke_linejoin": "round"}
    return element("path", d=outline, fill="none", stroke_dasharray=dashes, **pen)


def _dot(trace: _Trace, x: float, y: float) -> str:
    return element("circle", cx=x, cy=y, r=3, fill=trace.colour, stroke="white")


def _legend(traces: Sequence[_Trace], top: float) -> tuple[list[str], float]:
    """In as many columns as fit. One name alone needs none."""
    named = {trace.name: trace for trace in traces if trace.name}
    if len(named) < 2:
        return [], top
    entries = [(wrap(name, 44, lines=2), trace) for name, trace in named.items()]

    def in_columns(rows: int) -> list[list[tuple[str, _Trace]]]:
        return [entries[first : first + rows] for first in range(0, len(entries), rows)]

    def width(*columns: list[tuple[str, _Trace]]) -> float:
        return sum(_KEY_WIDTH + 3 * GAP + max(width_of(n) for n, _ in one) for one in columns)

    layouts = [in_columns(rows) for rows in range(1, len(entries) + 1)]
    columns = next((one for one in layouts if width(*one) <= WIDTH), layouts[-1])
    parts, x, end = [], max(WIDTH - width(*columns), 0) / 2 + GAP, top
    for column in columns:
        y = top + 2 * GAP
        for name, trace in column:
            middle = y + height_of(name) / 2
            parts.append(_key(trace, x, middle))
            parts.append(label(name, x + _KEY_WIDTH + GAP, middle, "start", fill=INK, font_size=9))
            y += height_of(name) + 2
        x, end = x + width(column), max(end, y)
    return parts, end


def _key(trace: _Trace, left: float, y: float) -> str:
    right = left + _KEY_WIDTH
    if trace.mark == "point":
        return _dot(trace, (left + right) / 2, y)
    if trace.mark in ("bar", "band"):
        return _shape(trace, through((left, right, right, left), (y - 3, y - 3, y + 3, y + 3)))
    return _shape(trace, through((left, right), (y, y)))


def _heatmap(heatmap: Heatmap, top: float) -> tuple[list[str], float]:
    values = np.array([_floats(row) for row in heatmap.values])
    rows, columns = values.shape
    low, high = np.nanmin(values), np.nanmax(values)
    largest = max(abs(low), abs(high))
    shades, ends = (_RED_TO_BLUE, (-largest, largest)) if low < 0 else (_BLUES, (low, high))
    whole = np.allclose(values, values.round(), equal_nan=True)
    names = [(i, wrap(name, 18, lines=2)) for i, name in enumerate(heatmap.rows)]
    frame = Frame.around(
        name_axis((-0.5, columns - 0.5), heatmap.columns, wrap(heatmap.x_label, 36)),
        Axis((-0.5, rows - 0.5), names, wrap(heatmap.y_label, 28)),
        top,
        max(_HEIGHT, rows * (6 + max(height_of(name) for _, name in names))),
    )
    cells, texts, size = [], [], min(9, 60 / columns)
    for row, column in np.argwhere(np.isfinite(values)):
        value = values[row, column]
        share = (value - ends[0]) / ((ends[1] - ends[0]) or 1)
        rgb = [round(np.interp(share, np.linspace(0, 1, 5), one)) for one in np.transpose(shades)]
        xs, ys = column + np.array([-0.5, 0.5, 0.5, -0.5]), row + np.array([-0.5, -0.5, 0.5, 0.5])
        outline = through(frame.x(xs), frame.y(ys)) + "Z"
        cells.append(element("path", d=outline, fill=f"#{bytes(rgb).hex()}", stroke="white"))
        text = fmt.number(value, 0 if whole or largest >= 100 else 1 if largest > 1 else 2)
        text = fmt.amount(value) if largest >= 1e4 else text
        ink = "white" if sum(rgb) < 1.5 * 255 else "black"
        texts.append(label(text, frame.x(column), frame.y(row), fill=ink, font_size=size))
    return [f'<g class="marks">{"".join(cells)}</g>', *texts, *frame.labels()], frame.end


def _floats(values: Iterable[Any]) -> np.ndarray:
    array = np.array([np.nan if value is None else float(value) for value in values])
    return np.where(np.isfinite(array), array, np.nan)
