"""`check`, `ingest` and `withdraw`, and the ingest flow."""

import json
from pathlib import Path

import yaml

from schemas.workspace import Workspace
from tests.support.files import Loader, write

LEDGER = "Account No;Booking Date;Amount\n007;31.01.2024;-1.000,50\n007;01.02.2024;oops\n"


def test_check_prints_the_rows_and_stores_nothing(cli, tmp_path):
    file = write(tmp_path / "a.csv", LEDGER)
    done = cli("check", file, "--format", "json", "--workspace", tmp_path)
    (row,) = json.loads(done.stdout)
    assert (row["account_id"], row["date"], row["amount"]) == ("007", "2024-01-31", -1000.5)
    assert 'line 3, column "Amount": "oops"' in done.stderr
    assert (done.exit_code, list(tmp_path.iterdir())) == (2, [file])


def test_check_drafts_an_entry_of_the_kind_asked_for(cli, tmp_path):
    done = cli("check", write(tmp_path / "a.csv", LEDGER), "--kind", "loans")
    assert done.exit_code == 2
    assert "kind: loans" in done.stderr


def test_ingest_and_withdraw(cli, tmp_path):
    bank, file = Loader(Workspace(tmp_path / "bank")), write(tmp_path / "a.csv", LEDGER)
    done = cli("ingest", file, "--format", "json", "-w", bank.workspace.root)
    (row,) = json.loads(done.stdout)
    assert (done.exit_code, row["rows_stored"], row["rows_quarantined"]) == (0, 1, 1)
    assert cli("withdraw", file, "-w", bank.workspace.root).exit_code == 0
    assert bank.column("amount") == []
    assert cli("ingest", tmp_path / "absent", "-w", bank.workspace.root).exit_code == 2


def test_the_flow_loads_the_inbox(prefect_server, tmp_path):
    from flows.ingest import ingest

    write(tmp_path / "inbox" / "a.csv", LEDGER)
    assert ingest(str(tmp_path))["rows_stored"].to_list() == [1]


def test_one_draft_covers_a_folder_and_reads_it_once_pasted(cli, tmp_path):
    exports = Path(__file__).parents[2] / "examples" / "community-bank" / "2023-12-29"
    done = cli("check", exports, "-w", tmp_path)
    draft = done.stderr[done.stderr.index("sources:") :]
    assert (done.exit_code, len(yaml.safe_load(draft)["sources"])) == (2, 5)
    stated = '"LOAN_TRIAL_*.csv"\n    date_format: MM/DD/YYYY\n    period_unit: months'
    write(tmp_path / "almanac.yaml", draft.replace('"LOAN_TRIAL_*.csv"', stated))
    done = cli("check", exports, "-w", tmp_path, "--format", "json")
    assert done.exit_code == 0, done.stderr
    assert [row["rows_valid"] for row in json.loads(done.stdout)] == [24, 150, 160, 4, 30, 360]
