import csv
import io
import json
from datetime import date
from decimal import Decimal

import polars as pl

from tasks.store.export import to_csv, to_json, to_text


def test_no_text_in_a_csv_runs_as_a_formula_and_numbers_stay_numbers():
    table = pl.DataFrame({"=h": ["=1+1", "@A1", "-2+3", "-5", "<b>", None], "n": [-1 / 3] * 6})
    header, *rows = csv.reader(io.StringIO(to_csv(table)))
    assert header == ["'=h", "n"]
    assert [row[0] for row in rows] == ["'=1+1", "'@A1", "'-2+3", "-5", "<b>", ""]
    assert float(rows[0][1]) == -1 / 3


def test_json_is_valid_and_keeps_text_as_typed():
    table = pl.DataFrame(
        {"p": ["=1+1"], "d": [date(2024, 2, 29)], "m": [Decimal("12.30")], "x": [float("inf")]}
    )
    assert json.loads(to_json(table)) == [{"p": "=1+1", "d": "2024-02-29", "m": 12.3, "x": None}]


def test_text_keeps_whole_figures_and_sends_no_control_codes_to_the_terminal():
    text = to_text(pl.DataFrame({"product": ["a\x1b[2Jb"] * 3, "amount": [-1234567890.125] * 3}), 2)
    assert "-1,234,567,890.12" in text
    assert "\x1b" not in text
    assert "1 more" in text
