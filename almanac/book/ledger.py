"""The general ledger on a date: its accounts, and the year's income so far."""

from calendar import monthrange
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from datetime import date
from decimal import Decimal
from fnmatch import fnmatchcase

import polars as pl

from almanac import formatting as fmt
from almanac.book.chart import DEBIT_SIDES, RESULT_SIDES, income_line
from almanac.notes import Notes
from almanac.settings.ledger import LedgerSettings
from almanac.settings.optimisation import OptimisationSettings

PROFIT = "Profit for the year to date"
_MONTH_END_DAYS = 3
"""A month's last working day may be this many days before its end."""


@dataclass(frozen=True)
class Account:
    number: str
    name: str
    kind: str
    """A side of the balance sheet, `off_balance`, or a line of `Income`."""
    currency: str
    debit: Decimal
    """The balance in its currency: negative for a credit."""
    file: str | None = None
    line: int | None = None

    def matches(self, pattern: str) -> bool:
        texts = self.number.lower(), self.name.lower()
        return any(pattern.lower() == text or fnmatchcase(text, pattern.lower()) for text in texts)


@dataclass(frozen=True)
class Income:
    """The income statement of `months`, in the reporting currency. Costs are positive too."""

    months: float
    interest_income: float = 0.0
    interest_expense: float = 0.0
    other_income: float = 0.0
    operating_cost: float = 0.0
    credit_losses: float = 0.0
    tax: float = 0.0
    dividends: float | None = None
    """Declared out of the profit, where the accounts say."""

    def a_year(self) -> "Income":
        """Twelve months at the same pace."""
        lines = {line: getattr(self, line) * 12 / self.months for line in INCOME_LINES}
        return Income(12, **lines, dividends=self.dividends and self.dividends * 12 / self.months)


INCOME_LINES = tuple(field.name for field in fields(Income))[1:-1]
"""From interest income down to tax."""


@dataclass(frozen=True)
class Ledger:
    as_of: date
    accounts: tuple[Account, ...]
    settings: LedgerSettings

    @classmethod
    def of(cls, rows: pl.DataFrame, as_of: date, settings: LedgerSettings) -> "Ledger":
        """From rows with `account, name, side, currency, balance, file, line`."""
        accounts = []
        for number, name, side, currency, balance, *origin in rows.iter_rows():
            debit = balance if side in DEBIT_SIDES else -balance
            read = Account(number, name, side, currency, debit)
            stated = (kind for pattern, kind in settings.kinds.items() if read.matches(pattern))
            kind = next(stated, income_line(name, side) if side in RESULT_SIDES else side)
            accounts.append(Account(number, name, kind, currency, debit, *origin))
        return cls(as_of, tuple(accounts), settings)

    def balance_sheet(self) -> list[Account]:
        """The accounts with a balance, and income less expense as one more of equity."""
        held = [one for one in self.accounts if one.kind in ("asset", "liability", "equity")]
        for currency in sorted({one.currency for one in self.accounts}):
            debits = (x.debit for x in self._results if x.currency == currency)
            held.append(Account(PROFIT, PROFIT, "equity", currency, sum(debits, Decimal(0))))
        return [one for one in held if one.debit]

    def income(self, fx: Mapping[str, float]) -> Income | None:
        """None where the ledger has no income or expense, as after the year has been closed."""
        totals = dict.fromkeys(INCOME_LINES, 0.0)
        for one in self._results:
            sign = -1 if one.kind.endswith("_income") else 1
            totals[one.kind] += sign * float(one.debit) * fx[one.currency]
        return Income(self._months(), **totals) if self._results else None

    def warn_of_unused_settings(self, notes: Notes) -> None:
        patterns: dict[str, Iterable[str]] = {
            "accounts": self.settings.accounts,
            "kinds": self.settings.kinds,
        }
        for key, listed in patterns.items():
            for pattern in listed:
                if not any(one.matches(pattern) for one in self.accounts):
                    message = f'"{pattern}" under ledger.{key} matches no account of the ledger.'
                    notes.warn("unused_account", f"{message} Check its spelling.")

    @property
    def _results(self) -> list[Account]:
        return [one for one in self.accounts if one.kind in INCOME_LINES and one.debit]

    def _months(self) -> float:
        days = monthrange(self.as_of.year, self.as_of.month)[1]
        share = 1 if days - self.as_of.day <= _MONTH_END_DAYS else self.as_of.day / days
        return (self.as_of.month - self.settings.first_month) % 12 + share


def with_costs(settings: OptimisationSettings, income: Income | None) -> OptimisationSettings:
    """The settings, with the ledger's costs and fees for a year where they state none."""
    return settings.model_copy(update=_costs(settings, income))


def explain_costs(
    settings: OptimisationSettings, income: Income | None, currency: str, notes: Notes
) -> None:
    for name, amount in _costs(settings, income).items():
        assert income
        reason = f"As booked in {income.months:.3g} of the year's 12 months, annualised."
        value = f"{fmt.amount(amount, currency)} a year"
        notes.assume(name, value, reason, f"optimisation.{name}")


def _costs(settings: OptimisationSettings, income: Income | None) -> dict[str, float]:
    if income is None or income.months < 1:  # A year's first days say nothing of its pace.
        return {}
    year = income.a_year()
    found = {"operating_cost": max(year.operating_cost, 0), "other_income": year.other_income}
    return {k: v for k, v in found.items() if v and k not in settings.model_fields_set}
