"""The rates that floating contracts follow: the curve's rate for a tenor, plus a basis."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

from almanac.amounts import Floats
from almanac.dates import DAYS_A_YEAR
from almanac.market.curves import Curve
from almanac.settings.base import Strict

Discounts = Callable[[np.ndarray], Floats]
"""Gives the discount factors of some days, on the last axis."""

PRIME, MORTGAGE = "prime", "mortgage"
USUAL_BASIS_PCT = {PRIME: 3.0, MORTGAGE: 1.9}
"""US prime has stood three points above the federal funds target since 1994. The other is the US
30-year mortgage rate over the ten-year Treasury, on average since 2001."""
_FAMILIES = {
    PRIME: r"d?prime|wsjp?|wall street|plr",
    MORTGAGE: r"mortgages?|pmms",
    "treasury": r"treasur\w+|cmt|ust|tsy|t ?bills?|dgs",
    "fed funds": r"fed(eral)? ?funds|effr|dff",
    "policy": r"policy|base|bank rate|repo|refi",
    "sofr": r"sofr|tsfr",
    **{name: name for name in ("sonia", "estr", "corra", "saron", "euribor", "libor")},
}
OVERNIGHT = ("fed funds", "sofr", "sonia", "estr", "corra", "saron")
_USUAL_DAYS = {PRIME: 1, "policy": 1, MORTGAGE: 3650}
_TENOR = re.compile(r"\b(\d+) ?(d|days?|w|wks?|weeks?|m|mos?|mths?|months?|y|yrs?|years?)\b")
_UNIT_DAYS = {"d": 1, "w": 7, "m": DAYS_A_YEAR / 12, "y": DAYS_A_YEAR}


class Index(Strict):
    """A rate that follows the curve."""

    name: str = ""
    days: int = 0
    """Its tenor. 0: the period from one reset to the next."""
    basis_pct: float = 0.0
    """How far it lies above the curve's rate."""

    def forward_pct(self, discounts: Discounts, days: np.ndarray) -> Floats:
        """Its fixing on each day: a simple rate up to six months, else a half-yearly par yield.

        Without a tenor, that of three months stands in, or of one day for an overnight rate.
        """
        tenor = self.days or (1 if family(self.name) in OVERNIGHT else 91)
        count = max(round(tenor / (DAYS_A_YEAR / 2)), 1)
        ends = [discounts(days + tenor * n / count) for n in range(1, count + 1)]
        annuity = tenor / count / DAYS_A_YEAR * np.sum(ends, axis=0)
        return 100 * (discounts(days) - ends[-1]) / annuity + self.basis_pct

    def today_pct(self, curve: Curve) -> float:
        if not self.name:
            return curve.par_rate_pct(0.25) + self.basis_pct
        return float(self.forward_pct(lambda d: curve.discount(d / DAYS_A_YEAR), np.zeros(1))[0])


@lru_cache(maxsize=4096)
def named_index(text: str) -> Index:
    """The index that a file means: "1 Yr CMT" and "UST 12M" are both `treasury 1y`."""
    words = _words(text)
    name, tenor = family(words), _TENOR.search(words)
    if name == MORTGAGE or not tenor:
        return Index(name=name, days=_USUAL_DAYS.get(name, 0))
    days = min(round(int(tenor[1]) * _UNIT_DAYS[tenor[2][0]]), 30 * DAYS_A_YEAR)
    months = round(days * 12 / DAYS_A_YEAR)
    spelt = f"{days}d" if days < 28 else f"{months}m" if months % 12 else f"{months // 12}y"
    return Index(name=f"{name} {spelt}".strip(), days=days)


def family(name: str) -> str:
    """The name without its tenor."""
    words = _words(name)
    known = (key for key, pattern in _FAMILIES.items() if re.search(rf"\b({pattern})\b", words))
    return next(known, " ".join(_TENOR.sub("", words).split()))


def index_name(product: str, stated: str | None) -> str:
    """What a contract follows: as stated, else prime if its product says so, else nothing named."""
    if stated:
        return named_index(stated).name
    return PRIME if re.search(r"(?<!sub )(?<!non )(?<!near )\bprime\b", _words(product)) else ""


def find_index(
    indices: Mapping[str, Index], currency: str, product: str, stated: str | None
) -> Index:
    """Among indices by `currency/name`, or by `currency/product` for contracts that name none."""
    name = index_name(product, stated)
    return indices.get(f"{currency}/{name or product}") or usual_index(name)


def usual_index(name: str) -> Index:
    """With the basis that it has where nothing shows it."""
    return named_index(name).model_copy(update={"basis_pct": USUAL_BASIS_PCT.get(name, 0.0)})


def _words(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=\d)|[\W_]+", " ", text.lower().replace("€", "e")).strip()
