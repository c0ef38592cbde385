"""The same rows come out however a file was saved, and a damaged one is refused."""

import codecs
import gzip
import io
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import polars as pl
import pytest

from almanac.errors import InputError
from schemas.settings import Settings
from tasks.inputs.readers import read_file, read_table, text
from tests.support.files import read, warnings, with_entry, write

SAMPLES = {
    "transactions": "account_id,date,amount\nMüller,2024-01-03,1500.25\n007,2024-01-15,-12.5\n",
    "loans": "date,amount,term_months,rate_pct\n2023-01-15,12000.5,24,6.125\n2023-06-02,900,6,4\n",
    "positions": "id,side,product,balance\n1,asset,crédit,10.5\n2,liability,deposit,10.5\n",
    "curves": "date,1M,10Y\n2024-12-30,4.43,4.55\n2024-12-31,-0.4,4.58\n",
    "fx_rates": "date,base,currency,rate\n2024-12-30,EUR,USD,1.0444\n2024-12-31,EUR,JPY,163.06\n",
    "prices": "series,date,close\nX,2024-01-12,4783.83\nX,2024-01-16,4765.98\n",
    "loss_scenarios": (
        "scenario,loss_low,loss_likely,loss_high,years_between_low,years_between_likely,"
        "years_between_high\nFraud,1.5,2,3,4,5,6\nFlood,2,3,4,5,6,7.5\n"
    ),
}


def workbook(**sheets) -> bytes:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in (c for row in sheet.iter_rows() for c in row if isinstance(c.value, Decimal)):
            cell.number_format = "0.00%"
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def typed(csv: str) -> pl.DataFrame:
    return pl.read_csv(csv.encode(), try_parse_dates=True)


def parquet(csv: str) -> bytes:
    typed(csv).write_parquet(saved := io.BytesIO())
    return saved.getvalue()


def restyle_header(csv: str) -> str:
    header, _, rows = csv.partition("\n")
    return (
        ",".join(f" {name.upper().replace('_', ' ')} " for name in header.split(",")) + "\n" + rows
    )


