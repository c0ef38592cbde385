"""A query is a source like any file. These tests start a real PostgreSQL on loopback."""

import logging
import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import pytest

from almanac.errors import InputError
from schemas.workspace import Workspace
from tasks.inputs.readers import read_file
from tests.support.files import Loader, with_entry

postgresql = pytest.importorskip("adbc_driver_postgresql.dbapi", reason="needs the databases extra")

SECRET = "s3cret-w0rd"
BOOK = "SELECT id, side, product, balance, rate, as_of FROM book ORDER BY id"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@pytest.fixture(scope="module")
def address():
    initdb = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    if not initdb:
        pytest.skip("PostgreSQL is not installed: apt-get install postgresql")
    user, port = "postgres" if os.geteuid() == 0 else None, free_port()  # It will not run as root.
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(SECRET)
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [Path(initdb).resolve().with_name(program), "-D", "data", *arguments]
            subprocess.run(command, check=True, user=user, cwd=folder, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "teller", "--pwfile", "password", "-A", "scram-sha-256", "--no-sync")
        run("pg_ctl", "-w", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k '' -F", "start")
        try:
            yield f"postgresql://teller:{SECRET}@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


def execute(address, *statements):
    with postgresql.connect(address, autocommit=True) as connection, connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


@pytest.fixture
def bank(address, tmp_path, monkeypatch):
    monkeypatch.setenv("CORE", address)
    execute(
        address,
        "DROP TABLE IF EXISTS book",
        "CREATE TABLE book (id text, side text, product text, balance numeric, rate numeric)",
        "INSERT INTO book VALUES ('007', 'asset', 'loan', 12345678901234567.89, 4.125),"
        " ('008', 'liability', 'savings', 1.500, 1.5), ('009', 'left', 'loan', 1, 2)",
        "ALTER TABLE book ADD as_of date DEFAULT '2025-06-30'",
    )
    return Loader(Workspace(tmp_path), with_entry(name="core", query=BOOK, connection_env="CORE"))


def test_a_query_is_validated_traced_and_exact(bank):
    assert bank.again().select("file", "rows_stored", "rows_quarantined").row(0) == (
        "query:core",
        2,
        1,
    )
    assert bank.rows("SELECT id, balance, rate_pct, file, line FROM positions ORDER BY id") == [
        ("007", Decimal("12345678901234567.89"), 4.125, "query:core", 2),
        ("008", Decimal("1.5"), 1.5, "query:core", 3),
    ]
    assert bank.again()["result"].to_list() == ["unchanged"]


def test_each_date_is_a_snapshot_and_files_are_left_to_their_own_entries(bank, address):
    bank.again()
    execute(address, "UPDATE book SET as_of = '2025-07-31', balance = 9")
    assert bank.load("curve.csv", "date,1Y\n2025-06-30,4.5\n")["kind"] == "curves"
    assert bank.rows(
        "SELECT source, month(as_of), count(*) FROM positions GROUP BY ALL ORDER BY 2"
    ) == [
        ("core", 6, 2),
        ("core", 7, 2),
    ]


def test_the_money_type_is_not_read_in_cents(bank):
    def balances(value):
        query = f"SELECT 'asset' AS side, 'loan' AS product, {value} AS balance"
        settings = with_entry(name="core", query=query, connection_env="CORE")
        return read_file("query:core", settings).rows["balance"].to_list()

    with pytest.raises(InputError, match="::numeric"):
        balances("12.34::money")
    assert balances("12.34::money::numeric") == [Decimal("12.34")]


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM book RETURNING *",
        "WITH gone AS (DELETE FROM book RETURNING *) SELECT * FROM gone",
        "COMMIT; DELETE FROM book",
    ],
)
def test_a_query_may_only_read(bank, query):
    with pytest.raises(InputError, match="the query failed"):
        read_file("query:core", with_entry(name="core", query=query, connection_env="CORE"))
    assert bank.again()["rows_read"].to_list() == [3]


@pytest.mark.parametrize(
    ("fault", "cause"), [("password", "refused the user"), ("port", "cannot be reached")]
)
def test_no_error_holds_the_address(bank, address, monkeypatch, fault, cause):
    closed = f"{address.rpartition(':')[0]}:{free_port()}/postgres"
    monkeypatch.setenv("CORE", closed if fault == "port" else address.replace(SECRET, SECRET * 2))
    with pytest.raises(InputError, match=f"CORE: the database {cause}") as refusal:
        bank.again()
    assert not any(part in str(refusal.value) for part in (SECRET, "teller", "127.0.0.1"))


@pytest.mark.processes
def test_nothing_that_a_run_leaves_holds_the_address(bank, address, cli, caplog):
    execute(address, "DELETE FROM book WHERE id = '009'", "UPDATE book SET balance = 900")
    (bank.workspace.root / "almanac.yaml").write_text(
        f"currency: EUR\nsources: [{{name: core, connection_env: CORE, query: '{BOOK}'}}]\n"
    )
    with caplog.at_level(logging.DEBUG):
        done = cli("run", "-w", bank.workspace.root)
    assert done.exit_code == 0, done.stderr
    kept = [path.read_bytes() for path in bank.workspace.root.rglob("*") if path.is_file()]
    assert not any(SECRET.encode() in content for content in kept)
    assert SECRET not in done.output + caplog.text


def test_sqlite_and_a_variable_that_is_not_set(tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "core.db")) as connection:
        connection.execute("CREATE TABLE t AS SELECT 'asset' side, 'loan' product, 2.5 balance")
    settings = with_entry(name="core", query="SELECT * FROM t", connection_env="LITE")
    with pytest.raises(InputError, match="LITE is not set"):
        read_file("query:core", settings)
    monkeypatch.setenv("LITE", f"sqlite:///{tmp_path / 'core.db'}")
    assert read_file("query:core", settings).rows["balance"].to_list() == [2.5]
