"""The message, with a source entry to paste, for a file that cannot be placed."""

import glob
import json
import re
from collections.abc import Iterable
from pathlib import PurePath

from almanac.book.chart import side_by_name
from almanac.errors import InputError
from tasks.inputs.readers import headings, names
from tasks.inputs.readers.grid import Row, UnknownKindError
from tasks.inputs.readers.guesses import fitting, guesses, is_priced_in_base, sort_of
from tasks.inputs.readers.layout import Layout, absent_headings, is_ruled_out
from tasks.inputs.readers.sources import source_name, without_dates

_WORDS_IN_NAME = {
    "transactions": "trans|ledger|statement|posting|movement",
    "loans": "loan|tape",
    "positions": "position|book|deposit|contract|securit|bond|holding|balance|trial",
    "curves": "curve|yield",
    "fx_rates": "fx|exchange",
    "prices": "price",
    "loss_scenarios": "loss",
    "ledger": r"(?<![a-z])(gl|tb)(?![a-z])|trial.?bal",
    "index_rates": "index|indices",
    "schedules": "schedule",
    "rate_paths": "path|scenario",
}
_SAME_IN_EVERY_ROW = {"side": "; asset, liability or equity", "product": "", "account_id": ""}
_PASTE = "paste this into almanac.yaml and check the lines marked ?:"


class UnplacedError(UnknownKindError):
    """A file of no known kind, with the lines of a source entry that may read it."""

    entry = ""


def cannot_place(file: str, sheet: str, head: list[Row], layouts: list[Layout]) -> InputError:
    """Says what the likeliest kind lacks, and drafts an entry for it."""
    if absent := absent_headings(layouts[0]):
        cells = layouts[0].headings if layouts[0].columns else usual_header(head).cells
        return InputError(
            f'{file} has no column "{absent[0]}", which its source entry names. '
            f"Its columns are: {_listing(cells)}. Mend the entry in almanac.yaml."
        )
    if head[0].cells[0].startswith(("<", '{"', "[{")) or head[0].cells in (["{"], ["["]):
        return UnknownKindError(
            f"{file} is HTML, XML or JSON, which Almanac does not read. Export it as CSV or Excel."
        )
    header = usual_header(head)
    first_line = (
        layouts[0].first_line if len(layouts[0].columns) > 1 else header.line + header.lines
    )
    options = [one for one in layouts if one.first_line == first_line] or layouts[:1]
    layout = max(options, key=lambda one: _score(one, file))
    if _is_headless(layout):
        problem = "it seems to have no header row"
    elif layout.missing:
        problem = f"as {layout.kind}, it lacks {', '.join(layout.missing)}"
    else:
        problem = f"it has the columns of {layout.kind}, but others suggest another kind"
    entry = "\n".join(_entry(layout, file, sheet))
    error = UnplacedError(f"{file} is of no known kind: {problem}.\n{to_paste([entry], 'it')}")
    error.entry = entry
    return error


def to_paste(entries: Iterable[str], what: str) -> str:
    """One `sources` section, with the first entry for each pattern of files."""
    firsts = {entry.partition("\n")[0]: entry for entry in reversed(list(entries))}
    return f"To read {what}, {_PASTE}\n\nsources:\n" + "\n".join(sorted(firsts.values()))


def usual_header(head: list[Row]) -> Row:
    """The first row that is as full as the rows of data, which a title is not."""
    filled = sorted(sum(map(bool, row.cells)) for row in head)
    usual = filled[len(filled) // 2]
    return next(row for row in head if sum(map(bool, row.cells)) >= usual)


def _is_headless(layout: Layout) -> bool:
    has_values = any(sort_of([cell]) != "text" for cell in layout.headings if cell)
    return not layout.entry.header or (has_values and len(layout.columns) < 2)


def _score(layout: Layout, file: str) -> float:
    guessed = guesses(layout)
    likeness = sum(likeness for _, likeness in guessed.values())
    lacking = len(set(layout.missing) - set(guessed))
    lacking += 2 * (layout.kind == "ledger" and "account" not in layout.columns)
    is_in_name = bool(re.search(_WORDS_IN_NAME[layout.kind], PurePath(file).name.lower()))
    return len(layout.columns) + likeness + 1.5 * is_in_name - 0.5 * lacking - is_ruled_out(layout)


def _entry(layout: Layout, file: str, sheet: str) -> list[str]:
    def label(position: int) -> str:
        is_repeated = layout.headings.count(layout.headings[position]) > 1
        is_named = layout.headings[position] and not is_repeated and not _is_headless(layout)
        return _quoted(layout.headings[position]) if is_named else str(position + 1)

    guessed = {field: position for field, (position, _) in guesses(layout).items()}
    lacking = [field for field in layout.missing if field not in guessed]
    taken, doubted = dict(layout.columns), set(layout.rivals)
    units = "rate" in guessed and headings.per_units(layout.headings[guessed["rate"]])
    if units and is_priced_in_base(layout):
        taken |= {"base": taken["currency"], "currency": taken["base"]}
        doubted |= {"base", "currency"}
    columns = [f"{field}: {label(n)}" + "  # ?" * (field in doubted) for field, n in taken.items()]
    columns += [f"{field}: {label(n)}  # ?" for field, n in guessed.items()]
    for field in (field for field in lacking if field not in _SAME_IN_EVERY_ROW):
        fits = [label(n) for n in fitting(layout, field) if n not in guessed.values()]
        columns.append(f'{field}: "?"  # ? {"one of " + _listing(fits) if fits else "none fits"}')
    section = ["columns:" if columns else "columns: {}", *(f"  {line}" for line in columns)]
    if unused := [n for n in layout.unmarked if n not in guessed.values()]:
        free = [f for f in names.fields(layout.kind) if f not in {*layout.columns, *guessed}]
        listed = [f"{label(n)} ({sort_of(layout.samples[n])})" for n in unused]
        section += [f"  # Not used: {_listing(listed)}", f"  # Free: {_listing(free[:15])}"]
    constants = [
        f"  {field}: {_quoted(_constant(layout, field, file))}  # ? its value in every row{hint}"
        for field, hint in _SAME_IN_EVERY_ROW.items()
        if field in lacking
    ]
    if units:
        constants.append(f"  units: {units}  # ? so many of base cost the rate in currency")
    lines = [
        f"kind: {layout.kind}  # ? if not, run check again with --kind",
        *[f"sheet: {_quoted(sheet)}"] * bool(sheet),
        *["header: false"] * _is_headless(layout),
        *section,
        *(["constants:", *constants] if constants else []),
    ]
    pattern = without_dates(glob.escape(PurePath(file).name), "*")
    return [f"  - files: {_quoted(pattern)}", *(f"    {line}" for line in lines)]


def _constant(layout: Layout, field: str, file: str) -> str:
    """A list of one kind of contract often says which in its name."""
    name = source_name(PurePath(file))
    side = side_by_name(name)
    if layout.kind != "positions" or side not in ("asset", "liability"):
        return "?"
    return side if field == "side" else name


def _quoted(text: str) -> str:
    """As YAML reads it, which takes no control character as it stands."""
    quoted = json.dumps(text, ensure_ascii=False)
    return "".join(char if char.isprintable() else f"\\U{ord(char):08x}" for char in quoted)


def _listing(items: list[str]) -> str:
    return ", ".join(items[:40]) + (", ..." if len(items) > 40 else "")
