"""Reads a chart of accounts: where each account of a ledger belongs, by its name and number."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal

from almanac.book.classes import class_by_name
from almanac.names import mentions

DEBIT_SIDES = ("asset", "expense")
RESULT_SIDES = ("income", "expense")

# The first pattern that matches whole words of the name decides. "held" is on either side of the
# balance sheet, "contra" beside the account that it adjusts, and "result" in the year's profit.
_BY_NAME = (
    ("equity", r"aoci|comprehensive|retained|undivided|(common|preferred|treasury) stock|surplus"),
    ("equity", r"(share|paid in|paid up|tier 1) capital|dividends declared|^net (income|profit)"),
    ("held", r"(accrued|prepaid|deferred|unearned) (\w+ )?expenses?"),
    ("expense", r"expenses?$|provisions? for (credit|loan) loss(es)?"),
    ("contra", r"allowances? for|(loss|loan) (allowances?|reserves?)|accumulated|alll|unearned"),
    ("contra", r"unreali[sz]ed|unamorti[sz]ed|deferred (loan |origination )?(fees|costs)"),
    ("held", r"accru\w+|receivables?|payables?|prepaid|deferred|fixed income"),
    ("expense", r"expenses?|interest paid|salar(y|ies)|wages|depreciation|occupancy"),
    ("expense", r"income tax(es)?"),
    ("income", r"income|revenues?|interest (earned|received)|service charges"),
    ("result", r"(interest|int|dividends?) (on|from)|fees?|commissions?|gains? on|loss on"),
    ("equity", r"^(capital|equity|reserves)$|(members?|owners?|\w+holders?)( s)? equity"),
    ("equity", r"(regular|statutory|general|legal) reserves?"),
    ("liability", r"borrow\w+|due to|liabilit\w+|fhlb adv(ances?)?|subordinated"),
    ("asset", r"cash|due from|loans?|mortgages?|securities|investments?|premises|assets?|bonds?"),
    ("liability", r"deposits?|savings?|checking|certificates?|shares|dda|mmda|cds?"),
    ("liability", r"money market|share drafts?|club|iras?|notes?"),
)  # fmt: skip
_SURE = {"equity", "income", "expense", "held"}
_IN_THE_BOOKS = {"equity", "income", "expense", "result"}
_MEMORANDUM = r"memo(randum)?|off balance|contingen\w+|notional|letters? of credit|collection"
_INCOME_LINES = {
    "income": (
        ("other_income", r"non ?interest|non int"),
        (
            "interest_income",
            r"interest|int|loans?$|securities$|investments?( income)?$|loan income",
        ),
        ("other_income", r".*"),
    ),
    "expense": (
        ("operating_cost", r"non ?interest|non int"),
        ("tax", r"income tax(es)?|tax expense|taxation|corporat\w+ tax|^tax(es)?$"),
        ("credit_losses", r"provisions?|impairments?|(credit|loan) loss(es)?|bad debts?"),
        ("interest_expense", r"interest|int|dividends?|deposits$|borrowings$|savings$"),
        ("operating_cost", r".*"),
    ),
}


def are_ledger_names(names: Sequence[str]) -> bool:
    """Whether most are known, and some are of accounts that only a ledger has."""
    named = Counter(map(_named, names))
    classed = sum(bool(class_by_name(name, "asset")) for name in names if not _named(name))
    has_own = bool(named["equity"] or named["contra"]) or named["held"] > 1
    return has_own and len(names) - named[""] + classed > len(names) / 2


def side_by_name(name: str) -> str | None:
    """The side that a name suggests with no balance to go by."""
    return {"contra": "asset", "held": None, "result": None}.get(
        found := _named(name), found
    ) or None


def is_contra(name: str) -> bool:
    """Whether an account is named as one that reduces another, as an allowance does."""
    return _named(name) == "contra" or mentions(name, "contra|^less")


def account_sides(accounts: Sequence[tuple[str, str, Decimal]]) -> list[str]:
    """The side of each `(number, name, debit balance)`.

    A name that leaves no doubt decides. Other accounts follow those whose numbers start with the
    same digit, as far as to be in the year's result or in equity, and otherwise their balance.
    """
    memoranda = _memoranda(accounts)
    sections = _sections([one for one in accounts if one[0] not in memoranda])
    sides = []
    for number, name, debit in accounts:
        named, section = _named(name), sections.get(number[:1], "")
        if number in memoranda:
            side = "off_balance"
        elif named in ("equity", *RESULT_SIDES):
            side = named
        elif section == "result" or (named == "result" and not section):
            side = "expense" if debit > 0 else "income"
        elif section == "equity" and named not in ("asset", "liability", "held"):
            side = "equity"
        elif named == "contra":
            side = "liability" if section == "liability" else "asset"
        else:
            side = "asset" if debit > 0 or (not debit and named != "liability") else "liability"
        sides.append(side)
    return sides


def income_line(name: str, side: str) -> str:
    """The line of the income statement that an income or expense account is part of."""
    return (
        next((line for line, words in _INCOME_LINES[side] if mentions(name, words)), "")
        or (_INCOME_LINES[side][-1][0])
    )


def _named(name: str) -> str:
    return next((side for side, words in _BY_NAME if mentions(name, words)), "")


def _memoranda(accounts: Sequence[tuple[str, str, Decimal]]) -> set[str]:
    """The numbers of accounts that stand outside the books, and so balance among themselves.

    They are a section of their own that adds up to nothing, or pairs of which one is the contra.
    """
    by_digit: dict[str, list[tuple[str, str, Decimal]]] = defaultdict(list)
    by_debit: dict[Decimal, list[tuple[str, str, Decimal]]] = defaultdict(list)
    for account in (one for one in accounts if one[2]):
        by_digit[account[0][:1] if account[0][:1].isdigit() else ""].append(account)
        by_debit[account[2]].append(account)
    closed = [rows for digit, rows in by_digit.items() if digit and not sum(r[2] for r in rows)]
    found = {
        number
        for rows in closed
        if len(closed) < len(by_digit) and not any(_named(r[1]) in _IN_THE_BOOKS for r in rows)
        for number, _, _ in rows
    }
    for number, name, debit in accounts:
        if mentions(name, "^memo(randum)?"):
            found.add(number)
        elif mentions(name, "contra|offset"):
            for other, title, _ in by_debit.get(-debit, ()):
                if class_by_name(title, "off_balance") or mentions(title, _MEMORANDUM):
                    found |= {number, other}
    return found


def _sections(accounts: Sequence[tuple[str, str, Decimal]]) -> dict[str, str]:
    """What the accounts of each first digit are: asset, liability, equity or result."""
    votes: dict[str, Counter[str]] = defaultdict(Counter)
    for number, name, debit in accounts:
        named = _named(name)
        if number[:1].isdigit() and debit:
            by_sign = "asset" if debit > 0 else "liability"
            section = "result" if named in (*RESULT_SIDES, "result") else named
            if section in ("result", "equity"):
                votes[number[0]][section] += 2
            elif named == "held" or named == by_sign:
                votes[number[0]][by_sign] += 2 if named in _SURE else 1
            else:
                votes[number[0]][""] += 0
    sections = {digit: tally.most_common(1)[0][0] for digit, tally in votes.items()}
    if [sections.get(digit) for digit in "123"] == ["asset", "liability", "equity"]:
        sections |= dict.fromkeys("456789", "result")  # The usual numbering.
    return sections
