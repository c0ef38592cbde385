import math

import polars as pl
import pytest

from schemas.workspace import Workspace
from tasks.store.provenance import file_hash
from tasks.store.results import all_runs, find_run
from tests.support.banks import csv_output, small_bank
from tests.support.report import curve, text_of

TRADES = """\
id,side,product,balance,rate_pct,maturity_date,payment_months
T1,asset,government_bond,250000,0,2028-12-30,0
"""


def test_a_trade_is_settled_in_cash_and_the_published_run_stays_as_it_is(cli, tmp_path):
    bank = Workspace(small_bank(tmp_path / "bank"))
    (bank.inbox / "curve.csv").write_text(curve(3))
    (trades := tmp_path / "trades.csv").write_text(TRADES)
    assert cli("run", "-w", bank.root).exit_code == 0
    nightly = find_run(bank)
    files = [bank.warehouse, bank.settings_file, nightly.report, *nightly.folder.rglob("*.*")]
    hashes = [file_hash(file) for file in files]

    change = "limits.duration_gap_years.red=0.1"
    done = cli("what-if", "--trades", trades, "--set", change, "-w", bank.root, "--format", "csv")

    figures = {row["name"]: row for row in csv_output(done).to_dicts()}
    assert figures["total_assets"]["change"] == 0
    assert figures["eve"]["change"] == pytest.approx(250_000 * (math.exp(-0.03 * 4) - 1))
    assert figures["eve"]["published"] == nightly.headline("eve")
    assert figures["duration_gap_years"]["status"] == "breach"
    assert "leave cash at EUR -50.0k" in done.stderr
    assert find_run(bank).run_id == nightly.run_id
    assert [file_hash(file) for file in files] == hashes

    (tried,) = all_runs(bank, "what-if")
    moved = tried.table("changes")
    assert moved["business"].abs().sum() > 0
    assert (
        moved.select(pl.col("time", "rates", "assumptions", "remainder").abs().sum()).row(0)
        == (0,) * 4
    )
    assert "Government bond (asset): EUR 250k more" in text_of(tried, first_screen=True)
