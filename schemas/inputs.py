"""What a valid row of each input kind is. A check's `error` is the reason given in quarantine."""

from collections.abc import Mapping
from typing import Any, get_args

import pandera.polars as pa
import polars as pl

from almanac.cashflows import contracts
from almanac.settings.book import ProductClass
from schemas.settings.ingest import Kind

BOOKED = pl.Decimal(18, 4)
"""A transaction's amount: 64 bits, which halves the largest table."""
LARGE = pl.Decimal(28, 4)

CHOICES: dict[str, tuple[str, ...]] = contracts.CHOICES | {
    "category": ("deposit", "withdrawal", "interest", "fee", "loan_repayment"),
    "product_class": get_args(ProductClass),
    "quote": ("zero", "zero_annual", "par", "par_annual", "policy"),
}

KEYS: dict[Kind, list[str]] = {
    "transactions": ["account_id", "date", "id", "branch"],
    "loans": ["date", "id", "branch"],
    "positions": ["as_of", "side", "product", "id"],
    "curves": ["date", "currency", "tenor_months"],
    "fx_rates": ["date", "base", "currency"],
    "prices": ["date", "series"],
    "loss_scenarios": ["scenario", "assessor"],
    "ledger": ["as_of", "account", "currency", "branch"],
    "index_rates": ["date", "index", "currency"],
    "schedules": ["id", "date"],
    "rate_paths": ["date", "scenario", "currency", "tenor_months", "index"],
}
"""Rows that agree in these columns speak of the same thing."""

AMOUNT_COLUMN = {
    "transactions": "amount",
    "loans": "amount",
    "positions": "balance",
    "ledger": "balance",
}
"""The kinds that hold the bank's money, and the column that measures it."""
SNAPSHOTS = ("positions", "ledger")
"""The kinds whose files list everything as it stood on one date."""
LEDGER_SIDES = ("asset", "liability", "equity", "income", "expense", "off_balance")
_STEP = r"\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01]) *= *-?\d+(\.\d+)?"

Rule = tuple[pl.Expr, str]


def _schema(dtypes: Mapping[str, Any], required: str, **rules: Rule) -> pa.DataFrameSchema:
    columns = {}
    for name, dtype in dtypes.items():
        usual = None if name in CHOICES and name in rules else _usual_rule(name)
        checks = [_check(*rule) for rule in (usual, rules.get(name)) if rule]
        columns[name] = pa.Column(dtype, checks, nullable=name not in required.split())
    return pa.DataFrameSchema(columns)


def _check(passes: pl.Expr, reason: str) -> pa.Check:
    return pa.Check(lambda data: data.lazyframe.select(passes.fill_null(True)), error=reason)


def _usual_rule(name: str) -> Rule | None:
    """The rule that a column of this name keeps in every kind."""
    column = pl.col(name)
    if name in CHOICES:
        return column.is_in(CHOICES[name]), f"is not one of {', '.join(CHOICES[name])}"
    if name in ("currency", "base"):
        return column.str.contains("^[A-Z]{3}$"), "is not a three-letter currency code such as EUR"
    if name.endswith("_pct"):
        return column.is_between(-20, 1000), "is not a rate between -20% and 1,000%"
    if name.endswith("_months"):
        return column.is_between(0, 1200), "is not between 0 and 1,200 months"
    return None


def _positive(name: str) -> Rule:
    return pl.col(name) > 0, "must be above zero"


def _not_negative(name: str) -> Rule:
    return pl.col(name) >= 0, "must not be negative"


def _at_least(name: str, other: str, remedy: str = "") -> Rule:
    return pl.col(name) >= pl.col(other), f"is less than {other}{remedy}"


def _price(name: str) -> Rule:
    return pl.col(name).is_between(10, 200), "is not a price for 100 of principal"


def _beside(name: str, other: str) -> Rule:
    return pl.col(name).is_null() | pl.col(other).is_not_null(), f"has no {other} beside it"


def _are_calendars(codes: pl.Series) -> pl.Series:
    if codes.null_count() == len(codes):
        return codes.is_null()
    import holidays

    known = [*holidays.list_supported_countries(), *holidays.list_supported_financial(), "TARGET"]
    return codes.is_in(known)


_RISING = ": put the three estimates in rising order"
_ESTIMATES = [
    f"{quantity}_{estimate}"
    for quantity in ("loss", "years_between")
    for estimate in ("low", "likely", "high")
]

