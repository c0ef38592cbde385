"""Loads files and folders: each file once, and each in a transaction of its own."""

import hashlib
import json
import logging
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path, PurePath
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from almanac.errors import InputError, TransientError
from schemas.inputs import SNAPSHOTS
from schemas.settings import Settings
from schemas.settings.ingest import Source
from schemas.workspace import Workspace
from tasks.inputs.ingest import filings
from tasks.inputs.ingest.storing import remove, store
from tasks.inputs.readers.call_report import NotFiledError
from tasks.inputs.readers.files import OpenFile, open_file
from tasks.inputs.readers.filings.downloads import bulk_form
from tasks.inputs.readers.finding import Found, find_files, find_queries
from tasks.inputs.readers.grid import UnknownKindError
from tasks.inputs.readers.sources import dates_in_name, source_name
from tasks.store.loads import Load, all_loads, now
from tasks.store.provenance import file_hash
from tasks.store.warehouse import connect, transaction

LOADED = pl.Schema(
    {"file": pl.String(), "kind": pl.String(), "result": pl.String(), "load_id": pl.Int32()}
    | {f"rows_{fate}": pl.Int64() for fate in ("read", "stored", "duplicate", "quarantined")}
    | {"message": pl.String()}
)
"""`result` is loaded, unchanged, skipped, ignored (not data, or by choice) or refused."""

log = logging.getLogger(__name__)


def load_files(
    workspace: Workspace,
    settings: Settings,
    paths: Iterable[Path | str] = (),
    institution: str | None = None,
) -> pl.DataFrame:
    """Loads the inbox, the paths and the queries, and says what became of each file.

    A file that cannot be read does not hold back the others, but raises once they are in.
    """
    inbox = [workspace.inbox] if workspace.inbox.is_dir() else []
    loaded = load_paths(workspace, settings, [*inbox, *paths], True, institution)
    raise_if_refused(loaded)
    return loaded


def load_paths(
    workspace: Workspace,
    settings: Settings,
    paths: Iterable[Path | str],
    with_queries: bool = False,
    institution: str | None = None,
) -> pl.DataFrame:
    """Loads only the paths. A file that cannot be read is a row whose result is `refused`.

    `institution` is the one to take out of bulk call reports. Later loads remember it.
    """
    files = find_files(workspace, paths) + (find_queries(settings) if with_queries else [])
    if not files and not institution:
        return pl.DataFrame(schema=LOADED)
    with connect(workspace, write=True) as connection:
        loader = _Loader(connection, settings, institution)
        rows = [row for found in files for row in loader.attempt_each_entry(found)]
        filings.finish_loading(connection, settings, institution, rows)
    return pl.DataFrame(rows, schema=LOADED)


def raise_if_refused(loaded: pl.DataFrame) -> None:
    refusals = loaded.filter(result="refused")["message"]
    if len(refusals):
        raise InputError("\n\n".join(dict.fromkeys(refusals)))


def reading_of(entry: Source) -> str:
    """What of an entry decides how a file is read, as a load records it."""
    unread = {"files", "on_change", "every_days"}
    return entry.model_dump_json(exclude=unread, exclude_defaults=True)


def _hash(paths: list[Path], file: str) -> str:
    try:
        hashes = list(map(file_hash, paths))
        return hashlib.sha256("".join(hashes).encode()).hexdigest() if hashes[1:] else hashes[0]
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}.") from None


