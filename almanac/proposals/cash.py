"""A plan's cash line, laid out as the tables of the funding plan."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from almanac.amounts import Floats
from almanac.dates import days_ahead
from almanac.proposals.deals import Deal
from almanac.proposals.figures import Read
from almanac.proposals.planner import Planner
from almanac.proposals.programme import Programme

c = pl.col


@dataclass(frozen=True, eq=False)
class CashLine:
    """Some amounts of a programme, in the base case, at the end that leaves the least cash."""

    planner: Planner
    programme: Programme
    amounts: Floats

    @cached_property
    def struck(self) -> list[tuple[Deal, float]]:
        columns = self.programme.columns
        pairs = zip(columns.deals, self.amounts[columns.cost_place + 1 :].tolist(), strict=True)
        return sorted(
            ((d, x) for d, x in pairs if x > 1e-9 * columns.assets), key=lambda p: p[0].start
        )

    @cached_property
    def lowest(self) -> Floats:
        """On any day of each month, in any scenario and case."""
        return -self.programme.cash.badness(self._read).max(axis=(0, 1))

    @property
    def unfunded(self) -> Floats:
        lacking = self.planner.buffer - self.lowest
        return np.where(lacking > 1e-6 * self.planner.assets, lacking, 0.0)

    @property
    def final_surplus(self) -> float:
        return float(self._carried(self._read)[-1])

    @property
    def net_interest(self) -> float:
        return float(self._flows("place")[1].sum() - self._flows("raise")[1].sum())

    @property
    def peak_funding(self) -> float:
        new, _, repaid = self._flows("raise")
        return float((new - repaid).cumsum().max().clip(0))

    def deals(self) -> Iterator[dict[str, Any]]:
        """The table `funding_plan`."""
        as_of = self.planner.bank.book.as_of
        for deal, amount in self.struck:
            first, last = (days_ahead(as_of, deal.start + more) for more in (0, deal.months))
            interest = amount * deal.rate_pct / 1200 * deal.months
            yield {
                "bucket": bucket(deal.start),
                "kind": deal.terms.kind,
                "instrument": deal.instrument,
                "maturity_bucket": bucket(deal.start + deal.months),
                "start_day": first,
                "term_days": last - first,
                "amount": amount,
                "rate_pct": deal.rate_pct,
                "interest": -interest if deal.raises else interest,
            }

    def equation(self) -> pl.DataFrame:
        """The table `funding_cash`. What matures includes the month's interest."""
        programme, carried = self.programme, self._carried(self._read)
        places, raises = self._flows("place"), self._flows("raise")
        placed, raised = places[0], raises[0]
        returned, repaid = (flows[1:].sum(axis=0).clip(0) for flows in (places, raises))
        alone = self._carried(programme.levels.read(programme.nothing))
        unfunded = programme.levels.read(self.amounts * ~programme.columns.later)
        traded = self._carried(unfunded)
        brought = np.append(alone[0], carried[:-1])
        return _buckets(self.planner).with_columns(
            brought_forward=brought,
            gap=carried - brought - raised - returned + placed + repaid,
            placements_maturing=returned,
            new_funding=raised,
            new_placements=placed,
            funding_maturing=repaid,
            carried=carried,
            buffer=pl.lit(self.planner.buffer, pl.Float64),
            unfunded=self.unfunded,
            trades=np.diff(traded - alone, prepend=0),
            lowest=self.lowest,
            likely_need=(self.planner.buffer + programme.cash.badness(unfunded)[0, 0]).clip(0),
        )

    @cached_property
    def _read(self) -> Read:
        return self.programme.levels.read(self.amounts)

    @cached_property
    def _case(self) -> int:
        return int(self._read("cash_line")[:, 0].sum(axis=1).argmin())

    def _carried(self, read: Read) -> Floats:
        return read("cash_line")[self._case, 0]

    def _flows(self, kind: str) -> Floats:
        """By month: what is struck, the interest, and the principal that is repaid."""
        months = self.planner.projector.months
        flows = np.zeros((3, months + 1 + max((deal.months for deal, _ in self.struck), default=0)))
        for deal, amount in self.struck:
            if deal.terms.kind == kind:
                rates_pct = deal.rates_pct[0, deal.start : deal.start + deal.months]
                flows[0, deal.start] += amount
                flows[1, deal.start + 1 :][: len(rates_pct)] += amount * rates_pct / 1200
                flows[2, deal.start + deal.months] += amount
        return flows[:, : months + 1]


def gaps(planner: Planner, alpha: float) -> pl.DataFrame:
    """The table `funding_gap`: the book's own, over the whole range that `alpha` can reach."""
    cases, figures = planner.measured_at(alpha)
    cash = figures.at(np.zeros(sum(figures.counts)), 0)("cash_line")[:, 0]
    cash, ends, growth = cash - cash[:, :1], planner.projector.ends, cases.likely.growth

    def flows(*where: pl.Expr, amount: pl.Expr = c.principal) -> Floats:
        return cases.likely.flows.until(amount, ends, *where)

    on_call, lends = c.kind == "open", (c.side == "asset") & (c.product_class == "loan")
    is_cash = on_call & (c.side == "asset") & c.product_class.is_in(["cash", "interbank"])
    paid = np.append(0, (cases.statement.other_income - cases.statement.outgoings)[0].cumsum())
    going = planner.projector.going_concern
    parts = {
        "liquidity_gap": flows(amount=c.principal + c.interest),
        "cash_in_hand": -flows(is_cash),
        "deposits_renewed": -flows(~is_cash, ~lends, on_call | (c.product_class == "deposit"))
        * going,
        "deposit_growth": growth.deposits,
        "new_lending": (-flows(lends) - growth.loans) * going,
        "operating_cost": paid * going,
    }
    parts["renewal_interest"] = (cash[0] - sum(parts.values())) * going
    parts |= {"low": cash.min(axis=0), "likely": cash[0], "high": cash.max(axis=0)}
    return _buckets(planner).with_columns(
        **{name: np.diff(total, prepend=0) + 0.0 for name, total in parts.items()}
    )


def bucket(month: int) -> str:
    return f"month {month}" if month else "today"


def _buckets(planner: Planner) -> pl.DataFrame:
    ends = planner.projector.ends
    return pl.DataFrame({"bucket": map(bucket, range(len(ends))), "last_day": ends})
