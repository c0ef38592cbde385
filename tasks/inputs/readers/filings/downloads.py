"""Knows the files of a supervisor's bulk download, zipped or not, and which belong together."""

import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath, PurePosixPath

from almanac.errors import InputError
from schemas.settings.ingest import IngestSettings
from tasks.inputs.readers.filings.forms import Form
from tasks.inputs.readers.grid import check_packing, check_unpacked

_NAMES: dict[Form, re.Pattern[str]] = {
    "ffiec": re.compile(r"(?i)FFIEC.CDR.Call.*?(?P<day>\d{8})?(\W*\d+.of.\d+\W*)?\.(txt|csv|tsv)"),
    "ncua": re.compile(r"(?i)(FOICU|FS220\w*)\.(txt|csv)"),
}
_REST = re.compile(
    r"(?i)(readme|report1|acct.?desc\w*|foicudes|atm locations.*|credit union branch information"
    r"|tradenames|grants)\.txt"
)
"""What else a download holds."""
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def form_of(name: str) -> Form | None:
    """Whose download holds a file of this name, if anyone's."""
    last = PurePosixPath(name.replace("\\", "/")).name
    return next((form for form, pattern in _NAMES.items() if pattern.fullmatch(last)), None)


def bulk_form(path: Path) -> Form | None:
    """Whose download an archive is, or a file is part of."""
    if path.suffix.lower() != ".zip":
        return form_of(path.name)
    try:
        with zipfile.ZipFile(path) as archive:
            return next(filter(None, map(form_of, archive.namelist())), None)
    except _DAMAGE:
        return None


def quarter_of(path: PurePath) -> tuple[PurePath, str]:
    """What the files of one quarter share: their folder, and any date in their names."""
    named = _NAMES["ffiec"].fullmatch(path.name)
    return path.parent, (named["day"] or "") if named else "undated"


def unzipped(path: Path) -> list[Path]:
    """All the files of the quarter that this one is of, with the list of institutions first."""
    if not form_of(path.name):
        return []
    beside = (one for one in path.parent.iterdir() if form_of(one.name) and one.is_file())
    alike = (one for one in beside if quarter_of(one) == quarter_of(path))
    return sorted(alike, key=lambda one: one.name.lower())


def one_a_quarter(paths: Iterable[Path]) -> list[Path]:
    """The paths, where the first file of an unzipped download stands for all of it."""
    paths = list(paths)
    quarters = {quarter_of(path): path for path in paths if form_of(path.name)}
    firsts = {key: next(iter(unzipped(path)), path) for key, path in quarters.items()}
    folders = {folder for folder, _ in quarters}
    kept = (
        firsts[quarter_of(path)] if form_of(path.name) else path
        for path in paths
        if not (path.parent in folders and _REST.fullmatch(path.name))
    )
    return list(dict.fromkeys(kept))


def contents(path: Path, file: str, limits: IngestSettings) -> Iterator[tuple[PurePath, bytes]]:
    """Each file of a download, under its name for messages."""
    try:
        if parts := unzipped(path):
            yield from ((PurePath(file).with_name(one.name), one.read_bytes()) for one in parts)
            return
        with zipfile.ZipFile(path) as archive:
            for member in sorted(archive.infolist(), key=lambda one: one.filename.lower()):
                if form_of(member.filename):
                    check_unpacked(file, member.file_size, limits, "max_workbook_mb")
                    check_packing(file, member.file_size, member.compress_size)
                    inner = member.filename.replace("\\", "/").lstrip("/")
                    yield PurePath(file, inner), archive.read(member)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(f"{file} is damaged or half-written. Download it again.") from None
