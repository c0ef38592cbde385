"""The funding that the bank can raise and the placements that it can make, month by month."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from math import ceil, floor, inf

import numpy as np

from almanac.amounts import Amounts, Floats
from almanac.earnings.lines import MEAN_MONTH_DAYS
from almanac.liquidity.bank import WEIGHTS
from almanac.liquidity.holdings import Holding
from almanac.liquidity.ratios import weigh
from almanac.proposals.trades import PRICE_DOUBT_BP
from almanac.rules.liquidity import LiquidityRules
from almanac.settings.funding import HAIRCUTS_PCT, BankInstrument

_LONGEST_MONTHS = 12


@dataclass(frozen=True, eq=False)
class Deal:
    """It starts and ends with a month, and pays its interest monthly."""

    instrument: str
    terms: BankInstrument
    start: int
    months: int
    capacity: float
    rates_pct: Floats
    """By scenario and month."""
    forgone_pct: float = 0.0
    """What placed money would have earned beyond the short rate."""

    @property
    def raises(self) -> bool:
        return self.terms.kind == "raise"

    @property
    def rate_pct(self) -> float:
        """In the base case."""
        return float(self.rates_pct[0, self.start : self.start + self.months].mean())


def deals_on_offer(
    instruments: Mapping[str, BankInstrument],
    short_pct: Floats,
    assets: float,
    cash_spread_pct: float | None,
    doubt_pct: float = 0.0,
) -> list[Deal]:
    """Each instrument at its shortest and its longest term, from each month.

    A placement must pay more than the cash that it takes, which earns `cash_spread_pct` over the
    short rate, by more than the doubt. With no such spread, nothing is placed.
    """
    deals, doubt_pct = [], max(doubt_pct, PRICE_DOUBT_BP / 100)
    for name, terms in instruments.items():
        rates_pct = short_pct if terms.rate_pct is None else np.full((1, 1), terms.rate_pct)
        rates_pct = np.broadcast_to(rates_pct + terms.spread_bp / 100, short_pct.shape)
        capacity = inf if (size := terms.size(assets)) is None else size
        for months in terms_months(terms):
            for start in range(short_pct.shape[1] - 1):
                over_pct = (rates_pct - short_pct)[0, start : start + months].mean()
                if terms.kind == "raise":
                    deals.append(Deal(name, terms, start, months, capacity, rates_pct))
                elif cash_spread_pct is not None and over_pct > cash_spread_pct + doubt_pct:
                    forgone_pct = max(cash_spread_pct, 0) if over_pct > 0 else cash_spread_pct
                    deals.append(Deal(name, terms, start, months, capacity, rates_pct, forgone_pct))
    return deals


def terms_months(terms: BankInstrument) -> list[int]:
    """What runs for less than a month is renewed within it."""
    shortest = max(ceil(terms.min_days / MEAN_MONTH_DAYS - 0.1), 1)
    longest = min(floor((terms.max_days or 366) / MEAN_MONTH_DAYS + 0.1), _LONGEST_MONTHS)
    return [shortest] if terms.on_call or longest <= shortest else [shortest, longest]


def unit_amounts(
    deals: Sequence[Deal],
    shape: tuple[int, int],
    rules: LiquidityRules,
    securities: Amounts,
    own_lines: bool,
    within_months: int,
) -> Amounts:
    """By deal, scenario and month, before the cash that closes them.

    A deal that starts today counts in the cash line and its capacity, and in no ratio of today.
    Secured funding takes its collateral from the bank's free `securities`, pro rata.
    """

    def each(values: Sequence[float]) -> Floats:
        return np.array(values, float).reshape(-1, 1, 1)

    months, raises = np.arange(shape[1]), each([deal.raises for deal in deals])
    start, term = each([deal.start for deal in deals]), each([deal.months for deal in deals])
    left = start + term - months
    held, sign = 1.0 * ((months >= start) & (left > 0)), 2 * raises - 1
    rates_pct = np.array([d.rates_pct - d.forgone_pct for d in deals]).reshape(-1, *shape)
    pledged, on_loans = (
        each([(d.terms.secured_on == kind) / max(d.terms.lendable_share, 1e-5) for d in deals])
        for kind in ("securities", "loans")
    )
    unstated = raises * held * (not own_lines)
    found = {
        "freed": sign * held,
        "profit": _a_month_later(-sign * held * rates_pct / 1200),
        "mean_funds": _a_month_later(sign * held),
        "pledged": pledged * held,
        "borrowed": unstated,
        "advances": unstated * (pledged == 0) + held * on_loans * (1 - HAIRCUTS_PCT["loans"] / 100),
        "cash_placed": held * each([deal.forgone_pct < 0 for deal in deals]),
    }
    for name in {deal.instrument for deal in deals}:
        found[f"line {name}"] = held * each([deal.instrument == name for deal in deals])
    raised, placed = (held * (months > 0) * kind for kind in (raises, 1 - raises))
    found |= dict.fromkeys(("liability", "liability borrowing", "sensitive liability"), raised)
    found |= dict.fromkeys(("asset", "asset interbank", "sensitive asset", "current asset"), placed)
    found["current liability"] = raised * (left <= within_months)
    owed, lent = (bullet_weights(side, left, rules) for side in ("liability", "asset"))
    owed["outflows"] = owed["outflows"] * (pledged == 0)  # Its collateral comes back.
    for name in WEIGHTS:
        found[name] = raised * owed[name] + placed * lent[name]
        if name.startswith("level"):
            found[name] = found[name] - raised * pledged * securities.get(name, 0.0)
    return found


def bullet_weights(side: str, left_months: np.ndarray, rules: LiquidityRules) -> Amounts:
    """In the liquidity ratios, of a unit lent to or borrowed from a bank with this long to run."""
    category = "financial" if side == "liability" else "financial_loan"
    factors = getattr(rules, side).get(category)

    def weights(months: int) -> list[float]:
        if factors is None:
            return [0.0] * len(WEIGHTS)
        repaid = (np.arange(361) >= 30 * months).astype(float)
        holding = Holding("borrowing", side, factors, 1.0, 1.0, 0.0, repaid, 0 * repaid)
        return list(asdict(weigh(holding, 180, 360)).values())

    table = np.array([weights(months) for months in range(1, 13)]).T
    return dict(zip(WEIGHTS, table[:, left_months.clip(1, 12).astype(int) - 1], strict=True))


def _a_month_later(amounts: Floats) -> Floats:
    """What is held from one month's end earns in the next month."""
    return np.concatenate([0 * amounts[..., :1], amounts[..., :-1]], axis=-1)
