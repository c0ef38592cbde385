"""Transfer prices: the rate at which the treasury would fund or take each contract."""

from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np
import polars as pl

from almanac import formatting as fmt
from almanac.amounts import Floats
from almanac.behaviour.prepayment import Cohort
from almanac.book import Book
from almanac.cashflows.balances import rate_on_call
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.conventions import ORIGIN
from almanac.cashflows.encoding import Encoded
from almanac.cashflows.loans import instalment_years
from almanac.cashflows.new_contracts import owed
from almanac.cashflows.outlook import GROUP, Group
from almanac.cashflows.segments import batches, segmented
from almanac.dates import DAYS_A_YEAR
from almanac.earnings.lines import MEAN_MONTH_DAYS, months_between, shape_columns
from almanac.earnings.on_call import UNDATED
from almanac.market.curves import Curve, par_pct
from almanac.market.fx import converted
from almanac.market.paths import SHORT_RATE
from almanac.market.shocks import Shock
from almanac.notes import Notes
from almanac.settings.products import STANDARD_PRODUCTS
from almanac.valuation.spreads import EarlierCurves

c = pl.col
_NAMES = ("id", "side", "product", "currency", "file", "line")
_SCHEDULE = (*GROUP, "prepays", "period", "periods", "instalments", "linear")
_RATE_STEP_PCT = 0.125
"""Annuities whose rates are this close repay alike, to within a tenth of a basis point."""
_RECENT_DAYS = 366
"""Older contracts take the curve of the month end before them."""


def transfer_rates(
    book: Book,
    context: ValuationContext,
    earlier: EarlierCurves,
    premium_bp: dict[float, float],
    notes: Notes,
) -> pl.DataFrame:
    """Each contract's `balance`, `rate_pct` and `transfer_rate_pct`. A swap has a row a leg."""
    treasury, parts = _Treasury(context, earlier, premium_bp), []
    for batch in batches(book.contracts, context):
        parts += [treasury.dated(segmented(batch, context)[0]), treasury.undated(batch)]
    rates = pl.concat(parts).cast({"side": pl.String})
    size = converted("balance", book.fx).abs()
    guessed, dated = rates.select(
        size.filter(~c.own_curve).sum(), size.filter(c.own_curve.is_not_null()).sum().alias("dated")
    ).row(0)
    if guessed:
        notes.assume(
            "transfer_curve",
            f"today's curve for {fmt.percent(100 * guessed / dated, 0)} of dated balances",
            "They have no start date, or no curve of that time is loaded. Their margins then "
            "include what rates have done since",
        )
    return rates


def margins(rates: pl.DataFrame, fx: Mapping[str, float], nii: float) -> pl.DataFrame:
    """A year's margin by product, and the treasury's. They add up to `nii`.

    Today's balances and rates give all but the last row, which is what the year then changes.
    """
    balance, sign = (
        converted("balance", fx),
        pl.when(c.side.is_in(["liability", "equity"])).then(-1).otherwise(1),
    )
    lines = (
        rates.group_by("side", "product")
        .agg(
            balance, interest=balance * c.rate_pct / 100, charge=balance * c.transfer_rate_pct / 100
        )
        .with_columns(c("balance", "interest", "charge").list.sum())
        .sort(c.side.cast(pl.Enum(["asset", "liability", "equity", "off_balance"])), "product")
    )
    swaps = c.side == "off_balance"
    mismatch, today = lines.select(
        (sign * pl.when(swaps).then(c.interest).otherwise(c.charge)).sum().alias("mismatch"),
        (sign * c.interest).sum(),
    ).row(0)
    share = pl.when(c.balance != 0).then(100 / c.balance)
    products = lines.filter(~swaps).select(
        "side",
        "product",
        "balance",
        rate_pct=c.interest * share,
        transfer_rate_pct=c.charge * share,
        margin=sign * (c.interest - c.charge),
    )
    rows = {"product": ["treasury", "repricing within the year"], "margin": [mismatch, nii - today]}
    return pl.concat([products, pl.DataFrame(rows | {"side": "treasury"})], how="diagonal")


