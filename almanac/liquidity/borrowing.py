"""The bank's borrowing lines: what is drawn on each, and what its size and collateral leave."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from almanac.liquidity.products import NamedHolding
from almanac.settings.funding import BankInstrument

_CLASS_OF_COLLATERAL = {"securities": "investment", "loans": "loan"}


@dataclass(frozen=True)
class BorrowingLine:
    """Amounts are in the reporting currency."""

    line: str
    size: float | None
    drawn: float
    collateral: str | None
    haircut_pct: float | None
    collateral_value: float | None
    """What its unused part would take of the free collateral, before the haircut."""
    unused: float | None
    """None where neither a size nor collateral bounds it."""

    @property
    def adds(self) -> float:
        """To liquid assets. Securities count among those already, and cannot serve twice."""
        return 0.0 if self.collateral == "securities" else self.unused or 0.0


@dataclass(frozen=True)
class Borrowing:
    """The stated lines, and what the book has drawn and can pledge."""

    stated: Mapping[str, BankInstrument]
    assets: float
    borrowed: Mapping[str, float]
    """By product."""
    securities: float
    """Unpledged, at market value."""
    loans: float
    """Unpledged and performing, at book value."""

    @classmethod
    def of(
        cls, stated: Mapping[str, BankInstrument], holdings: Sequence[NamedHolding]
    ) -> "Borrowing":
        borrowed: dict[str, float] = {}
        for each in filter(is_borrowed, holdings):
            borrowed[each.product] = borrowed.get(each.product, 0.0) + each.holding.balance
        return cls(
            stated,
            sum(each.holding.balance for each in holdings if each.holding.side == "asset"),
            borrowed,
            sum(each.holding.market_value for each in free_collateral(holdings, "securities")),
            sum(each.holding.balance for each in free_collateral(holdings, "loans")),
        )

    def drawn(self, terms: BankInstrument) -> float:
        return sum(self.borrowed.get(product, 0.0) for product in terms.drawn_as or ())

    def lines(self) -> list[BorrowingLine]:
        """unused = min(size - drawn, free collateral * (1 - haircut)), and at least 0.

        Lines take collateral in the order stated, and the next has only what is left. What is
        drawn against loans takes its loans first. Securities behind a drawing are pledged already.
        """
        on_loans = (terms for terms in self.stated.values() if terms.secured_on == "loans")
        taken = sum(self.drawn(terms) / max(terms.lendable_share, 1e-9) for terms in on_loans)
        free = {"securities": max(self.securities, 0.0), "loans": max(self.loans - taken, 0.0)}
        lines = []
        for name, terms in self.stated.items():
            size, drawn, kind = terms.size(self.assets), self.drawn(terms), terms.secured_on
            room = None if size is None else max(size - drawn, 0.0)
            if kind is None:
                lines.append(BorrowingLine(name, size, drawn, None, None, None, room))
                continue
            share = terms.lendable_share
            unused = free[kind] * share if room is None else min(room, free[kind] * share)
            value = min(unused / share, free[kind]) if share else 0.0
            free[kind] -= value
            haircut_pct = round(100 * (1 - share), 9)
            lines.append(BorrowingLine(name, size, drawn, kind, haircut_pct, value, unused))
        return lines

    def adds(self) -> float:
        """What all the lines add to liquid assets."""
        return sum(line.adds for line in self.lines())

    def on_no_line(self) -> float:
        """Borrowings that may be drawn on a line which does not say what is."""
        if all(terms.drawn_as is not None for terms in self.stated.values()):
            return 0.0
        named = {product for terms in self.stated.values() for product in terms.drawn_as or ()}
        return sum(amount for product, amount in self.borrowed.items() if product not in named)


def is_borrowed(each: NamedHolding) -> bool:
    holding = each.holding
    return holding.side == "liability" and holding.product_class in ("borrowing", "interbank")


def free_collateral(holdings: Sequence[NamedHolding], kind: str) -> list[NamedHolding]:
    """The `securities` or `loans` that are performing and not pledged."""
    return [
        each
        for each in holdings
        if (each.holding.side, each.holding.product_class) == ("asset", _CLASS_OF_COLLATERAL[kind])
        and each.category not in ("encumbered", "non_performing")
    ]
