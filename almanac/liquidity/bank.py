"""The liquidity of a measured bank."""

from dataclasses import asdict, dataclass, field, fields
from functools import cached_property

import polars as pl

from almanac import formatting as fmt
from almanac.book import Book
from almanac.dates import days_ahead
from almanac.liquidity.categories import UNCLASSIFIED
from almanac.liquidity.products import NamedHolding, named_holdings
from almanac.liquidity.ratios import Ratios, Weighted, ratios, weigh
from almanac.liquidity.survival import RunTerms, Survival, breaking_runs_pct, survive
from almanac.market.fx import TOTAL
from almanac.measures import Measured
from almanac.notes import Notes
from almanac.rules.liquidity import LiquidityRules
from almanac.rules.selection import built_in_liquidity_rules
from almanac.settings.liquidity import LiquiditySettings

WEIGHTS = [weight.name for weight in fields(Weighted)]
_WORST_TREATMENT = {
    "asset": "not liquid, no inflow, funded in full",
    "liability": "all that is undated or due within 30 days leaves",
    "off_balance": "drawn in full",
}


@dataclass(frozen=True, eq=False)
class Liquidity:
    """The LCR, the NSFR and deposit runs. Amounts are in the reporting currency."""

    measured: Measured
    settings: LiquiditySettings = field(default_factory=LiquiditySettings)
    rules: LiquidityRules = field(default_factory=built_in_liquidity_rules)

    @cached_property
    def lines(self) -> pl.DataFrame:
        """Weighted amounts by currency, side, product and category. They add up over books."""
        half_year_days, year_days = (days_ahead(self.measured.book.as_of, n) for n in (6, 12))
        rows = [
            {
                "currency": each.currency,
                "side": each.holding.side,
                "product": each.product,
                "category": each.category,
                "balance": each.holding.balance,
                "market_value": each.holding.market_value,
                **asdict(weigh(each.holding, half_year_days, year_days)),
            }
            for each in self.holdings
        ]
        return pl.DataFrame(rows, infer_schema_length=None)

    @cached_property
    def ratios(self) -> Ratios:
        """A product with no category is treated at its worst: see `unclassified_pct`."""
        return ratios(_added(self.lines))

    @cached_property
    def unclassified_pct(self) -> float:
        """The share of all balances, on both sides, that has no category."""
        size = self.lines.remove(category="swap")["balance"].abs().sum()
        return 100 * _unclassified(self.lines) / float(size or 1)

    @cached_property
    def notes(self) -> Notes:
        """A warning and an assumption for the products that have no usable category."""
        lines, notes = self.lines.filter(category=UNCLASSIFIED), Notes()
        lines = lines.group_by("side", "product", maintain_order=True).agg(pl.sum("balance"))
        _note_unclassified(lines, self.unclassified_pct, self.measured.book, notes)
        _note_assumed([each for each in self.holdings if each.is_assumed], notes)
        return notes

    def by_currency(self) -> pl.DataFrame:
        """The ratios of each currency in its own units and, where there are several, in total."""
        fx = self.measured.book.fx
        parts = {
            currency: part.with_columns(pl.col("balance", *WEIGHTS) / fx[currency])
            for (currency,), part in self.lines.group_by("currency", maintain_order=True)
        }
        if len(parts) > 1:
            parts[TOTAL] = self.lines
        return pl.DataFrame(
            {"currency": currency, "unclassified": _unclassified(part)}
            | asdict(ratios(_added(part)))
            | asdict(_added(part))
            for currency, part in parts.items()
        )

    def survival(self) -> dict[str, Survival]:
        """The bank in each of the deposit runs of the settings."""
        holdings = [each.holding for each in self.holdings]
        days = self.settings.horizon_days
        return {name: survive(holdings, terms, days) for name, terms in self.runs().items()}

    def breaking_runs_pct(self) -> tuple[float | None, float | None]:
        """Before and after selling securities. All but the deposits act as in the first run."""
        holdings = [each.holding for each in self.holdings]
        return breaking_runs_pct(holdings, next(iter(self.runs().values())))

    @cached_property
    def holdings(self) -> list[NamedHolding]:
        return named_holdings(self.measured, self.rules, self.settings.horizon_days)

    def runs(self) -> dict[str, RunTerms]:
        haircut_pct = self.settings.other_securities_haircut_pct
        return {
            name: RunTerms(**run.model_dump(), other_securities_haircut_pct=haircut_pct)
            for name, run in self.settings.runs.items()
        }


def _added(lines: pl.DataFrame) -> Weighted:
    return Weighted(**lines.select(WEIGHTS).sum().row(0, named=True))


def _unclassified(lines: pl.DataFrame) -> float:
    return float(lines.filter(category=UNCLASSIFIED)["balance"].abs().sum())


def _note_assumed(holdings: list[NamedHolding], notes: Notes) -> None:
    for category in sorted({each.category for each in holdings}):
        names = dict.fromkeys(each.product for each in holdings if each.category == category)
        notes.assume(
            f"Liquidity category of {fmt.listing(map(fmt.words, names))}",
            category,
            "None is set, and this is the usual one.",
            f"products.{next(iter(names)) if len(names) == 1 else '<name>'}.liquidity_category",
        )


def _note_unclassified(lines: pl.DataFrame, share_pct: float, book: Book, notes: Notes) -> None:
    if lines.is_empty():
        return
    names = lines.sort(pl.col("balance").abs(), descending=True)["product"].to_list()
    largest = [*map(fmt.words, names[:5])] + ([f"{len(names) - 5} more"] if len(names) > 5 else [])
    notes.warn(
        "unclassified_liquidity",
        f"{fmt.percent(share_pct)} of the book has no liquidity category "
        f"({fmt.listing(largest)}) and is treated at its worst, which lowers the LCR, the NSFR "
        "and the survival horizon. Set products.<name>.liquidity_category.",
        len(names),
    )
    for side, product, balance in lines.select("side", "product", "balance").rows():
        setting = f"products.{product}.liquidity_category"
        notes.assume(
            f"Liquidity category of {fmt.words(product)}",
            f"The worst: {_WORST_TREATMENT[side]}",
            f"{fmt.amount(balance, book.currency)} has no category.",
            setting,
        )
        if book.terms(product).liquidity_category:
            notes.warn(
                "liquidity_category",
                f"{setting} names a category that the rules do not have for the "
                f"{fmt.words(side)} side. That part counts as unclassified.",
            )
