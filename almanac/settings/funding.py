"""The funding plan."""

from typing import Literal, Self

from pydantic import Field, model_validator

from almanac.settings.base import Strict

HAIRCUTS_PCT = {"securities": 10.0, "loans": 40.0}
"""What a lender takes off each kind of collateral, where no line says."""


class InstrumentTerms(Strict):
    """A way to place or raise money. With no capacity, it has no limit."""

    kind: Literal["place", "raise"]
    """`place` or `raise`."""
    rate_pct: float | None = Field(None, gt=-100, le=1000)
    """A fixed yearly rate, simple, on 365 days. Default: the curve's forward rate."""
    spread_bp: float = Field(0, ge=-5000, le=10_000)
    """Added to the rate."""
    capacity: float | None = Field(None, ge=0)
    """The most outstanding at once, as an amount."""
    min_days: int = Field(0, ge=0)
    """The shortest term."""
    max_days: int | None = Field(None, ge=1)
    """The longest term."""
    on_call: bool = False
    """Runs only to the next bucket, where it can be renewed."""

    @model_validator(mode="after")
    def _terms_are_in_order(self) -> Self:
        if self.max_days is not None and self.min_days > self.max_days:
            raise ValueError("min_days is above max_days. Swap them")
        return self


class BankInstrument(InstrumentTerms):
    """A way to place or raise money. The tightest of its capacities holds."""

    capacity_pct: float | None = Field(None, ge=0, le=1000)
    """The most outstanding at once, as a share of total assets."""
    haircut_pct: float | None = Field(None, ge=0, le=100)
    """Makes it secured: it is limited to its collateral's value, less this share."""
    collateral: Literal["securities", "loans"] | None = None
    """Makes it secured on the unpledged `securities` or `loans`, at the usual haircut if none is
    set. Default: securities, where there is a haircut."""
    drawn_as: tuple[str, ...] | None = None
    """The products of the book that are borrowed under this line, and so use its capacity."""

    @property
    def secured_on(self) -> str | None:
        if self.kind == "place":
            return None
        return self.collateral or (None if self.haircut_pct is None else "securities")

    @property
    def lendable_share(self) -> float:
        """Of the collateral's value."""
        usual_pct = HAIRCUTS_PCT.get(self.secured_on or "", 0.0)
        return 1 - (usual_pct if self.haircut_pct is None else self.haircut_pct) / 100

    def size(self, assets: float) -> float | None:
        """The tighter of its capacities, if it has one."""
        share = None if self.capacity_pct is None else self.capacity_pct / 100 * assets
        return min((most for most in (self.capacity, share) if most is not None), default=None)


class FundingSettings(Strict):
    """The plan's horizon, its safety, its cash buffer, and where it may place and raise money."""

    alpha: float = Field(0.5, ge=0, le=1)
    """How much doubt the plan allows for: 0 is each assumption's whole range, and 1 none of it."""
    horizon_months: int | None = Field(None, ge=1, le=120)
    """How far the plan runs, but never less than a year. Default: `earnings.horizon_months`."""
    business: Literal["going_concern", "run_off"] = "going_concern"
    """`going_concern` renews loans and deposits; `run_off` takes the liquidity gap as it is."""
    buffer_pct: float | None = Field(None, ge=0, le=100)
    """The least cash to hold, as a share of deposits. Default: 3, or today's cash if less."""
    deposit_swing_pct: float = Field(10, ge=0, le=100)
    """How far deposits with no forecast may move either way in a year."""
    instruments: dict[str, BankInstrument] = {
        "call_deposit": BankInstrument(kind="place", spread_bp=-25, on_call=True),
        "term_placement": BankInstrument(
            kind="place", spread_bp=-10, min_days=28, max_days=366, capacity_pct=5
        ),
        "repo": BankInstrument(
            kind="raise", spread_bp=15, max_days=185, haircut_pct=HAIRCUTS_PCT["securities"]
        ),
        "interbank_borrowing": BankInstrument(
            kind="raise", spread_bp=35, max_days=185, capacity_pct=5
        ),
        "term_funding": BankInstrument(kind="raise", spread_bp=75, min_days=90),
    }
    """The bank's markets, by name. Giving any replaces all of the default ones."""

    @property
    def stated_lines(self) -> dict[str, BankInstrument]:
        """The bank's own ways to raise money. The default ones are nobody's promise."""
        stated = self.instruments if "instruments" in self.model_fields_set else {}
        return {name: terms for name, terms in stated.items() if terms.kind == "raise"}

    @model_validator(mode="after")
    def _each_product_is_drawn_once(self) -> Self:
        drawn = [name for terms in self.stated_lines.values() for name in terms.drawn_as or ()]
        for name in drawn:
            if drawn.count(name) > 1:
                raise ValueError(f'"{name}" is in drawn_as twice. Name it under one line only')
        return self
