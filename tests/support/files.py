"""Small input files, and a workspace to load them into."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import dedent

from schemas.settings import Settings
from schemas.workspace import Workspace
from tasks.inputs.ingest import load_files
from tasks.inputs.readers import read_file
from tasks.store.warehouse import connect


@cache
def _empty_warehouse() -> bytes:
    with TemporaryDirectory() as folder:
        with connect(workspace := Workspace(Path(folder)), write=True):
            pass
        return workspace.warehouse.read_bytes()


def load_inbox(workspace: Workspace, settings: Settings, paths=()):
    """`load_files`, for tests of later stages, which need not each wait for the migrations."""
    if not workspace.warehouse.exists():
        workspace.warehouse.write_bytes(_empty_warehouse())
    return load_files(workspace, settings, list(paths))


def write(path: Path, content: str | bytes) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(dedent(content).lstrip("\n").encode() if isinstance(content, str) else content)
    return path


def with_entry(**entry) -> Settings:
    return Settings.model_validate({"sources": [entry]} if entry else {})


def read(folder: Path, content: str | bytes, name="file.csv", **entry):
    return read_file(write(folder / name, content), with_entry(**entry))


def warnings(findings) -> str:
    return "\n".join(finding.message for finding in findings if finding.severity == "warning")


@dataclass
class Loader:
    """Puts a file in the inbox and loads the inbox."""

    workspace: Workspace
    settings: Settings = field(default_factory=Settings)

    def load(self, name: str, content: str | bytes) -> dict:
        write(self.workspace.inbox / name, content)
        return self.again().filter(file=f"inbox/{name}").row(0, named=True)

    def again(self):
        return load_files(self.workspace, self.settings)

    def rows(self, sql: str) -> list[tuple]:
        with connect(self.workspace) as connection:
            return connection.sql(sql).fetchall()

    def column(self, name: str, table="transactions") -> list:
        return [value for (value,) in self.rows(f"SELECT {name} FROM {table} ORDER BY 1")]
