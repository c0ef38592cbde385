"""What a file's name says: its source entries, its source, and the date of a snapshot."""

import re
from datetime import date
from fnmatch import fnmatchcase
from pathlib import PurePath

from schemas.settings import Settings
from schemas.settings.ingest import Source

_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?(0[1-9]|1[0-2])[-_.]?([0-3]\d)(?!\d)")
_STAMP = re.compile(
    r"(?<!\d)(?:(?:19|20)\d\d(?:[-_.]?(?:\d\d|q\d)){0,2}|\d\d[-_.]?\d\d[-_.]?(?:19|20)\d\d)"
    r"(?:[t_-]?\d{6})?(?!\d)"
)


def entries_for(path: PurePath, settings: Settings) -> list[Source]:
    """The first entry that matches the file, or the first for each sheet that entries name."""
    by_sheet: dict[str | None, Source] = {}
    for entry in settings.sources:
        if matches(path, entry):
            by_sheet.setdefault(entry.sheet, entry)
    named = [entry for sheet, entry in by_sheet.items() if sheet]
    return named or list(by_sheet.values()) or [Source()]


def matches(path: PurePath, entry: Source) -> bool:
    pattern = "*/" + entry.files.replace("\\", "/").lower().removeprefix("./").lstrip("/")
    name = "/" + (path.as_posix() if "/" in pattern[2:] else path.name).lower()
    return fnmatchcase(name, pattern) or fnmatchcase(name.removesuffix(".gz"), pattern)


def source_name(path: PurePath) -> str:
    """The file's name without its date or its ending: positions_2024-12-31.csv is `positions`."""
    stem = PurePath(path.name.lower().removesuffix(".gz")).stem
    return re.sub(r"[-_. ]+", "_", _STAMP.sub("", stem)).strip("_") or "unnamed"


def date_in_name(path: PurePath) -> date | None:
    """A date written year first in the file's name, or else in its folder's."""
    match = _DATE.search(path.name) or _DATE.fullmatch(path.parent.name)
    try:
        return date(*map(int, match.groups())) if match else None
    except ValueError:
        return None
