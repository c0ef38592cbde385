"""Each product's behaviour: its settings first, then estimates, then named defaults."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from almanac.behaviour import Behaviour
from almanac.behaviour.deposits import DepositBehaviour
from almanac.behaviour.prepayment import is_mortgage
from almanac.dates import spelt_years
from almanac.errors import InputError
from almanac.names import mentions
from almanac.notes import Notes
from almanac.rules.rate_risk import Rules
from almanac.settings.products import STANDARD_PRODUCTS, Product, Products, product_terms
from almanac.settings.rate_risk import BehaviourTerms, RateRiskSettings, SCurve

LONGEST_MEASURED_YEARS = 10.0
_FREE = r"non ?interest|interest free|nib"
_ON_CALL = ("stable_share_pct", "average_life_years", "pass_through_pct")
_OPTIONS = {"loan": "prepayment_pct", "deposit": "early_redemption_pct"}
SPEEDS = ("prepayment_pct", "prepayment_psa", "prepayment_curve")
_CARRIED = (
    r"unreali[sz]ed|(fair value|market value|valuation|afs|mtm) (adj\w*|marks?)|marks? to market"
    r"|accrued int\w*|interest (accrued|receivable|payable)|goodwill|intangibles?"
    r"|deferred (\w+ )*(fees?|costs?)|unearned (income|interest|discounts?|fees?)|unamorti[sz]ed"
)
_SWAP_MARKS = r"(swaps?|derivatives?) (assets?|liabilit\w+|fair value|mtm)"


@dataclass(frozen=True)
class AppliedBehaviour:
    by_product: dict[str, Behaviour]
    by_class: dict[str, Behaviour]
    rows: list[dict[str, Any]]
    """For each product that departs from its contracts: what applies, and where it is from."""


def applied_behaviour(
    census: pl.DataFrame,
    products: Products,
    estimates: Mapping[str, DepositBehaviour],
    settings: RateRiskSettings,
    rules: Rules,
    notes: Notes,
) -> AppliedBehaviour:
    """The behaviour of every `product, product_class, kind` in the census, and of each class."""
    defaults = _class_defaults(settings)
    held = (
        census.group_by("product", "product_class", maintain_order=True)
        .agg(
            on_call=(pl.col("kind") == "open").any(),
            dated=pl.col("kind").is_in(["fixed", "floating"]).any(),
            fixed=(pl.col("kind") == "fixed").any(),
            free=pl.col("at_zero").filter(pl.col("kind") == "open").all(),
        )
        .rows()
    )
    by_product: dict[str, Behaviour] = {}
    rows = []
    unset: dict[str, list[str]] = {key: [] for key in _OPTIONS.values()}
    by_name: dict[str, list[str]] = {"prepayment_curve": [], "has_value": []}
    has_swaps = bool((census["kind"] == "swap").any())
    for product, product_class, on_call, dated, fixed, free in held:
        terms = product_terms(products, product)
        stated = _stated(terms)
        estimate = _measured(estimates.get(product)) if product_class == "deposit" else {}
        named = _by_name(product, product_class, dated, terms, has_swaps)
        named = {} if dated and not fixed else named
        if on_call and product_class == "deposit" and (free or mentions(product, _FREE)):
            estimate |= {"pass_through_pct": 0.0}
        if "average_life_years" in stated:
            estimate.pop("life_range_years", None)
        values = defaults.get(product_class, {}) | named | estimate | stated
        for key in named:
            by_name[key].append(product)
        category = None
        if product_class == "deposit":
            category = terms.deposit_category or settings.deposit_category
        name = f"{product}/{product_class}" if product in by_product else product
        by_product[name] = behaviour = supervised(Behaviour(**values), rules, category)
        if on_call and (product_class in defaults or stated.keys() & set(_ON_CALL[:2])):
            guessed = [key for key in _ON_CALL if key not in stated | estimate]
            _note_on_call(
                product, behaviour, guessed, None if terms.deposit_category else category, notes
            )
            source = "setting" if stated.keys() & set(_ON_CALL[:2]) else "default"
            source = "measured" if estimate.keys() & {*_ON_CALL[:2]} - stated.keys() else source
            rows.append(_row(name, behaviour, values, source, category))
        ends_early = (stated | named).keys() & {*SPEEDS, *unset}
        if dated and product_class in _OPTIONS and not ends_early:
            unset[_OPTIONS[product_class]].append(product)
        if dated and any(getattr(behaviour, key) for key in ends_early) and not on_call:
            source = "default" if "prepayment_curve" in named else "setting"
            rows.append(_option_row(name, behaviour) | {"source": source})
    usual = {"deposit": settings.deposit_category}
    by_class = {
        name: supervised(Behaviour(**own), rules, usual.get(name)) for name, own in defaults.items()
    }
    for key, names in unset.items():
        if names:
            reason = "No rate is set, so every contract runs to its maturity"
            notes.assume(key, f"0% for {', '.join(names)}", reason, f"products.<name>.{key}")
    _note_names(by_name, notes)
    if "basel_tests" in rules.sections:
        _note_caps(rows, notes)
    return AppliedBehaviour(by_product, by_class, rows)


def _class_defaults(settings: RateRiskSettings) -> dict[str, dict[str, Any]]:
    return {
        "deposit": {
            "stable_share_pct": settings.deposit_stable_share_pct,
            "average_life_years": settings.deposit_average_life_years,
            "pass_through_pct": settings.deposit_pass_through_pct,
            "rate_floor_pct": settings.deposit_rate_floor_pct,
        },
        "loan": {
            "stable_share_pct": 100.0,
            "average_life_years": settings.overdraft_average_life_years,
        },
    }


def _stated(terms: BehaviourTerms) -> dict[str, Any]:
    return terms.model_dump(include=set(Behaviour.model_fields), exclude_none=True)


def _by_name(
    product: str, product_class: str, dated: bool, terms: Product, has_swaps: bool
) -> dict[str, Any]:
    """The defaults that a product's name calls for, where its settings leave room."""
    if product in STANDARD_PRODUCTS:
        return {}
    if dated:
        homes = is_mortgage(product, product_class) or terms.liquidity_category == "mortgage"
        unset = all(getattr(terms, key) is None for key in SPEEDS)
        return {"prepayment_curve": SCurve()} if homes and unset else {}
    carried = mentions(product, _CARRIED) or (has_swaps and mentions(product, _SWAP_MARKS))
    on_ledger = product_class not in ("capital", "deposit", "cash", "swap", "commitment")
    return {"has_value": False} if carried and on_ledger and terms.has_value is None else {}


