"""The problem file of `almanac optimize`."""

import difflib
from collections import Counter
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from almanac.settings.base import Strict
from almanac.settings.optimisation import Method, Range, RatioName

CLASSES = {
    "asset": ("cash", "interbank", "investment", "loan", "other"),
    "liability": ("deposit", "borrowing", "other"),
    "equity": ("capital", "reserves", "other"),
}


class ProblemLine(Strict):
    """A line with an amount is fixed. The optimiser chooses the others."""

    name: str = Field(min_length=1, coerce_numbers_to_str=True)
    side: Literal["asset", "liability", "equity"]
    line_class: str = Field(alias="class")
    amount: float | None = Field(None, ge=0)
    min: float | None = Field(None, ge=0)
    max: float | None = Field(None, ge=0)
    rate_pct: float = Field(0.0, ge=-20, le=1000)
    term_months: int = Field(0, ge=0, le=1200)
    expected_loss_pct: float = Field(0.0, ge=0, le=100)
    reprices_in_months: int | None = Field(None, ge=0, le=1200)
    """When its rate is next set. Default: at the end of its term."""
    shift_bp: float | None = Field(None, ge=-10_000, le=10_000)
    """The move that `rate_view` expects in its own yield. Default: that under `risk`."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.line_class not in CLASSES[self.side]:
            raise ValueError(
                f'"{self.line_class}" is not a class of the {self.side} side. '
                f"Choose from {', '.join(CLASSES[self.side])}"
            )
        if self.amount is not None and (self.min is not None or self.max is not None):
            raise ValueError("Give either a fixed amount, or a min and max, but not both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"The min of {self.min:g} is above the max of {self.max:g}")
        if self.line_class == "capital" and self.amount is None:
            raise ValueError("Return is measured on capital, so give this line a fixed amount")
        if self.expected_loss_pct and self.side != "asset":
            raise ValueError("Only an asset has an expected_loss_pct. Remove it")
        if self.side == "equity" and (self.reprices_in_months, self.shift_bp) != (None, None):
            raise ValueError("Equity has no rate risk. Remove reprices_in_months and shift_bp")
        if 0 < self.term_months < (self.reprices_in_months or 0):
            raise ValueError(
                f"It is repaid in {self.term_months} months, before it reprices. "
                "Lower reprices_in_months, or remove it for a fixed rate"
            )
        return self

    @property
    def has_duration(self) -> bool:
        months = self.term_months if self.reprices_in_months is None else self.reprices_in_months
        return self.side != "equity" and months > 0


class Risk(Strict):
    measure: Literal["duration_gap", "rate_view", "worst_eve"]
    shift_bp: float | None = Field(None, ge=-10_000, le=10_000)
    """The move that `rate_view` expects in the yield of each line that has none of its own."""


class OwnLimit(Range):
    """A limit on a sum of lines, each times its factor."""

    name: str = Field(min_length=1)
    terms: dict[str, float] = Field(min_length=1)


class BalanceSheetProblem(Strict):
    """With no `risk`, return is the only objective."""

    lines: tuple[ProblemLine, ...] = Field(min_length=2)
    currency: str | None = Field(None, pattern=r"^[A-Z]{3}$")
    current_within_months: int = Field(12, ge=0)
    risk: Risk | None = None
    convexity_gap_non_negative: bool = False
    limits: dict[RatioName, Range] = {}
    constraints: tuple[OwnLimit, ...] = ()
    other_income: float = 0.0
    operating_cost: float = Field(0.0, ge=0)
    expected_credit_loss: float = Field(0.0, ge=0)
    method: Method = "max-min"
    return_weight: float = Field(0.5, ge=0, le=1)

    @field_validator("lines")
    @classmethod
    def _has_capital(cls, lines: tuple[ProblemLine, ...]) -> tuple[ProblemLine, ...]:
        if not any(line.line_class == "capital" and line.amount for line in lines):
            raise ValueError("Return is measured on capital. Add an equity line of class capital")
        _refuse_repeats([line.name for line in lines])
        return lines

    @field_validator("risk")
    @classmethod
    def _view_has_shifts(cls, risk: Risk | None, info: ValidationInfo) -> Risk | None:
        if risk is None or risk.measure != "rate_view" or "lines" not in info.data:
            return risk
        lines = info.data["lines"]
        if not risk.shift_bp and not any(line.shift_bp for line in lines):
            raise ValueError("rate_view needs shift_bp, the move in rates that you expect")
        lacking = [line.name for line in lines if line.has_duration and line.shift_bp is None]
        if lacking and risk.shift_bp is None:
            raise ValueError(
                f"rate_view has no move for {', '.join(lacking)}. Give each a shift_bp, or give "
                "one here for all the lines that have none; it may be 0"
            )
        return risk

    @field_validator("constraints")
    @classmethod
    def _names_lines(
        cls, limits: tuple[OwnLimit, ...], info: ValidationInfo
    ) -> tuple[OwnLimit, ...]:
        if "lines" not in info.data:
            return limits
        names = [line.name for line in info.data["lines"]]
        for limit in limits:
            for unknown in sorted(limit.terms.keys() - set(names)):
                close = difflib.get_close_matches(unknown, names, n=1)
                remedy = (
                    f'Change it to "{close[0]}"' if close else "Add the line or remove the term"
                )
                raise ValueError(f'{limit.name} uses "{unknown}", which is not a line. {remedy}')
        built_in = {"convexity_gap", "rate_view", *info.data.get("limits", {}), *names}
        _refuse_repeats([*built_in, *(limit.name for limit in limits)])
        return limits


def _refuse_repeats(names: list[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f'The name "{name}" is used {count} times. Give each its own')
