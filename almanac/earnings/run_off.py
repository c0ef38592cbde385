"""What today's contracts owe and earn, month by month, in each scenario."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl

from almanac.cashflows.context import ValuationContext
from almanac.cashflows.contracts import COLUMNS, FURTHER_COLUMNS
from almanac.cashflows.encoding import Encoded
from almanac.cashflows.segments import Segment, batches, segmented
from almanac.cashflows.threads import map_for
from almanac.earnings.course import Course
from almanac.earnings.lines import Line, Monthly, month_ends, shape_codes, shape_of
from almanac.earnings.listed import listed_months
from almanac.earnings.on_call import balances_by_rate
from almanac.earnings.pooled import pooled_months
from almanac.market.paths import RatePaths

c = pl.col
_BATCH, _CHUNK = 125_000, 50_000
_LISTED = 16_000
"""Contracts times scenarios in a task that takes them one by one."""


@dataclass(frozen=True)
class RunOff:
    """The book with no new business. Those of parts of a book add up.

    Balances without maturity stay, at the rates that the scenario gives them.
    """

    paths: Mapping[str, RatePaths]
    """By currency."""
    ends: np.ndarray
    lines: dict[Line, Monthly]

    @property
    def scenarios(self) -> list[str]:
        return list(next(iter(self.paths.values())).scenarios)

    @property
    def months(self) -> int:
        return len(self.ends) - 1

    def __add__(self, other: "RunOff") -> "RunOff":
        return replace(self, lines=_sorted(_added(other.lines.items(), self.lines)))

    def without(self, products: Container[str], currency: str) -> "RunOff":
        lines = {
            line: own
            for line, own in self.lines.items()
            if line.group.product not in products or line.group.currency != currency
        }
        return replace(self, lines=lines)

    def part(self, scenarios: list[str], months: int) -> "RunOff":
        rows = [self.scenarios.index(name) for name in scenarios]
        lines = {
            line: Monthly(
                own.balance[rows, : months + 1],
                own.mean[rows, :months],
                own.interest[rows, :months],
            )
            for line, own in self.lines.items()
        }
        paths = {currency: each.only(scenarios) for currency, each in self.paths.items()}
        return RunOff(paths, self.ends[: months + 1], lines)


def run_off(
    contracts: pl.DataFrame | pl.LazyFrame,
    context: ValuationContext,
    paths: Mapping[str, RatePaths],
    months: int,
) -> RunOff:
    """Projects every contract along each currency's paths."""
    ends = month_ends(context.as_of, months)
    courses = {currency: Course(context, currency, own, ends) for currency, own in paths.items()}
    needed = pl.selectors.by_name(*COLUMNS, *FURTHER_COLUMNS, "product_class", require_all=False)
    terms = contracts.lazy().select(needed).drop("id", strict=False)
    lines: dict[Line, Monthly] = {}
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        for batch in batches(terms, context, _BATCH):
            encoded, parts = dated_lines(batch, context)
            tasks = _tasks(encoded, parts, courses)
            lines = _added(map_for(pool, batch.height)(lambda task: task(), tasks), lines)
            lines = _added(balances_by_rate(batch, courses), lines)
    count = len(next(iter(paths.values())).scenarios)
    whole = {
        line: Monthly(*(np.broadcast_to(part, (count, part.shape[-1])) for part in own.parts))
        for line, own in _sorted(lines).items()
    }
    return RunOff(paths, ends, whole)


def dated_lines(
    batch: pl.DataFrame, context: ValuationContext
) -> tuple[Encoded, list[tuple[Line, Segment]]]:
    """The legs of a classified batch, and their segments split by line."""
    if batch["fair_value"].count() + batch["own_spread_bp"].count():
        # A price tells when an option is used, and nothing else of income.
        optioned = pl.when(c.call_date.is_not_null() | c.put_date.is_not_null())
        batch = batch.with_columns(
            optioned.then(n).alias(n) for n in ("fair_value", "own_spread_bp")
        )
    encoded, segments = segmented(batch, context)
    codes, parts = shape_codes(encoded.legs, encoded.contracts.timings["reset_months"]), []
    grows = (encoded.legs["capitalise_until"] > context.as_of).fill_null(False).to_numpy()
    for segment in segments:
        own = 2 * codes[segment.rows] + grows[segment.rows]
        for code in np.unique(own):
            line = Line(segment.group, segment.sign, segment.index.name, shape_of(code // 2))
            line = line if segment.group.kind == "floating" else line._replace(index_name="")
            listed = segment.listed or bool(code % 2)
            parts.append((line, replace(segment, rows=segment.rows[own == code], listed=listed)))
    return encoded, parts


def _tasks(
    encoded: Encoded, parts: list[tuple[Line, Segment]], courses: Mapping[str, Course]
) -> Iterator[Callable[[], tuple[Line, Monthly]]]:
    def project(line: Line, segment: Segment) -> tuple[Line, Monthly]:
        course = courses[line.group.currency]
        if segment.listed:
            return line, listed_months(segment, line.shape, encoded, course).summed()
        return line, pooled_months(segment, line.shape, encoded, course)

    for line, segment in parts:
        count = len(courses[line.group.currency].paths.scenarios)
        size = min(max(_LISTED // count, 1), 1000) if segment.listed else _CHUNK
        yield from (partial(project, line, part) for part in segment.split(size))


def _added(
    parts: Iterable[tuple[Line, Monthly]], lines: Mapping[Line, Monthly] = {}
) -> dict[Line, Monthly]:
    total = dict(lines)
    for line, own in parts:
        total[line] = total[line] + own if line in total else own
    return total


def _sorted(lines: Mapping[Line, Monthly]) -> dict[Line, Monthly]:
    return {line: lines[line] for line in sorted(lines)}
