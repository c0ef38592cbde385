from pathlib import Path

from tests.support.banks import csv_output

FUND = Path(__file__).parents[2] / "examples" / "pension-fund.yaml"


def test_the_example_runs_on_chosen_years_and_draws_its_fans(cli, tmp_path):
    options = ("--first-year", 2001, "--last-year", 2020, "--table", "cover_summary")
    table = csv_output(cli("pension", FUND, *options, "--format", "csv", "-w", tmp_path))
    assert table["paths"].to_list() == [1000, 1000, 20, 20]
    (report,) = (tmp_path / "reports").glob("*.html")
    text = report.read_text(encoding="utf-8")
    assert "Nominal cover, variable mix" in text
    assert "Bonds to trade" in text
    assert "Cover at the market rate, fixed mix" in text
