"""A workbook's cell means what it shows, whatever stands in the rest of its column."""

from datetime import date

import pytest
import xlsxwriter

from almanac.errors import InputError
from tasks.inputs.readers import read_file, read_table, sheet_cells
from tests.support.files import with_entry


def positions(folder, heading, cells):
    """A cell is a value, or a value and its number format."""
    path = folder / "book.xlsx"
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Empty")
        sheet = book.add_worksheet("Book")
        sheet.write_row(2, 1, [heading, "id", "side", "product", "amount"])
        for row, cell in enumerate(cells, 3):
            value, shown = cell if isinstance(cell, tuple) else (cell, "General")
            sheet.write(row, 1, value, book.add_format({"num_format": shown}))
            sheet.write_row(row, 2, [row, "asset", "loan", 100])
    return path


@pytest.mark.parametrize(
    ("cells", "rates_pct"),
    [
        ([(0.0525, "0.00%"), (0.03125, "0.000%")], [5.25, 3.125]),
        ([(0.0525, "0.00%"), "-", "4.5%"], [5.25, None, 4.5]),
        ([(0.0525, "0.00%"), 4.5, "n/a"], [5.25, 4.5, None]),
        ([(4.5, '0.00"%"'), (2, "0.00_%")], [4.5, 2]),
    ],
)
def test_each_percent_cell_speaks_for_itself(tmp_path, monkeypatch, cells, rates_pct):
    monkeypatch.setattr(sheet_cells, "_BLOCK_BYTES", 50)
    path = positions(tmp_path, "rate_pct", cells)
    assert read_file(path, with_entry()).accepted()["rate_pct"].to_list() == rates_pct
    assert read_table(path, with_entry())["rate_pct"].to_list() == rates_pct


def test_a_number_among_text_is_never_read_as_thousands(tmp_path):
    path = positions(tmp_path, "balance", [3.125, "1.250,50", "2.000"])
    with pytest.raises(InputError, match="decimal"):
        read_file(path, with_entry())
    found = read_file(path, with_entry(decimal=","))
    assert found.rows["balance"].to_list() == [1250.5, 2000]
    assert found.rejected["line"].to_list() == [4]


def test_no_value_among_dates_is_not_an_error(tmp_path):
    path = positions(tmp_path, "maturity_date", [(date(2030, 1, 2), "dd/mm/yyyy"), "n/a", "NULL"])
    days = read_file(path, with_entry()).accepted()["maturity_date"]
    assert days.to_list() == [date(2030, 1, 2), None, None]
