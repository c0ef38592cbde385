"""The files of an earlier run, read as today's source entries say, in a copy of the warehouse."""

import json
import shutil
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from pathlib import Path, PurePath

from almanac.errors import InputError, MissingDataError
from schemas.inputs import SNAPSHOTS
from schemas.run import Run
from schemas.workspace import Workspace
from tasks.inputs.ingest import withdraw_load
from tasks.inputs.ingest.loading import load_paths, reading_of
from tasks.inputs.readers.sources import entries_for
from tasks.stages.ingest import known_loads
from tasks.store.loads import Load, all_loads
from tasks.store.provenance import file_hash
from tasks.store.results import Results
from tasks.store.warehouse import connect

BOOK_KINDS = ("positions", "ledger", "loans", "transactions", "schedules")
MARKET_KINDS = ("curves", "fx_rates", "index_rates")
_Readings = dict[tuple[str, str], set[str]]
"""The source entries that a file is loaded with, by its name and its hash."""


@dataclass(frozen=True)
class _Copy(Workspace):
    """The same folder, so that files keep their names, with a warehouse elsewhere."""

    folder: Path

    @property
    def warehouse(self) -> Path:
        return self.folder / "warehouse.duckdb"

    @property
    def scratch(self) -> Path:
        return self.folder


@dataclass(frozen=True)
class Rereading:
    """What an earlier run rested on, beside what is loaded now."""

    run: Run
    earlier: Results
    before: list[Load]
    """The loads that were in force in the earlier run."""
    now: list[Load]
    """Every load, whatever its status."""

    @classmethod
    def of(cls, run: Run, earlier: Results) -> "Rereading":
        with connect(run.workspace) as connection:
            now = all_loads(connection)
        return cls(run, earlier, _in_force(known_loads(_loads(earlier, now), earlier.as_of)), now)

    def corrected(self) -> list[Load]:
        """The earlier loads whose file, or its successor, is now read in another way."""
        before, now = _readings(self.before), _readings(self.now)
        latest = {load.load_id for load in _latest(self.before).values()}
        return [
            load
            for load in self.before
            for own in [before[_content(load)]]
            if now.get(_content(load), own) != own
            or (load.load_id in latest and self._is_unlike_today(load, before))
        ]

    def added(self) -> list[Load]:
        """Today's loads of contracts from a source that only a new entry has let in."""
        known, contents = _latest(self.before), _readings(self.before)
        return [
            load
            for load in self._today.values()
            if load.kind in BOOK_KINDS
            and (load.kind, load.source) not in known
            and _content(load) not in contents
            and entries_for(self._path(load), self.run.settings)
            != entries_for(self._path(load), self.earlier.settings)
        ]

    def copy_in(self, folder: Path) -> Workspace:
        """The workspace without the data that has arrived since for the earlier date."""
        copy = _Copy(self.run.workspace.root, folder)
        shutil.copy(self.run.workspace.warehouse, copy.warehouse)
        then = self.earlier.read("loads").filter(status="live")
        contents = set(then.select("file", "sha256").rows())
        replacements = {load.replaced_by for load in self.now if load.kind in MARKET_KINDS}
        added = {load.source for load in self.added()}
        for load in known_loads(self.now, self.earlier.as_of):
            is_kept = _content(load) in contents or load.load_id in replacements
            if not is_kept and load.source not in added and load.kind in BOOK_KINDS + MARKET_KINDS:
                withdraw_load(copy, load.load_id)
        return copy

    def read_again(self, copy: Workspace) -> None:
        """Reads the earlier files into `copy`. Raises where one cannot be read as today's are."""
        corrected, now = self.corrected(), _readings(self.now)
        for load in self.before:
            if _content(load) not in now and (load.kind in BOOK_KINDS or load in corrected):
                raise MissingDataError(f"{_name(load)} has been replaced or withdrawn since")
        dated = {load.source for load in known_loads(self.now, self.earlier.as_of)}
        for load in self.added():
            if load.source not in dated:
                raise MissingDataError(f"{_name(load)} has no counterpart of the earlier date")
        unread = [load for load in corrected if self._is_unlike_today(load, now)]
        for load in unread:
            path = self._path(load)
            if not path.is_file() or file_hash(path) != load.sha256:
                raise MissingDataError(f"{_name(load)} is no longer there as it was loaded")
            if load.kind not in (*SNAPSHOTS, "loans"):  # Today's figures still rest on its rows.
                raise MissingDataError(f"{_name(load)} is still loaded as it was first read")
        load_paths(copy, self.run.settings, map(self._path, unread))
        with connect(copy) as connection:
            again = _readings(all_loads(connection))
        for load in unread:
            if self._is_unlike_today(load, again):
                raise InputError(f"{_name(load)} cannot be read as today's file is")

    @cached_property
    def _today(self) -> dict[tuple[str, str], Load]:
        return _latest(known_loads(self.now, self.run.as_of))

    def _is_unlike_today(self, load: Load, readings: _Readings) -> bool:
        """Whether its file is nowhere in `readings` read as its source's latest file now is."""
        latest = self._today.get((load.kind, load.source))
        return latest is not None and _reading(latest) not in readings.get(_content(load), ())

    def _path(self, load: Load) -> Path:
        return self.run.workspace.root / load.file


def _loads(earlier: Results, now: list[Load]) -> list[Load]:
    """A run's live loads with their source entries, which it does not publish.

    The warehouse has those, unless it has been made anew since. The run's settings then do.
    """
    ended = datetime.fromisoformat(earlier.manifest["published_at"]).replace(tzinfo=None)
    recorded = {
        (load.load_id, load.sha256): load.source_entry
        for load in now
        if load.loaded_at and load.loaded_at <= ended
    }
    loads = [Load(**row) for row in earlier.read("loads").filter(status="live").to_dicts()]
    parts = Counter[tuple[str, str]]()
    for load in loads:
        load.source_entry = recorded.get((load.load_id, load.sha256), "")
        if not load.source_entry:
            entries = entries_for(earlier.workspace.root / load.file, earlier.settings)
            load.source_entry = reading_of(entries[parts[_content(load)] % len(entries)])
        parts[_content(load)] += 1
    return loads


def _in_force(loads: list[Load]) -> list[Load]:
    """Those that the figures rest on: of a source's snapshots, only the latest."""
    latest = _latest(loads)
    return [
        load
        for load in loads
        if load.kind in BOOK_KINDS + MARKET_KINDS
        and (load.kind not in SNAPSHOTS or load is latest[load.kind, load.source])
    ]


def _latest(loads: list[Load]) -> dict[tuple[str, str], Load]:
    """By kind and source."""
    ordered = sorted(loads, key=lambda load: (load.last_date or date.max, load.load_id))
    return {(load.kind, load.source): load for load in ordered}


def _readings(loads: Iterable[Load]) -> _Readings:
    found: _Readings = {}
    for load in (one for one in loads if one.status == "live"):
        found.setdefault(_content(load), set()).add(_reading(load))
    return found


def _reading(load: Load) -> str:
    """Its source entry, less what corrects nothing: whose file, its date, its idle columns."""
    entry = json.loads(load.source_entry or "{}") | {"unused": None, "institution": None}
    entry["constants"] = entry.get("constants", {}) | {"as_of": None}
    return json.dumps(entry, sort_keys=True)


def _content(load: Load) -> tuple[str, str]:
    return load.file, load.sha256


def _name(load: Load) -> str:
    return PurePath(load.file).name
