import math
import shutil
from datetime import date

import polars as pl
import pytest

from almanac.errors import MissingDataError
from schemas.workspace import Workspace
from tasks.stages.changes import explain_changes
from tasks.store.results import find_run
from tests.support.report import CONTRACTS, curve, measuring, positions, published, text_of

CAUSES = ("time", "business", "rates", "assumptions", "remainder")
FILES = {"positions": positions(*CONTRACTS), "curve": curve(3)}
MARCH = date(2025, 3, 31)
IN_MARCH = (  # Three instalments of 4,000 are paid, and the term deposit has matured.
    *CONTRACTS[:2],
    "M1,asset,mortgage,468000,EUR,4,2034-12-31,linear,1",
    *CONTRACTS[4:],
)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return published(tmp_path_factory.mktemp("bank"), FILES)


@pytest.fixture
def bank(original, tmp_path):
    return shutil.copytree(original.workspace.root, tmp_path / "bank")


def changes(folder, files, *args, against=None, **settings):
    with measuring(folder, files, *args, **settings) as (run, measured, _):
        table = explain_changes(run, measured, against).tables["changes"]
    added = table["earlier"] + table.select(CAUSES).sum_horizontal()
    assert added.to_list() == pytest.approx(table["current"].to_list(), abs=1e-4)
    return table


def causes(table, **rows):
    rows = table.filter(**rows) if rows else table
    return {cause for cause in CAUSES if (rows[cause] != 0).any()}


def test_the_figures_explained_are_those_published_gains_included(bank, original):
    table = changes(bank, {}).filter(measure="eve_change")
    assert table["earlier"].to_list() == original.table("eve")["change"].to_list()[1:]
    assert (table["earlier"] > 0).any()


def test_a_new_curve_is_all_rates(bank):
    assert causes(changes(bank, {"curve": curve(4.5)})) == {"rates"}


def test_a_new_curve_is_all_rates_where_it_sets_a_rate_that_the_files_lack(tmp_path):
    tape = "id,date,amount,term_months\nL1,2024-06-30,120000,60\n"
    published(tmp_path, {"loans": tape, "positions": positions(CONTRACTS[4]), "curve": curve(3)})
    assert causes(changes(tmp_path, {"curve": curve(5)})) == {"rates"}


def test_a_new_loan_is_all_business_and_is_worth_its_closed_form(bank):
    loan = "L1,asset,business_loan,50000,EUR,0,2028-12-30,bullet,0"  # 4 x 365 days
    table = changes(bank, {"positions": positions(*CONTRACTS, loan)})
    assert causes(table) == {"business"}
    assert table.filter(item="parallel_up")["business"][0] == pytest.approx(
        50_000 * (math.exp(-0.05 * 4) - math.exp(-0.03 * 4))
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"products": {"mortgage": {"prepayment_pct": 10}}},
        {"products": {"savings": {"average_life_years": 1}}},
        {"products": {"savings": {"product_class": "borrowing"}}},
    ],
)
def test_a_changed_setting_is_all_assumptions(bank, settings):
    assert causes(changes(bank, {}, **settings)) == {"assumptions"}


def test_a_changed_stand_in_is_an_assumption_though_it_changes_the_book(tmp_path):
    published(tmp_path, {"positions": positions(*CONTRACTS[2:5]), "curve": curve(3)})
    assert causes(changes(tmp_path, {}, book={"capital_pct": 12})) == {"assumptions"}


def test_repayments_on_schedule_are_all_time(bank):
    # The maturing deposit is paid and the instalments received, so only cash is new business.
    cash = "C1,asset,cash,-288000,EUR,0,,,"
    table = changes(bank, {"positions": positions(cash, *IN_MARCH[1:], as_of=MARCH)}, MARCH)
    later = table.filter(pl.col("measure").str.ends_with("gap"), pl.col("item") != "next day")
    assert causes(later) == {"time"}
    first = table.filter(measure="liquidity_gap", item="next day")
    assert first["business"][0] == pytest.approx(-488_000)


def test_a_new_exchange_rate_is_all_rates(tmp_path):
    dollars = (
        "U1,asset,government_bond,90000,USD,4,2030-12-31,bullet,12",
        "U2,liability,savings,90000,USD,1,,,",
    )
    rate = "date,base,currency,rate\n2024-12-31,USD,EUR,{}\n"
    files = FILES | {"positions": positions(*CONTRACTS, *dollars), "usd": curve(4, "USD")}
    published(tmp_path, files | {"fx": rate.format(0.9)}, currency="EUR")
    assert causes(changes(tmp_path, {"fx": rate.format(0.8)}, currency="EUR")) == {"rates"}


def test_what_cannot_be_reproduced_is_shown_as_a_remainder(bank):
    earlier = find_run(Workspace(bank))
    gaps = earlier.table("liquidity_gap").with_columns(pl.col("gap") + 7)
    gaps.write_parquet(earlier.path("liquidity_gap"))
    table = changes(bank, {})
    assert causes(table) == {"remainder"}
    assert table.filter(measure="liquidity_gap")["remainder"].round(6).unique().to_list() == [-7]


def test_an_earlier_date_is_preferred_to_the_run_replaced_unless_that_is_named(bank, original):
    march = published(bank, {"positions": positions(*IN_MARCH, as_of=MARCH)}, MARCH)
    assert "Since 31 Dec 2024, the market value of equity" in text_of(march, first_screen=True)
    assert "Over 2 runs since 31 Dec 2024" in text_of(march)
    assert changes(bank, {}, MARCH)["earlier_run"][0] == original.run_id
    assert causes(changes(bank, {}, MARCH, against=march.run_id)) == set()
    with pytest.raises(MissingDataError, match="later date"):
        changes(bank, {}, against=march.run_id)


def test_a_first_run_has_nothing_to_compare_with(tmp_path):
    with pytest.raises(MissingDataError, match="no earlier run"):
        changes(tmp_path, FILES)


def test_the_first_screen_says_when_another_shock_has_become_the_worst(bank):
    bond = "F1,liability,senior_bond,900000,EUR,3,2044-12-31,bullet,12"
    results = published(bank, {"positions": positions(*CONTRACTS, bond)})
    text = text_of(results, first_screen=True)
    assert "The worst shock has changed from parallel up (+200 bp)" in text
    assert "to parallel down (-200 bp). The loss of value under it went from" in text
