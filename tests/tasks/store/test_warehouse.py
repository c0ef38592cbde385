"""The warehouse's format, its lock, and what a crash leaves behind."""

import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from almanac.errors import InputError, TransientError
from schemas.inputs import SCHEMAS, dtypes
from schemas.workspace import Workspace
from tasks.store import warehouse
from tasks.store.warehouse import connect
from tests.support.files import Loader

WRITER = """
import sys
from schemas.workspace import Workspace
from tasks.store.warehouse import connect, transaction
with connect(Workspace.at(sys.argv[1]), write=True) as connection, transaction(connection):
    connection.execute("DELETE FROM stored.transactions")
    print("writing", flush=True)
    input()
"""


@pytest.fixture
def bank(tmp_path):
    bank = Loader(Workspace(tmp_path / "bank"))
    bank.load("a.csv", "account_id,date,amount\nA,2024-01-31,5\n")
    return bank


def test_every_input_column_is_stored_with_its_type(tmp_path):
    with connect(Workspace(tmp_path)) as connection:
        for kind in SCHEMAS:
            stored = (
                connection.table(kind).pl().select(pl.exclude("source", "load_id", "file", "line"))
            )
            assert dict(stored.schema) == dtypes(kind)
    assert not list(tmp_path.iterdir())


def test_an_older_format_is_upgraded_and_a_newer_one_refused(bank, tmp_path, monkeypatch):
    later = shutil.copytree(warehouse.MIGRATIONS, tmp_path / "migrations")
    (later / "999_more.sql").write_text("ALTER TABLE stored.notes ADD COLUMN more INTEGER;")
    with monkeypatch.context() as patch:
        patch.setattr(warehouse, "MIGRATIONS", later)
        assert bank.rows(
            "SELECT amount, (SELECT count(more) FROM stored.notes) FROM transactions"
        ) == [(5, 0)]
    before = bank.workspace.warehouse.read_bytes()
    for write in (False, True):
        with pytest.raises(InputError, match="newer Almanac"), connect(bank.workspace, write):
            pass
    assert bank.workspace.warehouse.read_bytes() == before


def test_others_are_told_who_is_writing_and_a_killed_writer_changes_nothing(bank):
    with subprocess.Popen(
        [sys.executable, "-c", WRITER, bank.workspace.root],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=Path(__file__).parents[3],
    ) as writer:
        assert writer.stdout.readline() == b"writing\n"
        for write in (False, True):
            with (
                pytest.raises(TransientError, match=f"process {writer.pid} "),
                connect(bank.workspace, write, wait_seconds=0.2),
            ):
                pass
        writer.kill()
    bank.load("b.csv", "account_id,date,amount\nA,2024-02-01,6\n")
    assert bank.column("amount") == [5, 6]


def test_spilling_limits_memory_only_within_its_block(bank):
    limit = "SELECT current_setting('memory_limit')"
    with connect(bank.workspace) as connection:
        connection.execute("SET threads = 2")
        before = connection.sql(limit).fetchall()
        with warehouse.spilling(connection):
            assert connection.sql(limit).fetchall() == [("762.9 MiB",)]
        assert connection.sql(limit).fetchall() == before