class _Treasury:
    def __init__(
        self, context: ValuationContext, earlier: EarlierCurves, premium_bp: dict[float, float]
    ) -> None:
        self.context, self.earlier = context, earlier
        self.premium_bp = dict(sorted(premium_bp.items())) or {0.0: 0.0}

    def dated(self, encoded: Encoded) -> pl.DataFrame:
        legs = _terms(encoded)
        distinct = legs.select(*_SCHEDULE, "priced_on", "near_pct").unique()
        days = distinct.select("currency", "priced_on").unique().rows()
        found = {key: self._curve_on(*key) for key in days}
        years = np.arange(1, max(distinct.select((c.period * c.periods).max()).item() or 0, 1) + 1)
        years = years * MEAN_MONTH_DAYS / DAYS_A_YEAR
        discounts = {
            key: (own or self.context.curve(key[0])).discount(years) for key, own in found.items()
        }
        parts = [distinct.clear().with_columns(transfer_rate_pct=0.0, own_curve=True)]
        for key, rows in distinct.group_by(_SCHEDULE):
            curves = rows.select("currency", "priced_on").rows()
            rates_pct = self._par_pct(
                key, rows["near_pct"].to_numpy(), np.array([discounts[k] for k in curves])
            )
            known = pl.Series([found[k] is not None for k in curves])
            parts.append(rows.with_columns(transfer_rate_pct=rates_pct, own_curve=known))
        priced = legs.join(
            pl.concat(parts), on=distinct.columns, nulls_equal=True, maintain_order="left"
        )
        return priced.select(
            *_names(priced), "balance", "rate_pct", "transfer_rate_pct", "own_curve"
        )

    def undated(self, batch: pl.DataFrame) -> pl.DataFrame:
        """The core of a balance on call takes the rate of its run-off; all else the short rate."""
        held = batch.filter(UNDATED)
        groups = held.select(GROUP).unique()
        rates_pct = pl.Series(
            [self._on_call_pct(Group(*key)) for key in groups.rows()], dtype=pl.Float64
        )
        return held.join(
            groups.with_columns(transfer_rate_pct=rates_pct), on=GROUP, maintain_order="left"
        ).select(
            *_names(held),
            "balance",
            rate_on_call().alias("rate_pct"),
            "transfer_rate_pct",
            own_curve=pl.lit(None, pl.Boolean),
        )

    def _curve_on(self, currency: str, day: date | None) -> Curve | None:
        if day == self.context.as_of:
            return self.context.curve(currency)
        return self.earlier(currency, day) if day else None

    def _par_pct(self, key: tuple, rates_pct: Floats, discounts: Floats) -> Floats:
        group, (prepays, period, periods, instalments, linear) = Group(*key[:5]), key[5:]
        left = owed(
            rates_pct[:, None].repeat(periods, 1), periods, instalments, linear, period / 12
        )
        months = period * periods
        if prepays:
            behaviour = self.context.behaviour_of(
                group.product, group.currency, group.product_class
            )
            level = np.zeros((1, months)) if group.kind == "fixed" else None
            stays = behaviour.unprepaid(
                Cohort(0.0, 0), [Shock()], level, np.arange(months + 1) / 12
            )
            left = left * stays[:, ::period]
        return self._with_premium(left, discounts[:, period - 1 : months : period], period / 12)

    def _on_call_pct(self, group: Group) -> float:
        curve = self.context.curve(group.currency)
        short_pct = SHORT_RATE.today_pct(curve)
        behaviour = self.context.behaviour_of(group.product, group.currency, group.product_class)
        run_off = behaviour.uncapped().run_off(self.context.as_of)
        core = run_off.repricing[1:] * (group.kind == "open")
        if not core.sum():
            return short_pct
        left = 1 - np.append(0, core.cumsum()) / core.sum()
        core_pct = self._with_premium(left, curve.discount(run_off.days[1:] / DAYS_A_YEAR), 1 / 12)
        return float(short_pct + core.sum() * (core_pct - short_pct))

    def _with_premium(self, left: Floats, discounts: Floats, years: float) -> Floats:
        life_years = left[..., :-1].sum(axis=-1) * years
        premium_bp = np.interp(life_years, list(self.premium_bp), list(self.premium_bp.values()))
        return par_pct(left, discounts, years) + premium_bp / 100


def _terms(encoded: Encoded) -> pl.DataFrame:
    """Each leg as it was when its rate was set: on which day, and until when."""
    as_of, timings, floats = encoded.as_of, encoded.contracts.timings, c.kind == "floating"
    legs = encoded.legs.with_columns(
        maturity_date=pl.Series(np.datetime64(ORIGIN) + timings["maturity"].astype("m8[D]")),
        resets=pl.Series(timings["reset_months"]).clip(1),
        yearly=pl.Series(encoded.yearly_interest),
        near_pct=pl.Series(100 * encoded.contracts.amounts["rate"]),
    )
    waits = months_between(as_of, c.next_reset_date) > c.resets + 1
    last_reset = c.next_reset_date - pl.duration(days=(c.resets * MEAN_MONTH_DAYS).round())
    set_on = (
        pl.when(floats & ~waits.fill_null(False))
        .then(last_reset.fill_null(as_of))
        .when(~c.product.is_in(list(STANDARD_PRODUCTS)))  # A filing's pools start on its date.
        .then(c.start_date)
    )
    until = pl.when(floats).then(c.next_reset_date).otherwise(c.maturity_date)
    months = (
        months_between(set_on.fill_null(as_of), until).round().fill_null(c.resets).clip(1, 1200)
    )
    shape = shape_columns(c.amortization)
    period = (
        pl.when(shape["amortises"])
        .then((12 * instalment_years()).round())
        .otherwise(c.payment_months)
    )
    period = pl.when(c.payment_months == 0).then(months).otherwise(period.clip(1, months))
    whole = pl.max_horizontal(
        months_between(set_on.fill_null(as_of), c.maturity_date), shape["longer_months"]
    )
    recent = set_on > as_of - timedelta(_RECENT_DAYS)
    years_left = (months_between(as_of, c.maturity_date) / 12).clip(1)
    earned = c.yearly - (c.carrying_amount - c.balance) / years_left
    booked = pl.when((c.book_yield_pct != 0) & (c.carrying_amount != c.balance)).then(
        c.book_yield_pct
    )
    optioned = c.call_date.is_not_null() | c.put_date.is_not_null()
    return legs.select(
        *dict.fromkeys([*_names(legs), *GROUP]),
        balance=c.sign * c.carrying_amount,
        rate_pct=pl.coalesce(booked, (100 * earned / c.carrying_amount).fill_nan(0.0)),
        priced_on=pl.when(recent)
        .then(set_on.clip(None, as_of))
        .otherwise(set_on.dt.month_start() - timedelta(1)),
        prepays=~optioned & (shape["amortises"] | (c.product_class != "investment")),
        period=period.cast(pl.Int32),
        periods=(months / period).round().cast(pl.Int32),
        instalments=((whole / period).round().clip(1) * shape["amortises"]).cast(pl.Int32),
        linear=shape["linear"],
        near_pct=(c.near_pct / _RATE_STEP_PCT).round() * _RATE_STEP_PCT * shape["amortises"],
    )


def _names(contracts: pl.DataFrame) -> list[str]:
    return [name for name in _NAMES if name in contracts.columns]
