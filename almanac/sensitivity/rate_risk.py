"""The assumptions behind value and income, and the bank's totals at the ends of their ranges."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl

from almanac import formatting as fmt
from almanac.amounts import Amounts, added, times
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.outlook import GROUP, Group
from almanac.earnings.costs import Costs
from almanac.earnings.on_call import pricing_key
from almanac.earnings.simulation import Simulation
from almanac.fuzzy import Triangle
from almanac.measures import Measured
from almanac.measures.doubt import BETA, LIFE, PREPAYMENT, Doubt, context_with, doubts_of
from almanac.policy.totals import ByProduct, Totals, incomes, values
from almanac.sensitivity.effects import Assumed, Move, Source
from almanac.settings.rate_risk import RateRiskSettings

c = pl.col
STABLE_POINTS: dict[Source, float] = {"default": 20, "setting": 10, "estimate": 10}
MOST_UNSET_PREPAYMENT_PCT = 10.0
SPREAD_BP, CURVE_BP = 100.0, 200.0
CAPITAL_SHARES = (0.25, 2.0)
MOST_COST_PCT = 3.0
"""Of assets, a year: operating cost less fees."""
_SPEEDS = ("prepayment_pct", "prepayment_psa", "prepayment_curve")


@dataclass(frozen=True, eq=False)
class _Trial:
    """An assumption that the engine must be run for."""

    assumed: Assumed
    held: tuple[str, str] | None
    """The side and the product that it concerns. None is all of them."""
    apply: Callable[[ValuationContext, float], ValuationContext]
    moves_income: bool


def moves_of(
    measured: Measured, totals: Totals, settings: RateRiskSettings, months: int, costs: Costs
) -> list[Move[Amounts]]:
    """Products do not affect each other, so one projection serves an assumption of each."""
    rounds: list[list[_Trial]] = []
    trials = list({each.assumed.assumption: each for each in _trials(measured, settings)}.values())
    for trial in sorted(trials, key=lambda each: not each.moves_income):
        free = (
            own
            for own in rounds
            if trial.held and all(other.held not in (None, trial.held) for other in own)
        )
        if (own := next(free, None)) is None:
            rounds.append(own := [])
        own.append(trial)
    likely = _by_product(measured, totals, measured.static(months))
    ends: dict[_Trial, tuple[Amounts, Amounts]] = {}
    for own in rounds:
        low, high = (_changes(measured, totals, likely, own, end) for end in (0, 1))
        ends |= dict(zip(own, zip(low, high, strict=True), strict=True))
    return [
        *(Move(each.assumed, ends[each]) for each in trials),
        *_stand_ins(measured, totals, costs),
    ]


def _changes(
    measured: Measured, totals: Totals, likely: ByProduct, trials: list[_Trial], end: int
) -> Iterator[Amounts]:
    book, context = measured.book, measured.context.model_copy(update={"key_rates_years": ()})
    for trial in trials:
        context = trial.apply(context, trial.assumed.number.cut(0)[end])
    if all(trial.held for trial in trials):
        products = [trial.held[1] for trial in trials if trial.held]
        book = replace(book, contracts=book.contracts.filter(c.product.is_in(products)))
    moved = Measured.of(book, context)
    static = moved.static(12 * len(totals.years)) if trials[0].moves_income else None
    found = _by_product(moved, totals, static)
    for trial in trials:
        keys = [trial.held] if trial.held else list(found)
        after, before = (added(*(each[key] for key in keys)) for each in (found, likely))
        yield added(after, times({name: before[name] for name in after if name in before}, -1))


def _by_product(measured: Measured, totals: Totals, static: Simulation | None) -> ByProduct:
    worth, earned = values(measured, totals.scenarios), incomes(static) if static else {}
    return {key: added(own, earned.get(key, {})) for key, own in worth.items()}


def _trials(measured: Measured, settings: RateRiskSettings) -> Iterator[_Trial]:
    context, in_currencies = measured.context, defaultdict(list)
    for doubt in doubts_of(measured):
        in_currencies[doubt.group.product, doubt.assumption].append(doubt)
    for (_, assumption), doubts in in_currencies.items():
        yield _of_doubts(doubts, context, _source(doubts[0], measured, settings))
        if assumption == LIFE:
            yield _stable_share(doubts[0].group, measured, settings)
    dated = measured.ladder.filter(c.kind.is_in(["fixed", "floating"]), side="asset")
    for group in map(Group._make, dated.select(GROUP).unique().sort(GROUP).rows()):
        currency, _, product, product_class, kind = group
        behaviour = context.behaviour_of(product, currency, product_class)
        unset = not _is_set(measured, product, *_SPEEDS) and behaviour.prepayment_curve is None
        if (product_class, kind) == ("loan", "fixed") and unset and not behaviour.prepayment_pct:
            number = Triangle(0, 0, MOST_UNSET_PREPAYMENT_PCT)
            assumed = _assumed("Prepayment", product, "prepayment_pct", "default", "pct", number)
            yield _Trial(assumed, group[1:3], partial(_behaving, group, "prepayment_pct"), True)
        spread_bp = context.spread_bp(product, currency, product_class, kind)
        if spread_bp and f"{product}/{currency}" not in context.spreads_bp:
            number = Triangle(max(spread_bp - SPREAD_BP, 0), spread_bp, spread_bp + SPREAD_BP)
            assumed = _assumed(
                "Market spread", product, "new_business_rate_pct", "default", "bp", number
            )
            yield _Trial(assumed, group[1:3], partial(_spread, product, spread_bp), False)
    for currency in set(context.guessed_curves) & set(measured.ladder["currency"].unique()):
        rate_pct = context.curve(currency).rates_pct[0]
        number = Triangle(rate_pct - CURVE_BP / 100, rate_pct, rate_pct + CURVE_BP / 100)
        name = f"Yield curve of {currency}".removesuffix(" of XXX")
        assumed = Assumed(name, f"rate_risk.flat_rates_pct.{currency}", "default", "pct", number)
        yield _Trial(assumed, None, partial(_flat, currency), True)


def _of_doubts(doubts: list[Doubt], context: ValuationContext, source: Source) -> _Trial:
    """One assumption of a product, which moves as far in each of its currencies."""
    doubt = doubts[0]
    words: dict[str, tuple[str, str, fmt.Unit]] = {
        LIFE: ("Life", LIFE, "years"),
        BETA: ("Beta", BETA, "pct"),
        PREPAYMENT: ("Prepayment speed", "prepayment_pct", "pct"),
    }
    name, setting, unit = words[doubt.assumption]
    if doubt.assumption == PREPAYMENT:
        own = context.behaviour_of(
            doubt.group.product, doubt.group.currency, doubt.group.product_class
        )
        setting = next(key for key in reversed(_SPEEDS) if getattr(own, key))
    assumed = _assumed(name, doubt.group.product, setting, source, unit, doubt.number)

    def apply(context: ValuationContext, value: float) -> ValuationContext:
        move = value - doubt.number.likely()
        return context_with(context, {each: each.number.likely() + move for each in doubts})

    return _Trial(assumed, doubt.group[1:3], apply, doubt.assumption != LIFE)


def _source(doubt: Doubt, measured: Measured, settings: RateRiskSettings) -> Source:
    group, context = doubt.group, measured.context
    if doubt.assumption == PREPAYMENT:
        return "setting" if _is_set(measured, group.product, *_SPEEDS) else "default"
    if _is_set(measured, group.product, doubt.assumption):
        return "setting"
    pricing = context.deposit_pricing.get(pricing_key(group))
    behaviour = context.behaviour_of(group.product, group.currency, group.product_class)
    if (
        behaviour.life_range_years
        if doubt.assumption == LIFE
        else pricing and pricing.beta_error_pct
    ):
        return "estimate"
    return "setting" if f"deposit_{doubt.assumption}" in settings.model_fields_set else "default"


def _stable_share(group: Group, measured: Measured, settings: RateRiskSettings) -> _Trial:
    behaviour = measured.context.behaviour_of(group.product, group.currency, group.product_class)
    key, share_pct = "stable_share_pct", behaviour.stable_share_pct
    source: Source = "estimate"
    if _is_set(measured, group.product, key):
        source = "setting"
    elif share_pct == settings.deposit_stable_share_pct:
        source = "setting" if f"deposit_{key}" in settings.model_fields_set else "default"
    points = STABLE_POINTS[source]
    number = Triangle(max(share_pct - points, 0), share_pct, min(share_pct + points, 100))
    assumed = _assumed("Stable share", group.product, key, source, "pct", number)
    return _Trial(assumed, group[1:3], partial(_behaving, group, key), False)


def _stand_ins(measured: Measured, totals: Totals, costs: Costs) -> Iterator[Move[Amounts]]:
    """Capital that the files do not show is taken to be held as cash."""
    book = measured.book
    if book.capital > 0 and any(found.check == "capital" for found in book.notes.findings):
        low, high = (book.capital * share for share in CAPITAL_SHARES)
        assumed = Assumed(
            "Capital", "book.capital", "default", "amount", Triangle(low, book.capital, high)
        )
        names = ("capital", "assets", "market_value", "market_assets", f"eve {book.currency}")
        less, more = (dict.fromkeys(names, np.array(end - book.capital)) for end in (low, high))
        yield Move(assumed, (less, more))
    if costs.indicative:
        most = MOST_COST_PCT / 100 * totals.amounts["assets"]
        number = Triangle(0, 0, max(float(most), 0))
        assumed = Assumed(
            "Operating cost", "optimisation.operating_cost", "default", "amount", number
        )
        yield Move(assumed, ({}, {"other_profit": -most}))


def _assumed(
    name: str, product: str, key: str, source: Source, unit: fmt.Unit, number: Triangle
) -> Assumed:
    return Assumed(
        f"{name} of {fmt.words(product)}", f"products.{product}.{key}", source, unit, number
    )


def _is_set(measured: Measured, product: str, *keys: str) -> bool:
    """By the bank itself, and not among a call report's built-in terms."""
    own = measured.book.products.get(product)
    return any(getattr(own, key, None) is not None for key in keys)


def _behaving(group: Group, key: str, context: ValuationContext, value: float) -> ValuationContext:
    own = context.behaviour_of(group.product, group.currency, group.product_class)
    changed = {f"{group.product}/{group.product_class}": own.model_copy(update={key: value})}
    return context.model_copy(update={"behaviour": context.behaviour | changed})


def _spread(
    product: str, usual_bp: float, context: ValuationContext, bp: float
) -> ValuationContext:
    own = (key for key in context.spreads_bp if key.rsplit("/", 2)[0] == product and "/" in key)
    moved = {key: context.spreads_bp[key] + bp - usual_bp for key in own}
    return context.model_copy(update={"spreads_bp": context.spreads_bp | moved})


def _flat(currency: str, context: ValuationContext, rate_pct: float) -> ValuationContext:
    curve = context.curve(currency).flat(rate_pct)
    return context.model_copy(update={"curves": context.curves | {currency: curve}})
