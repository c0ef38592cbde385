"""What a file's name says: its source entries, its source, and the date of a snapshot."""

import re
from datetime import date
from fnmatch import fnmatchcase
from pathlib import PurePath

from almanac.errors import InputError
from schemas.settings import Settings
from schemas.settings.ingest import Source
from tasks.inputs.readers import dates
from tasks.inputs.readers.grid import to_set

_MONTH = (
    "(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_YEAR, _GAP = r"(?:19|20)\d\d", r"[-_., ]"
_DAY = re.compile(
    rf"(?<!\d)(?:{_YEAR}{_GAP}?(?:0[1-9]|1[0-2]){_GAP}?[0-3]\d(?=(?:\d{{4}}|\d{{6}})?(?!\d))"
    rf"|(?:{_YEAR}{_GAP}\d\d?{_GAP}\d\d?|{_YEAR}{_GAP}?{_MONTH}{_GAP}?\d\d?"
    rf"|\d\d?{_GAP}\d\d?{_GAP}{_YEAR}|\d{{4}}{_YEAR}|\d\d[-.]\d\d[-.]\d\d"
    rf"|\d\d?(?:st|nd|rd|th)?{_GAP}?{_MONTH}{_GAP}?(?:{_YEAR}|\d\d)"
    rf"|(?<![a-z]){_MONTH}{_GAP}?\d\d?(?:st|nd|rd|th)?{_GAP}+{_YEAR})(?!\d))",
    re.IGNORECASE,
)
_STAMP = re.compile(
    rf"(?:{_DAY.pattern}|(?<![a-z]){_MONTH}{_GAP}?{_YEAR}|(?<!\d){_YEAR}(?:[-_.]?(?:\d\d|q\d)){{0,2}})"
    r"(?:[t_-]?\d{6})?(?!\d)",
    re.IGNORECASE,
)


def entries_for(path: PurePath, settings: Settings) -> list[Source]:
    """The first entry that matches the file, or the first for each sheet that entries name.

    A later entry with the same `files` is used as well, if it has a `name` or a `where` of its own.
    """
    by_sheet: dict[str | None, list[Source]] = {}
    for entry in (entry for entry in settings.sources if matches(path, entry)):
        used = by_sheet.setdefault(entry.sheet, [])
        is_own = all((one.name, one.where) != (entry.name, entry.where) for one in used)
        if not used or (entry.files == used[0].files and is_own and (entry.name or entry.where)):
            used.append(entry)
    named = [entry for sheet, entries in by_sheet.items() if sheet for entry in entries]
    return named or by_sheet.get(None) or [Source()]


def matches(path: PurePath, entry: Source) -> bool:
    """By the file's own name, or by that of the archive that holds it."""
    if entry.query:
        return path.name == f"query:{entry.name}"
    pattern = "*/" + entry.files.replace("\\", "/").lower().removeprefix("./").lstrip("/")
    names = [
        "/" + (x.as_posix() if "/" in pattern[2:] else x.name) for x in (path, *_archives(path))
    ]
    return any(
        fnmatchcase(name, pattern) or fnmatchcase(name.removesuffix(".gz"), pattern)
        for name in map(str.lower, names)
    )


def _archives(path: PurePath) -> list[PurePath]:
    return [folder for folder in path.parents if folder.suffix.lower() == ".zip"]


def source_name(path: PurePath) -> str:
    """The file's name without its date or its ending: positions_2024-12-31.csv is `positions`."""
    stem = PurePath(path.name.lower().removesuffix(".gz")).stem
    return re.sub(r"[-_. ]+", "_", without_dates(stem)).strip("_") or "unnamed"


def without_dates(name: str, mark: str = "") -> str:
    return _STAMP.sub(mark, name)


def place(file: str) -> tuple[str, ...]:
    """A file's folders and name without dates or months: what one feed's files have in common."""
    path = PurePath(file)
    folders = (re.sub(rf"^{_MONTH}$", "", without_dates(part.lower())) for part in path.parts[:-1])
    return (*(part for part in folders if re.search(r"[^\W_]", part)), source_name(path))


def has_date(name: str) -> bool:
    return bool(_readings(name))


def dates_in_name(path: PurePath) -> dict[str, date]:
    """What the date in the file's name, or else in its folder's, is in each order that fits."""
    folders = [path.parent] * bool(_DAY.fullmatch(path.parent.name)) + _archives(path)
    return next(filter(None, (_readings(one.name) for one in (path, *folders))), {})


def dates_in(text: str) -> dict[str, date]:
    """As `dates_in_name`, for the date that a text starts with."""
    written = re.match(r"\d\d?/\d\d?/\d\d(?:\d\d)?\b|\d{4}/\d\d?/\d\d?", text)
    return dates.readings(written[0]) if written else _readings(text) if _DAY.match(text) else {}


def one_date(found: dict[str, date], what: str, form: str | None) -> date | None:
    """One of a date's readings. `form` is how the file's other dates are written, if known."""
    if len(days := sorted(set(found.values()))) < 2:
        return days[0] if days else None
    letters = re.findall("[dmy]", (form or "").lower().replace("%b", "m"))
    if day := found.get("".join(dict.fromkeys(letters))):
        return day
    raise InputError(
        f"{what} could be {' or '.join(map(str, days))}.\n"
        + to_set('date_format (such as "DD/MM/YYYY" or "MM/DD/YYYY")')
    )


def _readings(name: str) -> dict[str, date]:
    for match in _DAY.finditer(name):
        text = re.sub("[_ ]+", "-", match[0])
        if re.fullmatch(rf"{_YEAR}\W?\d\d\W?\d\d", text) and not re.fullmatch(rf"\d+{_YEAR}", text):
            text = re.sub(r"(\d{4})\W?(\d\d)\W?", r"\1-\2-", text, count=1)
        if found := dates.readings(text):
            return found
    return {}
