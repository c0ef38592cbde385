"""Puts together what a book's valuations rest on, and notes all of it that had to be assumed."""

from collections.abc import Mapping

import polars as pl

from almanac.behaviour.assumptions import AppliedBehaviour, applied_behaviour
from almanac.behaviour.deposits import DepositBehaviour
from almanac.book import Book
from almanac.cashflows.context import ValuationContext
from almanac.cashflows.terms import classify
from almanac.cashflows.treated import note_treatments, treatment_counts
from almanac.dates import DAYS_A_YEAR
from almanac.errors import InputError
from almanac.market.basis import index_census, indices_in_use
from almanac.market.curves import Curve
from almanac.market.hull_white import RateModel
from almanac.market.indices import MORTGAGE, USUAL_BASIS_PCT, family, index_name, named_index
from almanac.market.quotes import assumed_curve, note_extrapolation, quoted_curve
from almanac.market.shocks import Shock
from almanac.notes import Notes
from almanac.rules.rate_risk import Rules
from almanac.rules.selection import DEFAULT_SIZES_BP, bucket_scheme, rules_in_force
from almanac.settings.rate_risk import HullWhite, RateRiskSettings

_OPTIONS = ("call_date", "put_date", "floor_pct", "cap_pct", "first_cap_pct", "periodic_cap_pct")


def valuation_context(
    book: Book,
    settings: RateRiskSettings,
    notes: Notes,
    *,
    curves: Mapping[str, Curve] = {},
    quotes: pl.DataFrame | None = None,
    index_rates: pl.DataFrame | None = None,
    estimates: Mapping[str, DepositBehaviour] = {},
    own_rules: Mapping[str, list[Rules]] = {},
) -> tuple[ValuationContext, AppliedBehaviour]:
    """A currency's curve is the one given, else the latest among `quotes`, else a flat one."""
    classified = classify(book.contracts, book.as_of)
    once = classified.cache()  # The two queries share one pass over the book.
    census, counts = pl.collect_all(
        [_census(once), treatment_counts(once, book.as_of)], engine="streaming"
    )
    curves, guessed = dict(curves), []
    for currency in sorted({book.currency, *book.fx, *census["currency"]}):
        held = census.filter(currency=currency)
        quoted = pl.DataFrame() if quotes is None else quotes.filter(currency=currency)
        own = notes if held.height else Notes()  # A curve that values nothing is not remarked on.
        if currency not in curves:
            if not quoted.height and currency not in settings.flat_rates_pct:
                guessed.append(currency)
            curves[currency] = (
                quoted_curve(quoted, currency, book.as_of, settings, own)
                if quoted.height
                else assumed_curve(held, currency, settings, own)
            )
        days = ((held.select(pl.max("last_date")).item() or book.as_of) - book.as_of).days
        note_extrapolation(curves[currency], currency, days / DAYS_A_YEAR, own)
    rules = rules_in_force(settings, own_rules, book.as_of, census["currency"], notes)
    behaviour = applied_behaviour(census, book.products, estimates, settings, rules, notes)
    note_treatments(classified, book.as_of, notes, counts)
    floating = index_census(classified, census)
    indices = indices_in_use(floating, index_rates, curves, book.as_of, notes)
    on_curve = any(each.prepayment_curve for each in behaviour.by_product.values())
    if on_curve or census["optioned"].any():
        _note_model(settings.hull_white, notes)
    if on_curve and not any(key.endswith(f"/{MORTGAGE}") for key in indices):
        value = f"{100 * USUAL_BASIS_PCT[MORTGAGE]:.0f} bp over the ten-year rate"
        reason = 'Prepayment answers to it, and no index_rates quote an index "mortgage"'
        notes.assume("mortgage_rate", value, reason)
    scenarios = _own_scenarios(settings, rules)
    _warn_of_unused_indices(scenarios, census, on_curve, notes)
    context = ValuationContext(
        as_of=book.as_of,
        curves=curves,
        guessed_curves=tuple(guessed),
        behaviour=behaviour.by_product,
        class_behaviour=behaviour.by_class,
        rules=rules,
        default_sizes_bp=DEFAULT_SIZES_BP,
        scenarios=scenarios,
        rate_model=RateModel(**settings.hull_white.model_dump()),
        indices=indices,
        key_rates_years=settings.key_rates_years,
        buckets=bucket_scheme(settings.buckets),
    )
    return context, behaviour


def _census(classified: pl.LazyFrame) -> pl.LazyFrame:
    """One row for each product, currency, kind and index."""
    keys = ["product", "currency", "product_class", "kind", "index"]
    rated = pl.when(pl.col("rate_pct").is_not_null()).then(pl.col("balance").abs())
    return (
        classified.group_by(keys)
        .agg(
            rated_balance=rated.sum(),
            yearly_interest=(rated * pl.col("rate_pct") / 100).sum(),
            at_zero=pl.col("rate_pct").eq_missing(0).all(),
            last_date=pl.col("maturity_date").max(),
            optioned=pl.sum_horizontal(pl.col(_OPTIONS).count()) > 0,
        )
        .sort(keys)
    )


def _own_scenarios(settings: RateRiskSettings, rules: Rules) -> dict[str, Shock]:
    for name in settings.scenarios.keys() & rules.shapes.keys():
        raise InputError(
            f"rate_risk.scenarios.{name} has the name of a supervisory scenario. "
            "Rename it, or change that one's size with rate_risk.shock_sizes_bp."
        )
    return {
        name: Shock(
            **scenario.model_dump(exclude={"indices_bp"}),
            indices_bp={named_index(index).name: bp for index, bp in scenario.indices_bp.items()},
            curve_multiplier=scenario.prepayment_multiplier,
        )
        for name, scenario in settings.scenarios.items()
    }


def _warn_of_unused_indices(
    scenarios: Mapping[str, Shock], census: pl.DataFrame, on_curve: bool, notes: Notes
) -> None:
    held = {index_name(*line) for line in census["product", "index"].rows()} - {""}
    held |= {MORTGAGE} if on_curve else set()
    for name, shock in scenarios.items():
        for index in sorted(shock.indices_bp.keys() - held - set(map(family, held))):
            notes.warn(
                "unused_index",
                f'The scenario {name} moves the index "{index}", which no contract follows. '
                f"They follow: {', '.join(sorted(held)) or 'none that is named'}.",
            )


def _note_model(model: HullWhite, notes: Notes) -> None:
    if "volatility_pct" not in model.model_fields_set:
        notes.assume(
            "rate_volatility",
            f"{model.volatility_pct:g}% a year, with mean reversion {model.mean_reversion:g}",
            "Options are valued under Hull-White, and the files hold no option prices",
            "rate_risk.hull_white",
        )
