"""Charts as SVG, narrow enough to read on a phone. Labels are text, never markup or mathematics."""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure as Canvas
from matplotlib.layout_engine import ConstrainedLayoutEngine

from almanac import formatting as fmt
from schemas.charts import Chart, Figure, Heatmap, Series

_WIDTH_INCHES = 4.8
_LINE_CHARACTERS = 52
"""About how many characters of a label fit across a chart."""
_MOST_TICKS = 20
_COLOURS = (
    "#1f5a8a", "#e08a2e", "#3a9188", "#a8456b", "#7a6fb0", "#8a9a3b", "#6b7785", "#79b4dc",
    "#7d5236", "#e3b9c9",
)  # fmt: skip
_STYLE: Any = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#aab3bd",
    "axes.labelcolor": "#4a5663",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.family": "sans-serif",
    # Laid out in DejaVu Sans, the widest of these, so that no browser's choice is clipped.
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 9.5,
    "grid.color": "#e6eaee",
    "svg.fonttype": "none",
    "text.color": "#1c2733",
    "text.parse_math": False,
    "xtick.color": "#4a5663",
    "xtick.major.size": 0,
    "ytick.color": "#4a5663",
    "ytick.major.size": 0,
}
_FONTS = "'Helvetica Neue', Arial, 'Liberation Sans', sans-serif"


