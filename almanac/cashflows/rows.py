"""The ladder's columns, and its rows from arrays by scenario and day."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.cashflows.outlook import GROUP, Group

KEYS = {**dict.fromkeys(("scenario", *GROUP), pl.String), "day": pl.Int32}
AMOUNTS = {
    "principal": "repaid on the day",
    "interest": "paid on the day",
    "repricing": "principal that is repaid or first resets on the day",
    "valued": "the flow that economic value discounts; on day 0, what calls and puts add to that",
    "slotted": "the flow that the standardised method discounts",
    "income": "on a group's first row: twelve months of its contracts' own coupons",
    "yearly_interest": "on a group's first row: balance times rate, today",
    "market_value": "on a group's first row: what its contracts would fetch",
}
SCHEMA = pl.Schema({**KEYS, **dict.fromkeys(AMOUNTS, pl.Float64)})

_UNDATED = -1


@dataclass(frozen=True)
class Rows:
    """One group's rows: each of its days, in one scenario after another."""

    group: Group
    scenarios: list[str]
    days: np.ndarray
    amounts: dict[str, Floats]

    @classmethod
    def of(
        cls,
        group: Group,
        scenarios: list[str],
        days: np.ndarray | None,
        first: Mapping[str, Floats | float],
        **amounts: Floats,
    ) -> "Rows":
        """`first` stands on the first day alone. Days on which nothing happens are left out."""
        active = np.any([values.any(axis=0) for values in amounts.values()], axis=0)
        active[0] = True
        columns = {name: values.compress(active, axis=1) for name, values in amounts.items()}
        for name, opening in first.items():
            columns[name] = np.zeros((len(scenarios), active.sum()))
            columns[name][:, 0] = opening
        return cls(
            group, scenarios, np.array([_UNDATED]) if days is None else days[active], columns
        )


def as_ladder(groups: Iterable[Rows]) -> pl.DataFrame:
    """One frame for all, since making a frame costs more than a small group's figures do.

    It takes the amounts out of the groups, so that no more than one column is held twice.
    """
    if not (parts := list(groups)):
        return SCHEMA.to_frame()
    keys = [(scenario, *part.group) for part in parts for scenario in part.scenarios]
    days = [part.days.astype(np.int32) for part in parts for _ in part.scenarios]
    places = np.arange(len(keys), dtype=np.uint32).repeat([len(own) for own in days])
    amounts = {
        name: np.concatenate(
            [
                part.amounts.pop(name).ravel()
                if name in part.amounts
                else np.zeros(len(part.scenarios) * len(part.days))
                for part in parts
            ]
        )
        for name in AMOUNTS
    }
    named = pl.DataFrame(keys, dict.fromkeys(("scenario", *GROUP), pl.String), orient="row")
    day = pl.Series(np.concatenate(days)).replace(_UNDATED, None)
    return named[places].hstack(pl.DataFrame({"day": day, **amounts}))