class _Loader:
    def __init__(
        self, connection: DuckDBPyConnection, settings: Settings, institution: str | None
    ) -> None:
        self._connection, self._settings = connection, settings
        self._loads = all_loads(connection)
        self._institution = institution
        self._earlier_institution = filings.chosen_institution(self._loads)

    def attempt_each_entry(self, found: Found) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = []
        parts = Counter[str | None]()
        for entry in found.entries(self._settings):
            rows.append({"file": found.file} | self._attempt(found, entry, parts[entry.sheet]))
            parts[entry.sheet] += 1
        taken = [row["load_id"] for row in rows if row["result"] in ("loaded", "unchanged")]
        if len(taken) == len(rows):
            self._end_dropped_parts(found, self._loads[taken[0] - 1], parts)
        return rows

    def _end_dropped_parts(self, found: Found, kept: Load, parts: Counter[str | None]) -> None:
        """What a deleted entry read of this very file would count twice beside the others."""
        live = [load for load in self._loads if load.status == "live"]
        for load in list(live):
            is_same = (load.file, load.sha256) == (found.file, kept.sha256)
            if is_same and load.part >= (parts[load.sheet] or 1):
                live.remove(load)
                with transaction(self._connection):
                    remove(self._connection, load, live, replaced_by=kept.load_id)
                self._loads = all_loads(self._connection)

    def _attempt(self, found: Found, entry: Source, part: int) -> dict[str, Any]:
        if entry.skip or found.is_document:
            reason = "its source entry says so" if entry.skip else "it is not a table"
            return {"result": "ignored", "message": f"{found.file} is left alone: {reason}."}
        if found.is_unfinished:
            return {"result": "skipped", "message": f"{found.file} is still being written."}
        try:
            return self._load(found, entry, part)
        except NotFiledError as error:
            is_mistaken = found.named and not bulk_form(found.path)
            return {"result": "refused" if is_mistaken else "ignored", "message": str(error)}
        except InputError as error:
            was_loaded = any((x.file, x.status) == (found.file, "live") for x in self._loads)
            is_expected = found.named or entry.kind or entry.columns or was_loaded
            if isinstance(error, UnknownKindError) and not is_expected:
                log.info("Skipped %s: `almanac check` on it says how to load it", found.file)
                return {"result": "skipped", "message": str(error).splitlines()[0]}
            return {"result": "refused", "message": str(error)}

    def _load(self, found: Found, entry: Source, part: int) -> dict[str, Any]:
        stamp = found.stamp
        chosen = self._institution or entry.institution or self._earlier_institution
        entry, codes = filings.filing_entry(found, entry, chosen, self._settings)
        reading = reading_of(entry)
        reading = json.dumps(json.loads(reading) | codes) if codes else reading
        seen = [
            x.sha256 for x in self._loads if stamp and (x.file, x.file_stamp) == (found.file, stamp)
        ]
        if seen and (known := self._known(found, entry, part, seen[0], reading)):
            return known
        with found.on_disk(self._settings) as path:
            sha256 = seen[0] if seen else _hash(found.parts or [path], found.file)
            if known := self._known(found, entry, part, sha256, reading):
                return known
            opened = open_file(path, found.file, entry, self._settings)
            own_name = [source_name(found.path), entry.sheet, str(part + 1) if part else None]
            source = entry.name or opened.source or "_".join(filter(None, own_name))
            load = Load(
                len(self._loads) + 1, found.file, entry.sheet, opened.kind, source, part=part
            )
            load.sha256, load.file_stamp, load.source_entry = sha256, stamp, reading
            return self._store(found, entry, opened, load)

    def _store(self, found: Found, entry: Source, opened: OpenFile, load: Load) -> dict[str, Any]:
        load.loaded_at = now()
        with transaction(self._connection):
            live = [old for old in self._loads if old.status == "live"]
            store(self._connection, load, opened, entry, live)
            if found.stamp != load.file_stamp:
                raise TransientError(
                    f"{found.file} changed while it was being read, so it was not loaded. "
                    "Try again when it is complete."
                )
        self._loads = all_loads(self._connection)
        log.info("Loaded %s: %s rows of %s", load.file, f"{load.rows_stored:,}", load.kind)
        warnings = [one.message for one in opened.notes.findings if one.severity == "warning"]
        return asdict(load) | {"result": "loaded", "message": "\n".join(warnings) or None}

    def _known(
        self, found: Found, entry: Source, part: int, sha256: str, reading: str
    ) -> dict[str, Any] | None:
        """The row for content that was loaded before, under this name or another."""
        alike = [
            load
            for load in self._loads
            if (load.sha256, load.sheet, load.part) == (sha256, entry.sheet, part)
            and (
                load.kind not in (*SNAPSHOTS, "curves")
                or dates_in_name(PurePath(load.file)) == dates_in_name(found.path)
            )
        ]
        for load in alike:
            if load.status == "live" and load.source_entry == reading:
                message = None if load.file == found.file else f"The same as {load.file}."
                return {
                    "kind": load.kind,
                    "result": "unchanged",
                    "load_id": load.load_id,
                    "message": message,
                }
        if not alike or alike[-1].status == "live" or (found.named and not found.query):
            return None
        last = alike[-1]
        if last.source_entry != reading and (last.status == "withdrawn" or part):
            return None
        here = [
            x for x in self._loads if (x.file, x.sheet, x.part) == (found.file, entry.sheet, part)
        ]
        if last.status == "replaced" and here and (here[-1].sha256 != sha256 or part):
            return None  # The earlier version was put back.
        message = (
            f"{found.file} is load {last.load_id}, which was {last.status}. "
            "To load it again, name it in `almanac ingest`."
        )
        return {"kind": last.kind, "result": "ignored", "load_id": last.load_id, "message": message}
