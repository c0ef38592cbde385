"""What a heading says: which column it names, how surely, and in what unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

from schemas.settings.ingest import Kind
from tasks.inputs.readers import names
from tasks.inputs.readers.names import plain

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_SCALE = re.compile(
    r"(?i)\bin (?:\w{3} )?(?:thousands|millions|billions|lakhs?|lacs|crores?|cents)\b"
    r"|(?<!\d)['’ (_$€£]0{3}'?s?\b(?![.,]\d)\)?$"
    r"|[(\[_]\W?(?:[a-z]{2,3}\.? )?(?:k|m|mm|mn|bn|(?:thousand|million|lakh|crore|cent)s?)"
    r"[)\]]?$"
    r"|[$€£] ?(?:k|m|mm|mn|bn)\b"
)
_RATE_WORDS = {"pct", "percent", "bp", "bps", "annum", "pa"}
_JOINING_WORDS = {"in", "of", "per", "the"}


@dataclass(frozen=True)
class Match:
    """A column that a heading could fill."""

    field: str
    strength: float
    """How surely the words say so: "Current Balance" over "Balance" over "Amount"."""
    order: int
    """The place of the name among those of the column."""


@lru_cache(maxsize=20_000)
def words(text: str) -> frozenset[str]:
    """The words of a heading, spelt out: "Orig Bal" is {original, balance}."""
    text = re.sub(r"(?i)\bp\. ?m\b", "monthly", re.sub(r"(?i)\bp\. ?a\b", "annum", text))
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
    )
    found = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", letters).casefold())
    spelt = names.abbreviations()
    return frozenset(word for short in found for word in spelt.get(short, short).split())


@lru_cache(maxsize=20_000)
def matches(kind: Kind, heading: str) -> tuple[Match, ...]:
    """The columns named by all of a heading's words, or else by what is left without units."""
    known, every, aside = _known(kind), words(heading), remarks(heading)
    bare = every - _unit_words(every)
    attempts = [every, bare, bare - {"current"}]
    if not aside & names.words("another_figure"):
        attempts.append(bare - {"current"} - aside)
    found = known.get(plain(heading)) or next((known[a] for a in attempts if a in known), ())
    if not found and not aside & names.words("another_figure"):
        timeless = attempts[-1].difference(names.codes("period"))
        found = [one for one in known.get(timeless, ()) if one.field.endswith(("_pct", "_months"))]
    is_named_whole = plain(heading) in known or bare in known or bare - {"current"} in known
    bonus = 2 * bool(every & names.words("present")) - 0.5 * bool(aside and not is_named_whole)
    return tuple(Match(one.field, one.strength + bonus, one.order) for one in found)


def remarks(heading: str) -> frozenset[str]:
    """The words in brackets that are no unit."""
    inside = words(" ".join(_BRACKETS.findall(heading)))
    return inside.difference(_unit_words(inside), names.codes("period"), {"current"})


def is_another_figure(heading: str) -> bool:
    """Whether it is marked as original, average, foreign or the like."""
    return bool(words(heading) & names.words("another_figure"))


def currency(heading: str) -> str | None:
    """The currency that "Amount (EUR)", "balance_usd" or "Betrag €" names."""
    codes = {word.upper() for word in words(heading) & names.words("currencies")}
    codes |= {code for sign, code in names.CURRENCY_OF_SIGN.items() if sign in heading}
    return codes.pop() if len(codes) == 1 else None


def period(heading: str) -> str | None:
    """`days`, `weeks`, `months` or `years`, from "Tenor (days)" or "Rate per month"."""
    known = names.codes("period")
    found = {known[word] for word in words(heading) if word in known}
    return found.pop() if len(found) == 1 else None


def per_units(heading: str) -> str | None:
    """The 100 of "Rate per 100"."""
    found = re.search(r"(?<![\d.,/-])10+(?![\d.,/-])", heading)
    return found[0] if found else None


def rate_unit(heading: str) -> str | None:
    """The unit that a heading such as "Rate (%)" or "spread_bp" gives."""
    if re.search(r"(?i)(?:\b|_)bps?\b|basis points", heading):
        return "bp"
    return "percent" if re.search(r"(?i)%|pct|per ?cent", heading) else None


def title_is_scaled(text: str) -> bool:
    """Whether a line above the header says "in thousands" or the like."""
    return bool(_SCALE.search(text))


def is_scaled(heading: str) -> bool:
    return title_is_scaled(heading) or any(map(is_scale_word, words(heading)))


def is_scale_word(word: str) -> bool:
    """Such as "crore", "mm", or "keur" and "usdm"."""
    currencies = names.words("currencies")
    joined = (word[:1] in "ktm" and word[1:] in currencies) or (
        word[3:] in ("k", "m", "mm", "000") and word[:3] in currencies
    )
    return word in names.words("scales") or joined


def is_unit(text: str) -> bool:
    """Whether a cell holds nothing but a unit, such as "USD '000", "% p.a." or "dd/mm/yyyy"."""
    said = words(text[:100])
    rest = said.difference(_unit_words(said), names.codes("period"), {"k", "m", "dd", "yy", "yyyy"})
    return not rest and bool(said or re.search("[%$€£₹]", text))


def _unit_words(found: frozenset[str]) -> set[str]:
    units = _RATE_WORDS | _JOINING_WORDS | names.words("currencies") | {"rs", "s"}
    return {word for word in found if word in units or is_scale_word(word)}


@cache
def _known(kind: Kind) -> dict[str | frozenset[str], list[Match]]:
    """Each name, by its letters and by its words in any order."""
    known: dict[str | frozenset[str], list[Match]] = {}
    for field in names.fields(kind):
        for order, name in enumerate(names.headings(kind, field)):
            match = Match(field, float(not name.endswith("~")), order)
            spelt = words(name)
            for key in (plain(name), spelt, spelt - _RATE_WORDS or spelt):
                if all(one.field != field for one in known.setdefault(key, [])):
                    known[key].append(match)
    return known
