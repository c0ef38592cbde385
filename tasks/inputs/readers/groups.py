"""Finds the lines of a trial balance that only add up other lines, or other branches."""

import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

import polars as pl

from almanac.errors import InputError
from tasks.inputs.readers.grid import Notes, to_set

MOST_LINES = 5000
"""A longer list is one of contracts, which have no groups."""
_MOST_CHILDREN = 300
_ALL_BRANCHES = r"(?i)^\W*((consolidated|combined|totals?)\b|all( branches)?$)"


@dataclass(frozen=True)
class _Line:
    line: int
    code: str
    label: str
    """As written, with its indent."""
    amount: Decimal

    @property
    def says_total(self) -> bool:
        return (
            bool(re.search(r"(?i)^\W*(sub-?)?totals?\b|\btotals?\W*$", self.label))
            and not self.code
        )

    @property
    def indent(self) -> int:
        return len(self.label) - len(self.label.lstrip())


def ledger_groups(rows: pl.DataFrame) -> list[int]:
    """Of rows with `line, code, label, amount`, those that equal the sum of their neighbours.

    Equal sums may be chance, so as many are left out as leave the ledger in balance. If it never
    balances, those go that an indent, a code that starts its children's or "total" marks.
    """
    lines = _lines(rows)
    marked = _parents(lines, must_be_marked=True)
    unmarked = _parents([one for one in lines if one not in marked], must_be_marked=False)
    ways = marked | unmarked, marked, set[_Line]()
    balanced = (way for way in ways if not sum(one.amount for one in lines if one not in way))
    grand_totals = {one for one in lines if one.says_total and not one.amount}
    return sorted(one.line for one in next(balanced, marked) | grand_totals)


def each_book(rows: pl.DataFrame) -> list[pl.DataFrame]:
    """A ledger's rows by date, and by branch where branches list the same accounts."""
    is_by_branch = rows.n_unique(["account", "branch"]) >= 1.5 * rows["account"].n_unique()
    return rows.partition_by("as_of", *["branch"] * is_by_branch)


def consolidated_lines(rows: pl.DataFrame, heading: str, notes: Notes) -> list[int]:
    """The lines of a "branch" that holds, account by account, the sum of all the others."""
    key, branch = ["as_of", "account", "currency"], pl.col("branch").fill_null("")
    branches = rows.select(branch.unique(maintain_order=True)).to_series()
    for name in branches if len(branches) > 1 else ():
        is_named = bool(re.search(_ALL_BRANCHES, name))
        signed = pl.when(branch == name).then(-pl.col("balance")).otherwise("balance")
        differences = rows.group_by(key).agg(signed.sum().alias("apart"))["apart"]
        if (differences == 0).all() and (is_named or len(branches) > 2):
            return rows.filter(branch == name)["line"].to_list()
        if is_named:
            raise InputError(
                f'{notes.file}: "{name}" under {heading} seems to hold the whole bank, but is not '
                "the sum of the other branches, and both must not count.\n"
                + to_set(f'where: {{{heading}: "{name}"}} or {{{heading}: {{not: "{name}"}}}}')
            )
    return []


def position_groups(rows: pl.DataFrame, has_ids: bool, notes: Notes) -> list[int]:
    """As `ledger_groups`, for one side of a balance sheet. There only a mark is proof."""
    lines = _lines(rows.with_columns(code=pl.lit("-" * has_ids)))
    marked = _parents(lines, must_be_marked=True)
    rest = [one for one in lines if one not in marked]
    doubtful = [a for a, b in pairwise(rest) if a.amount and b.indent > a.indent and not a.indent]
    doubtful += [] if has_ids else _parents(rest, must_be_marked=False)
    if doubtful:
        message = (
            f"line {min(one.line for one in doubtful)} may be the total of the lines beside it, "
            f"and counts as well as they do. {to_set('where, if it is,')}"
        )
        notes.add("group_totals", "warning", message)
    return sorted(one.line for one in marked)


def _lines(rows: pl.DataFrame) -> list[_Line]:
    return [_Line(*row) for row in rows.select("line", "code", "label", "amount").iter_rows()]


def _parents(lines: list[_Line], must_be_marked: bool) -> set[_Line]:
    """Totals below their lines, and headings above them. Inner groups are found first."""
    found: set[_Line] = set()
    for ordered in (lines, lines[::-1]):
        leaves: list[_Line] = []
        for one in (one for one in ordered if one.amount and one not in found):
            if _adds_up(one, leaves[: -_MOST_CHILDREN - 1 : -1], must_be_marked):
                found.add(one)
            else:
                leaves.append(one)
    return found


def _adds_up(parent: _Line, nearest: list[_Line], must_be_marked: bool) -> bool:
    total = Decimal(0)
    for count, child in enumerate(nearest, 1):
        if must_be_marked and not _is_under(child, parent):
            return False
        total += child.amount
        if total == parent.amount and (must_be_marked or count > 1):
            return True
    return False


def _is_under(child: _Line, parent: _Line) -> bool:
    stem = parent.code.rstrip("0.-")
    by_code = bool(stem) and child.code != parent.code and child.code.startswith(stem)
    return child.indent > parent.indent or by_code or parent.says_total
