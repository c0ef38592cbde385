"""What the liquidity measures know of a product."""

from dataclasses import dataclass

from almanac.amounts import Floats
from almanac.rules.liquidity import Factors

STRESS_DAYS = 30


@dataclass(frozen=True, eq=False)
class Holding:
    """One product in one category. Amounts are positive on both sides; a swap's are signed."""

    product_class: str
    side: str
    factors: Factors
    balance: float
    market_value: float
    undated: float
    """The part of the balance that has no maturity."""
    principal: Floats
    """Contractual repayments up to and including each day, from day 0, for at least a year."""
    interest: Floats

    @property
    def payments(self) -> Floats:
        return self.principal + self.interest

    @property
    def callable_balance(self) -> float:
        return max(self.undated, 0.0) if self.factors.on_demand else 0.0

    @property
    def is_saleable(self) -> bool:
        return self.factors.level is not None or self.factors.saleable
