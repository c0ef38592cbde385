"""Draws up a measured bank's programme: what it can do, within which limits, in which doubt."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl

from almanac import formatting as fmt
from almanac.amounts import Amounts, Floats, added, times
from almanac.book.balancing import MOST_UNRECONCILED_SHARE
from almanac.earnings.simulation import Simulation
from almanac.funding.gaps import BookFlows, Outlook, growth_of
from almanac.liquidity import Liquidity
from almanac.liquidity.borrowing import Borrowing
from almanac.liquidity.categories import UNCLASSIFIED
from almanac.market.fx import converted
from almanac.measures import Measured
from almanac.measures.doubt import Doubt, doubts_of
from almanac.notes import Notes
from almanac.planning import Earnings
from almanac.proposals.business import new_business
from almanac.proposals.capacities import Capacities
from almanac.proposals.cases import Cases, Likely
from almanac.proposals.columns import Columns
from almanac.proposals.deals import Deal, deals_on_offer, unit_amounts
from almanac.proposals.figures import Figures
from almanac.proposals.holdings import cash_trades, sales
from almanac.proposals.limits import CASH, Grid, Rule, capacity, collateral, limits_of
from almanac.proposals.market import market_trades
from almanac.proposals.measures import Measures
from almanac.proposals.projector import Projector
from almanac.proposals.trades import Trade, ticket_at_most
from almanac.settings.funding import BankInstrument, FundingSettings
from almanac.settings.limits import Limit
from almanac.settings.optimisation import OptimisationSettings
from almanac.settings.products import STANDARD_PRODUCTS

_LOW_PAID_BP = 20.0
USUAL_BUFFER_PCT = 3.0
MOST_GUESSED_PCT = 10.0
"""Above this share of assets without a category of the bank's own, its liquidity ratios say more
of the defaults than of the bank."""

c = pl.col


@dataclass(frozen=True, eq=False)
class Planner:
    """Each part is worked out when it is first asked for."""

    earnings: Earnings
    funding: FundingSettings = field(default_factory=FundingSettings)
    committee: Mapping[str, Limit] = field(default_factory=dict)
    outlook: Outlook = field(default_factory=Outlook)
    notes: Notes = field(default_factory=Notes)
    _known: dict[float, tuple[Cases, Figures]] = field(default_factory=dict)

    @property
    def bank(self) -> Measured:
        return self.earnings.measured

    @property
    def settings(self) -> OptimisationSettings:
        return self.earnings.optimisation

    @cached_property
    def held(self) -> pl.DataFrame:
        """Each product's `balance` in the reporting currency."""
        book = self.bank.book
        lines = book.contracts.group_by("side", "product", "currency").agg(
            c.product_class.min(), c.balance.sum()
        )
        lines = lines.with_columns(converted("balance", book.fx), c.side.cast(pl.String))
        return lines.sort("side", "product", "currency").collect()

    def total(self, **match: str) -> float:
        return float(self.held.filter(**match)["balance"].sum())

    @cached_property
    def assets(self) -> float:
        return max(self.total(side="asset"), self.total(side="liability"), 1.0)

    @cached_property
    def withheld(self) -> str:
        """Why the plan advises nothing: what it would rest on."""
        book, products = self.bank.book, self.held["product"]
        guesses = {
            "the bank's cash is assumed": "assumed_cash" in products,
            "its capital is assumed": any(f.check == "capital" for f in book.notes.findings),
            "its files do not balance": abs(self.total(product="unreconciled"))
            > MOST_UNRECONCILED_SHARE * self.assets,
            "there is no yield curve": book.currency in self.bank.context.guessed_curves,
        }
        if book.capital <= 0:
            return "Tier 1 capital is not above zero"
        return fmt.listing(reason for reason, applies in guesses.items() if applies)

    @cached_property
    def projector(self) -> Projector:
        months = max(self.funding.horizon_months or self.earnings.settings.horizon_months, 12)
        liquidity = self.earnings.liquidity or Liquidity(self.bank)
        going_concern = self.funding.business == "going_concern"
        return Projector(liquidity, self.earnings.costs, self.settings, months, going_concern)

    @cached_property
    def trades(self) -> list[Trade]:
        bank, book, settings = self.bank, self.bank.book, self.settings
        offered = cash_trades(book, float(self.projector.short_pct[0, 0]), self.notes)
        if not self.withheld:
            static = Simulation(bank.run_off(12, ["base"]), bank.context, book.fx)
            offered += sales(settings, book, bank.context)
            offered += new_business(settings, static, book, self.earnings.costs, self.notes)
            offered += market_trades(settings, book, bank.context)
        trades: dict[str, Trade] = {}
        for trade in offered:
            if max(trade.capacity, trade.untried) >= self.ticket or trade.settles:
                # Products such as `car_loan` and `car loan` read alike in a description.
                taken = trade.description in trades
                name = f"{trade.description} ({trade.product})" if taken else trade.description
                trades[name] = replace(trade, description=name)
        return list(trades.values())

    @cached_property
    def deals(self) -> list[Deal]:
        short_pct = self.projector.short_pct
        spend = next((trade for trade in self.trades if trade.spare), None)
        spread_pct = spend.rate_pct - float(short_pct[0, 0]) if spend else 0.0
        return deals_on_offer(
            self._instruments,
            short_pct,
            self.assets,
            None if self.withheld else spread_pct,
            spend.doubt_bp / 100 if spend else 0.0,
        )

    @cached_property
    def ticket(self) -> float:
        return ticket_at_most(self.assets * self.settings.least_capacity_pct / 100)

    @cached_property
    def capacities(self) -> Capacities:
        return Capacities.of(self.settings, self.bank.book, self.assets)

    @cached_property
    def buffer(self) -> float:
        """With no setting, it is never more than the bank holds today."""
        deposits = self.total(side="liability", product_class="deposit")
        shares = (self.funding.buffer_pct, deposits), (self.settings.cash_floor_pct, self.assets)
        usual = min(USUAL_BUFFER_PCT / 100 * deposits, max(self._today("cash"), 0.0))
        return max((pct / 100 * of for pct, of in shares if pct is not None), default=usual)

    @cached_property
    def measures(self) -> Measures:
        return Measures(self.bank.book.currency, self.bank.context.rules)

    @cached_property
    def grid(self) -> Grid:
        shapes = list(self.bank.context.rules.shapes)
        return Grid(self.projector.scenarios, shapes, self.projector.months)

    @cached_property
    def liquidity_in_doubt(self) -> bool:
        book, lines = self.bank.book, self.projector.liquidity.lines
        own = [name for name, terms in book.products.items() if terms.liquidity_category]
        standard = c.product.is_in(list(STANDARD_PRODUCTS.keys() - own))
        guessed = lines.filter((c.category == UNCLASSIFIED) | standard)["balance"].abs().sum()
        return 100 * float(guessed) > MOST_GUESSED_PCT * self.assets

    @cached_property
    def limits(self) -> list[Rule]:
        """The cash buffer first."""
        cells, formula = self.grid.cells(), self.measures.cash_buffer
        stated = {self.funding.buffer_pct, self.settings.cash_floor_pct} != {None}
        cash = Rule(CASH, formula, "min", self.buffer, self.buffer, "amount", cells, cells)
        has_view = bool({"alpha", "deposit_swing_pct"} & self.funding.model_fields_set)
        cash = cash if stated else replace(cash, source="default", mended=has_view)
        if self.withheld:
            return [cash]
        doubtful = self.liquidity_in_doubt
        return [cash, *limits_of(self.settings, self.committee, self.measures, self.grid, doubtful)]

    @cached_property
    def risk(self) -> Rule:
        name = self.settings.risk
        cells = self.grid.of("worst_eve" if name == "worst_eve" else "rate_view")[1]
        cells = cells & self.grid.cells(None, slice(0, 1))
        unit: fmt.Unit = "years" if name == "duration_gap" else "amount"
        return Rule("risk", self.measures.risk(name), "max", 0.0, 0.0, unit, cells, cells)

    def columns(self, capacities: Capacities) -> Columns:
        def most(trade: Trade) -> float:
            lines = {"swap": capacities.swaps, "borrow": self._borrowed + capacities.borrowing}
            own = max(trade.capacity, trade.untried * capacities.untried_sales)
            return min(own, lines.get(trade.action, own))

        trades = [replace(trade, capacity=most(trade)) for trade in self.trades]
        deals = self.deals
        if not self._own_lines and not self._borrowed + capacities.borrowing:
            deals = [replace(deal, capacity=0.0) if deal.raises else deal for deal in deals]
        return Columns(trades, deals, self.assets, self.ticket)

    def capacity_rules(self, capacities: Capacities) -> list[Rule]:
        borrowing = self._borrowed + capacities.borrowing
        return [
            capacity("swap_capacity", "swapped", capacities.swaps, self.grid),
            capacity("borrowing_capacity", "borrowed", borrowing, self.grid),
            *self._usual_capacities,
        ]

    @cached_property
    def _usual_capacities(self) -> list[Rule]:
        grid, turnover = self.grid, self.assets * self.settings.turnover_pct / 100
        lines = {deal.instrument: deal.capacity for deal in self.deals if deal.capacity < np.inf}
        return [
            capacity("turnover", "turnover", turnover, grid),
            capacity("spare_cash", "cash_placed", 0.0, grid),
            *(capacity(f"{name} line", f"line {name}", most, grid) for name, most in lines.items()),
            *collateral(self.measures, grid),
        ]

    def measured_at(self, alpha: float) -> tuple[Cases, Figures]:
        """By the engine, at the ends of this cut."""
        if alpha not in self._known:
            cases = Cases(self._likely, self.doubts, alpha)
            deals = self.projector.with_cash(self._deal_units, cases.kept)
            deals = {name: amounts[:, None] for name, amounts in deals.items()}
            book = cases.book | self._drawn | {"cash_placed": -self._spare_cash(cases.book)}
            self._known[alpha] = cases, Figures(book, cases.units, deals, alpha)
        return self._known[alpha]

    def _spare_cash(self, book: Amounts) -> Floats:
        """By month, what may be invested of today's cash.

        Of cash that earns little, that is only what the bank will not have to borrow back.
        """
        spend = next((trade for trade in self.trades if trade.spare), None)
        room = np.full((1, 1, 1), self._today("cash"))
        if spend and 100 * (self.projector.short_pct[0, 0] - spend.rate_pct) > _LOW_PAID_BP:
            lowest = (book["cash_line"] - book["falling_due"]).min(axis=(0, 1), keepdims=True)
            room = np.minimum(room, lowest)
        return (room - self.buffer).clip(0, spend.spare if spend else 0.0)

    @property
    def _own_lines(self) -> bool:
        return "instruments" in self.funding.model_fields_set

    @cached_property
    def _instruments(self) -> dict[str, BankInstrument]:
        """A line against loans has no more room than the liquidity position shows."""
        instruments = dict(self.funding.instruments)
        for line in Borrowing.of(
            self.funding.stated_lines, self.projector.liquidity.holdings
        ).lines():
            if line.collateral == "loans":
                most = {"capacity": line.drawn + (line.unused or 0.0)}
                instruments[line.line] = instruments[line.line].model_copy(update=most)
        return instruments

    @cached_property
    def _drawn(self) -> Amounts:
        """What the book's own borrowings use of each line, until they are repaid."""
        drawn = {}
        for name, terms in self._instruments.items():
            products = self._likely.products.items()
            held = added(
                *(own.growing for key, own in products if key[2] in (terms.drawn_as or ()))
            )
            if "borrowed" in held:
                drawn[f"line {name}"] = held["borrowed"][None].clip(0, terms.size(self.assets))
        return drawn

    @cached_property
    def _borrowed(self) -> float:
        return max(self._today("borrowed"), 0.0)

    @cached_property
    def doubts(self) -> list[Doubt]:
        return doubts_of(self.bank)

    @cached_property
    def _likely(self) -> Likely:
        flows, deposits = (
            BookFlows.of(self.bank),
            self.total(side="liability", product_class="deposit"),
        )
        ends = self.projector.ends
        growth = growth_of(self.outlook, flows, deposits, ends, self.funding, self.notes)
        return Likely(self.projector, self.trades, growth, flows)

    @cached_property
    def _deal_units(self) -> Amounts:
        securities = [own for own in self._book if "free_securities" in own]
        free = added(*securities) if securities else {}
        shares = times(free, 1 / (self._today("free_securities") or 1.0))
        return unit_amounts(
            self.deals,
            self.projector.short_pct.shape,
            self.projector.liquidity.rules,
            {name: share[:1, :1] for name, share in shares.items()},
            self._own_lines,
            self.settings.current_within_months,
        )

    @property
    def _book(self) -> list[Amounts]:
        aliases = {trade.alias for trade in self.trades}
        return [own.growing for key, own in self._likely.products.items() if key[2] not in aliases]

    def _today(self, name: str) -> float:
        return sum(float(own[name][0, 0]) for own in self._book if name in own)