SCHEMAS: dict[Kind, pa.DataFrameSchema] = {
    "transactions": _schema(
        {
            "account_id": pl.String,
            "date": pl.Date,
            "amount": BOOKED,
            "id": pl.String,
            "category": pl.String,
            "balance": BOOKED,
            "currency": pl.String,
            "product": pl.String,
            "branch": pl.String,
            "time": pl.String,
        },
        required="account_id date amount category",
    ),
    "loans": _schema(
        {
            "id": pl.String,
            "account_id": pl.String,
            "date": pl.Date,
            "amount": LARGE,
            "term_months": pl.Int32,
            "instalment": LARGE,
            "rate_pct": pl.Float64,
            "balance": LARGE,
            "status": pl.String,
            "currency": pl.String,
            "product": pl.String,
            "as_of": pl.Date,
            "branch": pl.String,
        },
        required="date amount term_months",
        amount=_positive("amount"),
        term_months=_positive("term_months"),
        instalment=_not_negative("instalment"),
        balance=_not_negative("balance"),
    ),
    "positions": _schema(
        {"as_of": pl.Date()}
        | contracts.COLUMNS
        | dict.fromkeys(
            ["balance", "instalment", "balloon", "par", "accrued_interest", "undrawn"], LARGE
        )
        | {"product_class": pl.String(), "fair_value": LARGE},
        required="id side product balance",
        maturity_date=(pl.col("maturity_date") >= pl.col("start_date"), "is before start_date"),
        cap_pct=_at_least("cap_pct", "floor_pct"),
        instalment=_not_negative("instalment"),
        balloon=_not_negative("balloon"),
        payment_days=_positive("payment_days"),
        payments_a_month=(pl.col("payments_a_month").is_in([1, 2]), "is not 1 or 2"),
        par=(pl.col("par").sign() * pl.col("balance").sign() >= 0, "has not the balance's sign"),
        first_cap_pct=_not_negative("first_cap_pct"),
        periodic_cap_pct=_not_negative("periodic_cap_pct"),
        call_price=_price("call_price"),
        put_price=_price("put_price"),
        step_date=_beside("step_date", "step_rate_pct"),
        step_rate_pct=_beside("step_rate_pct", "step_date"),
        coupon_steps=(
            pl.col("coupon_steps").str.contains(rf"^{_STEP}( *; *{_STEP})* *;?$"),
            "is not a list such as 2027-01-01=5; 2028-01-01=5.5",
        ),
        calendar=(
            pl.col("calendar").map_batches(_are_calendars, pl.Boolean),
            "is not the code of a country or a market, such as US, GB, NYSE or TARGET",
        ),
    ),
    "curves": _schema(
        {
            "date": pl.Date,
            "currency": pl.String,
            "tenor_months": pl.Float64,
            "rate_pct": pl.Float64,
            "quote": pl.String,
        },
        required="date tenor_months rate_pct",
    ),
    "fx_rates": _schema(
        {"date": pl.Date, "base": pl.String, "currency": pl.String, "rate": pl.Float64},
        required="date rate",
        rate=_positive("rate"),
        currency=(pl.coalesce("base", "currency").is_not_null(), "is empty"),
    ),
    "prices": _schema(
        {"series": pl.String(), "date": pl.Date()}
        | dict.fromkeys(["open", "high", "low", "close"], pl.Float64()),
        required="series date close",
        high=_at_least("high", "low"),
    ),
    "loss_scenarios": _schema(
        {"scenario": pl.String(), "assessor": pl.String()}
        | dict.fromkeys(["weight", *_ESTIMATES, "likelihood", "severity"], pl.Float64())
        | {"other_columns": pl.String()},
        required=" ".join(["scenario", *_ESTIMATES]),
        weight=_positive("weight"),
        loss_low=_not_negative("loss_low"),
        loss_likely=_at_least("loss_likely", "loss_low", _RISING),
        loss_high=_at_least("loss_high", "loss_likely", _RISING),
        years_between_low=(
            pl.col("years_between_low") > 0,
            "must be above zero: for monthly events write 0.083",
        ),
        years_between_likely=_at_least("years_between_likely", "years_between_low", _RISING),
        years_between_high=_at_least("years_between_high", "years_between_likely", _RISING),
    ),
    "ledger": _schema(
        {"as_of": pl.Date()}
        | dict.fromkeys(["account", "name", "side"], pl.String())
        | {"balance": LARGE, "currency": pl.String(), "branch": pl.String()},
        required="account name balance",
        side=(pl.col("side").is_in(LEDGER_SIDES), f"is not one of {', '.join(LEDGER_SIDES)}"),
    ),
    "index_rates": _schema(
        {"date": pl.Date, "index": pl.String, "rate_pct": pl.Float64, "currency": pl.String},
        required="date index rate_pct",
    ),
    "schedules": _schema(
        {"id": pl.String, "date": pl.Date, "principal": LARGE, "interest": LARGE},
        required="id date principal interest",
    ),
    "rate_paths": _schema(
        {
            "scenario": pl.String,
            "date": pl.Date,
            "currency": pl.String,
            "tenor_months": pl.Float64,
            "index": pl.String,
            "rate_pct": pl.Float64,
            "quote": pl.String,
        },
        required="scenario date rate_pct",
        tenor_months=(
            pl.col("tenor_months").is_null() != pl.col("index").is_null(),
            "must be given, or else an index, but not both",
        ),
    ),
}


def dtypes(kind: Kind) -> dict[str, pl.DataType]:
    """The kind's columns, in order."""
    return {name: column.dtype.type for name, column in SCHEMAS[kind].columns.items()}
