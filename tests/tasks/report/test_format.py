from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from almanac import formatting as fmt
from tasks.report.tables import lay_out


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (209_026_000_000, "amount", "USD 209bn"),
        (-1_254_000, "amount", "USD -1.25m"),
        (999_600, "amount", "USD 1.00m"),
        (Decimal("36713412.40"), "amount", "USD 36.7m"),
        (-1e-9, "amount", "USD 0"),
        (-0.01, "pct", "0.0%"),
        (1, "days", "1 day"),
        (1234.4, "bp", "1,234 bp"),
        (float("nan"), "years", "n/a"),
        (None, "amount", "n/a"),
    ],
)
def test_quantity(value, unit, text):
    assert fmt.quantity(value, unit, "USD") == text


def test_data_that_names_no_currency_is_shown_without_one():
    assert fmt.amount(1500, "XXX") == "1.50k"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("roe_pct", "ROE (%)"),
        ("demand_deposit", "Demand deposit"),
        ("<script>", "<script>"),
        ("iSaver_PLUS", "iSaver_PLUS"),
    ],
)
def test_label(name, text):
    assert fmt.label(name) == text


def texts(table):
    return [[cell.text for cell in row] for row in (table.headings, *table.rows)]


def test_a_table_has_one_scale_and_says_which():
    frame = pl.DataFrame(
        {
            "product": ["cash", "total"],
            "currency": "CZK",
            "amount": [250_000.0, 36_713_412.4],
            "rate_pct": [4.256, None],
            "due": date(2024, 3, 1),
        }
    )
    table = lay_out(frame, {}, "EUR")
    assert texts(table) == [
        ["Product", "Amount", "Rate (%)", "Due"],
        ["Cash", "0.25", "4.26", "1 Mar 2024"],
        ["Total", "36.71", "", "1 Mar 2024"],
    ]
    assert (table.caption, table.totals) == ("Amounts in CZK millions.", {1})


def test_rows_of_several_currencies_or_units_each_show_their_own():
    mixed = lay_out(pl.DataFrame({"currency": ["USD", "total"], "gap": [1.0, 2.0]}), {}, "EUR")
    assert mixed.caption == "Amounts in units of each row's currency; totals in EUR."
    figures = pl.DataFrame({"unit": ["amount", "pct"], "value": [2e6, 12.34]})
    assert texts(lay_out(figures, {}, "EUR")) == [["Value"], ["EUR 2.00m"], ["12.3%"]]
