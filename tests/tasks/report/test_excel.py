"""The summary and the index of the Excel pack, as another reader of the format finds them."""

import shutil
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest

from tasks.report.excel import write_pack
from tasks.store.results import Results
from tests.support.report import CONTRACTS, curve, positions, published

SCENARIOS = ("1=1+1", "A <script>", 'B\'s & "C"!A1')
YEN = "Y1,asset,yen_bond,1000000,JPY,3,2029-12-31,bullet,12"
CHART = {"c": "http://schemas.openxmlformats.org/drawingml/2006/chart"}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """A US bank in two currencies, with one limit breached and one that a default decides."""
    return published(
        tmp_path_factory.mktemp("bank"),
        {"positions": positions(*CONTRACTS, YEN), "curve": curve(3)},
        board=True,
        bank="=1+1 & Co",
        currency="EUR",
        book={"fx_rates": {"JPY": 0.006}},
        rate_risk={"rules": "us", "scenarios": {name: {"parallel_bp": 50} for name in SCENARIOS}},
        limits={"leverage_ratio_pct": {"amber": 25, "red": 20}, "duration_gap_years": {"red": 2}},
        scenario_limits={"up_200": {"market_value_loss_pct": {"red": 5}}},
    )


@pytest.fixture(scope="module")
def pack(results):
    return openpyxl.load_workbook(results.folder / "report.xlsx")


def rows_named(pack, name):
    return [row[1:] for row in pack["summary"].values if row[0] == name]


def plotted(results, pack):
    """For each chart, what the cells of each series hold, by the text of its category's cell."""

    def cells(series, part):
        sheet, area = series.find(f"c:{part}//c:f", CHART).text.split("!")
        return [cell.value for (cell,) in pack[sheet][area]]

    with zipfile.ZipFile(results.folder / "report.xlsx") as file:
        assert not any("media" in name for name in file.namelist())
        charts = [ElementTree.fromstring(file.read(x)) for x in file.namelist() if "charts/" in x]
    return {
        "".join(chart.find(".//c:title", CHART).itertext()): [
            dict(zip(cells(series, "cat"), cells(series, "val"), strict=True))
            for series in chart.iterfind(".//c:ser", CHART)
        ]
        for chart in charts
    }


def test_it_opens_on_the_bank_its_date_and_its_rules(pack):
    assert pack.sheetnames[:4] == ["summary", "index", "headlines", "limits"]
    summary = pack.active
    assert (summary["A1"].value, summary["A1"].data_type) == ("=1+1 & Co", "s")
    assert "31 Dec 2024 · Rules: US interagency · Amounts in EUR" in summary["A2"].value
    assert len(summary.row_breaks.brk) == 1


def test_a_figure_is_a_number_beside_its_limit_and_status(pack):
    assets = 200_000 + 300_000 + 480_000 + 6_000
    assert rows_named(pack, "Total assets")[0][0] == assets
    ((now, _, _, amber, red, status, *_),) = rows_named(pack, "Tier 1 capital to assets")
    assert (amber, red, status) == (25, 20, "Breach")
    assert now == pytest.approx(100 * 100_000 / assets)


def test_an_indicative_figure_says_so_and_gives_its_range(pack):
    ((now, low, high, _, red, status, *_),) = rows_named(pack, "Duration gap (indicative)")
    assert low < now < high
    assert low < red < high
    assert status == "Indicative"


def test_the_grid_and_its_charts_agree_with_the_table_of_market_value(results, pack):
    value = results.read("market_value").filter(currency="total", scenario="up_200").to_dicts()[0]
    share_pct = 100 * value["change"] / (value["value"] - value["change"])
    _, row = rows_named(pack, "+200 bp")
    assert row[:3] == pytest.approx((value["value"], value["change"], share_pct))
    assert row[3] == "-5%: breach"
    (bars,) = next(x for title, x in plotted(results, pack).items() if title.startswith("Market"))
    assert bars["+200 bp"] == pytest.approx(share_pct)


def test_a_scenarios_name_stays_text_in_cells_and_charts(results, pack):
    income = next(x for title, x in plotted(results, pack).items() if title.startswith("Income"))
    assert {f"{name} (+50 bp)" for name in SCENARIOS} <= set(income[0])
    assert not any(cell.data_type == "f" for row in pack["summary"].iter_rows() for cell in row)


@pytest.mark.parametrize("name", ["liquidity", "repricing"])
def test_a_gap_chart_is_of_all_currencies_together(results, pack, name):
    total = results.read(f"{name}_gap").filter(currency="total")
    bars, line = plotted(results, pack)[f"{name.capitalize()} gap by bucket"]
    assert bars == pytest.approx(dict(total["bucket", "gap"].rows()))
    assert line == pytest.approx(dict(total["bucket", "cumulative_gap"].rows()))


def test_the_index_leads_to_every_table_and_says_what_it_holds(pack):
    rows = [row for row in pack["index"].iter_rows() if row[0].hyperlink]
    assert sorted(link.value for link, _, _ in rows) == sorted(pack.sheetnames[2:])
    for link, meaning, count in rows:
        assert link.hyperlink.location == f"'{link.value}'!A1"
        assert meaning.value, f"{link.value} needs a line in meanings.yaml"
        assert count.value == pack[link.value].max_row - 1


def test_another_supervisors_table_comes_last_and_keeps_its_sheet(pack):
    names = [row[0] for row in pack["index"].values]
    assert names[-2:] == ["Not part of this rule set", "rbi_statement"]
    assert pack.sheetnames[-2:] == ["rbi_statement", "about"]


def test_a_grid_that_cannot_be_built_does_not_stop_the_pack(results, tmp_path):
    damaged = Results(results.workspace, shutil.copytree(results.folder, tmp_path / "run"))
    results.read("policy_grid").drop("figure").write_parquet(damaged.path("policy_grid"))
    write_pack(damaged, tmp_path / "pack.xlsx")
    summary = openpyxl.load_workbook(tmp_path / "pack.xlsx")["summary"]
    assert any("policy grid could not be built" in str(row[0]) for row in summary.values)
