"""Restate the rarer terms of loans and deposits in those that the kernel knows."""

from datetime import date

import polars as pl

c = pl.col


def restated(legs: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Each step is skipped where no contract states its term."""
    steps = {
        "par": _on_par,
        "first_principal_date": _after_interest_only,
        "compounding_months": _compounded,
        "interest_method": _flat_rate,
        "amortization_months": _longer_amortization,
    }
    for column, step in steps.items():
        if legs[column].count():
            legs = step(legs, as_of)
    return legs


def instalment_years() -> pl.Expr:
    """The time between instalments."""
    return pl.coalesce(c.principal_months / 12, interest_years())


def interest_years() -> pl.Expr:
    halves = 1 / 12 / c.payments_a_month
    return pl.coalesce(c.payment_days / 365, halves, c.payment_months / 12, 1 / 12)


def principal() -> pl.Expr:
    """What a dated contract repays, with the sign of its balance."""
    stated = pl.when(c.par != 0).then(c.par.abs())
    return pl.when(c.balance < 0).then(-stated).otherwise(stated).fill_null(c.balance)


def _on_par(legs: pl.DataFrame, _: date) -> pl.DataFrame:
    return legs.with_columns(balance=principal().abs())


def _after_interest_only(legs: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """While only interest is due, a file shows that as the instalment. The later one is derived."""
    interest = c.balance * c.rate_pct / 100 * interest_years()
    only_interest = (c.first_principal_date > as_of) & (c.instalment < 1.05 * interest)
    derived = (only_interest & (c.amortization == "annuity")).fill_null(False)
    return legs.with_columns(instalment=pl.when(~derived).then(c.instalment))


def _compounded(legs: pl.DataFrame, _: date) -> pl.DataFrame:
    """Interest paid at maturity joins the balance as it compounds. Else the rate is converted."""
    grows = c.compounding_months.is_not_null() & (c.payment_months == 0) & c.payment_days.is_null()
    cycle = {
        "payment_months": c.compounding_months.clip(1),
        "next_payment_date": pl.coalesce(c.start_date, c.maturity_date),
        "capitalise_until": c.maturity_date,
    }
    legs = legs.with_columns(_where(grows, cycle))
    short = pl.when(c.compounding_months == 0).then(1 / 365).otherwise(c.compounding_months / 12)
    growth = (1 + c.rate_pct / 100 * short) ** (interest_years() / short)
    converted = (100 * (growth - 1) / interest_years()).fill_nan(None)
    return legs.with_columns(rate_pct=pl.coalesce(converted, c.rate_pct))


def _flat_rate(legs: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Level instalments with interest on the amount first lent. Their true rate is then implied."""
    left = _instalments(pl.max_horizontal(as_of, c.start_date), c.maturity_date)
    lent = c.balance * _instalments(c.start_date, c.maturity_date).fill_null(left) / left
    level = c.balance / left + lent * c.rate_pct / 100 * instalment_years()
    flat = (c.interest_method == "flat") & ~c.amortization.is_in(["bullet", "none"])
    stated = pl.when((c.instalment > 0) & (c.amortization != "linear")).then(c.instalment)
    terms = {
        "instalment": pl.coalesce(stated, level),
        "amortization": pl.lit("annuity", legs["amortization"].dtype),
        "rate_pct": pl.lit(None),
    }
    return legs.with_columns(_where(flat & level.is_finite(), terms))


def _longer_amortization(legs: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The instalment of the longer schedule. What it leaves is due at maturity."""
    end = c.start_date.fill_null(as_of).dt.offset_by(pl.format("{}mo", c.amortization_months))
    count = _instalments(pl.max_horizontal(as_of, c.start_date), end)
    count = pl.min_horizontal(count, _instalments(c.first_principal_date, end) + 1)
    rate = pl.coalesce(c.loan_rate_pct, c.rate_pct) / 100 * instalment_years()
    linear = c.amortization == "linear"
    annuity = pl.when(linear | (rate == 0)).then(count).otherwise((1 - (1 + rate) ** -count) / rate)
    longer = end > c.maturity_date + pl.duration(days=20)
    applies = longer & ~c.amortization.is_in(["bullet", "none"]) & ~(c.balloon > 0).fill_null(False)
    balloon = pl.lit("balloon", legs["amortization"].dtype)
    terms = {
        "instalment": pl.when(c.instalment > 0).then(c.instalment).otherwise(c.balance / annuity),
        "amortization": pl.when(linear).then(c.amortization).otherwise(balloon),
        "balloon": pl.lit(None),
    }
    return legs.with_columns(_where(applies, terms))


def _instalments(after: pl.Expr, last: pl.Expr) -> pl.Expr:
    """How many fall after one date, counting back from the last."""
    months = 12 * (last.dt.year() - after.dt.year()) + last.dt.month() - after.dt.month()
    ends_month = after == after.dt.month_end()
    days = last.dt.day() - pl.when(ends_month).then(31).otherwise(after.dt.day())
    by_months = (months + days / 31) / 12
    years = pl.when(c.payment_days > 0).then((last - after).dt.total_days() / 365)
    return (years.otherwise(by_months) / instalment_years() - 1e-6).ceil().clip(1)


def _where(condition: pl.Expr, values: dict[str, pl.Expr]) -> list[pl.Expr]:
    return [
        pl.when(condition).then(new).otherwise(name).alias(name) for name, new in values.items()
    ]
