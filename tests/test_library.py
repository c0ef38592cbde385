"""The library alone gives the night's figures, and every result table is guarded."""

import shutil
from datetime import date
from math import inf

import polars as pl
import pytest
from pandera.errors import SchemaError, SchemaErrors
from polars.testing import assert_frame_equal

from almanac.book import book_of
from almanac.cashflows.ladder import build_ladder
from almanac.errors import InputError
from almanac.liquidity import Liquidity
from almanac.market.curves import Curve
from almanac.measures import measure
from schemas.tables import checked
from schemas.workspace import Workspace
from tasks.store.results import find_run
from tests.support.engine import AS_OF, context_of, contracts
from tests.test_docs import ROOT, blocks


def test_the_manuals_example_gives_the_figures_of_a_night(cli, tmp_path, monkeypatch):
    example, names = ROOT / "examples" / "small-bank", {}
    shutil.copy(example / "almanac.yaml", tmp_path)
    assert cli("run", example, "-w", tmp_path).exit_code == 0
    night = find_run(Workspace(tmp_path))
    monkeypatch.chdir(ROOT)
    exec(blocks(ROOT / "docs" / "library.md", "python")[0], names)

    bank = names["bank"]
    for name in ("liquidity_gap", "repricing_gap", "duration_gap", "eve", "nii", "key_rates"):
        published, ours = night.read(name), getattr(bank, name).filter(currency="EUR")
        assert_frame_equal(
            ours.select(published.columns), published, check_dtypes=False, rel_tol=1e-9
        )
    figures = vars(bank.key_figures) | {"lcr_pct": Liquidity(bank).ratios.lcr_pct}
    assert figures == pytest.approx({name: night.headline(name) for name in figures}, rel=1e-9)
    assumed = night.read("assumptions").filter(stage="basis")["name"]
    assert set(assumed) <= {assumption.name for assumption in bank.notes.assumptions}


def test_a_book_that_does_not_balance_says_so_and_gets_no_extra_line():
    book = book_of(contracts({"rate_pct": 4.0}), AS_OF, "EUR")
    assert book.contracts.collect()["balance"].to_list() == [1000]
    notes = measure(book, {"EUR": Curve.flat(3)}).notes
    assert {"balance_sheet", "capital"} <= {finding.check for finding in notes.findings}


def test_released_argument_names_still_work():
    from almanac.basis import Basis
    from almanac.cashflows.contributions import values_by_contract

    context, bond = context_of(0), contracts({"rate_pct": 0.0, "maturity_date": date(2030, 1, 1)})
    assert isinstance(context, Basis)
    assert values_by_contract(bond, basis=context)["value"].to_list() == pytest.approx([1000])
    assert build_ladder(bond, basis=context).filter(scenario="base")["principal"].sum() == 1000


BY_CONTRACT = ("price_checks", "contract_schedules", "contract_transfer_prices")


@pytest.mark.xdist_group("published")
def test_every_published_table_refuses_infinity_and_a_repeated_key(sample_results):
    for name in set(sample_results.table_names) - {"contracts"}:
        table = sample_results.read(name).head(1)
        spoilt = [
            table.with_columns(pl.lit(inf).alias(c))
            for c in table.select(pl.col(pl.Float64)).columns[-1:]
        ]
        if name not in ("quarantine", "risk_rules", "stress_classes", *BY_CONTRACT):
            spoilt.append(pl.concat([table, table]))
        for bad in spoilt if table.height else ():
            with pytest.raises((SchemaError, SchemaErrors)):
                checked(**{name: bad})


def test_the_ladder_has_one_row_for_a_key_and_refuses_a_second():
    deposit = {"side": "liability", "product": "deposit", "product_class": "deposit"}
    ladder = build_ladder(
        contracts(deposit, deposit | {"maturity_date": date(2020, 1, 1)}), context_of()
    )
    assert checked(ladder=ladder)["ladder"].filter(scenario="base")["principal"].sum() == 2000
    with pytest.raises(SchemaError, match="unique"):
        checked(ladder=pl.concat([ladder, ladder.head(1)]))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"balance": None}, 'Row 0 of the contracts has no "balance"'),
        ({"balance": -5.0}, "asset side adds up to less than 0"),
        ({"maturity_date": "2030-01-01"}, "holds String, not dates"),
        ({"amortization": "level"}, 'amortization "level" is not supported'),
        ({"status": "closed"}, "no open contracts"),
    ],
)
def test_a_frame_that_cannot_be_right_is_refused(changes, message):
    row = {"side": "asset", "product": "loan", "balance": 5.0} | changes
    with pytest.raises(InputError, match=message):
        book_of(pl.DataFrame([row]), AS_OF, "EUR")


def test_a_misspelt_column_and_rates_as_fractions_draw_warnings():
    row = {"side": "asset", "product": "loan", "balance": 5.0, "rate_pct": 0.04, "maturity": AS_OF}
    found = {f.check: f.message for f in book_of(pl.DataFrame([row]), AS_OF, "EUR").notes.findings}
    assert 'did you mean "maturity_date"' in found["unused_columns"] and "rate_unit" in found
