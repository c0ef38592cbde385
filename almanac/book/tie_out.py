"""Ties the ledger's accounts to the products whose contracts explain them.

A tied account is checked and then left out, since its contracts are in the book. Every other
account becomes a position. So nothing counts twice.
"""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

import polars as pl

from almanac import formatting as fmt
from almanac.book.book import MONEY, Draft
from almanac.book.classes import class_by_name, guessed_class
from almanac.book.ledger import Account, Ledger

_CENT = Decimal("0.01")
_NEAR = Decimal("0.05")
"""Accruals and a day's postings may part an account from its contracts by up to this share."""
_HAVE_CONTRACTS = ("loan", "investment", "deposit", "borrowing")
_TABLE = pl.Schema(
    {"account": pl.String(), "name": pl.String(), "product": pl.String()}
    | dict.fromkeys(["ledger", "contracts", "difference"], MONEY)
)


@dataclass(frozen=True)
class TieOut:
    table: pl.DataFrame
    """A row for each group of accounts and its products, in the reporting currency."""
    positions: pl.DataFrame
    """The accounts that no contract explains."""


@dataclass(frozen=True)
class _Item:
    """An account or a product, with its balance as a debit in the reporting currency."""

    key: str
    name: str
    side: str
    product_class: str
    debit: Decimal
    is_account: bool

    @property
    def sort(self) -> tuple[str, str]:
        return self.side, self.product_class


@dataclass
class _Groups:
    """Items that stand or fall together."""

    items: list[_Item]
    groups: list[set[_Item]] = field(default_factory=list)

    def join(self, items: list[_Item]) -> None:
        touched = [group for group in self.groups if not group.isdisjoint(items)]
        self.groups = [group for group in self.groups if group not in touched]
        self.groups.append(set(items).union(*touched))

    def free(self, is_account: bool) -> list[_Item]:
        taken = set[_Item]().union(*self.groups)
        return [one for one in self.items if one.is_account == is_account and one not in taken]


def tie_out(draft: Draft, ledger: Ledger, lines: pl.DataFrame, fx: Mapping[str, float]) -> TieOut:
    """`lines` is the balance sheet of the contracts."""
    ledger.warn_of_unused_settings(draft)
    accounts = ledger.balance_sheet()
    stated = {one.number: _stated(ledger, one) for one in accounts}
    items = [one for one in _accounts(draft, accounts, fx) if stated[one.key] != ()]
    tied = _Groups(items + _products(lines, fx))
    products = {one.key: one for one in tied.free(is_account=False)}
    for account in (one for one in items if stated[one.key]):
        absent = {
            n: _Item(n, n, *account.sort, Decimal(0), False) for n in stated[account.key] or ()
        }
        tied.join([account, *(products.setdefault(n, one) for n, one in absent.items())])
    guessed = _Groups([*tied.free(is_account=True), *tied.free(is_account=False)])
    for join in (_join_by_name, _join_by_amount, _join_by_class, _join_by_near_amount):
        join(guessed)
    _explain(draft, guessed.groups)
    groups = [*tied.groups, *guessed.groups, *({one} for one in guessed.free(is_account=False))]
    table = pl.DataFrame(list(map(_row, groups)), _TABLE, orient="row")
    table = table.sort("account", "product", nulls_last=True)
    _warn_of_differences(draft, ledger, table)
    explained = {one.key for group in groups for one in group if one.is_account}
    rest = [one for one in accounts if one.number not in explained]
    _warn_of_missing_contracts(draft, rest)
    _note_memoranda(draft, ledger, has_contracts="off_balance" in lines["side"])
    return TieOut(table, _positions(rest))


def _stated(ledger: Ledger, account: Account) -> tuple[str, ...] | None:
    for pattern, products in ledger.settings.accounts.items():
        if account.matches(pattern):
            return (products,) if isinstance(products, str) else products or ()
    return None


def _class(draft: Draft, account: Account) -> str:
    return draft.terms(account.name).product_class or guessed_class(account.name, account.kind)


def _accounts(draft: Draft, accounts: list[Account], fx: Mapping[str, float]) -> list[_Item]:
    debits = dict.fromkeys((one.number for one in accounts), Decimal(0))
    for one in accounts:
        debits[one.number] += one.debit * Decimal(str(fx[one.currency]))
    named = {one.number: one for one in accounts}
    return [_Item(n, x.name, x.kind, _class(draft, x), debits[n], True) for n, x in named.items()]


def _products(lines: pl.DataFrame, fx: Mapping[str, float]) -> list[_Item]:
    """A product on both sides, as accounts that may be overdrawn are, is on that of its most."""
    found: dict[str, _Item] = {}
    held = lines.filter(pl.col("side") != "off_balance").sort(pl.col("reporting_amount").abs())
    for row in held.iter_rows(named=True):
        name, sign = row["product"], 1 if row["side"] == "asset" else -1
        debit = sign * row["amount"] * Decimal(str(fx[row["currency"]]))
        debit += found[name].debit if name in found else 0
        found[name] = _Item(name, name, row["side"], row["product_class"], debit, False)
    return sorted(found.values(), key=lambda one: one.key)


def _words(name: str) -> set[str]:
    return {word.removesuffix("s") for word in re.findall(r"[^\W_]+", name.lower())}


def _join_by_name(tied: _Groups) -> None:
    """ "Deposits NOW" holds the product NOW, but "Accrued interest on loans" holds no loans."""
    products = tied.free(is_account=False)
    for account in tied.free(is_account=True):
        named = [
            one
            for one in products
            if _words(one.name) <= _words(account.name)
            and one.side == account.side
            and (account.product_class != "other" or one.product_class == "other")
        ]
        if named:
            tied.join([account, max(named, key=lambda one: len(_words(one.name)))])


