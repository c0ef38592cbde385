import openpyxl
import polars as pl
import pytest
from mlflow import MlflowClient

from almanac import formatting as fmt
from schemas.outcome import Outcome
from tests.support.banks import csv_output
from tests.support.report import CONTRACTS, curve, positions, published, text_of

NAMES = ("<script>alert(1)</script>", "=1+1", "<r><t>x</t></r>", "{=A1}", "'; DROP TABLE loads; --")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """A bank with no cash or capital, a failed stage, a skipped one and a table that is amiss."""
    odd = [
        f"SECRET-{i},asset,{name},1000,EUR,3,2030-12-31,bullet,12" for i, name in enumerate(NAMES)
    ]
    stages = [
        Outcome("liquidity", status="failed", message="The solver gave up. Try again."),
        Outcome("oprisk", status="skipped", message="Supply a scenario sheet."),
        Outcome("proposals", {"proposals": pl.DataFrame({"unexpected": [1]})}),
    ]
    files = {"positions": positions(*CONTRACTS[2:5], *odd), "curve": curve(3)}
    return published(tmp_path_factory.mktemp("bank"), files, extra=stages, bank="A&B <i>Bank</i>")


def sheets(results):
    return openpyxl.load_workbook(results.report.with_suffix(".xlsx"))


def test_the_first_screen_owns_up(results):
    text = text_of(results, first_screen=True)
    assert "2 limits not measured" in text
    assert "Read with care: cash and capital had to be assumed; 1 stage failed." in text
    assert "Failed Liquidity ratios: The solver gave up." in text
    assert "The section Proposals could not be built." in text
    assert "For want of data: operational risk." in text
    assert "Within limits" not in text


def test_a_section_without_data_says_what_to_supply(results):
    assert "Operational risk Supply a scenario sheet." in text_of(results)


def test_every_assumption_and_input_is_in_the_report(results):
    text = text_of(results)
    wanted = [*results.table("assumptions")["value"], *results.inputs.values()]
    for item in (*wanted, results.run_id, results.code_version):
        assert item in text


def test_a_gain_is_shown_in_full_though_the_outlier_test_ignores_it(results):
    changes = results.table("eve")["change"]
    gain = results.table("eve").filter(scenario="parallel_down")["change"][0]
    assert gain > 0
    shown = fmt.cell("change", gain, fmt.table_scale(changes))
    assert f"Parallel down (-200 bp) {shown} " in text_of(results)


def test_names_stay_text_on_the_page(results):
    text = text_of(results)
    assert all(name in text for name in (*NAMES, "A&B <i>Bank</i>"))
    assert "<script" not in results.report.read_text(encoding="utf-8")


def test_names_stay_text_in_excel(results):
    cells = [cell for sheet in sheets(results) for row in sheet.iter_rows() for cell in row]
    assert set(NAMES) <= {cell.value for cell in cells}
    assert not any(cell.data_type == "f" for cell in cells)
    assert not any(cell.hyperlink and cell.hyperlink.target for cell in cells)


def test_no_contract_leaves_the_workspace(results):
    assert "SECRET" not in text_of(results)
    assert not any("SECRET" in str(list(sheet.values)) for sheet in sheets(results))


def test_the_pack_has_real_numbers_formats_and_frozen_headers(results):
    pack = sheets(results)
    assert set(pack.sheetnames) == {"summary", "index", *results.public_tables, "about"}
    assert {sheet.freeze_panes for sheet in pack.worksheets[1:]} == {"A2"}
    columns = {column[0].value: column[1:] for column in pack["liquidity_gap"].iter_cols()}
    gaps = results.table("liquidity_gap")
    assert [cell.value for cell in columns["gap"]] == pytest.approx(
        gaps["gap"].to_list(), rel=1e-14
    )
    assert columns["gap"][0].number_format == "#,##0"
    assert columns["cumulative_gap_pct"][0].number_format.endswith('"%"')


def test_each_chart_is_also_a_file(results):
    charts = list(results.folder.glob("charts/*/*.svg"))
    assert len(charts) == results.report.read_text(encoding="utf-8").count("<svg") > 0


@pytest.mark.xdist_group("published")
def test_report_pack_show_and_mlflow_agree_on_every_headline(cli, sample_results):
    results = sample_results
    shown = csv_output(cli("show", "headlines", "-w", results.workspace.root, "--format", "csv"))
    in_pack = {row[0]: row[2] for row in sheets(results)["headlines"].values}
    client = MlflowClient(f"sqlite:///{results.workspace.root / 'mlflow.db'}")
    metrics = client.get_run(results.tracked["run_id"]).data.metrics
    text = text_of(results)
    assert shown.height > 20
    for name, label, value, unit in shown.select("name", "label", "value", "unit").rows():
        assert in_pack[name] == (None if value is None else pytest.approx(value, rel=1e-14))
        assert metrics.get(name) == value
        assert f"{label} {fmt.quantity(value, unit, 'EUR')}" in text


def test_products_are_ranked_by_their_sensitivity_in_one_currency(tmp_path):
    yen = "Y1,asset,yen_bond,1000000,JPY,3,2029-12-31,bullet,12"
    files = {"positions": positions(*CONTRACTS, yen)}
    text = text_of(published(tmp_path, files, currency="EUR", book={"fx_rates": {"JPY": 0.006}}))
    table = text[text.index("Gain from +100 bp") :]
    assert max(table.index("Mortgage"), table.index("Government bond")) < table.index("Yen bond")
