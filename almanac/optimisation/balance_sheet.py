"""A balance sheet to be designed from nothing: lines of monthly bullets priced at par."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from almanac.earnings.profit import net_income, return_on_equity_pct
from almanac.errors import InputError
from almanac.optimisation.allocation import Allocation, Bound, Linear, Measure, constant
from almanac.optimisation.ratios import ALWAYS_CURRENT, CURRENT_BY_TERM, ratio_measures
from almanac.valuation.duration import gap_ratio

__all__ = ["BalanceSheet", "Line"]


@dataclass(frozen=True)
class Line:
    """Fixed where `lower` equals `upper`. Its value moves with rates until it reprices."""

    name: str
    side: Literal["asset", "liability", "equity"]
    line_class: str
    lower: float = 0.0
    upper: float = np.inf
    rate_pct: float = 0.0
    term_months: int = 0
    expected_loss_pct: float = 0.0
    reprices_in_months: int | None = None
    """When its rate is next set. Default: at the end of its term."""
    shift_bp: float | None = None
    """The move that a rate view expects in its own yield. Default: the view's."""

    @property
    def fixed_months(self) -> int:
        """For which its rate is fixed."""
        return self.term_months if self.reprices_in_months is None else self.reprices_in_months

    def is_rate_sensitive(self, within_months: int) -> bool:
        """A line with no interest, no term and no date of repricing never is, nor is equity."""
        has_rate = bool(self.rate_pct or self.term_months) or self.reprices_in_months is not None
        return self.side != "equity" and has_rate and self.fixed_months <= within_months


@dataclass(frozen=True)
class BalanceSheet:
    """Gives the measures and bounds from which an `Allocation` is put together."""

    lines: Sequence[Line]
    current_within_months: int = 12

    @cached_property
    def capital(self) -> float:
        lines = [line for line in self.lines if line.line_class == "capital"]
        capital = sum(line.lower for line in lines)
        if capital <= 0 or any(line.lower != line.upper for line in lines):
            raise InputError(
                "Return is measured on capital. Give each line of class capital a fixed amount, "
                "above zero in total."
            )
        return capital

    def allocation(
        self, risk: Measure | None, bounds: Sequence[Bound], other_net_income: float = 0.0
    ) -> Allocation:
        """With no risk measure, return is the only objective."""
        balance = self._figure(lambda line: 1 if line.side == "asset" else -1)
        nii = balance * self._figure(lambda line: line.rate_pct / 100)
        losses = self.total("asset") * self._figure(lambda line: line.expected_loss_pct / 100)
        income = net_income(nii, constant(other_net_income, len(self.lines)), 0 * nii, losses)
        return Allocation(
            names=[line.name for line in self.lines],
            lower=np.array([line.lower for line in self.lines], dtype=float),
            upper=np.array([line.upper for line in self.lines], dtype=float),
            balance=balance,
            roe_pct=return_on_equity_pct(income, self.capital),
            risk=risk,
            bounds=bounds,
        )

    def total(self, side: str, *classes: str) -> Linear:
        return self._figure(
            lambda line: line.side == side and (not classes or line.line_class in classes)
        )

    def combination(self, factors: Mapping[str, float]) -> Measure:
        """A sum of lines, each times its factor."""
        return Measure([self._figure(lambda line: factors.get(line.name, 0.0))])

    def ratios(self) -> dict[str, Measure]:
        ratios = ratio_measures(self.total, self._current, constant(self.capital, len(self.lines)))
        sensitive = self._figure(lambda line: line.is_rate_sensitive(self.current_within_months))
        gap = Measure([sensitive * self.total("asset")], [sensitive * self.total("liability")])
        return ratios | {"repricing_gap_ratio": gap}

    def duration_gap(self) -> Measure:
        """|D_A - (L / A) D_L|, in years."""
        net, assets, owed = (
            self._net(self._months / 12),
            self.total("asset"),
            self.total("liability"),
        )
        gap, per = gap_ratio(assets, net * assets, -net * owed)
        return Measure([gap, -gap], [per])

    def rate_view(self, shift_bp: float) -> Measure:
        """Σ shift·D·liabilities - Σ shift·D·assets: the gain in value if the view comes true.

        `shift_bp` is for the lines that have none of their own.
        """
        return Measure([-self._shifts_bp(shift_bp) / 1e4 * self._net(self._months / 12)])

    def worst_eve(self, shifts_bp: Callable[[np.ndarray], np.ndarray]) -> Measure:
        """The worst loss of value, or zero. `shifts_bp(years)` has one row for each shock."""
        years = self._months / 12
        losses = [self._net(-np.expm1(-shift / 1e4 * years)) for shift in shifts_bp(years)]
        return Measure([*losses, constant(0.0, len(self.lines))])

    def convexity_gap(self, shift_bp: float | None = None) -> Measure:
        """Σ C·assets - Σ C·liabilities, with C = Σ (t² + t) PV / Σ PV and t in months.

        Given a rate view's `shift_bp`, each line counts by (its shift / the largest shift)².
        """
        gap = self._net(self._months**2 + self._months)
        if shift_bp is None:
            return Measure([gap])
        squares = self._shifts_bp(shift_bp) ** 2
        return Measure([gap * squares / (squares.max() or 1)])

    def _shifts_bp(self, usual_bp: float) -> Linear:
        return self._figure(lambda line: usual_bp if line.shift_bp is None else line.shift_bp)

    def _current(self, side: str) -> Linear:
        def is_current(line: Line) -> bool:
            kind, soon = (side, line.line_class), line.term_months <= self.current_within_months
            return kind in ALWAYS_CURRENT or (kind in CURRENT_BY_TERM and soon)

        return self._figure(lambda line: line.side == side and is_current(line))

    def _figure(self, factor: Callable[[Line], float]) -> Linear:
        return np.array([*map(factor, self.lines), 0.0], dtype=float)

    @cached_property
    def _months(self) -> np.ndarray:
        return np.arange(1, max(line.fixed_months for line in self.lines) + 1)

    @cached_property
    def _present_values(self) -> np.ndarray:
        """Of one unit of each line's payments, by month: liabilities negative, equity nil."""
        rate = self._figure(lambda line: line.rate_pct / 1200)[:, None]
        term = self._figure(lambda line: line.fixed_months)[:, None]
        payments = rate * (self._months <= term) + (self._months == term)
        sign = self.total("asset") - self.total("liability")
        return sign[:, None] * payments / (1 + rate) ** self._months

    def _net(self, by_month: np.ndarray) -> Linear:
        return self._present_values @ by_month
