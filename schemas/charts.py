"""Charts as data, so that the report and MLflow draw the same picture."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import polars as pl

Axis = Sequence[str] | Sequence[float] | Sequence[date] | pl.Series
Values = Sequence[float | None] | pl.Series


@dataclass(frozen=True)
class Series:
    """Values along an axis. A band fills from `low` up to `y`; stacks pile up."""

    name: str
    x: Axis
    y: Values
    mark: Literal["bar", "stack", "line", "dashed", "point", "band"] = "line"
    low: Values | None = None


@dataclass(frozen=True)
class Chart:
    """Series on shared axes. Give raw amounts: the drawing scales them and adds the currency."""

    name: str
    title: str
    series: tuple[Series, ...]
    x_label: str = ""
    y_label: str = ""
    currency: str | None = None
    """Set when the y values are amounts."""
    x_currency: str | None = None
    """Set when the x values are amounts."""


@dataclass(frozen=True)
class Heatmap:
    """A grid of values, `values[row][column]`, with the first row at the bottom."""

    name: str
    title: str
    columns: Sequence[str]
    rows: Sequence[str]
    values: Sequence[Sequence[float | None]]
    x_label: str = ""
    y_label: str = ""


Figure = Chart | Heatmap


RISK_LABELS = {
    "duration_gap": "Absolute duration gap (years)",
    "worst_eve": "Worst loss of economic value",
    "rate_view": "Exposure to the expected move in rates",
}


def frontier_chart(frontier: pl.DataFrame, proposals: pl.DataFrame, currency: str | None) -> Chart:
    """The efficient frontier, with a point for each proposal. Those that coincide share one."""
    measure = proposals["risk_measure"][0]
    places: dict[str, tuple[float, float, list[str]]] = {}
    for method, risk, roe_pct in proposals.select("method", "risk", "roe_pct").iter_rows():
        places.setdefault(f"{risk:z.4f} {roe_pct:.4f}", (risk, roe_pct, []))[2].append(method)
    points = [Series(", ".join(names), [x], [y], "point") for x, y, names in places.values()]
    line = Series("Frontier", frontier["risk"], frontier["roe_pct"])
    return Chart(
        "frontier",
        "Return against risk",
        (line, *points) if frontier.height > 1 else tuple(points),
        x_label=RISK_LABELS[measure],
        y_label="Return on equity (%)",
        x_currency=None if measure == "duration_gap" else currency or "",
    )
