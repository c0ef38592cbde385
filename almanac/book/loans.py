"""Turns a tape of loans as they were granted into contracts as they stand on a date."""

from datetime import date

import numpy as np
import polars as pl

from almanac import formatting as fmt
from almanac.book.book import Draft
from almanac.book.rates import StandInRates
from almanac.cashflows.annuity import (
    annuity_balance,
    annuity_instalment,
    implied_rate_pct,
    instalment_matches,
)

_KEYS = ["product", "currency"]


def loan_contracts(draft: Draft, tape: pl.DataFrame, rates: StandInRates) -> pl.DataFrame:
    """The loans with something still owed. Instalments fall monthly from the day of granting."""
    loans = _with_balances(_with_terms(draft, tape, rates), draft.as_of)
    _explain_balances(draft, loans)
    overdue = pl.col("maturity_date") <= draft.as_of
    return loans.filter(pl.col("balance") > 0).select(
        *("id", "product", "currency", "balance", "rate_pct", "instalment"),
        *("start_date", "maturity_date", "file", "line"),
        side=pl.lit("asset"),
        product_class=pl.lit("loan"),
        amortization=pl.when("linear").then(pl.lit("linear")).otherwise(pl.lit("annuity")),
        payment_months=1,
        next_payment_date="start_date",
        end_of_month=False,
        rate_type=pl.lit("fixed"),
        status=pl.when(overdue & pl.col("status").ne_missing("non_performing"))
        .then(pl.lit("past_due"))
        .otherwise("status"),
    )


def _with_terms(draft: Draft, tape: pl.DataFrame, rates: StandInRates) -> pl.DataFrame:
    """Complete each loan's rate and instalment. `linear` marks instalments of principal alone."""
    excess = (pl.col("instalment") - pl.col("amount") / pl.col("term_months")).abs()
    rounding = pl.when(pl.col("rate_pct").is_null()).then(pl.col("instalment") / 1000)
    loans = tape.with_columns(linear=(excess < pl.max_horizontal(rounding, 0.01)).fill_null(False))
    _check_instalments(draft, loans)
    loans = _with_implied_rates(draft, loans)
    loans = _with_assumed_rates(draft, loans, rates)
    level = annuity_instalment(loans["amount"], loans["rate_pct"], loans["term_months"])
    return loans.with_columns(pl.col("instalment").fill_null(pl.Series(level)))


def _check_instalments(draft: Draft, loans: pl.DataFrame) -> None:
    both = loans.drop_nulls(["rate_pct", "instalment"])
    terms = both["amount"], both["rate_pct"], both["term_months"], both["instalment"]
    wrong = both.filter(~instalment_matches(*terms))
    if len(wrong):
        draft.warn(
            "instalment_mismatch",
            f"The instalment of {fmt.plural(len(wrong), 'loan')} is not the annuity of the amount, "
            f"rate and term ({_where(wrong)}). The stated rate and instalment are used.",
            len(wrong),
        )


def _with_implied_rates(draft: Draft, loans: pl.DataFrame) -> pl.DataFrame:
    """Rates from instalments. Where all of a product's are 0, they cannot include interest."""
    unrated = pl.col("rate_pct").is_null() & pl.col("instalment").is_not_null()
    rows = loans.select(unrated & ~pl.col("linear")).to_series().arg_true()
    implied = np.full(len(loans), np.nan)
    implied[rows] = implied_rate_pct(*loans[rows].select("amount", "instalment", "term_months"))
    unfit = loans[rows].filter(~(implied[rows] >= 0))
    if len(rows) > len(unfit):
        value = f"implied by the instalments of {fmt.plural(len(rows) - len(unfit), 'loan')}"
        draft.assume("implied_loan_rates", value, "The tape states no rate.")
    if len(unfit):
        draft.warn(
            "instalment_unusable",
            f"No rate makes the instalments of {fmt.plural(len(unfit), 'loan')} repay the amount "
            f"({_where(unfit)}). They are treated as annuities at the assumed rate. Give a loan "
            "with a final balloon as a position instead.",
            len(unfit),
        )
    interest_free = unrated & pl.col("linear") & ~pl.col("linear").all().over(_KEYS)
    fitted = pl.lit(pl.Series(np.where(implied >= 0, implied, np.nan), nan_to_null=True))
    return loans.with_columns(
        rate_pct=pl.coalesce("rate_pct", fitted, pl.when(interest_free).then(0.0)),
        instalment=pl.when(~unrated | pl.col("linear") | fitted.is_not_null()).then("instalment"),
    )


