"""A whole synthetic bank: a small savings bank with a book of long, mostly fixed-rate mortgages."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from almanac.errors import InputError
from almanac.sample import contracts as drawn
from almanac.sample.accounts import sample_transactions
from almanac.sample.contracts import ProductProfile, dates, draw, instalments, snapshot
from almanac.sample.market import AS_OF, CURRENCY, HISTORY_MONTHS, market_rate_pct, sample_curves
from almanac.sample.terms import with_real_terms

_ACCOUNTS_SHARE = 0.55
_SHARES_OF_ASSETS = {
    drawn.PLACEMENT: 0.02,
    drawn.GOVERNMENT_BOND: 0.10,
    drawn.COVERED_BOND: 0.045,
    drawn.MORTGAGE: 0.47,
    drawn.BUSINESS_LOAN: 0.20,
    drawn.TERM_DEPOSIT: 0.235,
    drawn.BORROWING: 0.05,
    drawn.SENIOR_BOND: 0.065,
}
_TAPE_SHARE = 0.08
_UNDATED = (
    ("asset", "premises", 0.015),
    ("liability", "other_liabilities", 0.015),
    ("equity", "capital", 0.085),
    ("off_balance", "undrawn_credit_line", 0.05),
)
_SWAP_SHARE = 0.06
_LEAST_CASH_SHARE = 0.045
_SHARES_OF_CONTRACTS = {
    drawn.BUSINESS_LOAN: 0.1,
    drawn.TERM_DEPOSIT: 0.38,
    drawn.GOVERNMENT_BOND: 0.02,
}
_LOSSES = (
    # Loss in basis points of assets, years between events, likelihood and severity.
    ("Payment fraud", "Risk", (1, 2, 4), (0.5, 1, 2), 5, 1.5),
    ("Payment fraud", "Operations", (1, 3, 5), (0.5, 0.8, 1.5), 5, 2),
    ("Core system outage", "IT", (5, 12, 30), (2, 4, 8), 3.5, 3),
    ("Ransomware", "Risk", (20, 60, 150), (6, 12, 25), 2.5, 4.5),
    ("Ransomware", "IT", (30, 70, 180), (5, 10, 20), 3, 5),
    ("Mis-sold mortgages", "Compliance", (15, 35, 70), (8, 15, 30), 2, 4),
    ("Staff fraud", "Audit", (4, 10, 25), (7, 10, 20), 2.5, 2.5),
    ("Branch flood", "Operations", (3, 8, 15), (15, 30, 60), 1.5, 2),
)


@dataclass(frozen=True)
class SampleBank:
    """One table for each kind of input file."""

    transactions: pl.DataFrame
    loans: pl.DataFrame
    positions: pl.DataFrame
    curves: pl.DataFrame
    loss_scenarios: pl.DataFrame


def sample_bank(
    transactions: int = 100_000,
    *,
    seed: int = 0,
    as_of: date = AS_OF,
    runoff_pct: float = 12.0,
    growth_pct: float = 6.0,
    snapshots: int = 6,
) -> SampleBank:
    """A synthetic bank in euros, sized by its number of transactions.

    Positions are given on `as_of` and the month ends before it, `snapshots` dates in all. On each,
    they balance to the cent with the accounts and the loan tape.
    """
    flows = sample_transactions(
        transactions, seed=seed, as_of=as_of, runoff_pct=runoff_pct, growth_pct=growth_pct
    )
    rng = np.random.default_rng([seed, 3])
    earlier = (np.datetime64(as_of, "M") - np.arange(snapshots - 1)).astype("M8[D]") - 1
    deposits = _account_totals(flows, [*earlier[::-1].tolist(), as_of])
    assets = deposits[as_of] / _ACCOUNTS_SHARE
    tape = _sized(rng, drawn.CONSUMER_LOAN, _TAPE_SHARE * assets, as_of, HISTORY_MONTHS)
    lines = {
        line: _sized(rng, line, share * assets, as_of, snapshots)
        for line, share in _SHARES_OF_ASSETS.items()
    }
    positions = []
    for day, total in deposits.items():
        held = [snapshot(contracts, line, as_of, day) for line, contracts in lines.items()]
        lent = snapshot(tape, drawn.CONSUMER_LOAN, as_of, day)["balance"].sum()
        rows = pl.concat([*held, _undated(assets), _swap(assets, as_of)], how="diagonal_relaxed")
        rows = with_real_terms(rows, as_of, day)
        positions.append(_as_positions(_with_cash(rows, total - float(lent), as_of, day), day))
    return SampleBank(
        flows,
        _loan_tape(tape, as_of),
        pl.concat(positions),
        sample_curves(as_of, seed=seed),
        _loss_scenarios(assets),
    )


def sample_positions(count: int, *, seed: int = 0, as_of: date = AS_OF) -> pl.DataFrame:
    """Exactly `count` synthetic positions that balance: a fifth floating, terms to 30 years."""
    if count < 10:
        raise InputError("A sample book needs at least 10 positions.")
    rng = np.random.default_rng([seed, 4])
    counts = {line: int(share * count) for line, share in _SHARES_OF_CONTRACTS.items()}
    counts[drawn.MORTGAGE] = count - 4 - sum(counts.values())
    held = pl.concat(
        snapshot(draw(rng, line, size, as_of), line, as_of, as_of) for line, size in counts.items()
    )
    assets = _total(held, "asset") / 0.93
    funding = [
        ("equity", "capital", 0.08 * assets),
        ("liability", "demand_deposit", max(0.92 * assets - _total(held, "liability"), 0)),
    ]
    rows = pl.concat([held, _lines(funding)], how="diagonal_relaxed")
    return _as_positions(_with_cash(rows, 0, as_of, as_of), as_of)


def _account_totals(flows: pl.DataFrame, days: list[date]) -> dict[date, float]:
    """Credit less debit balances on each day, counting back from the closing ones."""
    closing = flows.group_by("account_id").agg(pl.col("balance").last())["balance"].sum()
    daily = flows.group_by("date").agg(pl.col("amount").sum())
    return {
        day: round(float(closing) - float(daily.filter(pl.col("date") > day)["amount"].sum()), 2)
        for day in days
    }


def _sized(
    rng: np.random.Generator, line: ProductProfile, balance: float, as_of: date, history_months: int
) -> pl.DataFrame:
    """Contracts of a line whose balances on `as_of` add up to about `balance`."""
    trial = snapshot(draw(rng, line, 1000, as_of, history_months), line, as_of, as_of)
    count = round(1000 * balance / _total(trial, line.side))
    contracts = draw(rng, line, max(count, 12), as_of, history_months)
    scale = balance / (_total(snapshot(contracts, line, as_of, as_of), line.side) or balance)
    return contracts.with_columns(amount=(pl.col("amount") * scale / 100).ceil() * 100)


def _total(rows: pl.DataFrame, side: str) -> float:
    return float(rows.select(pl.col("balance").filter(pl.col("side") == side).sum()).item())


def _lines(rows: list[tuple[str, str, float]]) -> pl.DataFrame:
    lines = pl.DataFrame(rows, schema=["side", "product", "balance"], orient="row")
    return lines.with_columns(
        pl.col("balance").cast(pl.Float64).round(2), number=pl.lit(1, pl.UInt32)
    )


def _undated(assets: float) -> pl.DataFrame:
    return _lines([(side, name, round(share * assets, -3)) for side, name, share in _UNDATED])


def _swap(assets: float, as_of: date) -> pl.DataFrame:
    """Pays fixed for ten years, from two years ago: a partial hedge of the mortgages."""
    start, maturity = dates(as_of, np.array([-24, 96]), np.array([14, 14]))
    return _lines([("off_balance", "swap", round(_SWAP_SHARE * assets, -3))]).with_columns(
        swap_direction=pl.lit("pay_fixed"),
        rate_pct=2.9,
        floating_rate_pct=2.2,
        start_date=start,
        maturity_date=maturity,
        payment_months=12,
        reset_months=6,
    )


def _with_cash(rows: pl.DataFrame, other_funding: float, as_of: date, on: date) -> pl.DataFrame:
    """Add the reserves that close the balance sheet, borrowing overnight to keep them up."""
    funding = _total(rows, "liability") + _total(rows, "equity") + other_funding
    spare = funding - _total(rows, "asset")
    borrowed = round(max(_LEAST_CASH_SHARE * funding - spare, 0.002 * funding))
    lines = _lines(
        [("asset", "cash", spare + borrowed), ("liability", "overnight_borrowing", borrowed)]
    )
    rate_pct = round(float(market_rate_pct((as_of - on).days / 365, 0)), 2)
    return pl.concat([rows, lines.with_columns(rate_pct=rate_pct)], how="diagonal_relaxed")


def _as_positions(rows: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Give each row an id, and put a few loans in arrears."""
    is_loan = pl.col("product").is_in([drawn.MORTGAGE.product, drawn.BUSINESS_LOAN.product])
    status = (
        pl.when(is_loan & (pl.col("number") % 97 == 20))
        .then(pl.lit("non_performing"))
        .when(is_loan & (pl.col("number") % 89 == 40))
        .then(pl.lit("past_due"))
        .otherwise(pl.lit("performing"))
    )
    return rows.select(
        pl.lit(as_of).alias("as_of"),
        pl.format("{}-{}", "product", "number").alias("id"),
        pl.exclude("number"),
        currency=pl.lit(CURRENCY),
        status=status,
    )


