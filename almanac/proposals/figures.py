"""The bank's figures after trading, as linear functions of the amounts traded."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from almanac.book.book import Book
from almanac.earnings.costs import Costs
from almanac.earnings.profit import net_income, return_on_equity_pct
from almanac.liquidity.ratios import capped_outflows, capped_stocks
from almanac.measures.outliers import counted_changes
from almanac.optimisation.allocation import Linear, Measure, constant
from almanac.optimisation.ratios import ratio_measures
from almanac.rules.rate_risk import Rules
from almanac.settings.optimisation import OptimisationSettings
from almanac.valuation.duration import gap_ratio

c = pl.col


@dataclass(frozen=True, eq=False)
class Figures:
    """`today` has the book's exposures, and `effects` those of one unit of each trade."""

    settings: OptimisationSettings
    costs: Costs
    book: Book
    rules: Rules
    today: pl.DataFrame
    effects: pl.DataFrame

    def sum(self, column: str, *where: pl.Expr) -> Linear:
        """An exposure, summed over the products that meet the conditions."""
        amount = pl.when(pl.all_horizontal(True, *where)).then(column).otherwise(0.0)
        held = self.today.select(amount.sum()).item() if column in self.today.columns else 0.0
        return np.append(self.effects.select(amount).to_series().to_numpy(), held)

    def constant(self, amount: float) -> Linear:
        return constant(amount, self.effects.height)

    def total(self, side: str, *classes: str) -> Linear:
        return self.sum("balance", c.side == side, c.product_class.is_in(classes) | (not classes))

    @cached_property
    def result(self) -> Linear:
        """What the trades add to equity on the day."""
        return self.sum("realised_gain") - self.sum("cost")

    @cached_property
    def charges(self) -> Linear:
        """Realised losses and dealing costs. A gain is no income of the year, so none is offset."""
        return self.sum("cost") - self.sum("realised_gain", c.realised_gain < 0)

    @cached_property
    def capital(self) -> Linear:
        return self.constant(self.book.capital) - self.charges

    @cached_property
    def balance(self) -> Linear:
        change = self.total("asset") - self.total("liability") - self.result
        return change - self.constant(change[-1])

    @cached_property
    def profit(self) -> Linear:
        """The first year's, before tax: the static plan's, and what the trades add."""
        assets = self.today.filter(side="asset").select("product", "balance").iter_rows()
        losses = sum(self.costs.losses_pct.get(p, 0) / 100 * balance for p, balance in assets)
        return net_income(
            self.sum("nii"),
            other_income=self.constant(self.costs.other_income),
            costs=self.constant(self.costs.operating_cost) + self.charges,
            credit_losses=self.constant(losses) + self.sum("credit_loss"),
        )

    @property
    def kept(self) -> float:
        """The share of it that tax leaves. A bank that makes a loss today pays none."""
        return 1 - self.costs.tax_pct / 100 * (self.profit[-1] > 0)

    @cached_property
    def roe_pct(self) -> Linear:
        return return_on_equity_pct(self.kept * self.profit, self.book.capital)

    def losses(self, figure: str) -> list[Linear]:
        """The worst loss of `eve` or `nii` is the largest of these.

        The supervisor counts only part of each currency's gain. Trades are in the reporting
        currency, so its loss has two branches and the other currencies add a constant.
        """
        home, branches = c.currency == self.book.currency, []
        for column in (name for name in self.today.columns if name.startswith(f"{figure} ")):
            abroad = self.today.filter(~home).group_by("currency").agg(pl.sum(column))[column]
            others = self.constant(sum(min(counted_changes(x, self.rules)) for x in abroad.sort()))
            branches += [-x - others for x in counted_changes(self.sum(column, home), self.rules)]
        return branches

    def duration_gap(self, *where: pl.Expr) -> tuple[Linear, Linear]:
        """The numerator, over the products that meet the conditions, and the denominator."""
        assets, liabilities, swaps = (
            sign * 1e4 * self.sum("dv01", c.side == side, *where)
            for side, sign in (("asset", -1), ("liability", 1), ("off_balance", -1))
        )
        return gap_ratio(self.sum("value", c.side == "asset"), assets, liabilities, swaps)

    def risk(self) -> Measure:
        if self.settings.risk == "duration_gap":
            # Currencies do not net: a swap in one is no hedge for a gap in another.
            home = c.currency == self.book.currency
            abroad = self.today.filter(~home).group_by("currency").agg(pl.sum("dv01"))["dv01"]
            others = self.constant(1e4 * float(abroad.abs().sort().sum()))
            gap, assets = self.duration_gap(home)
            return Measure([others - gap, others + gap], [assets])
        if self.settings.risk == "rate_view":
            return Measure([self.view, -self.view])
        return Measure([*self.losses("eve"), self.constant(0.0)])

    @cached_property
    def view(self) -> Linear:
        """The gain in value if rates move as expected."""
        return (self.settings.shift_bp or 0.0) * self.sum("dv01")

    @cached_property
    def measures(self) -> dict[str, Measure]:
        """Everything that can be limited, by name."""
        (gap, assets), zero = self.duration_gap(), self.constant(0.0)
        funding = [100 * self.sum("available_funding") + 100 * self.result]
        ratios = ratio_measures(
            self.total, lambda s: self.sum("current", c.side == s), self.capital
        )
        return {
            **ratios,
            "lcr_pct": self._lcr_pct(),
            "nsfr_pct": Measure(funding, [self.sum("required_funding")]),
            "leverage_ratio_pct": Measure([100 * self.capital], [self.total("asset")]),
            "duration_gap_years": Measure([-gap, gap], [assets]),
            **{
                f"worst_{figure}_loss_pct": Measure(
                    [*(100 * loss for loss in self.losses(figure)), zero], [self.capital]
                )
                for figure in ("eve", "nii")
            },
        }

    def _lcr_pct(self) -> Measure:
        stocks = capped_stocks(*(self.sum(f"level_{level}") for level in ("1", "2a", "2b")))
        net_outflows = capped_outflows(self.sum("outflows"), self.sum("inflows"))
        return Measure([100 * stock for stock in stocks], net_outflows)
