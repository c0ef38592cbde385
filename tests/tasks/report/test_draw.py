import re
from datetime import date, timedelta
from xml.etree import ElementTree

import pytest

from schemas.charts import Chart, Heatmap, Series
from tasks.report.draw import is_empty, svg

NAMES = ["<script>", "$\\frac{1$", "_hidden", "=1+1 & 日本"]


def labels(figure):
    return [text.text for text in ElementTree.fromstring(svg(figure)).findall(".//{*}text")]


@pytest.mark.parametrize(
    "figure",
    [
        Chart("a", "Bars\x00", (Series("", NAMES, [1, 2, None, -4], "bar"),)),
        Chart("b", "Legend", tuple(Series(name, [1, 2], [1, 2]) for name in NAMES)),
        Heatmap("c", "Grid", ["x"], NAMES, [[1], [2], [None], [4]]),
    ],
)
def test_names_are_drawn_as_typed(figure):
    assert set(NAMES) <= set(labels(figure))


def test_amounts_are_scaled_and_stacks_pile_up():
    series = tuple(Series(name, ["x"], [3e9], "stack") for name in "ab")
    assert {"USD billions", "6"} <= set(labels(Chart("a", "Title", series, currency="USD")))


def test_the_same_figure_gives_the_same_picture():
    figure = Chart("a", "Title", (Series("a", [1, 2], [0, 0]),))
    assert svg(figure) == svg(figure)


def test_a_chart_with_no_value_is_empty():
    assert is_empty(Chart("a", "Title", (Series("a", [1, 2], [None, float("nan")]),)))
    assert not is_empty(Chart("a", "Title", (Series("a", [1], [0]),)))


def outlines(figure):
    """The corners of each shape that stands for data, in points from the top left."""
    (marks,) = ElementTree.fromstring(svg(figure)).findall("{*}g[@class='marks']")
    paths = [part for mark in marks for part in mark.get("d").split("M")[1:]]
    return [[tuple(map(float, xy)) for xy in re.findall(r"([\d.]+),([\d.]+)", d)] for d in paths]


def place(figure, label, coordinate):
    texts = ElementTree.fromstring(svg(figure)).findall(".//{*}text")
    return next(float(text.get(coordinate)) for text in texts if text.text == label)


def test_bars_reach_their_ticks_and_losses_pile_downwards():
    names = ["Mortgages"]
    stacks = [Series("", names, [value], "stack") for value in (10, -20, 30)]
    chart = Chart("a", "Title", tuple(stacks))
    reaches = [sorted({x for x, _ in bar}) for bar in outlines(chart)]
    low, zero, top = (place(chart, label, "x") for label in ("-20", "0", "40"))
    ten = zero + (top - zero) / 4
    assert [x for reach in reaches for x in reach] == pytest.approx(
        [zero, ten, low, zero, ten, top], abs=0.02
    )


def test_a_missing_value_breaks_a_line_and_more_is_higher():
    line = Series("a", [1, 2, 3, 4, 5], [1, 2, None, 4, 5])
    first, second = outlines(Chart("a", "Title", (line,)))
    assert (len(first), len(second)) == (2, 2)
    assert first[0][0] < second[0][0]
    assert first[0][1] > second[0][1]


@pytest.mark.parametrize(
    ("days", "ticks"),
    [
        (1, ["30 Nov", "2023"]),
        (6, ["30 Nov", "2023", "1 Dec", "2023"]),
        (100, ["Dec", "2023", "Jan", "2024", "Feb", "2024", "Mar", "2024"]),
        (1500, ["2024", "2025", "2026", "2027", "2028"]),
    ],
)
def test_dates_are_labelled_to_suit_their_span(days, ticks):
    dates = [date(2023, 11, 30) + timedelta(day) for day in range(days)]
    shown = labels(Chart("a", "Title", (Series("a", dates, [7] * days),)))
    assert shown[1 : 1 + len(ticks)] == ticks


@pytest.mark.parametrize("values", [[], [None], [0, 0], [1e-300, 0], [5e15, 5e15 + 1], [-1e18, 3]])
@pytest.mark.parametrize("mark", ["bar", "line", "band", "point"])
def test_any_values_give_a_picture_of_plain_numbers(values, mark):
    picture = svg(Chart("a", "Title", (Series("a", range(len(values)), values, mark),)))
    assert ElementTree.fromstring(picture).find("{*}text").text == "Title"
    assert not re.search(r"nan|inf|\d{12}", picture)
