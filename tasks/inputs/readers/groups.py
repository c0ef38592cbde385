"""Finds the lines of a trial balance that only add up other lines."""

import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

import polars as pl

from tasks.inputs.readers.grid import Notes, to_set

MOST_LINES = 5000
"""A longer list is one of contracts, which have no groups."""
_MOST_CHILDREN = 300


@dataclass(frozen=True)
class _Line:
    line: int
    code: str
    label: str
    """As written, with its indent."""
    amount: Decimal

    @property
    def indent(self) -> int:
        return len(self.label) - len(self.label.lstrip())


def group_lines(rows: pl.DataFrame, is_ledger: bool, notes: Notes) -> list[int]:
    """Of rows with `line, code, label, amount`, those that equal the sum of their neighbours.

    Equal sums may be chance. So a parent must also be marked, by an indent, a code that starts
    its children's or the word "total", unless a ledger balances without all such lines.
    """
    lines = [_Line(*row) for row in rows.select("line", "code", "label", "amount").iter_rows()]
    marked = _parents(lines, must_be_marked=True)
    rest = [one for one in lines if one not in marked]
    unmarked = _parents(rest, must_be_marked=False)
    if is_ledger and not sum(one.amount for one in rest if one not in unmarked):
        marked |= unmarked
    elif unmarked and (sum(one.amount for one in rest) if is_ledger else not lines[0].code):
        message = (
            f"line {min(one.line for one in unmarked)} equals the sum of the lines beside it, and "
            f"counts as well as they do. {to_set('where, if it is their total,')}"
        )
        notes.add("group_totals", "warning", message)
    for one, following in pairwise(rest):
        if one.amount and following.indent > one.indent and not following.label.strip().isdigit():
            message = f"line {one.line} has indented lines below it that do not add up to it. "
            notes.add("group_totals", "warning", f"{message}All of them count.")
            break
    return sorted(one.line for one in marked)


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
    says_total = re.search(r"(?i)^\W*(sub-?)?total\b|\btotal\W*$", parent.label) and not parent.code
    return child.indent > parent.indent or by_code or bool(says_total)
