from datetime import date
from functools import partial

import polars as pl
import pytest

from schemas.settings import Settings
from tasks.inputs.readers.filings.forms import form_items
from tasks.inputs.readers.filings.memoranda import filed_amount
from tasks.runtime.publish import publish
from tasks.stages.limits import check_limits
from tasks.stages.liquidity import measure_liquidity
from tasks.stages.liquidity_position import measure_position
from tasks.store.provenance import workspace_inputs
from tests.support.filings import BANK, sdf
from tests.support.liquidity import headlines, measure_files, measure_positions, terms
from tests.support.report import curve, measuring, text_of

HEADER = "id,side,product,balance,rate_pct,maturity_date,fair_value,accounting,pledged"
ROWS = """\
1,asset,cash,50,0,,,,
2,asset,interbank_placement,20,0,2025-01-02,,,
3,asset,interbank_placement,30,0,2025-06-30,,,
4,asset,bond,100,0,2027-12-31,90,afs,false
5,asset,bond,100,0,2027-12-31,80,afs,true
6,asset,bond,100,0,2027-12-31,70,htm,false
7,asset,loan,600,0,2029-12-31,,,
8,liability,brokered_deposit,100,0,2026-12-31,,,
9,liability,advance,100,0,2026-12-31,,,
10,equity,capital,100,,,,,
""" + "".join(f"ACCT{n},liability,savings,{20 if n else 320},0,,,,\n" for n in range(20))
LINE = {"kind": "raise", "collateral": "loans", "haircut_pct": 50}


def test_a_bank_with_no_categories_worked_on_paper(tmp_path):
    lines = {"<script>": LINE | {"drawn_as": ["advance"]}, "=1+1": {"kind": "raise"}}
    settings = {
        "currency": "EUR",
        "funding": {"instruments": lines},
        "liquidity": {"insured_limit": 100},
        "products": {"brokered_deposit": {"by_account": True}},
    }
    files = {"positions-2024-12-31": f"{HEADER}\n{ROWS}", "curve": curve(5)}
    with measuring(tmp_path, files, **settings) as (run, measured, outcomes):
        outcome = measure_position(run, measured)
        outcomes = check_limits({}, measured.context.rules, [*outcomes, outcome])
        results = publish(run, outcomes, workspace_inputs(run.workspace, run.settings))
    held = outcome.tables["liquid_assets_on_hand"]
    assert held["available"].to_list() == pytest.approx([50, 20, 90, 70])
    assert held["pledged"].to_list() == pytest.approx([0, 0, 80, 0])
    assert headlines(outcome) == pytest.approx(
        {
            "on_hand_liquidity_pct": 23,
            "uninsured_deposits_pct": 100 * 220 / 800,
            "uninsured_cover_pct": 100 * (230 + 300 - 100) / 220,
            "largest_depositors_pct": 100 * 780 / 800,
            "loans_to_deposits_pct": 75,
            "wholesale_funding_pct": 20,
        }
    )
    page = results.report.read_text(encoding="utf-8")
    assert "<script>" not in page and "Line: <script>" in text_of(results)
    assert "by account, not by depositor" in text_of(results)
    assert "ACCT" not in page + "".join(table.write_csv() for table in outcome.tables.values())


