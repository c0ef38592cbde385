"""Operational risk."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from almanac.settings.base import Strict

if TYPE_CHECKING:
    from almanac.fuzzy import Mamdani, Trapezoid

Arithmetic = Literal["exact", "approximate"]


def _corners(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) not in (3, 4) or list(values) != sorted(values):
        raise ValueError("A set is 3 numbers (a triangle) or 4 (a trapezoid), lowest first")
    return values


Sets = dict[str, Annotated[tuple[float, ...], AfterValidator(_corners)]]


class MatrixRule(Strict):
    when: dict[str, str]
    """A set for each input that matters, such as {likelihood: low, severity: high}."""
    then: str
    """The output set."""


class RiskMatrix(Strict):
    """Whatever is left out comes from the standard matrix of likelihood and severity."""

    inputs: dict[str, Sets] | None = Field(None, min_length=1)
    """For each input, a column of the sheet, its sets by name: {rare: [0, 1, 2], ...}."""
    output: Sets | None = Field(None, min_length=1)
    """The sets of the score, by name."""
    output_range: tuple[float, float] | None = None
    """Output sets are cut off outside this range."""
    rules: tuple[MatrixRule, ...] | None = Field(None, min_length=1)
    """The rules, each with `when` and `then`."""

    @model_validator(mode="after")
    def _rules_use_known_sets(self) -> Self:
        if self.inputs or self.output or self.output_range or self.rules:
            self.build()
        return self

    def build(self) -> "Mamdani":
        from almanac.fuzzy import Mamdani, Rule  # NumPy is slow to import.
        from almanac.oprisk import standard_matrix

        standard = standard_matrix()
        return Mamdani(
            {name: _shapes(sets) for name, sets in (self.inputs or {}).items()} or standard.inputs,
            _shapes(self.output) if self.output else standard.output,
            [Rule(rule.when, rule.then) for rule in self.rules or ()] or standard.rules,
            self.output_range or (None if self.output else standard.output_range),
        )


def _shapes(sets: Sets) -> "dict[str, Trapezoid]":
    from almanac.fuzzy import Trapezoid

    return {name: Trapezoid(c[0], c[1], c[-2], c[-1]) for name, c in sets.items()}


class OpriskSettings(Strict):
    alphas: tuple[Annotated[float, Field(ge=0, le=1)], ...] = Field((0.85,), min_length=1)
    """The levels at which exposure is given: 0 is the whole range, 1 the most likely value."""
    arithmetic: Arithmetic = "exact"
    """Multiply loss by frequency exactly, or with the triangular approximation."""
    appetite: float | None = Field(None, ge=0)
    """The most operational loss a year that the board accepts."""
    likelihood_years: tuple[PositiveFloat, ...] = Field((50, 20, 10, 3, 1), min_length=2)
    """Years between events at likelihood 1, 2, ..., for scenarios that are not rated."""
    severity_losses: tuple[PositiveFloat, ...] | None = Field(None, min_length=2)
    """The loss at severity 1, 2, ... Default: the sheet's largest is 5, and each step a third."""
    matrix: RiskMatrix = RiskMatrix()
    """The sets and rules that score each scenario."""

    @model_validator(mode="after")
    def _scales_are_in_order(self) -> Self:
        years, losses = self.likelihood_years, self.severity_losses or ()
        if list(years) != sorted(set(years), reverse=True) or list(losses) != sorted(set(losses)):
            raise ValueError("likelihood_years must fall, and severity_losses rise, at each step")
        return self
