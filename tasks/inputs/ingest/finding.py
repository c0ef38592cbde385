"""Lists the files to load."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from almanac.errors import InputError
from schemas.workspace import Workspace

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

    @property
    def stamp(self) -> str:
        status = self.path.stat()
        return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"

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
            found[file] = Found(file, name_in(workspace, file), named=path.is_file())
    return list(found.values())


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
