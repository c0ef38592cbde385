"""How the general ledger is tied to the contracts."""

from typing import Literal

from pydantic import ConfigDict, Field

from almanac.settings.base import Strict

AccountKind = Literal[
    "asset",
    "liability",
    "equity",
    "off_balance",
    "interest_income",
    "interest_expense",
    "other_income",
    "operating_cost",
    "credit_losses",
    "tax",
]


class LedgerSettings(Strict):
    """Accounts are given by number, by name or by a pattern such as `14*`. The first one counts."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    accounts: dict[str, str | tuple[str, ...] | None] = {}
    """The products whose contracts explain each account, or null for none. Default: those of the
    same name, amount or class."""
    kinds: dict[str, AccountKind] = {}
    """Where an account belongs. Default: read from its name and number."""
    tolerance: float = Field(1.0, ge=0)
    """The difference from the contracts, in the reporting currency, beyond which a run warns."""
    first_month: int = Field(1, ge=1, le=12)
    """Of the financial year, from which income and expense accounts add up."""
