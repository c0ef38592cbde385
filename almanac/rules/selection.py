"""Chooses among the built-in rules and a bank's own."""

from collections.abc import Iterable, Mapping
from datetime import date
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import yaml
from pydantic import Field, RootModel

from almanac.errors import InputError
from almanac.notes import Notes
from almanac.rules.buckets import Scheme
from almanac.rules.liquidity import LiquidityRules
from almanac.rules.rate_risk import Rules, Sizes
from almanac.settings.rate_risk import RateRiskSettings

DEFAULT_SIZES_BP: Sizes = (200, 300, 150)

RuleSets = RootModel[dict[str, Annotated[list[Rules], Field(min_length=1)]]]


def _built_in(name: str) -> Any:
    return yaml.safe_load(Path(__file__).with_name(f"{name}.yaml").read_text(encoding="utf-8"))


@cache
def built_in_rules() -> dict[str, list[Rules]]:
    return RuleSets.model_validate(_built_in("rate_risk_rules")).root


@cache
def built_in_liquidity_rules() -> LiquidityRules:
    return LiquidityRules.model_validate(_built_in("liquidity"))


@cache
def bucket_scheme(scheme: str | tuple[str, ...]) -> Scheme:
    """A built-in scheme by its name, or one with the given edges."""
    if not isinstance(scheme, str):
        return Scheme(edges=scheme)
    schemes = _built_in("bucket_schemes")
    if scheme not in schemes:
        raise InputError(
            f'There is no bucket scheme "{scheme}". Set rate_risk.buckets to one of '
            f"{', '.join(schemes)}, or to a list of edges such as [1D, 1M, 1Y]."
        )
    return Scheme(edges=schemes[scheme])


def rules_in_force(
    settings: RateRiskSettings,
    own: Mapping[str, list[Rules]],
    as_of: date,
    currencies: Iterable[str],
    notes: Notes,
) -> Rules:
    """The edition in force on a date, with shock sizes for each of the currencies."""
    rule_sets = {**built_in_rules(), **own}
    if settings.rules not in rule_sets:
        raise InputError(
            f'There is no rule set "{settings.rules}". '
            f"Set rate_risk.rules to one of {', '.join(rule_sets)}."
        )
    rules = _edition(rule_sets[settings.rules], as_of)
    reason = rules.source
    if rules.applies_from > as_of:
        reason += f"; the earliest edition, though it applies only from {rules.applies_from}"
    notes.assume("rate_risk_rules", rules.name, reason, "rate_risk.rules")
    sizes = rules.sizes_bp | settings.shock_sizes_bp
    others = [_edition(editions, as_of) for editions in rule_sets.values()]
    for currency in sorted(set(currencies) - sizes.keys()):
        sizes[currency] = _stand_in_sizes(currency, rules, others, notes)
    return rules.model_copy(update={"sizes_bp": sizes})


def _edition(editions: list[Rules], as_of: date) -> Rules:
    first, *later = sorted(editions, key=lambda rules: rules.applies_from)
    return [first, *(rules for rules in later if rules.applies_from <= as_of)][-1]


def _stand_in_sizes(currency: str, rules: Rules, others: list[Rules], notes: Notes) -> Sizes:
    """Another rule set's sizes for the currency if there are any, else common ones."""
    lender = next((other for other in others if currency in other.sizes_bp), None)
    sizes = lender.sizes_bp[currency] if lender else DEFAULT_SIZES_BP
    value = "{:g} bp parallel, {:g} short, {:g} long".format(*sizes)
    reason = f"{rules.name} has no shock sizes for {currency}"
    setting = f"rate_risk.shock_sizes_bp.{currency}"
    if lender:
        reason += f"; these are from {lender.name}"
    else:
        notes.warn("no_shock_sizes", f"{reason}: assumed {value}. Set {setting}.")
    notes.assume(f"shock_sizes_{currency}", value, reason, setting)
    return sizes
