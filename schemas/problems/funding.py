"""The problem file of `almanac plan-funding`."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, NonNegativeFloat, model_validator

from almanac.settings.base import Strict
from almanac.settings.funding import InstrumentTerms


def _as_triple(gap: Any) -> Any:
    if isinstance(gap, list | tuple) and len(gap) != 3:
        raise ValueError("Give one amount, or three: [low, likely, high]")
    return gap if isinstance(gap, list | tuple) else [gap] * 3


def _in_order(gap: tuple[float, float, float]) -> tuple[float, float, float]:
    if list(gap) != sorted(gap):
        raise ValueError("The estimates are out of order. Write them as [low, likely, high]")
    return gap


class BucketEntry(Strict):
    name: str
    last_day: int = Field(ge=0, le=36_500)
    """Days from today."""
    gap: Annotated[
        tuple[float, float, float], BeforeValidator(_as_triple), AfterValidator(_in_order)
    ]
    """Inflows less outflows: one amount, or [low, likely, high]."""
    buffer: NonNegativeFloat | None = None
    """Default: the file's."""


class FundingFile(Strict):
    name: str = ""
    currency: str = Field("", pattern=r"^([A-Z]{3})?$")
    opening_cash: float = 0
    buffer: NonNegativeFloat = 0
    alpha: float | None = Field(None, ge=0, le=1)
    """Default: the setting `funding.alpha`."""
    buckets: tuple[BucketEntry, ...] = Field(min_length=2, max_length=120)
    instruments: dict[str, InstrumentTerms] = Field(min_length=1)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        for name, terms in self.instruments.items():
            if terms.rate_pct is None:
                raise ValueError(f'Instrument "{name}" needs a rate_pct: a file has no curve')
        if len({bucket.name for bucket in self.buckets}) < len(self.buckets):
            raise ValueError("Two buckets have the same name. Rename one")
        return self