def _with_assumed_rates(draft: Draft, loans: pl.DataFrame, rates: StandInRates) -> pl.DataFrame:
    unrated = loans.filter(pl.col("rate_pct").is_null())
    lines = unrated.group_by(_KEYS).agg(pl.col("linear").all(), pl.len()).sort(_KEYS)
    assumed_pct = []
    for product, currency, linear, count in lines.rows():
        lack = "The tape states no rate."
        if linear:
            lack = "The instalments add up to the amount lent, so interest is taken to be extra."
        assumed_pct.append(rates.loan_pct(product, currency, lack))
        if draft.terms(product).rate_pct is None:
            draft.warn(
                "loan_rates",
                f"{lack} Income and value of {fmt.plural(count, 'loan')} rest on an assumed "
                f"{fmt.percent(assumed_pct[-1], 2)}. Set products.{product}.rate_pct to the true "
                "rate, or to 0 for interest-free loans.",
                count,
            )
    lines = lines.select(*_KEYS, assumed_pct=pl.Series(assumed_pct, dtype=pl.Float64))
    return loans.join(lines, on=_KEYS, how="left", maintain_order="left").with_columns(
        pl.col("rate_pct").fill_null(pl.col("assumed_pct"))
    )


def _with_balances(loans: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """A stated balance, run forward to the date if the loan is being paid; else the schedule's."""
    paying = ~pl.col("status").is_in(["past_due", "non_performing"]).fill_null(False)
    loans = loans.with_columns(
        due=_instalments_due(pl.lit(as_of)),
        due_when_stated=_instalments_due(pl.col("stated_on").fill_null(as_of)),
        growth_pct=pl.when("linear").then(0.0).otherwise("rate_pct"),
    ).with_columns(
        since=pl.when(paying).then(pl.col("due") - pl.col("due_when_stated")).otherwise(0)
    )
    terms = loans["growth_pct"], loans["instalment"]
    scheduled = pl.Series(annuity_balance(loans["amount"], *terms, loans["due"]))
    stated = pl.Series(
        annuity_balance(loans["stated_balance"], *terms, loans["since"]), nan_to_null=True
    )
    ended = pl.col("due") == pl.col("term_months")
    repaid = ended & (pl.col("stated_balance").is_null() | (pl.col("since") > 0))
    return loans.with_columns(scheduled=scheduled).with_columns(
        balance=pl.when(pl.col("status").eq_missing("closed") | repaid)
        .then(0.0)
        .otherwise(pl.coalesce(stated, "scheduled").round(2))
    )


def _instalments_due(day: pl.Expr) -> pl.Expr:
    """How many have fallen due by a day, that day's included."""
    start = pl.col("start_date").dt
    months = (day.dt.year() - start.year()) * 12 + day.dt.month().cast(pl.Int32) - start.month()
    not_yet = day.dt.day() < pl.min_horizontal(start.day(), day.dt.days_in_month())
    return (months - not_yet.cast(pl.Int32)).clip(0, pl.col("term_months"))


def _explain_balances(draft: Draft, loans: pl.DataFrame) -> None:
    unstated = loans.filter(pl.col("stated_balance").is_null())
    if running := len(unstated.filter(pl.col("balance") > 0)):
        draft.assume(
            "loan_balances",
            f"as scheduled, for {fmt.plural(running, 'loan')}",
            "No balance is stated on or before this date, so every instalment due counts as paid.",
        )
    if unpaid := len(unstated.filter(pl.col("status").is_in(["past_due", "non_performing"]))):
        message = (
            f"The tape gives no balance for {fmt.plural(unpaid, 'loan')} in arrears or default, so "
            "the missed instalments are not on the balance sheet."
        )
        draft.warn("loan_arrears", message, unpaid)
    stated = loans.filter(pl.col("stated_balance") > 0)
    if rolled := len(stated.filter(pl.col("since") > 0)):
        value = f"less the instalments due since, for {fmt.plural(rolled, 'loan')}"
        draft.assume("stated_loan_balances", value, "The balances are of an earlier date.")
    is_older = pl.col("stated_on") < pl.col("stated_on").max().over(_KEYS)
    if dropped := len(loans.filter(is_older, pl.col("balance") > 0)):
        message = (
            f"The latest tape leaves out {fmt.plural(dropped, 'loan')} that an earlier one shows "
            "as owing. They still count. List repaid loans with a balance of 0, or withdraw the "
            "earlier tape."
        )
        draft.warn("loans_not_on_latest_tape", message, dropped)
    if len(undated := stated.filter("undated")):
        _explain_undated(draft, undated)


def _explain_undated(draft: Draft, loans: pl.DataFrame) -> None:
    """Say what date the balances were taken for, and whether they look it."""
    day = fmt.day(loans["stated_on"][0])
    draft.assume("loan_balance_date", day, "The tape has no as_of, so the run's date is taken.")
    principal = pl.col("instalment") - pl.col("scheduled") * pl.col("growth_pct") / 1200
    ahead = (pl.col("scheduled") - pl.col("balance")) / principal
    months = loans.select(ahead.filter(principal > 0).median().round()).item() or 0
    if abs(months) >= 2:
        draft.warn(
            "loan_balance_date",
            f"The tape's balances are taken to be those of {day}, but the typical one is "
            f"{abs(months):.0f} instalments {'ahead of' if months > 0 else 'behind'} its schedule "
            "on that day. Give the tape an as_of date, as a column or in its source entry.",
        )


def _where(loans: pl.DataFrame) -> str:
    first = loans.select("file", "line").sort("file", "line").head(3).rows()
    places = [f"{file}, line {line}" for file, line in first]
    return "; ".join(places) + ("; and more" if len(loans) > 3 else "")
