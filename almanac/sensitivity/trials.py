"""The assumptions behind value and income that the engine is run again for, with their ranges."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import polars as pl

from almanac import formatting as fmt
from almanac.behaviour import Behaviour
from almanac.behaviour.assumptions import SPEEDS, supervised
from almanac.behaviour.pricing import DepositPricing
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.outlook import GROUP, Group
from almanac.cashflows.terms import amortization
from almanac.earnings.on_call import pricing_key
from almanac.earnings.pools import with_stated
from almanac.fuzzy import Triangle
from almanac.measures import Measured
from almanac.measures.doubt import BETA, LIFE, USUAL_BETA_POINTS, Doubt, context_with, doubts_of
from almanac.sensitivity.effects import Assumed, Source
from almanac.settings.products import Products
from almanac.settings.rate_risk import RateRiskSettings

c = pl.col
STABLE_POINTS: dict[Source, float] = {"default": 20, "setting": 10, "estimate": 10}
MOST_UNSET_PREPAYMENT_PCT = 10.0
SPREAD_BP, CURVE_BP = 100.0, 200.0
CATEGORIES = {50.0: "wholesale", 70.0: "retail_other", 90.0: "retail_transactional"}
"""By Basel's cap on the core, which stands for the category as a number."""
_BARE_LOAN = (c.product_class == "loan") & c.amortization.is_null() & (amortization() == "bullet")

Apply = Callable[[ValuationContext, float], ValuationContext]


@dataclass(frozen=True, eq=False)
class Trial:
    assumed: Assumed
    held: tuple[str, str] | None
    """The side and the product that it concerns. None is all of them."""
    apply: Apply
    moves_income: bool
    at_high: pl.Expr | None = None
    """A column of the contracts as it is at the high end."""


