"""Rates over time: the short rate's past, and the courses that files give for the future."""

from collections import defaultdict
from datetime import date, timedelta

import polars as pl

from almanac import formatting as fmt
from almanac.errors import InputError
from almanac.market.curves import Curve
from almanac.market.indices import OVERNIGHT, named_index
from almanac.market.shocks import CurvePath
from almanac.notes import Notes
from almanac.settings.rate_risk import RateRiskSettings

c = pl.col
_COLUMNS = ("currency", "date", "rate_pct")


def short_rates(quotes: pl.DataFrame, index_rates: pl.DataFrame) -> pl.DataFrame:
    """`currency, date, rate_pct`: each curve's shortest tenor, and overnight and policy rates."""
    names = {name: named_index(name).name for name in index_rates["index"].unique()}
    named = index_rates.with_columns(c.index.replace(names))
    curves = quotes.filter(
        c.tenor_months == c.tenor_months.min().over("currency", "date"), c.tenor_months <= 3
    )
    policy = pl.concat(
        [
            quotes.filter(quote="policy").select(_COLUMNS),
            named.filter(index="policy").select(_COLUMNS),
        ]
    ).sort("date")
    # A policy rate holds until the eve of its next change.
    held = policy.with_columns(c.date.shift(-1).over("currency") - timedelta(1)).drop_nulls("date")
    others = curves.filter(c.quote.ne_missing("policy")), named.filter(c.index.is_in(OVERNIGHT))
    return pl.concat([policy, held, *(part.select(_COLUMNS) for part in others)])


def curve_paths(
    rows: pl.DataFrame, as_of: date, settings: RateRiskSettings, notes: Notes
) -> dict[str, dict[str, CurvePath]]:
    """By name and currency, from the rows of `rate_paths`."""
    paths: dict[str, dict[str, CurvePath]] = defaultdict(dict)
    ordered = rows.sort("scenario", "currency", "date")
    for (name, currency), own in ordered.group_by("scenario", "currency", maintain_order=True):
        origin = _origin(name, own["date"], as_of, notes)
        ahead = own.with_columns(day=(c.date - origin).dt.total_days()).filter(c.day > 0)
        curves = {}
        indices_pct: dict[str, dict[int, float]] = defaultdict(dict)
        for (day, dated), quotes in ahead.drop_nulls("tenor_months").group_by("day", "date"):
            points = quotes.select(
                "tenor_months", "rate_pct", c.quote.fill_null(settings.curve_quote or "zero")
            )
            try:
                curves[day] = Curve.from_points(dated, points.rows())
            except InputError as error:
                raise InputError(f'The rate path "{name}" on {dated}: {error}') from None
        for index, day, rate_pct in (
            ahead.drop_nulls("index").select("index", "day", "rate_pct").rows()
        ):
            indices_pct[named_index(index).name][day] = rate_pct
        paths[name][currency] = CurvePath(
            curves=dict(sorted(curves.items())), indices_pct=indices_pct
        )
    return dict(paths)


def _origin(name: str, dates: pl.Series, as_of: date, notes: Notes) -> date:
    """The date of the path that stands for today. One that is wholly past is played again."""
    days = dates.unique().sort()
    if days[-1] > as_of:
        if days[0] < as_of:
            reason = f"It starts on {fmt.day(days[0])}, so only its later rates are used"
            notes.assume(f"rate_path.{name}", "from today's curve to its next date", reason)
        if (days < as_of).sum() > len(days) / 2:
            notes.warn(
                "past_path",
                f'Most of the rate path "{name}" is past, so rates go from today\'s curve straight '
                "to its last part. Load this year's scenario.",
            )
        return as_of
    origin = days[0] - ((days[1] - days[0]) / 2 if len(days) > 1 else timedelta(1))
    reason = f"All its dates are past: it ends on {fmt.day(days[-1])}"
    notes.assume(
        f"rate_path.{name}", f"played from today, as if that were {fmt.day(origin)}", reason
    )
    return origin - timedelta(origin == days[0])