def _loan_tape(tape: pl.DataFrame, as_of: date) -> pl.DataFrame:
    owed = snapshot(tape, drawn.CONSUMER_LOAN, as_of, as_of).select("number", "balance")
    return (
        tape.with_row_index("number", 1)
        .join(owed, on="number", how="left", maintain_order="left")
        .select(
            id=pl.format("L{}", "number"),
            date=dates(as_of, -tape["age_months"].to_numpy(), tape["day"].to_numpy()),
            amount="amount",
            term_months="term_months",
            rate_pct="rate_pct",
            instalment=pl.Series(instalments(tape)),
            balance=pl.col("balance").fill_null(0),
            status=pl.when(pl.col("balance").is_null())
            .then(pl.lit("closed"))
            .otherwise(pl.lit("performing")),
            product=pl.lit(drawn.CONSUMER_LOAN.product),
            as_of=as_of,
        )
        .sort("date", maintain_order=True)
    )


def _loss_scenarios(assets: float) -> pl.DataFrame:
    ends = ("low", "likely", "high")
    estimates = [f"{what}_{end}" for what in ("loss", "years_between") for end in ends]
    numbers = dict.fromkeys([*estimates, "likelihood", "severity"], pl.Float64)
    rows = [
        (name, assessor, *(float(f"{assets * bp / 10_000:.2g}") for bp in losses), *years, *scores)
        for name, assessor, losses, years, *scores in _LOSSES
    ]
    return pl.DataFrame(
        rows, {"scenario": pl.String, "assessor": pl.String, **numbers}, orient="row"
    )