def _join_by_amount(tied: _Groups) -> None:
    accounts = tied.free(is_account=True)
    counts = Counter((one.side, one.debit) for one in accounts)
    for product in tied.free(is_account=False):
        equal = [one for one in accounts if (one.side, one.debit) == (product.side, product.debit)]
        alike = [one for one in equal if one.sort == product.sort]
        # Round amounts are often equal by chance, so they need the class as well.
        found = (
            equal if product.debit % 1000 and counts[product.side, product.debit] == 1 else alike
        )
        if len(found) == 1 and found[0] in tied.free(is_account=True):
            tied.join([found[0], product])


def _join_by_class(tied: _Groups) -> None:
    """What is left of a class is one group, or joins the others if that explains a difference."""
    for sort in sorted({one.sort for one in tied.items}):
        accounts, products = (
            [x for x in tied.free(flag) if x.sort == sort] for flag in (True, False)
        )
        others = [x for group in tied.groups if any(x.sort == sort for x in group) for x in group]
        left = [*accounts, *products]
        if sort[1] == "other":  # That class says nothing of what they are, so amounts must.
            if accounts and products and _is_near(_difference(left), products):
                tied.join(left)
        elif accounts and products:
            tied.join(left)
        elif abs(_difference([*others, *left])) < abs(_difference(others)):
            tied.join([*others, *left])


def _join_by_near_amount(tied: _Groups) -> None:
    """A product with no account yet goes to the account, or the group, that lacks about as much."""
    for product in tied.free(is_account=False):
        places = [*([one] for one in tied.free(is_account=True)), *map(list, tied.groups)]
        joined = [[*one, product] for one in places if all(x.side == product.side for x in one)]
        near = [items for items in joined if _is_near(_difference(items), [product])]
        if near:
            tied.join(min(near, key=lambda items: abs(_difference(items))))


def _is_near(difference: Decimal, products: list[_Item]) -> bool:
    return abs(difference) <= _NEAR * abs(_difference(products))


def _difference(items: list[_Item]) -> Decimal:
    return sum((one.debit if one.is_account else -one.debit for one in items), Decimal(0))


def _row(group: set[_Item]) -> tuple[object, ...]:
    ordered = sorted(group, key=lambda one: one.key)
    accounts, products = ([x for x in ordered if x.is_account == flag] for flag in (True, False))
    sign = 1 if products[0].side == "asset" else -1
    ledger, contracts = (
        (sign * sum((one.debit for one in items), Decimal(0))).quantize(_CENT)
        for items in (accounts, products)
    )
    return (
        ", ".join(one.key for one in accounts) or None,
        ", ".join(one.name for one in accounts) or None,
        ", ".join(one.key for one in products),
        *(ledger, contracts, ledger - contracts),
    )


def _explain(draft: Draft, groups: list[set[_Item]]) -> None:
    if groups:
        value = "; ".join(sorted(f"{row[0]}: {row[2]}" for row in map(_row, groups)))
        reason = "Matched by their names, amounts or classes."
        draft.assume("ledger_accounts", value, reason, "ledger.accounts")


def _warn_of_differences(draft: Draft, ledger: Ledger, table: pl.DataFrame) -> None:
    size = pl.col("difference").abs().cast(pl.Float64)
    apart = table.filter(size > ledger.settings.tolerance).sort(size, descending=True)
    dated = f" of {fmt.day(ledger.as_of)}" * (ledger.as_of != draft.as_of)
    for account, product, difference in apart.select("account", "product", "difference").rows():
        amount = f"{draft.currency} {abs(difference):,.2f}"
        fault = f"{'fall short of' if difference > 0 else 'exceed'} account {account} of the ledger"
        fault = f"{fault}{dated} by {amount}" if account else f"of {amount} have no ledger account"
        draft.warn(
            "tie_out",
            f"The contracts in {product} {fault}. Look for rows that are missing or repeated in "
            "the extract, or set ledger.accounts.",
        )


def _warn_of_missing_contracts(draft: Draft, accounts: list[Account]) -> None:
    names = [
        one.name
        for one in accounts
        if _class(draft, one) in _HAVE_CONTRACTS and one.name not in draft.products
    ]
    if names:
        draft.warn(
            "ledger_only",
            f"No contracts stand behind the ledger's {fmt.listing(dict.fromkeys(names))}, so no "
            "maturity or rate is known and rate risk is misstated. Load the contracts, or give "
            "each name its terms under products.",
            len(names),
        )


def _note_memoranda(draft: Draft, ledger: Ledger, has_contracts: bool) -> None:
    names = [one.name for one in ledger.accounts if one.kind == "off_balance" and one.debit]
    if names:
        value, reason = fmt.listing(dict.fromkeys(names)), "They are left out of every figure."
        draft.assume("memorandum_accounts", value, reason, "ledger.kinds")
    if not has_contracts and (held := [n for n in names if class_by_name(n, "off_balance")]):
        draft.warn(
            "ledger_only",
            f"The ledger's {held[0]} is off the balance sheet and no contracts stand behind it, so "
            "it is in no measure of liquidity or rate risk. Load the contracts as positions.",
        )


def _positions(accounts: list[Account]) -> pl.DataFrame:
    texts = dict.fromkeys(["id", "product", "side", "currency", "file"], pl.String())
    rows = [
        (
            x.number,
            x.name,
            x.kind,
            x.currency,
            x.file,
            x.line,
            x.debit if x.kind == "asset" else -x.debit,
        )
        for x in accounts
    ]
    schema = pl.Schema(texts | {"line": pl.Int64(), "balance": pl.Decimal(38, 4)})
    return pl.DataFrame(rows, schema, orient="row")
