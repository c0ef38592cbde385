"""The liquidity position as a small bank's board follows it, in the reporting currency."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from almanac import formatting as fmt
from almanac.amounts import percent_of
from almanac.book import Book
from almanac.liquidity.bank import Liquidity
from almanac.liquidity.borrowing import Borrowing, is_borrowed
from almanac.liquidity.depositors import FEWEST_ACCOUNTS, INSURED_LIMITS, Accounts, deposit_accounts
from almanac.liquidity.on_hand import ASSUMED_CASH, on_hand, pledges_are_stated
from almanac.liquidity.products import NamedHolding
from almanac.liquidity.sources import SourcesAndUses, sources_and_uses
from almanac.names import mentions
from almanac.notes import Notes
from almanac.settings.funding import BankInstrument


@dataclass(frozen=True)
class Filing:
    """The call report that the book's deposits come from."""

    uninsured: float | None
    brokered: float | None
    """Each is None where it does not say."""


@dataclass(frozen=True)
class Figures:
    """The amounts and ratios of the position. None where one cannot be known."""

    assets: float
    deposits: float
    on_hand: float
    assumed_cash: float
    pledges_stated: bool
    unused_lines: float | None
    """Beyond what is on hand, so without the lines that are secured on securities."""
    borrowed_on_no_line: float
    wholesale_funding: float
    deposits_from: str
    """`filing`, `accounts` or `totals`."""
    deposits_in_totals: float
    insured_limit: float | None
    uninsured_deposits: float | None
    on_hand_liquidity_pct: float | None
    uninsured_deposits_pct: float | None
    uninsured_cover_pct: float | None
    largest_10_pct: float | None
    largest_20_pct: float | None
    loans_to_deposits_pct: float | None
    wholesale_funding_pct: float | None