def _note_names(by_name: dict[str, list[str]], notes: Notes) -> None:
    if names := ", ".join(by_name["prepayment_curve"]):
        curve = SCurve()
        notes.assume(
            "prepayment_curve",
            f"{curve.low_pct:g}% to {curve.high_pct:g}% a year for fixed-rate {names}",
            "No speed is set. The default S-curve is one public fit to US loans, and weak evidence",
            "products.<name>.prepayment_curve",
        )
    if names := ", ".join(by_name["has_value"]):
        reason = "By their names they are goodwill, or what the contracts' own values already hold"
        notes.assume("has_value", f"No value for {names}", reason, "products.<name>.has_value")


def _measured(estimate: DepositBehaviour | None) -> dict[str, Any]:
    """A few years of history cannot show that money stays for decades."""
    if estimate is None:
        return {}

    def life_years(errors: int) -> float:
        runoff_pct = min(max(estimate.runoff_pct + errors * estimate.runoff_error_pct, 0), 100)
        years = replace(estimate, runoff_pct=runoff_pct).average_life_years
        years = LONGEST_MEASURED_YEARS if years is None else years
        return min(max(years, 1 / 12), LONGEST_MEASURED_YEARS)

    return {
        "stable_share_pct": estimate.stable_share_pct,
        "average_life_years": life_years(0),
        "life_range_years": (life_years(2), life_years(-2)),
    }


def supervised(behaviour: Behaviour, rules: Rules, category: str | None) -> Behaviour:
    """With the supervisor's slotting of a category of deposits, or else its caps."""
    if category is None:
        return behaviour
    own = behaviour.uncapped()
    if category in rules.deposit_slotting:
        return own.model_copy(update={"slotting": rules.deposit_slotting[category]})
    if category not in rules.deposit_caps:
        raise InputError(f"{rules.name} has no deposit_caps for {category}. Add them to its file.")
    caps = rules.deposit_caps[category]
    limits = {"max_life_years": caps.average_life_years, "max_core_share_pct": caps.core_share_pct}
    return own.model_copy(update=limits).living(own.average_life_years)


def _option_row(product: str, behaviour: Behaviour) -> dict[str, Any]:
    row = {"product": product} | behaviour.model_dump(include=set(_OPTIONS.values()))
    if curve := behaviour.prepayment_curve:
        speed = f"S-curve, {curve.low_pct:g}% to {curve.high_pct:g}%"
        return row | {"prepayment_model": speed}
    psa = behaviour.prepayment_psa
    return row | {"prepayment_model": None if psa is None else f"{psa:g} PSA"}


def _row(
    product: str, behaviour: Behaviour, wanted: dict[str, Any], source: str, category: str | None
) -> dict[str, Any]:
    return _option_row(product, behaviour) | {
        "source": source,
        "deposit_category": category,
        **behaviour.model_dump(include=set(_ON_CALL)),
        "core_share_pct": behaviour.core_share_pct,
        "share_capped": behaviour.max_core_share_pct < Behaviour(**wanted).core_share_pct,
        "life_capped": behaviour.average_life_years < Behaviour(**wanted).average_life_years,
    }


def _note_on_call(
    product: str,
    behaviour: Behaviour,
    guessed: list[str],
    guessed_category: str | None,
    notes: Notes,
) -> None:
    words = {
        "stable_share_pct": f"{behaviour.stable_share_pct:g}% stable",
        "average_life_years": f"average life {spelt_years(behaviour.average_life_years)}",
        "pass_through_pct": f"{behaviour.pass_through_pct:g}% pass-through",
    }
    values = {key: words[key] for key in guessed}
    if guessed_category:
        values["deposit_category"] = f"capped as {guessed_category}"
    if values:
        reason = f"It has no maturity, and these are neither measured nor set: {', '.join(values)}"
        notes.assume(
            f"behaviour.{product}", ", ".join(values.values()), reason, f"products.{product}"
        )


def _note_caps(rows: list[dict[str, Any]], notes: Notes) -> None:
    for row in rows:
        for flag, key, words, unit in (
            ("share_capped", "core_share_pct", "core share", "%"),
            ("life_capped", "average_life_years", "average life", " years"),
        ):
            if row.get(flag):
                notes.inform(
                    "deposit_cap",
                    f"The {words} of {row['product']} is held to the supervisor's cap of "
                    f"{row[key]:g}{unit} for {row['deposit_category']} deposits, in the "
                    "supervisory figures.",
                )
