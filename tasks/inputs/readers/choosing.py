"""Gives each of Almanac's columns the heading that names it best, and lists its rivals."""

from collections import defaultdict

from schemas.inputs import AMOUNT_COLUMN
from schemas.settings.ingest import Kind, Source
from tasks.inputs.readers import headings, names
from tasks.inputs.readers.names import plain

Samples = list[list[str]]
"""The first values of each column, without empty cells."""


def choose(
    kind: Kind, entry: Source, cells: list[str], samples: Samples
) -> tuple[dict[str, int], dict[str, list[int]]]:
    """The position of each column, and of others whose words fit it as well."""
    stated = {field: position(at, cells) for field, at in entry.columns.items() if at}
    columns = {field: n for field, n in stated.items() if n is not None}
    offers, rivals = _offers(kind, entry, cells), {}
    for field in names.fields(kind):
        free = [(n, match) for n, match in offers[field] if n not in columns.values()]
        if not free or field in entry.columns:
            continue
        ranks = {n: _rank(kind, match, cells[n], bool(offers["currency"])) for n, match in free}
        best = [n for n in ranks if ranks[n] == max(ranks.values())]
        columns[field], *others = sorted(best, key=lambda n: not samples[n])
        if others:
            rivals[field] = others
    columns = _one_amount(kind, entry, _book_and_par(entry, columns, cells))
    if kind == "positions" and "term_months" not in entry.columns:
        needs_term = "start_date" in columns and "maturity_date" not in columns
        columns = {f: n for f, n in columns.items() if needs_term or not f.startswith("term_")}
    if kind == "ledger":
        columns = _opening_and_movements(entry, columns, cells)
    return columns, {field: others for field, others in rivals.items() if field in columns}


def position(stated: int | str, cells: list[str]) -> int | None:
    """The column at a place counted from 1, or under a heading with or without its unit."""
    if isinstance(stated, int):
        return stated - 1 if stated <= len(cells) else None
    exact = [n for n, cell in enumerate(cells) if cell and plain(cell) == plain(stated)]
    bare = [n for n, cell in enumerate(cells) if plain(names.without_unit(cell)) == plain(stated)]
    return exact[0] if exact else bare[0] if len(bare) == 1 else None


def _offers(
    kind: Kind, entry: Source, cells: list[str]
) -> dict[str, list[tuple[int, headings.Match]]]:
    offers = defaultdict(list)
    unused = {position(heading, cells) for heading in entry.unused}
    for n, cell in enumerate(cells):
        for match in headings.matches(kind, cell) if n not in unused and len(cell) < 200 else ():
            offers[match.field].append((n, match))
    return offers


def _rank(kind: Kind, match: headings.Match, heading: str, has_currency: bool) -> tuple[float, int]:
    """Between two figures only the words decide. Between labels, so does the list of names."""
    is_figure = names.fields(kind)[match.field].is_numeric() or match.field == "maturity_date"
    is_converted = has_currency and bool(headings.currency(heading))
    by_words = is_figure and kind in (*AMOUNT_COLUMN, "curves", "schedules")
    if by_words:
        return match.strength - 0.5 * is_converted, 0
    return min(match.strength, 1), -match.order


def _book_and_par(entry: Source, columns: dict[str, int], cells: list[str]) -> dict[str, int]:
    """A book value is the balance, and a principal beside it is par. Par alone is the balance."""
    book = columns.pop("book_value", None)
    if "balance" in entry.columns:
        return columns
    if book is None:
        if "par" in columns and "balance" not in columns:
            columns["balance"] = columns.pop("par")
        return columns
    principal = columns.get("balance")
    if principal is not None and "par" not in entry.columns and plain(cells[principal]) != "amount":
        columns.setdefault("par", principal)
    return columns | {"balance": book}


def _opening_and_movements(
    entry: Source, columns: dict[str, int], cells: list[str]
) -> dict[str, int]:
    """Opening balances count only beside movements, and a month's movements only beside them."""
    pair = {"opening_debit", "opening_credit"}
    opening = pair if pair <= columns.keys() else columns.keys() & {"opening"}
    said = headings.words(cells[columns["debit"]]) if "debit" in columns else frozenset()
    is_closing = not said or bool(said & {"balance", "closing", "ending"})
    if is_closing and not opening & entry.columns.keys():
        opening = set()
    dropped = (pair | {"opening"}) - opening
    if said & {"period", "movement", "mtd", "month"} and not (opening or "debit" in entry.columns):
        dropped |= {"debit", "credit"}
    return {field: n for field, n in columns.items() if field not in dropped}


def _one_amount(kind: Kind, entry: Source, columns: dict[str, int]) -> dict[str, int]:
    """Debit and credit columns, or else one amount. A ledger's closing balance goes first."""
    two_columns, single = {"debit", "credit"}, AMOUNT_COLUMN.get(kind, "")
    is_stated = two_columns <= entry.columns.keys()
    keeps_single = entry.columns.get(single) or (
        kind == "ledger" and single in columns and not is_stated
    )
    if two_columns <= columns.keys() and not keeps_single:
        return {field: n for field, n in columns.items() if field not in (single, "direction")}
    return {field: n for field, n in columns.items() if field not in two_columns}
