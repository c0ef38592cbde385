import math

import polars as pl
import pytest

from almanac.errors import InputError
from tasks.stages.explain import explain
from tests.support.banks import csv_output
from tests.support.report import CONTRACTS, curve, positions, published


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    dollars = (
        "U1,asset,zero_bond,90000,USD,0,2028-12-30,bullet,0",
        "U2,liability,savings,90000,USD,1,,,",
    )
    files = {
        "positions": positions(*CONTRACTS, *dollars),
        "eur": curve(3),
        "usd": curve(4, "USD"),
        "fx": "date,base,currency,rate\n2024-12-31,USD,EUR,0.9\n",
    }
    products = {"mortgage": {"prepayment_pct": 8}}
    return published(tmp_path_factory.mktemp("bank"), files, currency="EUR", products=products)


def assert_adds_up(results, figure, rows):
    for row in rows.to_dicts():
        item = row.get("bucket") or row["scenario"]
        wanted = row.get("gap", row.get("value" if item == "base" else "change"))
        _, parts = explain(results, figure, item, contracts=True, currency=row["currency"])
        assert "(not explained)" not in parts["product"]
        assert parts["amount"].sum() == pytest.approx(wanted, rel=1e-9, abs=1e-4)


@pytest.mark.parametrize("figure", ["liquidity_gap", "repricing_gap", "eve"])
def test_contracts_add_up_to_every_figure(results, figure):
    assert_adds_up(results, figure, results.table(figure).filter(pl.col("currency") != "EUR"))


@pytest.mark.xdist_group("published")
@pytest.mark.parametrize("figure", ["liquidity_gap", "repricing_gap", "eve"])
def test_the_sample_adds_up_with_its_swap_and_floating_loans(sample_results, figure):
    assert_adds_up(sample_results, figure, sample_results.table(figure)[[0, 1, 4, -1]])


def test_a_product_leads_to_its_contracts_with_file_and_line(results):
    _, products = explain(results, "eve", "Parallel up")
    _, contracts = explain(results, "eve", "parallel_up", product="zero_bond")
    change = 0.9 * 90_000 * (math.exp(-0.06 * 4) - math.exp(-0.04 * 4))
    assert products.filter(product="zero_bond")["amount"][0] == pytest.approx(change)
    assert contracts.select("id", "file", "line").rows() == [("U1", "inbox/positions.csv", 8)]
    assert contracts["amount"][0] == pytest.approx(change)


@pytest.mark.parametrize(
    ("figure", "item", "options", "choice"),
    [
        ("liquidity_gap", None, {}, "next day"),
        ("eve", "up", {}, "parallel_up"),
        ("eve", None, {"product": "bond"}, "zero_bond"),
        ("eve", None, {"currency": "GBP"}, "USD"),
    ],
)
def test_an_unknown_name_gets_the_choices(results, figure, item, options, choice):
    with pytest.raises(InputError, match=f'Choose from: .*"{choice}"'):
        explain(results, figure, item, **options)


def test_the_command(cli, results):
    rows = csv_output(cli("explain", "eve", "-w", results.workspace.root, "--format", "csv"))
    assert rows["amount"].sum() == pytest.approx(results.headline("eve"))
