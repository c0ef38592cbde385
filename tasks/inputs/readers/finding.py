"""Lists what there is to read: files, the files of archives, and the answers to queries."""

import re
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from almanac.errors import InputError
from schemas.settings import Settings
from schemas.settings.ingest import Source
from schemas.workspace import Workspace
from tasks.inputs.readers import archives, database
from tasks.inputs.readers.filings import downloads
from tasks.inputs.readers.sources import entries_for

_OUTPUTS = re.compile(r"results|reports|ml(flow|runs|artifacts).*|prefect.*|warehouse\..*")
_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".tmp")
_NOT_DATA = (".yaml", ".yml", ".md", ".pdf", ".html", ".png", ".jpg", ".docx", ".py", ".log")


@dataclass(frozen=True)
class Found:
    """A file in the inbox, in a folder the user gave, or named outright."""

    path: Path
    file: str
    """Its name in the warehouse: relative inside the workspace, so that this can be moved."""
    named: bool
    archive: Path | None = None
    """Where `path` leads into a zip archive."""
    query: Source | None = None

    @property
    def stamp(self) -> str:
        """Changes when the content may have. Empty where only reading it tells."""
        if self.query:
            return ""
        statuses = (path.stat() for path in self.parts or [self.archive or self.path])
        return " ".join(f"{x.st_size} {x.st_mtime_ns} {x.st_ctime_ns}" for x in statuses)

    @property
    def parts(self) -> list[Path]:
        """All the files of the unzipped bulk download that this one stands for, if it does."""
        return [] if self.archive else downloads.unzipped(self.path)

    def entries(self, settings: Settings) -> list[Source]:
        if not self.query:
            return entries_for(self.path.absolute(), settings)
        return [self.query.model_copy(update={"decimal": self.query.decimal or "."})]

    def on_disk(self, settings: Settings) -> AbstractContextManager[Path]:
        if self.query:
            return database.answered(self.query)
        if self.archive:
            return archives.unpacked(self.archive, self.path, self.file, settings.ingest)
        return nullcontext(self.path)

    @property
    def is_unfinished(self) -> bool:
        return not self.named and self.path.suffix.lower() in _UNFINISHED

    @property
    def is_document(self) -> bool:
        return not self.named and self.path.suffix.lower() in _NOT_DATA


def find_files(workspace: Workspace, paths: Iterable[Path | str]) -> list[Found]:
    """The files in the order given, and those of a folder in the order of their names."""
    found: dict[Path, Found] = {}
    for given in paths:
        path = Path(given).expanduser().resolve()
        if not path.is_dir() and not path.is_file():
            raise InputError(f"{given}: no such file or folder. Check the path.")
        for file in _walk(path, workspace) if path.is_dir() else [path]:
            inner = sorted(archives.members(file), key=_natural_order)
            for one in inner or [file]:
                named = path.is_file() and len(inner) <= 1
                found[one] = Found(one, name_in(workspace, one), named, file if inner else None)
    named = any(one.named for one in found.values())
    return [
        found.get(path) or Found(path, name_in(workspace, path), named)
        for path in downloads.one_a_quarter(found)
    ]


def find_queries(settings: Settings) -> list[Found]:
    named = {f"{database.PREFIX}{entry.name}": entry for entry in settings.sources if entry.query}
    return [Found(Path(file), file, True, query=entry) for file, entry in named.items()]


def find_one(given: Path | str, settings: Settings) -> Found:
    """A file, the only file of an archive, or a query, under the name it was given by."""
    path, inner = Path(given), list(archives.members(Path(given)))
    if len(inner) > 1:
        raise InputError(f"{given} holds {len(inner):,} files, and one is needed. Unpack it.")
    if inner:
        return Found(inner[0], str(inner[0]), True, archive=path)
    queries = (found for found in find_queries(settings) if found.file == str(given))
    return next(queries, Found(path, str(path), True))


def name_in(workspace: Workspace, path: Path) -> str:
    root = workspace.root.resolve()
    name = (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()
    return name.encode(errors="backslashreplace").decode()


def _walk(folder: Path, workspace: Workspace) -> Iterator[Path]:
    is_workspace = folder == workspace.root or Workspace(folder).warehouse.exists()
    for path in sorted(folder.iterdir(), key=_natural_order):
        if path.name.startswith((".", "~$")) or (is_workspace and _OUTPUTS.fullmatch(path.name)):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not folder.resolve().is_relative_to(path.resolve()):
            yield from _walk(path, workspace)


def _natural_order(path: Path) -> str:
    """So that day2 comes before day10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name.lower())
