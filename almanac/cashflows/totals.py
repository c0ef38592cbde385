"""Run the kernel over a segment and keep only totals by day; then let contracts end early."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from almanac.amounts import Floats
from almanac.behaviour.model import outstanding
from almanac.behaviour.prepayment import Survival
from almanac.cashflows import kernel
from almanac.cashflows.encoding import Encoded
from almanac.cashflows.lanes import WIDTH, aligned_zeros
from almanac.cashflows.outlook import Outlook
from almanac.cashflows.records import (
    EARNED,
    INTEREST,
    KNOWN_INTEREST,
    PRINCIPAL,
    REPRICING,
    TIME_VALUE,
)
from almanac.cashflows.segments import Segment

Flows = dict[str, Floats]
"""Amounts by scenario and day. One that belongs to no day has a single column."""


@dataclass(frozen=True)
class Totals:
    """The contractual flows of some contracts, by day."""

    flows: Floats
    """By day, row (PRINCIPAL to TIME_VALUE) and scenario; one scenario if rates are fixed."""
    fixed_part: Floats
    """By day and row (REPRICING, KNOWN_INTEREST), for floating rates. Else it is empty."""
    yearly_interest: float
    """At today's balances and rates."""

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(
            _padded_sum(self.flows, other.flows),
            _padded_sum(self.fixed_part, other.fixed_part),
            self.yearly_interest + other.yearly_interest,
        )

    def first_scenario(self) -> "Totals":
        return Totals(self.flows[..., :1], self.fixed_part, self.yearly_interest)

    def expected(self, own: Survival, weighed: Survival, horizon_days: int) -> Flows:
        """Apply prepayment and early redemption. Both pay the balance and its accrued interest.

        `cash` is what value discounts, and `slotted` what the standardised method does.
        """
        flows = self.flows.transpose(1, 2, 0).copy()
        due, interest = flows[PRINCIPAL], flows[INTEREST]
        earned = np.zeros_like(interest)
        earned[:, 1:] = np.cumsum(flows[EARNED], axis=1)[:, :-1]
        earned[:, 0], interest[:, 0] = interest[:, 0], 0
        accrued = np.where(outstanding(due != 0) > 0, np.cumsum(earned - interest, axis=1), 0)
        owed, year = outstanding(due) - due, slice(1, horizon_days + 1)
        principal, paid = own.flows(due, owed), own.flows(interest, accrued)
        if len(self.fixed_part):
            resets = self.fixed_part[:, REPRICING]
            repricing = own.flows(resets, outstanding(resets) - resets)
            slotted = repricing + own.alive * self.fixed_part[:, KNOWN_INTEREST]
        else:
            repricing, slotted = principal, principal + paid
        return {
            "principal": principal,
            "interest": paid,
            "repricing": repricing,
            "cash": weighed.flows(due + interest + flows[TIME_VALUE], owed + accrued),
            "slotted": slotted,
            "income": (own.alive[:, year] * earned[:, year]).sum(axis=1, keepdims=True),
        }


def add_flows(total: Flows, more: Flows) -> None:
    for name, amounts in more.items():
        if name not in total or total[name].shape[1] < amounts.shape[1]:
            total[name], amounts = amounts.copy(), total.get(name, amounts[:, :0])
        total[name][:, : amounts.shape[1]] += amounts


def kernel_totals(segment: Segment, rows: np.ndarray, encoded: Encoded, outlook: Outlook) -> Totals:
    """The totals of some of a segment's rows."""
    length = encoded.length(rows)
    if segment.group.kind == "fixed":
        flows, fixed_part = np.zeros((length, 4, 1)), np.zeros((0, 2))
        kernel.add_fixed(encoded.contracts, rows, flows)
    else:
        markets = outlook.market_blocks(segment.index, length)
        parts = [(aligned_zeros((length, 4, WIDTH)), np.zeros((length, 2))) for _ in markets]
        for market, part in zip(markets, parts, strict=True):
            kernel.add_floating(encoded.contracts, rows, market, *part)
        flows = np.concatenate([part[0] for part in parts], axis=2)[..., : len(outlook.shocks)]
        fixed_part = parts[0][1]
    return _signed(segment, flows, fixed_part, encoded.yearly_interest[rows])


def listed_totals(
    segment: Segment, listed: Sequence[np.ndarray], yearly_interest: Floats, length: int
) -> Totals:
    """The same from PAYMENT records: a list for each scenario, or one if rates are fixed."""
    flows, day, start = np.zeros((length, 4, len(listed))), listed[0]["day"], listed[0]["start"]

    def by_day(amounts: Floats, days: np.ndarray = day) -> np.ndarray:
        return np.bincount(days, amounts, length)

    for scenario, paid in enumerate(listed):
        daily, own = paid["earned"] / (day - start), flows[..., scenario]
        own[:, PRINCIPAL], own[:, INTEREST] = by_day(paid["principal"]), by_day(paid["interest"])
        own[:, EARNED] = by_day(daily, start.clip(0)) - by_day(daily)
        own[:, TIME_VALUE] = by_day(paid["time_value"])
        own[0, INTEREST] = paid["interest"].sum() - (daily * (day - start.clip(0))).sum()
    fixed_part = np.zeros((0, 2))
    if segment.group.kind == "floating":
        fixed_part = np.stack([by_day(listed[0][n]) for n in ("repricing", "known_interest")], 1)
    return _signed(segment, flows, fixed_part, yearly_interest)


def _signed(segment: Segment, flows: Floats, fixed_part: Floats, yearly: Floats) -> Totals:
    flows *= segment.sign
    return Totals(flows, segment.sign * fixed_part, segment.sign * float(yearly.sum()))


def _padded_sum(one: Floats, other: Floats) -> Floats:
    longer, shorter = (one, other) if len(one) >= len(other) else (other, one)
    total = longer.copy()
    total[: len(shorter)] += shorter
    return total
