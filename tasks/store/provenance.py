"""What a run is made from: inputs, settings and code."""

import hashlib
import json
from contextlib import suppress
from datetime import date
from functools import cache
from importlib import metadata
from pathlib import Path

from schemas.settings import Settings
from schemas.workspace import Workspace
from tasks.store.results import nightly_runs
from tasks.store.settings_reference import flatten

_PACKAGES = ("almanac", "flows", "schemas", "sql", "tasks")
_LIBRARIES = ("duckdb", "highspy", "jax", "numba", "numpy", "polars", "scipy", "statsmodels")


@cache
def code_version() -> str:
    """The release and a hash of its files, the same in a checkout and in an installed wheel."""
    root = Path(__file__).resolve().parents[2]
    digest = hashlib.sha256()
    for package in _PACKAGES:
        for path in sorted((root / package).rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts and path.name != "prefect.yaml":
                digest.update(path.relative_to(root).as_posix().encode() + path.read_bytes())
    return f"{metadata.version('almanac-alm')}+{digest.hexdigest()[:12]}"


@cache
def library_versions() -> dict[str, str]:
    """The installed versions of the libraries that compute figures."""
    versions = {}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def workspace_inputs(workspace: Workspace, settings: Settings) -> dict[str, str]:
    """SHA-256 by name, of the loaded files and of the rule files that the settings name."""
    from tasks.store.loads import input_hashes

    hashes = dict(input_hashes(workspace)) if workspace.warehouse.exists() else {}
    for _, text in flatten(settings.model_dump(mode="json", exclude={"sources"})):
        if str(text).endswith((".yaml", ".yml")) and (workspace.root / text).is_file():
            hashes[text] = file_hash(workspace.root / text)
    return hashes


def fingerprint(
    workspace: Workspace, settings: Settings, as_of: date, inputs: dict[str, str]
) -> str:
    """Equal for two nightly runs that must give the same figures.

    It takes in the run of the date before, because changes and forecast scores look back to it.
    """
    earlier = nightly_runs(workspace, before=as_of)
    parts = [
        as_of.isoformat(),
        inputs,
        settings.model_dump(mode="json", exclude={"operations"}),
        code_version(),
        library_versions(),
        earlier[-1].manifest["fingerprint"] if earlier else None,
    ]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
