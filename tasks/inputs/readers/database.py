"""Runs a source's query, read-only, and saves the answer as a file to be read like any other."""

import importlib
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from almanac.errors import InputError
from schemas.settings.ingest import Source

PREFIX = "query:"
"""A query's name among files is this and its entry's `name`."""

_DRIVERS = {"postgresql": "postgresql", "postgres": "postgresql", "sqlite": "sqlite"}
_READ_ONLY = {"postgresql": "SET TRANSACTION READ ONLY", "sqlite": "PRAGMA query_only = ON"}
_CAUSES = {
    "password|authentication|role .* does not exist": "refused the user or the password",
    "database .* does not exist|unable to open|failed to open": "does not exist",
}


@contextmanager
def answered(entry: Source) -> Iterator[Path]:
    """The query's rows as a Parquet file. No error that leaves here holds the address."""
    file, address = f"{PREFIX}{entry.name}", os.environ.get(entry.connection_env or "", "")
    scheme, _, rest = address.partition("://")
    if scheme not in _DRIVERS:
        raise InputError(
            f"{file}: the variable {entry.connection_env} is not set to an address that starts "
            "with postgresql:// or sqlite://. Set it where Almanac runs."
        )
    name = _DRIVERS[scheme]
    try:
        driver = importlib.import_module(f"adbc_driver_{name}.dbapi")
    except ImportError:
        raise InputError(f'{file} needs a driver: pip install "almanac-alm[databases]"') from None
    uri = f"file:{rest.removeprefix('/')}?mode=ro" if name == "sqlite" else address
    with tempfile.TemporaryDirectory(prefix="almanac-") as folder:
        path = Path(folder, re.sub(r"\W", "_", entry.name or "") + ".parquet")
        if failure := _save(driver, uri, (_READ_ONLY[name], entry.query or ""), path):
            raise InputError(f"{file}, from {entry.connection_env}: {failure}")
        yield path


def _save(driver: Any, uri: str, statements: tuple[str, str], path: Path) -> str | None:
    """Says what went wrong, if anything. The driver's own error names the host and the user."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        connection = driver.connect(uri)
    except driver.Error as error:
        causes = (cause for words, cause in _CAUSES.items() if re.search(words, str(error)))
        cause = next(causes, "cannot be reached")
        return f"the database {cause}. Check the address, and try again."
    try:
        with connection, connection.cursor() as cursor:
            cursor.execute(statements[0])
            cursor.execute(statements[1].strip().rstrip(";"))
            batches = cursor.fetch_record_batch()
            for field in batches.schema:
                if (field.metadata or {}).get(b"POSTGRESQL:type") == b"money":
                    return (
                        f"{field.name} is of type money, which has no stated unit. Add ::numeric."
                    )
            with pq.ParquetWriter(path, _plain(batches.schema.empty_table()).schema) as writer:
                for batch in batches:
                    writer.write_table(_plain(pa.table(batch)))
    except (driver.Error, pa.ArrowException, OSError) as error:
        message = " ".join(str(error).split("Query was:")[0].split())[:300]
        for part in filter(None, re.split(r"[/:@?&=]+", uri.partition(":")[2])):
            message = re.sub(rf"(?<!\w){re.escape(unquote(part))}(?!\w)", "***", message)
        return f"the query failed: {message}\nMend it in almanac.yaml. It may only read."
    return None


def _plain(table: Any) -> Any:
    """Exact numbers come as their digits, in a type of the driver's own."""
    import pyarrow as pa

    types = [getattr(field.type, "storage_type", field.type) for field in table.schema]
    return table.cast(pa.schema(zip(table.column_names, types, strict=True)))
