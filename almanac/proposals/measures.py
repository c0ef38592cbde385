"""Every figure that the plan can limit, from the amounts of one cell or of all of them."""

from collections.abc import Callable
from dataclasses import dataclass

from almanac.liquidity.ratios import capped_outflows, capped_stocks
from almanac.measures.outliers import counted_changes
from almanac.optimisation.allocation import Linear, Measure
from almanac.optimisation.ratios import ratio_measures
from almanac.proposals.figures import Read
from almanac.rules.rate_risk import Rules
from almanac.settings.funding import HAIRCUTS_PCT

Formula = Callable[[Read], Measure]


@dataclass(frozen=True)
class Measures:
    """Each method is named as the limit on it. The cash line counts as cash."""

    currency: str
    rules: Rules

    def formula(self, name: str) -> Formula:
        return getattr(self, name, None) or (lambda read: self._ratios(read)[name])

    def cash_buffer(self, read: Read) -> Measure:
        return Measure([read("cash_line") - read("falling_due")])

    def capital(self, read: Read) -> Measure:
        return Measure([read("capital")])

    def total_loans(self, read: Read) -> Measure:
        return Measure([read("asset loan")])

    def leverage_ratio_pct(self, read: Read) -> Measure:
        return Measure([100 * read("capital")], [_total(read, "asset")])

    def liquid_assets(self, read: Read) -> Measure:
        level_1 = read("level_1") + read("surplus")
        return Measure(capped_stocks(level_1, read("level_2a"), read("level_2b")))

    def lcr_pct(self, read: Read) -> Measure:
        stocks = [100 * stock for stock in self.liquid_assets(read).numerators]
        return Measure(stocks, capped_outflows(read("outflows"), read("inflows")))

    def nsfr_pct(self, read: Read) -> Measure:
        available = read("available_funding") + read("retained")
        return Measure([100 * available], [read("required_funding")])

    def repricing_gap_ratio(self, read: Read) -> Measure:
        return Measure([read("sensitive asset") + read("surplus")], [read("sensitive liability")])

    def duration_gap_years(self, read: Read) -> Measure:
        gap = -1e4 * read("dv01")
        return Measure([gap, -gap], [read("asset_value")])

    def worst_eve_change(self, read: Read) -> Measure:
        return Measure(self._losses(read, "eve"))

    def worst_eve_loss_pct(self, read: Read) -> Measure:
        return Measure([100 * loss for loss in self._losses(read, "eve")], [read("base_capital")])

    def worst_nii_loss_pct(self, read: Read) -> Measure:
        return Measure([100 * loss for loss in self._losses(read, "nii")], [read("base_capital")])

    def worst_nii_change_pct(self, read: Read) -> Measure:
        return Measure([-100 * read("nii_change")], [read("nii")])

    def nii(self, read: Read) -> Measure:
        return Measure([read("nii")])

    def worst_market_value_change(self, read: Read) -> Measure:
        return Measure([-read("market_change")])

    def market_value_ratio_pct(self, read: Read) -> Measure:
        value = read("market_value") + read("market_change")
        return Measure([100 * value], [read("market_assets")])

    def market_value_loss_pct(self, read: Read) -> Measure:
        return Measure([-100 * read("market_change")], [read("market_value")])

    def convexity_gap(self, read: Read) -> Measure:
        return Measure([1e8 * read("dv01_change")], [read("asset_value")])

    def rate_view(self, read: Read) -> Measure:
        return Measure([read("view")])

    def collateral(self, read: Read) -> Measure:
        """What is left to pledge, less its haircut, after all new borrowing."""
        securities = read("free_securities") - read("pledged")
        lendable = (1 - HAIRCUTS_PCT["securities"] / 100) * securities + read("loan_collateral")
        return Measure([lendable - read("advances")])

    def free_securities(self, read: Read) -> Measure:
        return Measure([read("free_securities") - read("pledged")])

    def risk(self, name: str) -> Formula:
        """Currencies do not net: a swap in one is no hedge for a gap in another."""

        def duration_gap(read: Read) -> Measure:
            gap, others = 1e4 * read(f"dv01 {self.currency}"), 1e4 * read("dv01_abroad")
            return Measure([others - gap, others + gap], [read("asset_value")])

        formulas: dict[str, Formula] = {
            "duration_gap": duration_gap,
            "rate_view": lambda read: Measure([read("view"), -read("view")]),
            "worst_eve": self.worst_eve_change,
        }
        return formulas[name]

    def _losses(self, read: Read, figure: str) -> list[Linear]:
        """The loss is the larger of these: the supervisor counts only part of a currency's gain."""
        home = counted_changes(read(f"{figure} {self.currency}"), self.rules)
        return [-change - read(f"{figure}_abroad") for change in home]

    def _ratios(self, read: Read) -> dict[str, Measure]:
        def current(side: str) -> Linear:
            return read(f"current {side}") + read("surplus") * (side == "asset")

        return ratio_measures(lambda *names: _total(read, *names), current, read("capital"))


def total_return(read: Read) -> Linear:
    """Net income since today, and the change in unrealised gains after tax."""
    return read("net_income") + read("unrealised")


def _total(read: Read, side: str, *classes: str) -> Linear:
    if classes:
        return sum((read(f"{side} {name}") for name in classes[1:]), read(f"{side} {classes[0]}"))
    return read(side) + read("surplus") * (side == "asset")