@dataclass(frozen=True)
class Trials:
    """`products` are the bank's own settings, without a call report's built-in terms."""

    measured: Measured
    settings: RateRiskSettings
    products: Products

    def __iter__(self) -> Iterator[Trial]:
        in_currencies = defaultdict(list)
        for doubt in doubts_of(self.measured):
            in_currencies[doubt.group.product, doubt.assumption].append(doubt)
        for (_, assumption), doubts in in_currencies.items():
            yield from {LIFE: self._run_off, BETA: self._beta}.get(assumption, self._speed)(doubts)
        dated = self.measured.ladder.filter(c.kind.is_in(["fixed", "floating"]), side="asset")
        groups = list(map(Group._make, dated.select(GROUP).unique().sort(GROUP).rows()))
        for group in groups:
            yield from self._asset(group)
        yield from self._amortisation({group.product for group in groups})
        yield from self._curves()

    def _run_off(self, doubts: list[Doubt]) -> Iterator[Trial]:
        group, number = doubts[0].group, doubts[0].number
        own, held, key = self._behaviour(group), group[1:3], "stable_share_pct"
        source = self._source(group, LIFE, is_measured=own.life_range_years is not None)
        yield Trial(_of(group, "Life", LIFE, source, "years", number), held, _moved(doubts), False)
        share_pct = own.stable_share_pct
        source = self._source(group, key, share_pct != self.settings.deposit_stable_share_pct)
        number = _about(STABLE_POINTS[source], share_pct)
        assumed = _of(group, "Stable share", key, source, "pct", number)
        yield Trial(assumed, held, partial(_behaving, group, key), False)
        terms, key = self.measured.book.terms(group.product), "deposit_category"
        if terms.deposit_category is None and key not in self.settings.model_fields_set:
            assumed = _of(group, "Category", key, "default", "pct", Triangle(*CATEGORIES))
            if set(CATEGORIES.values()) <= self.measured.context.rules.deposit_caps.keys():
                yield Trial(assumed, held, partial(_in_category, group), False)

    def _beta(self, doubts: list[Doubt]) -> Iterator[Trial]:
        """Unless it is set, value and income each have their own, and the range spans both.

        A default is tried as the setting would act: on both, and at once.
        """
        doubt, group = doubts[0], doubts[0].group
        pricing = self.measured.context.deposit_pricing.get(pricing_key(group))
        source = self._source(group, BETA, bool(pricing and pricing.beta_error_pct))
        named, held = partial(_of, group, "Beta", BETA), group[1:3]
        income_pct, value_pct = doubt.number.likely(), self._behaviour(group).pass_through_pct
        if source == "default":
            number = _about(USUAL_BETA_POINTS, income_pct, value_pct)
            number = doubt.number if doubt.source == "setting" else number
            yield Trial(named(source, "pct", number), held, partial(self._priced, doubts), True)
            return
        if source == "estimate":
            number = _about(USUAL_BETA_POINTS, value_pct, income_pct)
            assumed = _of(group, "Beta in the value", BETA, "default", "pct", number)
            yield Trial(assumed, held, partial(_behaving, group, BETA), False)
        yield Trial(named(source, "pct", doubt.number), held, _moved(doubts), True)

    def _priced(
        self, doubts: list[Doubt], context: ValuationContext, beta_pct: float
    ) -> ValuationContext:
        terms = self.measured.book.terms(doubts[0].group.product)
        pricing = with_stated(DepositPricing(beta_pct=beta_pct), terms)
        stated = context.deposit_pricing | {pricing_key(each.group): pricing for each in doubts}
        context = _behaving(doubts[0].group, BETA, context, min(max(beta_pct, 0), 100))
        return context.model_copy(update={"deposit_pricing": stated})

    def _speed(self, doubts: list[Doubt]) -> Iterator[Trial]:
        """A flat speed is given as itself, and any other in percent of its usual one."""
        group, number = doubts[0].group, doubts[0].number
        own = self._behaviour(group)
        key = next(key for key in reversed(SPEEDS) if getattr(own, key))
        source: Source = "setting" if self._is_set(group, *SPEEDS) else "default"
        if key != "prepayment_pct":
            assumed = _of(group, "Prepayment speed", key, source, "pct", number)
            yield Trial(assumed, group[1:3], _moved(doubts), True)
            return
        low, high = (min(own.prepayment_pct * end / 100, 100) for end in number.cut(0))
        yield _flat_speed(group, source, Triangle(low, own.prepayment_pct, high))

    def _asset(self, group: Group) -> Iterator[Trial]:
        currency, _, product, product_class, kind = group
        own, context = self._behaviour(group), self.measured.context
        has_speed = self._is_set(group, *SPEEDS) or any(getattr(own, key) for key in SPEEDS)
        if (product_class, kind) == ("loan", "fixed") and not has_speed:
            yield _flat_speed(group, "default", Triangle(0, 0, MOST_UNSET_PREPAYMENT_PCT))
        spread_bp = context.spread_bp(product, currency, product_class, kind)
        if spread_bp and f"{product}/{currency}" not in context.spreads_bp:
            number = Triangle(max(spread_bp - SPREAD_BP, 0), spread_bp, spread_bp + SPREAD_BP)
            assumed = _of(group, "Market spread", "new_business_rate_pct", "default", "bp", number)
            yield Trial(assumed, group[1:3], partial(_spread, product, spread_bp), False)

    def _amortisation(self, dated: set[str]) -> Iterator[Trial]:
        """Loans that do not say how they are repaid are taken as bullets."""
        is_bare = _BARE_LOAN & (c.side == "asset") & c.maturity_date.is_not_null()
        bare = self.measured.book.contracts.filter(is_bare).select(c.product.unique()).collect()
        for product in sorted(dated.intersection(bare["product"])):
            name, number = f"Amortising share of {fmt.words(product)}", Triangle(0, 0, 100)
            assumed = Assumed(name, "sources.constants.amortization", "default", "pct", number)
            annuity = pl.when(is_bare, c.product == product).then(pl.lit("annuity"))
            column = annuity.otherwise(c.amortization).alias("amortization")
            yield Trial(assumed, ("asset", product), lambda context, _: context, True, column)

    def _curves(self) -> Iterator[Trial]:
        context = self.measured.context
        for currency in sorted(set(context.guessed_curves) & set(self.measured.ladder["currency"])):
            rate_pct = context.curve(currency).rates_pct[0]
            number = Triangle(rate_pct - CURVE_BP / 100, rate_pct, rate_pct + CURVE_BP / 100)
            name = f"Yield curve of {currency}".removesuffix(" of XXX")
            assumed = Assumed(
                name, f"rate_risk.flat_rates_pct.{currency}", "default", "pct", number
            )
            yield Trial(assumed, None, partial(_flat_curve, currency), True)

    def _behaviour(self, group: Group) -> Behaviour:
        return self.measured.context.behaviour_of(
            group.product, group.currency, group.product_class
        )

    def _source(self, group: Group, key: str, is_measured: bool) -> Source:
        if self._is_set(group, key):
            return "setting"
        if is_measured:
            return "estimate"
        return "setting" if f"deposit_{key}" in self.settings.model_fields_set else "default"

    def _is_set(self, group: Group, *keys: str) -> bool:
        return any(getattr(self.products.get(group.product), key, None) is not None for key in keys)


