"""`almanac sql` answers any one query, and runs nothing else."""

import pytest

from almanac.errors import InputError
from schemas.workspace import Workspace
from tasks.store.export import to_csv
from tasks.store.user_sql import run_query
from tests.support.files import Loader

PIVOT = "PIVOT (SELECT account_id, amount FROM transactions) ON account_id USING sum(amount)"


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    loader = Loader(Workspace(tmp_path_factory.mktemp("bank")))
    loader.load("a.csv", "account_id,date,amount\nA,2024-01-31,5\nB,2024-03-02,7\n")
    return loader.workspace


def test_intervals_come_as_text(bank):
    rows = run_query(
        bank, "SELECT age(max(date), min(date)) AS span, [INTERVAL 1 DAY], 2 AS n FROM transactions"
    )
    assert rows.row(0) == ("1 month 2 days", "[1 day]", 2)
    assert to_csv(rows).startswith("span,")


@pytest.mark.parametrize("value", ["'infinity'::DATE", "'-infinity'::TIMESTAMP"])
def test_a_date_that_cannot_be_shown_is_named(bank, value):
    with pytest.raises(InputError, match=r'"due" has a date outside.*VARCHAR'):
        run_query(bank, f"SELECT DATE '9999-12-31' AS never, NULL::DATE, {value} AS due")


@pytest.mark.parametrize("query", [PIVOT, f"WITH wide AS ({PIVOT}) FROM wide; "])
def test_a_pivot_is_a_query(bank, query):
    assert run_query(bank, query).to_dicts() == [{"A": 5, "B": 7}]


@pytest.mark.parametrize(
    "query",
    [
        f"CREATE TABLE wide AS {PIVOT}",
        f"{PIVOT}; DROP VIEW transactions",
        f"COPY ({PIVOT}) TO '{{table}}'",
        "WITH \"žluťoučký\" AS (COPY (SELECT 0) TO '{table}' (USE_TMP_FILE false)) SELECT 1",
    ],
)
def test_a_statement_that_writes_is_refused_however_it_is_wrapped(tmp_path, bank, query):
    table = tmp_path / "out.parquet"
    with pytest.raises(InputError, match="read-only"):
        run_query(bank, query.format(table=table))
    assert not table.exists()