@dataclass(frozen=True, eq=False)
class LiquidityPosition:
    """What is on hand, what can be borrowed, which deposits may leave, and the runs."""

    liquidity: Liquidity
    stated_lines: Mapping[str, BankInstrument] = field(default_factory=dict)
    total_files: Collection[str] = ()
    """The filings and ledgers, whose rows are not accounts."""
    filing: Filing | None = None

    @property
    def book(self) -> Book:
        return self.liquidity.measured.book

    @property
    def insured_limit(self) -> float | None:
        stated = self.liquidity.settings.insured_limit
        return INSURED_LIMITS.get(self.book.currency) if stated is None else stated

    @cached_property
    def on_hand(self) -> pl.DataFrame:
        return on_hand(self.liquidity.holdings, self.book)

    @cached_property
    def borrowing(self) -> Borrowing:
        return Borrowing.of(self.stated_lines, self.liquidity.holdings)

    @cached_property
    def accounts(self) -> Accounts:
        return deposit_accounts(self.book, self.insured_limit, self.total_files)

    def runs(self) -> dict[str, SourcesAndUses]:
        holdings, days = self.liquidity.holdings, self.liquidity.settings.horizon_days
        return {
            name: sources_and_uses(holdings, self.borrowing, terms, days)
            for name, terms in self.liquidity.runs().items()
        }

    @cached_property
    def figures(self) -> Figures:
        holdings, accounts, assets = self.liquidity.holdings, self.accounts, self.borrowing.assets
        deposits, loans = self._balance("liability", "deposit"), self._balance("asset", "loan")
        available, lines = float(self.on_hand["available"].sum()), self.borrowing.adds()
        wholesale = sum(each.holding.balance for each in holdings if _is_wholesale(each))
        wholesale += (self.filing.brokered or 0.0) if self.filing else 0.0
        uninsured = self.filing.uninsured if self.filing else accounts.uninsured
        return Figures(
            assets=assets,
            deposits=deposits,
            on_hand=available,
            assumed_cash=sum(
                one.holding.balance for one in holdings if one.product == ASSUMED_CASH
            ),
            pledges_stated=pledges_are_stated(self.book),
            unused_lines=lines if self.stated_lines else None,
            borrowed_on_no_line=self.borrowing.on_no_line(),
            wholesale_funding=wholesale,
            deposits_from="filing" if self.filing else "accounts" if accounts.count else "totals",
            deposits_in_totals=accounts.in_totals,
            insured_limit=self.insured_limit,
            uninsured_deposits=uninsured,
            on_hand_liquidity_pct=percent_of(available, assets),
            uninsured_deposits_pct=percent_of(uninsured, deposits),
            uninsured_cover_pct=percent_of(available + lines, uninsured),
            largest_10_pct=percent_of(accounts.largest_10, deposits),
            largest_20_pct=percent_of(accounts.largest_20, deposits),
            loans_to_deposits_pct=percent_of(loans, deposits),
            wholesale_funding_pct=percent_of(wholesale, assets),
        )

    @cached_property
    def notes(self) -> Notes:
        notes = Notes()
        self._note_lines(notes)
        self._note_deposits(notes)
        if not self.figures.pledges_stated:
            reason, setting = "The files mark no pledges.", "products.<name>.encumbered_pct"
            notes.assume("Pledged securities", "None", reason, setting)
        return notes

    def _balance(self, side: str, product_class: str) -> float:
        held = (each.holding for each in self.liquidity.holdings)
        return sum(h.balance for h in held if (h.side, h.product_class) == (side, product_class))

    def _note_lines(self, notes: Notes) -> None:
        borrowing, currency, lines = self.borrowing, self.book.currency, self.borrowing.lines()
        if unplaced := borrowing.on_no_line():
            notes.warn(
                "borrowing_lines",
                f"Borrowings of {fmt.amount(unplaced, currency)} are on no stated line, so the "
                "unused lines may be overstated. Give each line under funding.instruments its "
                "products in drawn_as, or [] for none.",
            )
        for line, terms in zip(lines, self.stated_lines.values(), strict=True):
            setting = f"funding.instruments.{line.line}"
            for product in sorted(set(terms.drawn_as or ()) - borrowing.borrowed.keys()):
                message = f'{setting}.drawn_as names "{product}", which is no borrowing held today.'
                notes.warn("borrowing_lines", f"{message} Check its spelling and its class.")
            if line.size is not None and line.drawn > line.size:
                over = fmt.amount(line.drawn - line.size, currency)
                notes.warn("borrowing_lines", f"{setting} is drawn {over} beyond its capacity.")
            if line.collateral and terms.haircut_pct is None:
                name, value = f"Haircut of {fmt.words(line.line)}", fmt.percent(line.haircut_pct, 0)
                notes.assume(name, value, "The lender's is not set.", f"{setting}.haircut_pct")
        secured = sum(line.drawn for line in lines if line.collateral == "securities")
        pledged = self.on_hand.filter(pl.col("kind").is_in(["securities", "held_to_maturity"]))
        if secured > float(pledged["pledged"].sum()):
            notes.warn(
                "borrowing_lines",
                f"{fmt.amount(secured, currency)} is drawn against securities, but fewer are "
                "marked as pledged, so liquid assets are overstated. Mark them in the file, or set "
                "products.<name>.encumbered_pct.",
            )

    def _note_deposits(self, notes: Notes) -> None:
        accounts, currency = self.accounts, self.book.currency
        if self.filing and self.filing.brokered is None:
            message = (
                "The filing, as loaded, lacks brokered deposits, so wholesale funding does too."
            )
            notes.inform("brokered_deposits", message)
        if accounts.uninsured is not None:
            notes.assume(
                "Insured deposits",
                f"Up to {fmt.amount(self.insured_limit, currency)} in each account",
                "The files do not say which accounts share a depositor, or have several.",
                "liquidity.insured_limit",
            )
        if accounts.short_products:
            notes.assume(
                "Deposits given as totals",
                fmt.listing(map(fmt.words, accounts.short_products)),
                f"Each has under {FEWEST_ACCOUNTS} rows, which are not taken for accounts.",
                "products.<name>.by_account",
            )
        if 2 * accounts.over_limit > accounts.count and self.insured_limit:
            notes.warn(
                "uninsured_deposits",
                f"{accounts.over_limit:,} of {accounts.count:,} deposit rows are over the insured "
                "limit. If they are pools and not accounts, uninsured deposits and the largest "
                "accounts are overstated: set products.<name>.by_account to false.",
                accounts.over_limit,
            )


def _is_wholesale(each: NamedHolding) -> bool:
    """Borrowings, and deposits that are brokered or come from financial institutions."""
    if (each.holding.side, each.holding.product_class) != ("liability", "deposit"):
        return is_borrowed(each)
    return each.category == "financial" or mentions(each.product, r"(?<!non )brokered|wholesale")
