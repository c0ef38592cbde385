"""A zip archive is a folder: its files are read one at a time, from a scratch copy."""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from almanac.errors import InputError
from schemas.settings.ingest import IngestSettings
from tasks.inputs.readers.filings.downloads import form_of
from tasks.inputs.readers.grid import check_packing, check_unpacked

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def members(path: Path) -> dict[Path, str]:
    """The files of an archive, by the path they would have if it were a folder.

    None for any other file, and none for a damaged archive, which reading it then reports.
    """
    if path.suffix.lower() != ".zip":
        return {}
    try:
        with zipfile.ZipFile(path) as archive:
            names = [member.filename for member in archive.infolist() if not member.is_dir()]
    except _DAMAGE:
        return {}
    if any(map(form_of, names)):  # A supervisor's bulk download is read whole.
        return {}
    parts = {name: PurePosixPath(name.replace("\\", "/").lstrip("/")).parts for name in names}
    return {
        path.joinpath(*inner): name
        for name, inner in parts.items()
        if inner and not any(part.startswith((".", "~$", "__MACOSX")) for part in inner)
    }


@contextmanager
def unpacked(archive: Path, path: Path, file: str, limits: IngestSettings) -> Iterator[Path]:
    """A copy of the member at `path`, under the names that may give its date."""
    with tempfile.TemporaryDirectory(prefix="almanac-") as folder:
        copy = Path(folder, path.relative_to(archive.parent))
        try:
            with zipfile.ZipFile(archive) as packed:
                member = packed.getinfo(members(archive)[path])
                check_unpacked(file, member.file_size, limits, "max_unpacked_mb")
                check_packing(file, member.file_size, member.compress_size)
                copy.parent.mkdir(parents=True)
                with packed.open(member) as source, copy.open("wb") as target:
                    shutil.copyfileobj(source, target)
        except InputError:
            raise
        except (*_DAMAGE, KeyError):
            raise InputError(
                f"{file} cannot be unpacked: the archive is damaged, half-written or "
                "password-protected, or the disk is full. Copy it again."
            ) from None
        yield copy
