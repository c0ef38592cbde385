"""The NCUA's supervisory test of net economic value (NEV)."""

from dataclasses import dataclass
from typing import Literal

SHOCK = "up_300"
SHARE_PRICES = (0.99, 0.9504)
"""What a dollar of shares without a maturity is worth today, and after the shock."""
_RATIO_EDGES_PCT, _LOSS_EDGES_PCT = (7, 4), (40, 65)
Risk = Literal["low", "moderate", "high"]


@dataclass(frozen=True)
class NevTest:
    """Each pair is today's, and that after +300 bp. All but shares are at the model's values."""

    assets: tuple[float, float]
    shares: float
    """The balance of those without a maturity."""
    other_liabilities: tuple[float, float]

    @property
    def nev(self) -> list[float]:
        values = zip(self.assets, SHARE_PRICES, self.other_liabilities, strict=True)
        return [assets - price * self.shares - others for assets, price, others in values]

    @property
    def ratios_pct(self) -> list[float | None]:
        values = zip(self.nev, self.assets, strict=True)
        return [100 * nev / assets if assets > 0 else None for nev, assets in values]

    @property
    def change_pct(self) -> float | None:
        """None where there is no value to lose."""
        today, shocked = self.nev
        return 100 * (shocked / today - 1) if today > 0 else None

    @property
    def risk(self) -> Risk:
        """The worse of the shocked ratio's class and the fall's. An edge is moderate."""
        if self.ratios_pct[1] is None or self.change_pct is None:
            return "high"
        ratio_pct, loss_pct = round(self.ratios_pct[1], 9), round(-self.change_pct, 9)
        if ratio_pct < _RATIO_EDGES_PCT[1] or loss_pct > _LOSS_EDGES_PCT[1]:
            return "high"
        is_low = ratio_pct > _RATIO_EDGES_PCT[0] and loss_pct < _LOSS_EDGES_PCT[0]
        return "low" if is_low else "moderate"
