"""The scenarios of the simulation."""

from collections.abc import Mapping

from almanac.cashflows.context import BASE, PARALLEL, ValuationContext
from almanac.market.paths import RatePaths
from almanac.market.shocks import CurvePath, Shock
from almanac.notes import Notes
from almanac.rules.rate_risk import RAMP_MONTHS


def scenario_paths(context: ValuationContext) -> dict[str, RatePaths]:
    """The reported shocks, ramps and loaded paths. A currency with no path stays at base."""

    def scenarios(currency: str) -> dict[str, Shock]:
        shocks = context.reported(currency)
        ramps = {
            name: shocks[full].model_copy(update={"ramp_months": RAMP_MONTHS})
            for name, full in context.rules.ramps.items()
            if name not in shocks
        }
        paths = {name: Shock(path=own.get(currency)) for name, own in context.paths.items()}
        return shocks | ramps | paths

    return {
        currency: RatePaths(context.curve(currency), context.forward, scenarios(currency))
        for currency in sorted(context.curves)
    }


def nii_scenarios(context: ValuationContext) -> list[str]:
    """Those of the `nii` table."""
    return list(dict.fromkeys([BASE, *PARALLEL, *context.rules.steps, *context.scenarios]))


def with_paths(
    context: ValuationContext, paths: Mapping[str, dict[str, CurvePath]], notes: Notes
) -> ValuationContext:
    """The context with those loaded paths that concern the bank, each under a name of its own."""
    taken, kept = {*context.reported_names, *context.rules.ramps}, {}
    for name, own in paths.items():
        if own.keys() & context.curves.keys():
            kept[f"{name} (path)" if name in taken else name] = own
        else:
            message = (
                f'The rate path "{name}" is for {", ".join(own)}, which the bank does not hold.'
            )
            notes.warn("unused_path", f"{message} It is left out.")
    return context.model_copy(update={"paths": kept})