def _of(
    group: Group, name: str, key: str, source: Source, unit: fmt.Unit, number: Triangle
) -> Assumed:
    words = f"{name} of {fmt.words(group.product)}"
    return Assumed(words, f"products.{group.product}.{key}", source, unit, number)


def _about(points: float, likely_pct: float, *others_pct: float) -> Triangle:
    least, most = min([likely_pct, *others_pct]), max([likely_pct, *others_pct])
    return Triangle(
        max(least - points, min(least, 0)), likely_pct, min(most + points, max(most, 100))
    )


def _flat_speed(group: Group, source: Source, number: Triangle) -> Trial:
    assumed = _of(group, "Prepayment", "prepayment_pct", source, "pct", number)
    return Trial(assumed, group[1:3], partial(_behaving, group, "prepayment_pct"), True)


def _moved(doubts: list[Doubt]) -> Apply:
    """One assumption of a product moves as far in each of its currencies."""

    def apply(context: ValuationContext, value: float) -> ValuationContext:
        move = value - doubts[0].number.likely()
        return context_with(context, {each: each.number.likely() + move for each in doubts})

    return apply


def _behaving(group: Group, key: str, context: ValuationContext, value: float) -> ValuationContext:
    own = context.behaviour_of(group.product, group.currency, group.product_class)
    return _with(context, group, own.model_copy(update={key: value}))


def _in_category(group: Group, context: ValuationContext, cap_pct: float) -> ValuationContext:
    own = context.behaviour_of(group.product, group.currency, group.product_class)
    return _with(context, group, supervised(own, context.rules, CATEGORIES[round(cap_pct)]))


def _with(context: ValuationContext, group: Group, behaviour: Behaviour) -> ValuationContext:
    changed = {f"{group.product}/{group.product_class}": behaviour}
    return context.model_copy(update={"behaviour": context.behaviour | changed})


def _spread(
    product: str, usual_bp: float, context: ValuationContext, bp: float
) -> ValuationContext:
    own = (key for key in context.spreads_bp if key.rsplit("/", 2)[0] == product and "/" in key)
    moved = {key: context.spreads_bp[key] + bp - usual_bp for key in own}
    return context.model_copy(update={"spreads_bp": context.spreads_bp | moved})


def _flat_curve(currency: str, context: ValuationContext, rate_pct: float) -> ValuationContext:
    curve = context.curve(currency).flat(rate_pct)
    return context.model_copy(update={"curves": context.curves | {currency: curve}})