SAVED_AS = {
    "tabs": lambda csv: csv.replace(",", "\t"),
    "pipes and CRLF": lambda csv: csv.replace(",", "|").replace("\n", "\r\n"),
    "decimal commas": lambda csv: "sep=;\n" + csv.replace(",", ";").replace(".", ","),
    "byte-order mark": lambda csv: codecs.BOM_UTF8 + csv.encode(),
    "UTF-16": lambda csv: csv.encode("utf-16"),
    "code page": lambda csv: csv.encode("cp1252"),
    "gzip": lambda csv: gzip.compress(csv.encode()),
    "title, blanks and total": lambda csv: (
        f"Our bank\nPrinted today\n\n{restyle_header(csv)}\nTotal,,\nEnd of report\n"
    ),
    "Excel": lambda csv: workbook(Data=[["Our bank"], [], typed(csv).columns, *typed(csv).rows()]),
    "Parquet": parquet,
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_every_kind_saved_every_way_gives_the_same_rows(tmp_path, kind):
    original = read(tmp_path, SAMPLES[kind])
    assert (original.kind, original.rows["line"].unique().to_list()) == (kind, [2, 3])
    for way, save in SAVED_AS.items():
        rows = read(tmp_path, save(SAMPLES[kind])).accepted()
        assert rows.drop("line").equals(original.rows.drop("line")), way


@pytest.mark.parametrize("block_bytes", [50, 10_000])
def test_each_row_knows_its_line(tmp_path, monkeypatch, block_bytes):
    monkeypatch.setattr(text, "BLOCK_BYTES", block_bytes)
    found = read(
        tmp_path,
        """
        Statement

        account_id,date,"Amount
        (EUR)",memo
        A,2024-01-01,1,"two
        lines, with a comma"

        A,2024-01-02,2,5" pipe
        A,2024-01-03,1,234.00,
        A,2024-01-04,4,"never closed
        A,2024-01-05,5,Payment to Total
        A,2024-01-06
        A,2024-01-07,x,Paid in total
        A,2024-01-08,8,
        """,
    )
    assert found.rows.select("line", "amount").rows() == [(5, 1), (8, 2), (11, 5), (14, 8)]
    assert found.rejected["line"].to_list() == [9, 10, 12, 13]
    assert found.rejected["reason"][0] == "the row has 5 cells where the header has 4"


def test_two_stray_quotes_do_not_swallow_the_rows_between(tmp_path):
    rows = 'A,2024-01-01,1,"x\nA,2024-01-02,2,y\nA,2024-01-03,3,z"\n'
    found = read(tmp_path, "account_id,date,amount,memo\n" + rows)
    assert (found.rows["line"].to_list(), found.rejected["line"].to_list()) == ([3, 4], [2])


def test_an_exporter_may_leave_off_empty_cells_at_the_end(tmp_path):
    rows = "A,2024-01-01,1\nA,2024-01-02,2,note\nA,2024-01-03,3\n"
    assert read(tmp_path, "account_id,date,amount,memo\n" + rows).accepted().height == 3


@pytest.mark.parametrize(
    ("footer", "warned"), [("Total,,6", False), (",,6", False), ("Total,,9", True)]
)
def test_a_total_is_left_out_and_checked(tmp_path, footer, warned):
    rows = "".join(f"A,2024-01-0{n},{n}\n" for n in (1, 2, 3))
    found = read(tmp_path, f"account_id,date,amount\n{rows}{footer}\n")
    assert found.accepted()["amount"].sum() == 6
    assert ("do not add up" in warnings(found.findings)) == warned


@pytest.mark.parametrize("last", ["A 2024-01-02 6", "Acme Ltd;2024-01-02;6 paid in"])
def test_a_mangled_last_row_is_not_taken_for_a_footnote(tmp_path, last):
    found = read(tmp_path, f"account_id,date,amount\nA,2024-01-01,5\n{last}\n")
    assert found.rejected["line"].to_list() == [3]


def test_a_total_of_positions_does_not_double_them(tmp_path):
    content = "product,balance\nTotal Energies bond,5\nloan,7\nTotal assets,12\n"
    found = read(tmp_path, content, constants={"side": "asset"})
    assert found.accepted()["balance"].to_list() == [5, 7]


def test_a_workbook_is_read_by_its_cells_types(tmp_path):
    rows = [
        [None, "id", "side", "product", "balance", "rate", "maturity"],
        [None, 7, "asset", "bond", 1.125, Decimal("0.0425"), datetime(2030, 3, 4)],
        [None, 8, "asset", "bond", 2.375, Decimal("0.01"), "#REF!"],
    ]
    found = read(tmp_path, workbook(Book=rows))
    assert found.rows.select("id", "balance", "rate_pct", "maturity_date", "line").rows() == [
        ("7", Decimal("1.125"), 4.25, date(2030, 3, 4), 2)
    ]
    assert found.rejected.select("line", "column").rows() == [(3, "maturity")]


def test_several_sheets_need_a_name(tmp_path):
    sheets = {
        name: [["account_id", "date", "amount"], ["A", date(2024, 1, 1), n]]
        for n, name in enumerate(["Jan", "Feb"])
    }
    with pytest.raises(InputError, match="several sheets: Jan, Feb"):
        read(tmp_path, workbook(**sheets))
    with pytest.raises(InputError, match='no sheet "Mar", only Jan, Feb'):
        read(tmp_path, workbook(**sheets), sheet="Mar")
    assert read(tmp_path, workbook(**sheets), sheet="feb").rows["amount"].to_list() == [1]


@pytest.mark.parametrize("way", ["tabs", "gzip", "Excel", "Parquet"])
def test_a_half_written_file_is_refused(tmp_path, way):
    with pytest.raises(InputError, match="half-written"):
        read(tmp_path, SAVED_AS[way](SAMPLES["transactions"])[:-10])


def test_a_file_cut_inside_its_last_amount_draws_a_warning(tmp_path):
    assert "copied whole" in warnings(read(tmp_path, SAMPLES["transactions"][:-3]).findings)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\x90\0\0\1,\x08\x06", "not text"),
        (SAMPLES["loans"].encode() + bytes(4096), "zero bytes"),
        (b"a" * 1_100_000, "ingest.max_line_bytes"),
        (b"a," * 2001, "ingest.max_columns"),
        (gzip.compress(b"account_id,date,amount\n" + b"A,2024-01-01,1\n" * 3_000_000), "400 times"),
        (b"account_id,date,amount,Amount\nA,2024-01-01,1,2\n", 'two columns are headed "amount"'),
        (b"EUR in thousands\nside,product,balance\nasset,loan,1\n", "Set scale"),
        (b"side,product,Balance (EUR m)\nasset,loan,1\n", "Set scale"),
    ],
    ids=range(9),
)
def test_refusals_name_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("way", "setting"), [("gzip", "max_unpacked_mb"), ("Excel", "max_workbook_mb")]
)
def test_the_unpacked_size_is_limited(tmp_path, way, setting):
    rows = "".join(f"{n:0>20000},2024-01-01,1\n".replace("0000", f"x{n:03}") for n in range(60))
    path = write(tmp_path / "big", SAVED_AS[way]("account_id,date,amount\n" + rows))
    with pytest.raises(InputError, match=setting):
        read_file(path, Settings.model_validate({"ingest": {setting: 1}}))


def test_a_stated_code_page_is_used(tmp_path):
    content = "side,product,balance\nasset,úvěr,1\n".encode("cp1250")
    assert "Set encoding" in warnings(read(tmp_path, content).findings)
    assert read(tmp_path, content, encoding="cp1250").rows["product"][0] == "úvěr"


def test_any_table_is_typed_column_by_column(tmp_path):
    content = "Report\nDate;Year;Code;Level\n31.01.2024;2024;007;1.234,5\n01.02.2024;2024;010;n/a\n"
    assert read_table(write(tmp_path / "t.csv", content), Settings()).rows() == [
        (date(2024, 1, 31), 2024.0, "007", 1234.5, 3),
        (date(2024, 2, 1), 2024.0, "010", None, 4),
    ]


def test_a_table_with_a_bad_value_is_refused_at_its_line(tmp_path):
    rows = "".join(f"0{n}/01/2024,{n}\n" for n in range(1, 9))
    path = write(tmp_path / "t.csv", f"day,level\n{rows}09/01/2024,oops\n")
    with pytest.raises(InputError, match='line 10, column "level": "oops"'):
        read_table(path, with_entry(date_format="%d/%m/%Y"))


def test_a_stray_byte_does_not_respell_other_accounts(tmp_path):
    rows = "account_id,date,amount,memo\nMüller,2024-01-31,1,café\nB,2024-01-31,2,"
    found = read(tmp_path, rows.encode() + b"\xe9\n")
    assert found.rows["account_id"].to_list() == ["Müller", "B"]
    assert "UTF-8 but for a few bytes" in warnings(found.findings)