def svg(figure: Figure) -> str:
    """The figure as an SVG document. The same figure always gives the same text."""
    with mpl.rc_context(_STYLE | {"svg.hashsalt": figure.name}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser supplies the glyphs.
        canvas = Canvas(figsize=(_WIDTH_INCHES, 3.1), dpi=72, layout="constrained")
        canvas.suptitle(
            _wrap(figure.title, 48), x=0.01, ha="left", fontsize=10.5, fontweight="bold"
        )
        if isinstance(figure, Heatmap):
            _draw_heatmap(canvas, figure)
        else:
            _draw_chart(canvas, figure)
        # Laid out here, once: saving with a layout engine would draw everything twice.
        FigureCanvasSVG(canvas)
        ConstrainedLayoutEngine().execute(canvas)
        canvas.set_layout_engine(None)
        out = io.StringIO()
        canvas.savefig(
            out, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    text = out.getvalue()
    text = re.sub(r'<g id="[^"]*">', "<g>", text[text.index("<svg") :])
    return text.replace("'DejaVu Sans', sans-serif", _FONTS)


def is_empty(figure: Figure) -> bool:
    """Whether the figure has no value to draw."""
    rows = figure.values if isinstance(figure, Heatmap) else [s.y for s in figure.series]
    return not any(np.isfinite(_floats(row)).any() for row in rows)


def _draw_chart(canvas: Canvas, chart: Chart) -> None:
    axes = canvas.add_subplot()
    names = list(dict.fromkeys(x for s in chart.series for x in s.x if isinstance(x, str)))
    sideways = _is_sideways(chart, names)
    handles = _plot(axes, chart.series, names, sideways)
    across, up = (axes.yaxis, axes.xaxis) if sideways else (axes.xaxis, axes.yaxis)
    up.grid(True)
    _number_axis(up, chart.y_label, chart.currency)
    if sideways:
        axes.set_yticks(range(len(names)), [_wrap(name, 26, lines=2) for name in names])
        axes.set_ylim(len(names) - 0.4, -0.6)
        axes.set_ylabel(_wrap(chart.x_label, 28))
        row_inches = 0.3 if max(map(len, names)) > 26 else 0.19
        canvas.set_figheight(max(2.0, 1.3 + row_inches * len(names)))
    elif names:
        _name_axis(axes, names)
        axes.set_xlabel(_wrap(chart.x_label))
    elif any(isinstance(x, date) for s in chart.series for x in s.x[:1]):
        _date_axis(across, sorted({x for s in chart.series for x in s.x}))
    else:
        _number_axis(across, chart.x_label, chart.x_currency)
    if len(handles) > 1:
        _legend(canvas, handles)


def _is_sideways(chart: Chart, names: Sequence[str]) -> bool:
    """Bars with long names lie on their side, where the names can be read."""
    only_bars = all(series.mark in {"bar", "stack"} for series in chart.series)
    return (
        only_bars and 0 < len(names) <= 30 and (max(map(len, names)) > 7 or not _fit_upright(names))
    )


def _fit_upright(names: Sequence[str]) -> bool:
    return (max(map(len, names)) + 1) * len(names) <= _LINE_CHARACTERS


def _plot(
    axes: Axes, series: Sequence[Series], names: Sequence[str], sideways: bool
) -> dict[str, Any]:
    """Draw every series, and give the legend's handle for each name."""
    places = [_places(one, names) for one in series]
    slots = [i for i, one in enumerate(series) if one.mark == "bar"]
    stacked = any(one.mark == "stack" for one in series)
    steps = np.diff(np.unique(np.concatenate([*places, []])))
    count = len(slots) + stacked
    width = 0.76 * (steps.min() if steps.size else 1) / max(count, 1)
    piles: dict[tuple[float, bool], float] = {}
    handles = {}
    for i, (one, x, colour) in enumerate(zip(series, places, _colours(series), strict=True)):
        y = _floats(one.y)
        if one.mark in {"bar", "stack"}:
            y = np.nan_to_num(y)
            slot = slots.index(i) if one.mark == "bar" else len(slots)
            base = _pile(piles, x, y) if one.mark == "stack" else 0
            centres = x + (slot - (count - 1) / 2) * width
            handles[one.name] = _bars(axes, centres, y, width, base, colour, sideways)
        else:
            handles[one.name] = _trace(axes, one, x, y, colour)
    if count:
        axes.spines["left" if sideways else "bottom"].set_visible(False)
        (axes.axvline if sideways else axes.axhline)(0, color="#6b7785", linewidth=0.8)
    return {name: handle for name, handle in handles.items() if name}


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
    if len(series.x) and isinstance(series.x[0], date):
        return np.asarray(dates.date2num(list(series.x)), dtype=float)
    return _floats(series.x)


def _pile(piles: dict[tuple[float, bool], float], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Where each piece of a stack starts: gains pile upwards and losses downwards."""
    base = np.zeros(len(x))
    for i, (place, value) in enumerate(zip(x, y, strict=True)):
        base[i] = piles.get((place, value >= 0), 0.0)
        piles[place, value >= 0] = base[i] + value
    return base


def _bars(
    axes: Axes, x: np.ndarray, y: np.ndarray, width: float, base: Any, colour: str, sideways: bool
) -> Any:
    """All of a series' bars as one shape, which is several times quicker than a shape a bar."""
    edges = np.column_stack([x - width / 2, x + width / 2, x + width / 2]).ravel()
    low, high = np.repeat(base + 0 * y, 3), np.repeat(base + y, 3)
    fill = axes.fill_betweenx if sideways else axes.fill_between
    inside = np.tile([True, True, False], len(x))
    return fill(edges, low, high, where=inside, color=colour, linewidth=0)


def _trace(axes: Axes, series: Series, x: np.ndarray, y: np.ndarray, colour: str) -> Any:
    if series.mark == "band":
        low = 0 if series.low is None else _floats(series.low)
        return axes.fill_between(x, low, y, color=colour, alpha=0.18, linewidth=0)
    if series.mark == "point" or np.isfinite(y).sum() == 1:
        return axes.plot(x, y, "o", color=colour, markersize=6, markeredgecolor="white")[0]
    return axes.plot(x, y, "--" if series.mark == "dashed" else "-", color=colour, linewidth=1.6)[0]


def _number_axis(axis: Axis, title: str, currency: str | None) -> None:
    """Round ticks in plain digits. Amounts are scaled, and the title says how."""
    low, high = sorted(axis.get_view_interval())
    largest = max(abs(low), abs(high))
    scale = fmt.scale_for(largest / 2) if currency is not None or largest >= 1e5 else fmt.Scale()
    locator = ticker.MaxNLocator(6, steps=[1, 2, 5, 10])
    ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
    step = (ticks[1] - ticks[0]) / scale.divisor if len(ticks) > 1 else 1
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    axis.set_ticks(ticks, [fmt.number(tick / scale.divisor, decimals) for tick in ticks])
    unit = fmt.unit_of_money(currency, scale)
    text = f"{title} ({unit})" if title and unit else title or unit
    axis.set_label_text(_wrap(text, 28 if axis.axis_name == "y" else 36))  # type: ignore[attr-defined]


def _date_axis(axis: Axis, days: Sequence[Any]) -> None:
    span_days = (days[-1] - days[0]).days
    if span_days < 5 or len(days) <= 4:
        even = all((after - before).days >= span_days / 4 for before, after in pairwise(days))
        shown = days if even else [days[0], days[-1]]
        axis.set_ticks(dates.date2num(shown), [f"{day.day} {day:%b}\n{day.year}" for day in shown])
        return
    axis.set_major_locator(dates.AutoDateLocator(minticks=3, maxticks=7))
    pattern = "%Y" if span_days >= 3 * 366 else "%b\n%Y" if span_days >= 92 else "%d %b\n%Y"
    axis.set_major_formatter(dates.DateFormatter(pattern))


def _name_axis(axes: Axes, names: Sequence[str]) -> None:
    places = range(0, len(names), math.ceil(len(names) / _MOST_TICKS))
    shown = [_wrap(names[i], 20, lines=1) for i in places]
    if _fit_upright(shown):
        axes.set_xticks(places, shown)
    else:
        angle = 40 if len(shown) <= 12 else 60
        axes.set_xticks(places, shown, rotation=angle, ha="right", rotation_mode="anchor", size=9)
        _grow(axes, 0.04 * max(map(len, shown)))


def _legend(canvas: Canvas, handles: dict[str, Any]) -> None:
    names = [_wrap(name, 44, lines=2) for name in handles]

    def width(columns: int) -> int:
        lengths = np.array_split([len(name) + 5 for name in names], columns)
        return sum(max(column) for column in lengths)

    columns = max((n for n in range(1, len(names) + 1) if width(n) <= 64), default=1)
    canvas.legend(
        list(handles.values()), names, loc="outside lower center", ncols=columns, frameon=False,
        fontsize=9, handlelength=1.3, handletextpad=0.5, columnspacing=1.2,
    )  # fmt: skip
    _grow(canvas.axes[0], 0.19 * math.ceil(len(names) / columns))


def _grow(axes: Axes, inches: float) -> None:
    canvas: Any = axes.figure
    canvas.set_figheight(canvas.get_figheight() + inches)


def _draw_heatmap(canvas: Canvas, heatmap: Heatmap) -> None:
    axes = canvas.add_subplot()
    values = np.array([_floats(row) for row in heatmap.values])
    low, high = np.nanmin(values), np.nanmax(values)
    largest = max(abs(low), abs(high))
    shades: Any = (
        {"cmap": "RdBu", "vmin": -largest, "vmax": largest} if low < 0 else {"cmap": "Blues"}
    )
    rows, columns = values.shape
    mesh = axes.pcolormesh(
        np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5, values, edgecolor="white", **shades
    )
    whole = np.allclose(values, values.round(), equal_nan=True)
    for (row, column), value in np.ndenumerate(values):
        if np.isfinite(value):
            dark = sum(mesh.to_rgba(value)[:3]) < 1.5
            text = fmt.number(value, 0 if whole or largest >= 100 else 1 if largest > 1 else 2)
            axes.text(
                column, row, fmt.amount(value) if largest >= 1e4 else text, ha="center",
                va="center", color="white" if dark else "black", size=min(9, 60 / columns),
            )  # fmt: skip
    canvas.set_figheight(max(3.1, 1.3 + 0.24 * rows))
    axes.set_yticks(range(rows), [_wrap(name, 18, lines=2) for name in heatmap.rows])
    _name_axis(axes, heatmap.columns)
    axes.set(xlabel=_wrap(heatmap.x_label, 36), ylabel=_wrap(heatmap.y_label, 28))


def _floats(values: Iterable[Any]) -> np.ndarray:
    array = np.array([np.nan if value is None else float(value) for value in values])
    return np.where(np.isfinite(array), array, np.nan)


def _wrap(text: str, width: int = _LINE_CHARACTERS, lines: int = 3) -> str:
    """Broken into lines, without the control characters that XML forbids."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    if lines == 1:
        return printable if len(printable) <= width else printable[: width - 1] + "…"
    return textwrap.fill(printable, width, max_lines=lines, placeholder="…")
