"""The settings of a workspace: the contents of almanac.yaml."""

from pydantic import Field

from almanac.settings.base import Strict
from almanac.settings.book import BookSettings
from almanac.settings.earnings import EarningsSettings
from almanac.settings.funding import FundingSettings
from almanac.settings.ledger import LedgerSettings
from almanac.settings.limits import Limit, Limits, ScenarioLimits, with_scenarios
from almanac.settings.liquidity import DepositSettings, LiquiditySettings, StressSettings
from almanac.settings.optimisation import Method, OptimisationSettings
from almanac.settings.products import Product, product_terms
from almanac.settings.rate_risk import RateRiskSettings
from schemas.settings.forecast import ForecastSettings
from schemas.settings.ingest import IngestSettings, Source
from schemas.settings.operations import OperationsSettings
from schemas.settings.oprisk import OpriskSettings

__all__ = ["Method", "Product", "Settings"]


class Settings(Strict):
    """Every key has a default, so an empty file is valid."""

    bank: str | None = None
    """The name on reports and runs. Default: the name of the workspace's folder."""
    currency: str | None = Field(default=None, pattern=r"^[A-Z]{3}$")
    """The reporting currency, and that of rows which name none. Default: taken from the data."""
    sources: tuple[Source, ...] = ()
    """How to read files whose columns are not recognised."""
    products: dict[str, Product] = Field(default_factory=dict)
    """Terms by product name."""
    limits: Limits = Field(default_factory=dict)
    """Amber and red levels by headline name."""
    scenario_limits: dict[str, ScenarioLimits] = Field(default_factory=dict)
    """The limits of the policy grid, by scenario."""
    ingest: IngestSettings = IngestSettings()
    ledger: LedgerSettings = LedgerSettings()
    book: BookSettings = BookSettings()
    rate_risk: RateRiskSettings = RateRiskSettings()
    earnings: EarningsSettings = EarningsSettings()
    deposits: DepositSettings = DepositSettings()
    liquidity: LiquiditySettings = LiquiditySettings()
    stress: StressSettings = StressSettings()
    forecast: ForecastSettings = ForecastSettings()
    optimisation: OptimisationSettings = OptimisationSettings()
    funding: FundingSettings = FundingSettings()
    oprisk: OpriskSettings = OpriskSettings()
    operations: OperationsSettings = OperationsSettings()

    @property
    def own_limits(self) -> dict[str, Limit]:
        return with_scenarios(self.limits, self.scenario_limits)

    def product(self, name: str) -> Product:
        return product_terms(self.products, name)