def test_sources_and_uses_are_the_survival_run_with_the_lines_added(make_run):
    funding = {"instruments": {"fhlb": LINE, "repo": {"kind": "raise", "haircut_pct": 10}}}
    run, measured = measure_positions(make_run, products=terms(), funding=funding)
    outcome, paths = measure_position(run, measured), measure_liquidity(run, measured).tables
    kinds = outcome.tables["sources_and_uses"]
    for row in outcome.tables["stress_cover"].iter_rows(named=True):
        path = paths["survival_paths"].filter(scenario=row["scenario"], day=row["days"])
        own = kinds.filter(scenario=row["scenario"], days=row["days"])
        sources, uses = (own.filter(direction=way)["amount"].sum() for way in ("source", "use"))
        lines = own.filter(kind="unused_lines")["amount"].item()
        assert (row["uses"], row["surplus_before_lines"]) == path["outflows", "liquidity"].row(0)
        assert (sources, uses) == pytest.approx((row["sources"], row["uses"]))
        assert sources - uses - lines == pytest.approx(path["liquidity"].item())
        assert row["cover_pct"] == pytest.approx(100 * sources / uses)
    year = dict(kinds.filter(scenario="standard", days=365)["kind", "amount"].rows())
    # Half of the 600 of performing loans falls due, and half of that is not lent again.
    assert (year["loans"], year["unused_lines"]) == pytest.approx((150, 450 / 2))
    month = dict(kinds.filter(scenario="standard", days=30)["kind", "amount"].rows())
    assert (month["deposits"], month["commitments"]) == pytest.approx((15 + 20 + 40, 10))
    assert headlines(outcome)["uninsured_deposits_pct"] is None
    assert "120 are on no stated line" in outcome.findings[0].message


def test_assumed_cash_is_not_on_hand_and_no_line_is_invented(make_run):
    rows = "1,asset,loan,600,EUR,0,2026-12-31,,,\n2,liability,savings,900,EUR,0,,,,\n"
    run, measured = measure_positions(make_run, rows + "3,equity,capital,100,EUR,,,,,\n")
    tables = measure_position(run, measured).tables
    found = tables["liquidity_position"]["on_hand", "assumed_cash", "unused_lines"].row(0)
    assert found == (0, 400, None) and tables["borrowing_lines"].is_empty()
    first = tables["sources_and_uses"].filter(scenario="standard", days=30)
    assert first.filter(pl.col("kind").str.ends_with("cash"))["amount"].to_list() == [0, 400]
    # 900 leaves evenly over 30 days, and 400 pays for 13 of them.
    assert set(tables["stress_cover"]["first_short_day"]) == {14}


def test_a_filing_gives_its_own_uninsured_deposits_and_no_largest_accounts(make_run):
    run = make_run(date(2024, 6, 30))
    (run.workspace.inbox / "bank.SDF").write_text(sdf(RCON5597=100_000, RCON2365=60_000))
    found = headlines(measure_position(run, measure_files(run)))
    assert found["uninsured_deposits_pct"] == pytest.approx(1e7 / float(BANK["RCON2200"]))
    assert found["largest_depositors_pct"] is None
    borrowed = float(BANK["RCON3190"])
    assert found["wholesale_funding_pct"] == pytest.approx(100 * (borrowed + 60_000) / 600_000)


def test_uninsured_deposits_of_a_filing_are_never_our_estimate():
    filed_uninsured = partial(filed_amount, "uninsured_deposits")
    bank, union = (form_items(form, Settings()) for form in ("ffiec", "ncua"))
    deposits = {"RCON2200": 9000.0, "RCONJ474": 500.0}
    large = {"RCONF051": 2000.0, "RCONF052": 4.0, "RCONF047": 300.0, "RCONF048": 1.0}
    assert filed_uninsured(deposits, bank) is None
    assert filed_uninsured(deposits | large, bank) == 2_300_000 - 5 * 250_000
    assert filed_uninsured({"ACCT_068A": 7.0}, union) == 7
    assert filed_amount("brokered_deposits", deposits, bank) is None


def test_free_collateral_is_what_performs_and_is_not_pledged(tmp_path):
    rows = ("pledged,10,true,", "free,30,false,", "bad,8,true,non_performing")
    loans = "".join(f"{row},asset,loan,2029-12-31\n" for row in rows)
    text = f"id,balance,pledged,status,side,product,maturity_date\n{loans}K,48,,,equity,capital,\n"
    files, funding = {"positions-2024-12-31": text, "curve": curve(5)}, {"instruments": {"a": LINE}}
    with measuring(tmp_path, files, currency="EUR", funding=funding) as (run, measured, _):
        lines = measure_position(run, measured).tables["borrowing_lines"]
    assert lines["collateral_value", "unused"].row(0) == pytest.approx((30, 15))
